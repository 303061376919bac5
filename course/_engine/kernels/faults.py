"""How a kernel tells Python that it had to give up.

It writes (kind, flow or pulse, time, value) into a small array and returns. Python words the error.
"""

import math

import numpy as np

from course._engine.kernels.compiling import inlined

NO_FAULT, BAD_VALUE, BAD_NOISE, TOO_MANY, BAD_REPORT = range(5)


@inlined
def record(fault: np.ndarray, kind: int, move: int, t: float, value: float) -> None:
    fault[0], fault[1], fault[2], fault[3] = kind, move, t, value


@inlined
def found_fault(rates: np.ndarray, t: float, fault: np.ndarray) -> bool:
    """Record the first rate that is negative, NaN or infinite, if there is one."""
    for j in range(len(rates)):
        if not 0 <= rates[j] < math.inf:
            record(fault, BAD_VALUE, j, t, rates[j])
            return True
    return False
