"""exp and log in plain arithmetic, which a processor can do for several runs at once.

The versions in `math` take one number at a time, and are several times slower in a loop over runs.
"""

import math

import numpy as np

from course._engine.kernels.compiling import fused

ROOT_HALF, ONE, TWO_TO_52 = np.array([math.sqrt(0.5), 1, 2**52]).view(np.uint64)  # their bits
DIGITS = np.uint64(2**52 - 1)  # the bits of a float that are not its sign or its power of 2
LOG_2, LOG_2_HEAD, LOG_2_TAIL = math.log(2), 0.693145751953125, 1.4286068203094173e-06
ROUNDER = 1.5 * 2**52  # added to a float, it leaves the nearest whole number in the last bits
TINY = 0.002
INVERSE_FACTORIALS = tuple(1 / math.factorial(k) for k in range(16))


@fused
def expm1(x: float) -> float:
    """exp(x) - 1, to 15 digits, for x from -log(2) to log(2)."""
    c, square = INVERSE_FACTORIALS, x * x
    odd, even = c[15], c[14]  # two short chains of arithmetic can run side by side
    for k in range(13, 1, -2):
        odd, even = c[k] + square * odd, c[k - 1] + square * even
    return x + square * (even + x * odd)


@fused
def exp(x: float) -> float:
    """To 15 digits, for x up to 700. Below -700 it is 0. We split it into exp(rest) * 2**power."""
    rounded = x * (1 / LOG_2) + ROUNDER
    power = rounded - ROUNDER
    rest = x - power * LOG_2_HEAD - power * LOG_2_TAIL
    scale = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    return (1 + expm1(rest)) * scale if x > -700 else 0.0


@fused
def log(x: float) -> float:
    """To 15 digits, for x from 1e-300 to 1e300. A float's bits split it into m * 2**power."""
    bits = np.float64(x).view(np.uint64) + (ONE - ROOT_HALF)
    power = np.uint64((bits >> np.uint64(52)) | TWO_TO_52).view(np.float64) - (2.0**52 + 1023)
    m = np.uint64((bits & DIGITS) + ROOT_HALF).view(np.float64)  # between √½ and √2
    s = (m - 1) / (m + 1)
    square, odd, even = s * s, 1 / 19, 1 / 17
    for k in range(15, 2, -4):
        odd, even = 1 / k + square * square * odd, 1 / (k - 2) + square * square * even
    return power * LOG_2 + 2 * s * (even + square * odd)


@fused
def log1p(x: float) -> float:
    """log(1 + x), with the digits that the sum loses put back."""
    whole = 1 + x
    return log(whole) + (x - (whole - 1)) / whole


@fused
def short_log1p(x: float) -> float:
    """The same, for x within TINY of 0."""
    return x * (1 - x * (1 / 2 - x * (1 / 3 - x * (1 / 4 - x * (1 / 5 - x * (1 / 6))))))


@fused
def log_of_any(x: float) -> float:
    """log(x), for x down to 0."""
    scale, shift = (2.0**200, 200 * LOG_2) if x < 1e-300 else (1.0, 0.0)
    return log(x * scale) - shift if x > 0 else -math.inf


@fused
def stirling(per_x: float) -> float:
    """What Stirling's formula misses of log Γ(x), given 1 / x. To 1e-12, for x of 10 or more."""
    y = per_x * per_x
    return (1 / 12 - (1 / 360 - (1 / 1260 - y * (1 / 1680)) * y) * y) * per_x
