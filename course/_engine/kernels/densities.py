"""The log of the chance of one report under each measurement law, for a row of runs."""

import math

from numpy import ndarray as Array

from course._engine.kernels.compiling import fused, helper, kernel
from course._engine.kernels.reports import BINOMIAL, NEGATIVE_BINOMIAL, POISSON
from course._engine.kernels.series import log, log1p, log_of_any, stirling

ROOT_2, ROOT_2_PI = math.sqrt(2), math.sqrt(2 * math.pi)
FAR = -30.0  # standard deviations. Not far beyond, the area under the bell rounds to zero.


@kernel
def log_densities(law: int, report: float, a: Array, b: Array, out: Array) -> None:
    """Fill `out`. a and b are the law's arguments, in each run."""
    orders = math.lgamma(report + 1)
    if law == POISSON:
        for r in range(len(out)):
            out[r] = (report * log_of_any(a[r]) if report else 0.0) - a[r] - orders
    elif law == BINOMIAL:
        for r in range(len(out)):
            out[r] = binomial(report, a[r], b[r]) - orders
    elif law == NEGATIVE_BINOMIAL:
        negative_binomials(report, a, b, orders, out)
    else:
        for r in range(len(out)):
            out[r] = rounded_normal(report, a[r], b[r])


@fused
def binomial(report: float, n: float, p: float) -> float:
    missed = max(n - report, 0.0)
    found = report * log_of_any(p) if report else 0.0
    found += missed * log1p(-p) if p < 1 else -math.inf if missed else 0.0
    return found + log_rising(missed + 1, report) if report <= n else -math.inf


@helper
def negative_binomials(report: float, mean: Array, size: Array, orders: float, out: Array) -> None:
    others = 0
    for r in range(len(out)):
        out[r] = -size[r] * log1p(min(mean[r] / size[r], 1e300))  # the chance of no reports
        others += size[r] != size[0]
    if report == 0:
        return
    for r in range(len(out)):
        out[r] += report * log_of_any(mean[r] / (mean[r] + size[r])) - orders
    if others:
        for r in range(len(out)):
            out[r] += log_rising(size[r], report)
    elif len(out):
        ways = log_rising(size[0], report)
        for r in range(len(out)):
            out[r] += ways


@fused
def log_rising(x: float, count: float) -> float:
    """log Γ(x + count) - log Γ(x), with no two huge terms left to cancel.

    Stirling's series needs a large x, so a small one is first raised by ten factors.
    """
    above, below = 1.0, 1.0
    for i in range(10):
        above, below = above * (min(x, 10.0) + count + i), below * (min(x, 10.0) + i)
    raised, y = (log(below) - log(above), x + 10) if x < 10 else (0.0, x)
    found = (y - 0.5) * log1p(count / y) + count * (log(y + count) - 1)
    return found + stirling(1 / (y + count)) - stirling(1 / y) + raised if count else 0.0


@helper
def rounded_normal(report: float, mean: float, sd: float) -> float:
    # The area of a strip under the bell. We take it on the left of the mean, where tiny areas keep
    # their digits. One too thin for that is its width times its height.
    z, half = -abs(report - mean) / sd, 0.5 / sd
    if report == 0:
        found = log_area_below((0.5 - mean) / sd)
    elif half * (1 - z) < 1e-4:
        found = -z * z / 2 - math.log(sd * ROOT_2_PI)
    elif z > FAR:
        found = math.log(area_below(z + half) - area_below(z - half))
    else:
        wider, narrower = log_area_below(z + half), log_area_below(z - half)
        found = wider + math.log(-math.expm1(narrower - wider))
    if sd == 0 or math.isnan(found):  # the bell has no width
        return 0.0 if max(math.floor(mean + 0.5), 0) == report else -math.inf
    return found


@fused
def area_below(z: float) -> float:
    return math.erfc(-z / ROOT_2) / 2


@helper
def log_area_below(z: float) -> float:
    if z > FAR:
        return math.log1p(-area_below(-z)) if z > 0 else math.log(area_below(z))
    y = 1 / (z * z)  # the tail's series: Abramowitz and Stegun 26.2.12
    series = 1 - y * (1 - 3 * y * (1 - 5 * y * (1 - 7 * y * (1 - 9 * y))))
    return -z * z / 2 + math.log(series / (-z * ROOT_2_PI))
