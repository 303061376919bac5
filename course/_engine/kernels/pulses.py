"""A pulse, in a block of runs or in a single one, which is a block with one column."""

import math
from typing import Any

import numpy as np
from numpy import ndarray as Array

from course._engine.kernels.blocks import add, move
from course._engine.kernels.compiling import helper
from course._engine.kernels.faults import BAD_VALUE, TOO_MANY, record
from course._engine.kernels.generating import evaluate
from course._engine.kernels.samplers import binomials, normal
from course._engine.kernels.tables import read_tables
from course.model.inputs import LARGEST_COUNT

# How a solver counts: in real numbers, in those with a binomial's variance, or in individuals.
REAL, NOISY, WHOLE = np.arange(3)  # not plain ints: see `compiling.helper`


@helper
def apply_pulse(
    wiring: Any,
    stop: Any,  # the record of the schedule that names the pulse
    counting: int,
    block: tuple,  # x, p, moved, and room for each pulse's amount
    streams: Array,
    live: int,
    spare: Array,
    fault: Array,
) -> bool:
    """Make the pulse's move in every group at once. Return whether that was possible."""
    x, p, moved, amounts = block
    read_tables(wiring.tables, wiring.rows, stop.end, p)
    evaluate(wiring.amounts, stop.end, x, p, amounts, live)
    for i in range(stop.pulse, stop.pulse + wiring.groups):
        j, drawn = wiring.flows + i, spare[-1]
        amount, source, is_fraction = amounts[i], wiring.sources[j], wiring.is_fraction[i]
        for r in range(live):
            if not (0 <= amount[r] <= 1 if is_fraction else 0 <= amount[r] < math.inf):
                record(fault, BAD_VALUE, j, stop.end, amount[r])
                return False
        if is_fraction and counting == WHOLE:
            binomials(streams, live, x[source], amount, drawn, spare)
        for r in range(live):
            present = max(x[source, r], 0.0) if source >= 0 else math.inf
            if not is_fraction:
                drawn[r] = np.rint(amount[r]) if counting == WHOLE else amount[r]
            elif counting != WHOLE:
                drawn[r] = amount[r] * present
                if counting == NOISY:
                    drawn[r] += math.sqrt(drawn[r] * (1 - amount[r])) * normal(streams[:, r])
            drawn[r] = min(max(drawn[r], 0.0), present)
            if counting == WHOLE and drawn[r] >= LARGEST_COUNT:
                record(fault, TOO_MANY, j, stop.end, drawn[r])
                return False
        move(x, source, wiring.targets[j], drawn, live)
        add(moved[j], 1.0, drawn, live)
    return True
