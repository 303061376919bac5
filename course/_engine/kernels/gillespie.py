"""Gillespie's algorithm, one run at a time, for any model.

We can keep three things from a run: its state at set times, when it died out, or every event.
"""

import math
from typing import Any

import numpy as np
from numpy import ndarray as Array

from course._engine.kernels.blocks import add, load
from course._engine.kernels.compiling import ONE, ZERO, helper, inlined, kernel
from course._engine.kernels.event_loop import NOW, RATES, STREAM, TAKEN
from course._engine.kernels.faults import NO_FAULT, TOO_MANY, found_fault, record
from course._engine.kernels.generating import evaluate
from course._engine.kernels.pulses import WHOLE, apply_pulse
from course._engine.kernels.samplers import exponential, new_spare
from course._engine.kernels.streams import start_stream, uniform
from course._engine.kernels.thinning import NEVER, pick, thinning

BATCH = 1000  # events between two looks at the stop button


@kernel
def run_events(
    wiring: Any,  # whose rates are the flows' total rates for thinning, or else an `event_loop`
    starts: Array,
    schedule: Array,
    change: Array,  # in x and then in the count of each move, from each flow
    ceiling: tuple,  # see `thinning`
    out: Array,  # (compartments and moves, runs, times), or empty
    watched: Array,  # if there are any, a run ends once these compartments are all empty
    ends: Array,  # and that time goes here
    events: Array,  # (time, move, number moved) for the first so many events
    most: int,  # events, after which we give up
    key: np.uint64,
    first: int,
    last: int,
    halt: Array,
    fault: Array,
) -> tuple[int, float]:
    """Simulate the runs from `first` up to `last`. Return the last one's events, and its time."""
    moves, (_, steps, leaves, _) = len(wiring.sources), ceiling
    pulse_times = np.array([stop.end for stop in schedule if stop.pulse >= 0] + [schedule[-1].end])

    # Here x ends with the count of each move. A pulse sees the run as a block of one column.
    x, p, loop = np.empty(len(starts) + moves), wiring.p.copy(), np.zeros(RATES + wiring.flows)
    stream, moved, before = loop[STREAM:RATES].view(np.uint64), x[len(starts) :], np.empty(moves)
    column, streams, spare = x.reshape(-1, 1), stream.reshape(4, 1), new_spare()
    block = column[: len(starts)], p, column[len(starts) :], np.empty((moves, 1))

    room = np.empty(len(leaves)), np.empty((1 + len(steps) + len(leaves), 2))  # for thinning
    state = stream, x, p, loop[RATES:], room
    fixed = state, loop, change, watched, events, most, halt, fault

    count, t = ZERO, 0.0
    for run in range(first, last):
        start_stream(stream, key, run)
        load(block[0], starts, run, 1)
        moved[:], t, count, k, pulses = 0, schedule[0].start, ZERO, 0, 0
        coming = math.nan, ZERO, 1.0
        for stop in schedule:
            if stop.end > t:
                span = t, stop.end, pulse_times[pulses]
                t, count, coming = events_until(wiring, ceiling, fixed, span, count, coming)
            if halt[0] or fault[0] != NO_FAULT or count >= most:
                return count, t
            if is_extinct(x, watched) and stop.end > t:
                break

            if stop.pulse >= 0:
                for j in range(moves):
                    before[j] = moved[j]
                if not apply_pulse(wiring, stop, WHOLE, block, streams, ONE, spare, fault):
                    return count, t
                # Waits have no memory, so we may forget the coming event, and draw another.
                t, coming, pulses = stop.end, (math.nan, ZERO, coming[2]), pulses + 1
                for i in range(stop.pulse, stop.pulse + wiring.groups):
                    j = wiring.flows + i
                    count = keep(events, count, t, j, moved[j] - before[j])
            if stop.report and len(out):
                for i in range(wiring.size):
                    out[i, run, k] = x[i]
                for j in range(moves):
                    out[wiring.size + j, run, k], moved[j] = moved[j], 0
                k += 1
        if is_extinct(x, watched):
            ends[run] = t
    return count, t


@helper
def events_until(
    wiring: Any, ceiling: tuple, fixed: tuple, span: tuple, count: int, coming: tuple
) -> tuple:
    """Take every event up to a time. Return the last one's time, the count, and what is coming.

    What is coming is the next event's time (NaN until it is drawn) and flow, and the window for
    thinning.
    """
    state, loop, change, watched, events, most, halt, fault = fixed
    (stream, x, p, rates, _), (t, end, horizon), (when, flow, window) = state, span, coming
    while count < most and not is_extinct(x, watched):
        if math.isnan(when) and ceiling[0]:
            when, flow, window = thinning(wiring, ceiling, state, (t, horizon, window), halt, fault)
        elif math.isnan(when):
            if halt[0] or not len(rates):
                break
            # Here is where the time goes. An event that is to be kept is not a plain one.
            loop[NOW] = t
            evaluate(wiring.rates, end, x, p, loop, 0 if len(events) else BATCH)
            t, count = loop[NOW], count + int(loop[TAKEN])
            if loop[TAKEN] == BATCH or is_extinct(x, watched):
                continue
            when, flow = next_event(stream, rates, t, fault)
        if not when <= end or when == NEVER:
            break  # it is still to come, so x is the state held since the last event
        add(x, 1.0, change[flow], len(x))
        t, when, count = when, math.nan, keep(events, count, when, flow, 1.0)
    return t, count, (when, flow, window)


@inlined
def next_event(stream: Array, rates: Array, t: float, fault: Array) -> tuple[float, int]:
    """The direct method of lesson 7: when the event is (NaN after a fault), and in which flow."""
    total = 0.0
    for rate in rates:
        total += rate
    if found_fault(rates, t, fault):
        return math.nan, 0
    if total == math.inf:
        record(fault, TOO_MANY, 0, t, total)
        return math.nan, 0
    when = t + exponential(stream) / total
    return when, pick(rates, uniform(stream) * total)


@inlined
def is_extinct(x: Array, watched: Array) -> bool:
    alive = 0.0
    for i in watched:
        alive += x[i]
    return len(watched) > 0 and alive == 0


@inlined
def keep(events: Array, count: int, t: float, move: int, number: float) -> int:
    if count < len(events):
        events[count, 0], events[count, 1], events[count, 2] = t, move, number
    return count + 1
