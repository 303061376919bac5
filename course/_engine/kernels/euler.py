"""The Euler step of lesson 2 and the Euler-Maruyama step of lesson 3, for any model."""

import math
from typing import Any

import numpy as np

from course._engine.kernels.blocks import load
from course._engine.kernels.compiling import ONE, kernel
from course._engine.kernels.faults import TOO_MANY, found_fault, record
from course._engine.kernels.generating import evaluate
from course._engine.kernels.pulses import NOISY, REAL, apply_pulse
from course._engine.kernels.samplers import new_spare, normal
from course._engine.kernels.streams import start_stream
from course._engine.kernels.tables import read_tables

NO_NOISE, DEMOGRAPHIC, ADDITIVE = range(3)


@kernel
def advance(
    wiring: Any,  # whose rates are each flow's total rate
    starts: np.ndarray,
    schedule: np.ndarray,
    noise: int,
    sigma: np.ndarray,  # for each compartment, if the noise is additive
    out: np.ndarray,  # (compartments and moves, runs, times)
    key: np.uint64,
    first: int,
    last: int,
    halt: np.ndarray,
    fault: np.ndarray,
) -> float:
    """Fill in the runs from `first` up to `last`. Return when any first went negative, or inf."""
    size, flows, moves = wiring.size, wiring.flows, len(wiring.sources)
    sources, targets, went_negative = wiring.sources, wiring.targets, math.inf
    streams, p, spare = np.empty((4, 1), np.uint64), wiring.p.copy(), new_spare()
    block = np.empty((len(starts) + 1, 1)), p, np.zeros((moves, 1)), np.empty((moves, 1))
    stream, x, moved = streams.ravel(), block[0].ravel(), block[2].ravel()
    rates, seen = np.empty(flows), np.empty(len(starts))
    x[-1] = math.inf  # the outside never runs out

    for run in range(first, last):
        start_stream(stream, key, run)
        load(block[0][:-1], starts, run, 1)
        seen[:], k = x[:-1], 0
        for stop in schedule:
            dt = (stop.end - stop.start) / stop.steps
            for step in range(stop.steps):
                t = max(stop.start + step * dt, stop.read)
                for i in range(size):
                    seen[i] = max(x[i], 0.0)  # to the rates, a negative compartment is empty
                read_tables(wiring.tables, wiring.rows, t, p)
                evaluate(wiring.rates, t, seen, p, rates)
                if halt[0] or found_fault(rates, t, fault):
                    return went_negative

                for j in range(flows):
                    move = rates[j] * dt
                    if noise == DEMOGRAPHIC and move > 0:
                        move += math.sqrt(move) * normal(stream)
                    if noise != NO_NOISE:  # neither end can give more than it holds
                        move = min(max(move, -x[targets[j]]), x[sources[j]])
                    x[sources[j]] -= move
                    x[targets[j]] += move
                    moved[j] += move

                for i in range(size):
                    if sigma[i] > 0:
                        x[i] = max(x[i] + sigma[i] * math.sqrt(dt) * normal(stream), 0.0)
                    if not abs(x[i]) < math.inf:
                        record(fault, TOO_MANY, 0, t + dt, x[i])
                        return went_negative
                    if x[i] < -1e-12 * seen[i]:  # by more than rounding
                        went_negative = min(went_negative, t + dt) if seen[i] else went_negative

            if stop.pulse >= 0:
                counting = NOISY if noise == DEMOGRAPHIC else REAL
                if not apply_pulse(wiring, stop, counting, block, streams, ONE, spare, fault):
                    return went_negative
            if stop.report:
                for i in range(size):
                    out[i, run, k] = x[i]
                for j in range(moves):
                    out[size + j, run, k], moved[j] = moved[j], 0
                k += 1
    return went_negative
