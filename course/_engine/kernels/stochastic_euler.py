"""The stochastic Euler step of lesson 3, for any model.

As in the lesson, many runs move in step, and each quantity is an array with one place per run.
Here they go a block at a time: see `blocks`.
"""

import math
from typing import Any

import numpy as np
from numpy import ndarray as Array

from course._engine.kernels.blocks import add, find_bad, load, move, retire, start_runs
from course._engine.kernels.compiling import BLOCK, helper, inlined, kernel
from course._engine.kernels.faults import BAD_NOISE, BAD_VALUE, TOO_MANY, record
from course._engine.kernels.generating import evaluate
from course._engine.kernels.pulses import WHOLE, apply_pulse
from course._engine.kernels.samplers import binomials, gammas, leavers, new_spare, poissons
from course._engine.kernels.tables import read_tables
from course.model.inputs import LARGEST_COUNT

EXPONENTIAL, BINOMIAL, POISSON = range(3)


@kernel
def advance(
    wiring: Any,  # whose rates are each flow's rate per individual, and then the noises
    plan: tuple,  # see `Stepper`
    starts: Array,
    schedule: Array,
    out: Array,  # (compartments and moves, runs, times)
    key: np.uint64,
    first: int,
    last: int,
    halt: Array,
    fault: Array,
) -> int:
    """Simulate the runs from `first` up to `last`. Return how many draws were capped."""
    exits, rivals, noisy, scheme = plan
    size, flows, moves, capped = wiring.size, wiring.flows, len(wiring.sources), 0
    block = np.zeros((len(starts) + moves + flows + len(noisy), BLOCK))
    x, moved = block[: len(starts)], block[len(starts) : len(starts) + moves]
    rates, p = block[len(starts) + moves :], wiring.p.copy()
    drawn, work, spare = np.empty((moves, BLOCK)), np.empty((2, BLOCK)), new_spare()
    runs, streams = np.empty(BLOCK, np.uint64), np.empty((4, BLOCK), np.uint64)
    has_births = flows > 0 and wiring.sources[exits[0]] < 0

    for start in range(first, last, BLOCK):
        live, k = min(BLOCK, last - start), 0
        start_runs(runs, streams, key, start, live)
        load(x, starts, start, live)
        moved[:] = 0
        for stop in schedule:
            dt = (stop.end - stop.start) / stop.steps
            for step in range(stop.steps):
                t = max(stop.start + step * dt, stop.read)
                read_tables(wiring.tables, wiring.rows, t, p)
                evaluate(wiring.rates, t, x, p, rates, live)
                j, r = find_bad(rates, live, math.inf)
                if j >= flows:
                    record(fault, BAD_NOISE, noisy[j - flows], t, rates[j, r])
                elif j >= 0:
                    record(fault, BAD_VALUE, j, t, rates[j, r])
                if j >= 0 or halt[0]:
                    return capped
                if step % 8 == 0 and wiring.is_steady:  # now and then, let the absorbed runs go
                    total_rate(work[0], exits, rates, 1.0, live)
                    for r in range(live - 1, -1, -1):
                        if work[0, r] == 0:
                            finish(out[:, runs[r], k:], x[:size, r], moved[:, r])
                            live = retire(block, runs, streams, r, live)
                if live == 0:
                    break
                for i, j in enumerate(noisy):
                    add_noise(streams, live, rates[j], rates[flows + i], dt, work, spare)

                # Draw every move from the state as it stands, and only then change the state.
                for g in range(len(rivals) - 1):
                    group = exits[rivals[g] : rivals[g + 1]]
                    draws = streams, live, group, rates, drawn, work, spare
                    capped += draw_leavers(draws, scheme, x, wiring.sources[group[0]], dt)
                    share_out(draws)
                for j in range(flows):
                    move(x, wiring.sources[j], wiring.targets[j], drawn[j], live)
                    add(moved[j], 1.0, drawn[j], live)
                is_last = step == stop.steps - 1
                overflows = (has_births or is_last) and is_too_many(x[:size], live)
                if overflows or (is_last and is_too_many(moved, live)):
                    record(fault, TOO_MANY, 0, t + dt, math.inf)
                    return capped

            if stop.pulse >= 0:
                state = x, p, moved, drawn
                if not apply_pulse(wiring, stop, WHOLE, state, streams, live, spare, fault):
                    return capped
            if stop.report:
                for i in range(len(out)):
                    row, column = x[i] if i < size else moved[i - size], out[i, :, k]
                    for r in range(live):
                        column[runs[r]] = row[r]
                moved[:], k = 0, k + 1
    return capped


@inlined
def total_rate(total: Array, flows: Array, rates: Array, factor: float, live: int) -> None:
    for r in range(live):
        total[r] = 0
    for j in flows:
        add(total, factor, rates[j], live)


@helper
def draw_leavers(draws: tuple, scheme: int, x: Array, source: int, dt: float) -> int:
    """Put all who leave `source` into its last exit. Return how many draws had to be capped."""
    streams, live, exits, rates, drawn, work, spare = draws
    n, hazard, count, capped = x[source], work[0], drawn[exits[-1]], 0
    total_rate(hazard, exits, rates, dt, live)
    if source >= 0 and scheme == EXPONENTIAL:
        leavers(streams, live, n, hazard, count, spare)
    elif source >= 0 and scheme == BINOMIAL:
        for r in range(live):
            capped += hazard[r] > 1 + 1e-12
            hazard[r] = min(hazard[r], 1.0)
        binomials(streams, live, n, hazard, count, spare)
    else:  # births too
        for r in range(live):
            hazard[r] = min(hazard[r] * (n[r] if source >= 0 else 1.0), 2 * LARGEST_COUNT)
        poissons(streams, live, hazard, count, spare)
        for r in range(live if source >= 0 else 0):
            capped += count[r] > n[r]
            count[r] = min(count[r], n[r])
    return capped


@helper
def share_out(draws: tuple) -> None:
    """Each other exit takes its share from the last one, in proportion to the rates."""
    streams, live, exits, rates, drawn, work, spare = draws
    left, share = drawn[exits[-1]], work[0]
    for i, j in enumerate(exits[:-1]):
        total_rate(share, exits[i:], rates, 1.0, live)
        rate = rates[j]
        for r in range(live):
            share[r] = min(rate[r] / share[r], 1.0) if rate[r] > 0 else 0.0
        binomials(streams, live, left, share, drawn[j], spare)
        add(left, -1.0, drawn[j], live)


@helper
def add_noise(
    streams: Array, live: int, rate: Array, sigma: Array, dt: float, work: Array, spare: Array
) -> None:
    """Multiply a rate by a gamma draw with mean 1 and variance sigma² / dt."""
    shape, factor = work[0], work[1]
    for r in range(live):
        matters = (sigma[r] ** 2 > 1e-300 * dt) & (rate[r] > 0)
        shape[r] = max(dt / sigma[r] ** 2, 1e-300) if matters else 0.0
    gammas(streams, live, shape, factor, spare)
    for r in range(live):
        rate[r] *= factor[r] if shape[r] > 0 else 1.0


@inlined
def is_too_many(counts: Array, live: int) -> bool:
    return find_bad(counts, live, LARGEST_COUNT)[0] >= 0


@inlined
def finish(rest: Array, x: Array, moved: Array) -> None:
    """From here on, a run's compartments stand still, and its flows count nothing more."""
    for i in range(len(rest)):
        for k in range(rest.shape[1]):
            rest[i, k] = x[i] if i < len(x) else moved[i - len(x)] if k == 0 else 0.0
