"""Exact random draws at every size, one for each run of a block. Nothing is approximated.

A small count is drawn by inversion: walk up the distribution, from 0, until one uniform number is
used up. A large one is drawn by transformed rejection (Hörmann 1993), whose cost does not grow
with the count. Counts are floats that hold whole numbers.

The loops have no branches, so that the processor can work on several runs at once. Each run takes
from its own stream only what its own draw needs. `spare` is room to work in: see `new_spare`.
"""

import math

import numpy as np
from numpy import ndarray as Array

from course._engine.kernels.compiling import BLOCK, LANES, ZERO, fused, helper, inlined, kernel
from course._engine.kernels.series import LOG_2, TINY, exp, expm1, log, log1p, short_log1p, stirling
from course._engine.kernels.streams import uniform, uniforms

SMALL = 30.0  # below this mean, inversion is the quicker method
FEW = 1.5  # below this one, a count is seldom over 3
RECIPROCALS = 1 / np.arange(1.0, 201.0)  # a mean of 30 gives 200 with a chance below 1e-90
ALMOST_ALL = 1 - 2e-13  # leaves out so much of the far tail that rounding cannot prolong a walk
BINOMIAL, POISSON, GAMMA = np.arange(3)  # not plain ints: see `compiling.helper`
WAITING = -1.0  # stands for a draw that has yet to be made


@kernel
def new_spare() -> Array:
    return np.ones((11, BLOCK))


@inlined
def exponential(stream: Array) -> float:
    return -log(uniform(stream))


@inlined
def normal(stream: Array) -> float:
    """Marsaglia's polar method."""
    while True:
        x, y = 2 * uniform(stream) - 1, 2 * uniform(stream) - 1
        square = x * x + y * y
        if square < 1:
            return x * math.sqrt(-2 * math.log(square) / square)


@helper
def poissons(streams: Array, live: int, mean: Array, out: Array, spare: Array) -> None:
    zero = spare[5]
    for r in range(live):
        zero[r] = 0.0
    if walk(streams, live, mean, mean, zero, out, spare):
        reject(POISSON, streams, live, mean, mean, out, spare)


@helper
def binomials(streams: Array, live: int, n: Array, p: Array, out: Array, spare: Array) -> None:
    hazard, odds, common, likely = spare[5], spare[6], 0, 0
    for r in range(live):
        rarer = min(p[r], 1 - p[r])
        hazard[r], odds[r] = -short_log1p(-rarer), rarer / (1 - rarer)
        common, likely = common + (rarer > TINY), likely + (p[r] > 0.5)
    for r in range(live if common else 0):
        rarer = min(p[r], 1 - p[r])
        hazard[r] = -log1p(-rarer) if rarer > TINY else -short_log1p(-rarer)
    rarer_outcomes(streams, live, n, hazard, odds, out, spare)
    for r in range(live if likely else 0):
        out[r] = out[r] if p[r] <= 0.5 else n[r] - out[r]


@helper
def leavers(streams: Array, live: int, n: Array, total: Array, out: Array, spare: Array) -> None:
    """Binomial(n, 1 - exp(-total)): the commonest draw of all."""
    hazard, odds, emptying = spare[5], spare[6], 0
    for r in range(live):
        hazard[r], odds[r] = total[r], expm1(min(total[r], LOG_2))
        emptying += total[r] > LOG_2
    for r in range(live if emptying else 0):  # where most leave, we count those who stay
        stay = exp(-max(total[r], LOG_2))
        hazard[r] = -log1p(-stay) if total[r] > LOG_2 else hazard[r]
        odds[r] = stay / (1 - stay) if total[r] > LOG_2 else odds[r]
    rarer_outcomes(streams, live, n, hazard, odds, out, spare)
    for r in range(live if emptying else 0):
        out[r] = n[r] - out[r] if total[r] > LOG_2 else out[r]


@helper
def gammas(streams: Array, live: int, shape: Array, out: Array, spare: Array) -> None:
    """Gamma draws of mean 1 and variance 1 / shape, where a shape is above zero. Elsewhere, 0."""
    raised, u, below_one = spare[5], spare[6], 0
    for r in range(live):
        raised[r] = shape[r] + 1 if shape[r] < 1 else shape[r]
        out[r] = WAITING if shape[r] > 0 else 0.0
        below_one += shape[r] < 1
    reject(GAMMA, streams, live, raised, raised, out, spare)
    uniforms(streams, live, u)
    for r in range(live if below_one else 0):
        # A draw for shape + 1, times u ** (1 / shape), is one for shape.
        shrink = exp(log(u[r]) / shape[r]) * raised[r] / shape[r]
        out[r] *= shrink if (shape[r] < 1) & (shape[r] > 0) else 1.0


@helper
def rarer_outcomes(
    streams: Array, live: int, n: Array, hazard: Array, odds: Array, out: Array, spare: Array
) -> None:
    """Binomial(n, p) for p up to 1/2, given as the hazard -log(1 - p) and as the odds."""
    size, other = spare[7], spare[8]
    for r in range(live):
        size[r], other[r] = n[r] * hazard[r], (n[r] + 1) * odds[r]
    if walk(streams, live, size, other, odds, out, spare):
        for r in range(live):
            other[r] = odds[r] / (1 + odds[r])
        reject(BINOMIAL, streams, live, n, other, out, spare)


@helper
def walk(
    streams: Array, live: int, size: Array, a: Array, b: Array, out: Array, spare: Array
) -> int:
    """Inversion, where P(0) = exp(-size) and P(k) / P(k - 1) = a / k - b, a few counts at a time.

    Runs whose size is too large are left WAITING. Return how many those are.
    """
    left, chance, large, middling = spare[0], spare[1], 0, 0
    uniforms(streams, live, left)
    for r in range(live):
        chance[r], out[r] = (1.0, 0.0) if size[r] < SMALL else (0.0, WAITING)
        large, middling = large + (not size[r] < SMALL), middling + (size[r] > FEW)
    if large == live:
        return large
    for r in range(live):
        left[r] *= ALMOST_ALL * chance[r] * exp(min(size[r], SMALL))  # in units of P(0)

    start, walking, stragglers = ZERO, live, live // 12
    if middling <= stragglers:
        start, walking = 4, count_on(4, live, left, chance, a, b, start, out)
    while walking > stragglers and start + 8 <= len(RECIPROCALS):
        start, walking = start + 8, count_on(8, live, left, chance, a, b, start, out)
    for r in range(live if walking else 0):  # the last few are quicker one at a time
        if left[r] > 0:
            out[r] += count_to_end(left[r], chance[r], a[r], b[r], start)
    return large


@fused
def count_on(
    counts: int, live: int, left: Array, chance: Array, a: Array, b: Array, start: int, out: Array
) -> int:
    """Take each run up to so many counts further. Return how many have further still to go."""
    walking = 0
    for r in range(live):
        rest, next_chance, passed = left[r], chance[r], 0.0
        for k in range(counts):
            rest -= next_chance
            passed += 1.0 if rest > 0 else 0.0
            next_chance *= a[r] * RECIPROCALS[start + k] - b[r]
        left[r], chance[r] = rest, next_chance if rest > 0 else 0.0
        out[r] += passed
        walking += rest > 0
    return walking


@fused
def count_to_end(left: float, chance: float, a: float, b: float, start: int) -> int:
    k = start
    while left > chance and k < len(RECIPROCALS):
        left, chance, k = left - chance, chance * (a * RECIPROCALS[k] - b), k + 1
    return k - start


@helper
def reject(
    law: int, streams: Array, live: int, a: Array, b: Array, out: Array, spare: Array
) -> None:
    """Make a trial for each run that is WAITING, and go on until none is. a and b set the law."""
    who, first, second, u, v = spare[0].view(np.uint64), spare[1], spare[2], spare[3], spare[4]
    found, waiting = spare[9], 0
    for r in range(live):
        who[np.uint64(waiting)] = r
        waiting += out[r] < 0
    while waiting:
        if waiting == live:  # then they are in order, and can draw side by side
            uniforms(streams, live, u)
            uniforms(streams, live, v)
            for i in range(live):
                first[i], second[i] = a[i], b[i]
        for i in range(waiting if waiting < live else 0):
            run = who[i]
            first[i], second[i] = a[run], b[run]
            u[i], v[i] = uniform(streams[:, run]), uniform(streams[:, run])
        if law != GAMMA:  # most trials pass a quick test, and so are spared the logarithms
            if law == BINOMIAL:
                for i in range(padded(waiting, spare)):
                    found[i] = quick_binomial(first[i], second[i], u[i] - 0.5, v[i])
            else:
                for i in range(padded(waiting, spare)):
                    found[i] = quick_poisson(first[i], u[i] - 0.5, v[i])
            tried, waiting = waiting, 0
            for i in range(tried):
                run, j = who[i], np.uint64(waiting)
                out[run], who[j] = found[i], run
                first[j], second[j], u[j], v[j] = first[i], second[i], u[i], v[i]
                waiting += found[i] < 0
        if law == BINOMIAL:
            for i in range(padded(waiting, spare)):
                found[i] = try_binomial(first[i], second[i], u[i] - 0.5, v[i])
        elif law == POISSON:
            for i in range(padded(waiting, spare)):
                found[i] = try_poisson(first[i], u[i] - 0.5, v[i])
        else:
            for i in range(padded(waiting, spare)):
                found[i] = try_gamma(first[i], u[i], v[i])
        tried, waiting = waiting, 0
        for i in range(tried):
            run = who[i]
            out[run], who[np.uint64(waiting)] = found[i], run
            waiting += found[i] < 0


@inlined
def padded(trials: int, spare: Array) -> int:
    """Repeat the first trial so as to fill a whole vector, which is quicker than part of one."""
    whole = (trials + LANES - 1) // LANES * LANES
    for i in range(trials, whole):
        for row in range(1, 5):
            spare[row, i] = spare[row, 0]
    return whole


@fused
def propose_binomial(n: float, p: float, u: float) -> tuple[float, float, float, float]:
    """A count, with the spread of the law and the two constants of the hat that lies over it."""
    spread, mode = math.sqrt(n * p * (1 - p)), np.floor((n + 1) * p)
    b = 1.15 + 2.53 * spread
    a = (-0.0873 + 0.0248 * b + 0.01 * p) / (0.5 - abs(u))
    return mode + np.floor((2 * a + b) * u + (n * p - mode) + 0.5), spread, a, b


@fused
def quick_binomial(n: float, p: float, u: float, v: float) -> float:
    drawn, _, _, b = propose_binomial(n, p, u)
    return drawn if (abs(u) <= 0.43) & ((0.92 - v) * b >= 4.2) else WAITING


@fused
def try_binomial(n: float, p: float, u: float, v: float) -> float:
    drawn, spread, a, b = propose_binomial(n, p, u)
    edge, mode = 0.5 - abs(u), np.floor((n + 1) * p)
    hat = v * (2.83 * b + 5.1) * spread * edge / (b * (a + b * edge))
    # log(P(k) / P(mode)) by Stirling's series, arranged so that no two huge terms have to cancel.
    # The series is poor for a small k, but that is so rare here that no chance changes by 1e-15.
    k = min(max(drawn, 0.0), n)
    gap, per_in, per_out = mode - k, 1 / (k + 1), 1 / (n - k + 1)
    mode_in, mode_out = 1 / (mode + 1), 1 / (n - mode + 1)
    ratio = (k + 0.5) * log1p(gap * per_in) + (n - k + 0.5) * log1p(-gap * per_out)
    ratio += gap * log((1 - p) * mode_out / (p * mode_in))
    ratio += stirling(mode_in) + stirling(mode_out) - stirling(per_in) - stirling(per_out)
    return k if (k == drawn) & (log(hat) <= ratio) else WAITING


@fused
def propose_poisson(mean: float, u: float) -> tuple[float, float, float]:
    base, b = np.floor(mean), 0.931 + 2.53 * math.sqrt(mean)
    a = (-0.059 + 0.02483 * b) / (0.5 - abs(u))
    return base + np.floor((2 * a + b) * u + (mean - base) + 0.43), a, b


@fused
def quick_poisson(mean: float, u: float, v: float) -> float:
    drawn, _, b = propose_poisson(mean, u)
    return drawn if (abs(u) <= 0.43) & ((0.92 - v) * (b - 2) >= 3.6224) else WAITING


@fused
def try_poisson(mean: float, u: float, v: float) -> float:
    (drawn, a, b), edge = propose_poisson(mean, u), 0.5 - abs(u)
    hat = v * (1.1239 + 1.1328 / (b - 3.4)) * edge / (a + b * edge)
    k = max(drawn, 0.0)
    gap = k + 1 - mean
    log_chance = gap - k * log1p(gap / mean) - stirling(1 / (k + 1))
    accepted = log(hat * math.sqrt(2 * math.pi * (k + 1))) <= log_chance
    return k if (k == drawn) & accepted else WAITING


@fused
def try_gamma(shape: float, u: float, v: float) -> float:
    """Cheng's (1977) method for a shape of 1 or more. It proposes z, the log of the draw."""
    logit = log(u / (1 - u))
    z = logit / math.sqrt(2 * shape - 1)
    drawn = exp(z)
    series = z * z * (1 / 2 + z * (1 / 6 + z * (1 / 24 + z / 120)))
    curve = series if abs(z) < 1e-3 else drawn - 1 - z
    return drawn if logit - shape * curve >= log(4 * u * u * v) else WAITING
