"""The particle filter of `course.pomp.filtering`, with a fit's jogs, for a model made of flows.

Each report is a round of jobs: see `turns`. The first resamples after the last report, and makes
the draws that must come in one order. Each of the others takes a block of particles on to the new
report, and weighs them. So the threads need not go back to Python until the data end.
"""

import math
from typing import Any

import numpy as np
from numpy import ndarray as Array

from course._engine.kernels.blocks import add
from course._engine.kernels.compiling import BLOCK, ZERO, fused, helper, kernel
from course._engine.kernels.densities import log_densities
from course._engine.kernels.faults import BAD_REPORT, record
from course._engine.kernels.generating import evaluate
from course._engine.kernels.reports import BINOMIAL
from course._engine.kernels.series import exp
from course._engine.kernels.stochastic_euler import advance
from course._engine.kernels.streams import key_from
from course._engine.kernels.tables import read_tables
from course._engine.kernels.turns import finish_turn, take_turn

LARGEST_KEY = np.uint64(2**64 - 1)


@kernel
def filter_reports(
    wiring: Any,  # this and the next two are for `advance`
    plan: tuple,
    schedule: Array,
    intervals: Array,  # where each report's part of the schedule begins
    cloud: Any,  # this and the next two are described in `_engine.filtering`
    data: Any,
    jogs: Any,
    rng: np.random.Generator,
    edges: Array,  # of the blocks of particles
    turns: Array,
    end: int,  # the job to stop before
    patience: int,
    halt: Array,
    fault: Array,
) -> None:
    size, moves, p = wiring.size, len(wiring.sources), data.p.copy()
    block, work = np.zeros((cloud.rows.shape[1], BLOCK)), np.zeros((2 * len(data.laws) + 1, BLOCK))
    out = np.empty((size + moves, BLOCK, 1), np.int64)
    starts, own = block[: cloud.model_rows], block[size : size + len(jogs.feeds)]
    counts, points = block[size + len(own) :], block[len(block) - len(jogs.sizes) :]

    while True:
        job = take_turn(turns, len(edges), end, patience)
        if job < 0:
            return
        k, part = divmod(job, len(edges))
        if part == 0:
            if k > 0:
                resample_after(k - 1, cloud, data.is_missing[k - 1], rng)
            if k < len(data.times):
                draw_jogs(jogs.sizes, rng, jogs.drawn)
                cloud.key[0] = rng.integers(0, LARGEST_KEY, dtype=np.uint64, endpoint=True)
        else:
            first, last = edges[part - 1], edges[part]
            live, key = last - first, key_from(cloud.key[0], first)
            copy_in(block, cloud.rows[k % 2], cloud.kept, cloud.chosen[first:last])
            jog(points, own, jogs, first, last, work[0])
            stops = schedule[intervals[k] : intervals[k + 1]]
            advance(wiring, plan, starts, stops, out, key, ZERO, live, halt, fault)
            if halt[0] or fault[0]:
                return
            take_results(block[:size], counts, out, data.goes_on[k], live)
            if not weigh(block, data, p, k, work, cloud.weights[first:last], fault):
                return
            copy_out(block, cloud.rows[(k + 1) % 2], cloud.kept, first, last)
        finish_turn(turns)


@helper
def copy_in(block: Array, rows: Array, kept: Array, chosen: Array) -> None:
    for i in kept:
        row, source = block[i], rows[i]
        for r in range(len(chosen)):
            row[r] = source[chosen[r]]


@helper
def copy_out(block: Array, rows: Array, kept: Array, first: int, last: int) -> None:
    for i in kept:
        row, source = rows[i, first:last], block[i]
        for r in range(len(row)):
            row[r] = source[r]


@helper
def jog(points: Array, own: Array, jogs: Any, first: int, last: int, values: Array) -> None:
    """Move each point, and give the value that it stands for to the rows that it feeds."""
    for i in range(len(points)):
        row, low, high = points[i], jogs.ranges[i, 0], jogs.ranges[i, 1]
        add(row, 1.0, jogs.drawn[i, first:last], last - first)
        for r in range(last - first):
            values[r] = squeeze(row[r], low, high)
        for j in range(len(own)):
            for r in range(last - first if jogs.feeds[j] == i else 0):
                own[j, r] = values[r]


@fused
def squeeze(point: float, low: float, high: float) -> float:
    """As `course.pomp.ranges.Range.squeeze`."""
    power = point if high == math.inf else -point
    grown = exp(power) if power < 700 else math.inf
    if low == -math.inf:
        return point if high == math.inf else high - grown
    return low + (grown if high == math.inf else (high - low) / (1 + grown))


@helper
def take_results(x: Array, counts: Array, out: Array, goes_on: Array, live: int) -> None:
    """Take the new state, and add the moves to each tally, or start it afresh."""
    size, moves = len(x), len(out) - len(x)
    for i in range(size):
        for r in range(live):
            x[i, r] = out[i, r, 0]
    for tally in range(len(goes_on)):
        share = 1.0 if goes_on[tally] else 0.0
        for j in range(moves):
            row = counts[tally * moves + j]
            for r in range(live):
                row[r] = share * row[r] + out[size + j, r, 0]


@helper
def weigh(block: Array, data: Any, p: Array, k: int, work: Array, out: Array, fault: Array) -> bool:
    """Put the logs of the weights in `out`. Return False if a law's argument is impossible."""
    t, live = data.times[k], len(out)
    read_tables(data.tables, data.rows, t, p)
    evaluate(data.arguments, t, block, p, work, live)
    for r in range(live):
        out[r] = 0.0
    for s in range(len(data.laws)):  # given the state, the series are independent
        if math.isnan(data.counts[s, k]):
            continue
        for i in range(2 * s, 2 * s + 2):
            least, most = data.limits[i, 0], data.limits[i, 1]
            whole, row = data.laws[s] == BINOMIAL and i == 2 * s, work[i]
            for r in range(live):
                if not least <= row[r] <= most or (whole and row[r] != np.floor(row[r])):
                    record(fault, BAD_REPORT, i, t, row[r])
                    return False
        found = work[-1, :live]
        log_densities(data.laws[s], data.counts[s, k], work[2 * s], work[2 * s + 1], found)
        add(out, 1.0, found, live)
    return True


@helper
def resample_after(k: int, cloud: Any, is_missing: bool, rng: np.random.Generator) -> None:
    """Score report k from the logs of the weights, and choose the particles that go on."""
    weights, chosen, n, best = cloud.weights, cloud.chosen, len(cloud.weights), -math.inf
    for i in range(n):
        best = max(best, weights[i])
    if is_missing or best == -math.inf:
        if not is_missing:
            cloud.loglik[k], cloud.ess[k] = -math.inf, 0
        for i in range(n):
            chosen[i] = i
        return
    for i in range(n):
        weights[i], chosen[i] = exp(weights[i] - best), 0
    ends, total, squares = weights, 0.0, 0.0
    for i in range(n):
        total, squares = total + weights[i], squares + weights[i] ** 2
        ends[i] = total
    cloud.loglik[k], cloud.ess[k] = best + math.log(total / n), total**2 / squares

    # Mark the first point beyond each particle's end. A point falls on the latest particle marked.
    offset, latest = rng.random(), np.uint64(0)
    for i in range(n):
        chosen[min(int(ends[i] / total * n + offset), n)] = i + 1  # it has a spare place at n
    for i in range(n):
        chosen[i] = latest = max(latest, chosen[i])


@helper
def draw_jogs(sizes: Array, rng: np.random.Generator, drawn: Array) -> None:
    for i in range(len(sizes)):
        for r in range(drawn.shape[1] if sizes[i] else 0):
            drawn[i, r] = sizes[i] * rng.standard_normal()
