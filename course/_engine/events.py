"""Running Gillespie's kernels."""

import sys
from collections.abc import Sequence

import numpy as np

from course._engine.kernels.compiling import BLOCK
from course._engine.kernels.event_loop import generate_loop
from course._engine.kernels.gillespie import run_events
from course._engine.kernels.gillespie_block import run_blocks
from course._engine.kernels.intervals import program_for
from course._engine.launching import address_of, launch, names_of, new_table, starts_of, wire
from course._engine.limits import check_memory
from course._engine.rates import changes, changes_with_time, total_rates
from course._engine.running import new_key
from course._engine.schedule import schedule_for
from course.model.problem import Problem

MOST_EVENTS = 20_000_000  # that `every_event` will keep
MANY_RUNS = 32  # with fewer, blocks are no quicker
NO_TABLE, NO_EVENTS, NO_ENDS = np.empty((0, 0, 0), np.int64), np.empty((0, 3)), np.empty(0)


def at_times(problem: Problem, seed: int, threads: int | None) -> np.ndarray:
    """The table of each run's state at each of the problem's times."""
    _simulate(problem, seed, threads, table := new_table(problem, np.int64))
    return table


def until_extinct(
    problem: Problem, watched: list[int], seed: int, threads: int | None
) -> np.ndarray:
    """When the watched compartments are first all empty in each run, or inf."""
    check_memory(problem.runs, "Ask for fewer runs.")
    _simulate(problem, seed, threads, watched=watched, ends=(ends := np.full(problem.runs, np.inf)))
    return ends


def every_event(problem: Problem, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The times of one run's start and events, and its table at those times."""
    # We run it twice, first only to count the events, so as to know how much room they need.
    [(count, reached)] = _simulate(problem, seed, 1, most=MOST_EVENTS + 1)
    fix = "Give an earlier until=, or use gillespie, which keeps only the times you ask for."
    if count > MOST_EVENTS:
        raise MemoryError(f"This run passes {MOST_EVENTS:,} events by t = {reached:g}. {fix}")
    model, change = problem.model, changes(problem.model)
    check_memory(count * (3 + 2 * sum(change.shape)), fix)
    _simulate(problem, seed, 1, events=(events := np.empty((count, 3))))

    times, which, numbers = np.vstack([[problem.t0, -1, 0], events]).T
    moved = (which == np.arange(len(model.moves))[:, None]) * numbers.astype(np.int64)
    if model.pulses:  # all that happens at one instant shares a column
        times, firsts = np.unique(times, return_index=True)
        moved = np.add.reduceat(moved, firsts, axis=1)
    states = problem.starts.astype(np.int64) + (change.T @ moved).cumsum(axis=1)
    return times, np.vstack([states, moved])


def _simulate(
    problem: Problem,
    seed: int,
    threads: int | None,
    table: np.ndarray = NO_TABLE,
    watched: Sequence[int] = (),
    ends: np.ndarray = NO_ENDS,
    events: np.ndarray = NO_EVENTS,
    most: int = sys.maxsize,
) -> list:
    rates, timed, starts = (
        total_rates(problem.model),
        changes_with_time(problem),
        starts_of(problem),
    )
    kept, key = (table, np.array(watched, dtype=np.int64), ends), new_key(seed)
    if problem.runs >= MANY_RUNS and not timed and not problem.model.pulses:
        times = np.minimum(problem.times, sys.float_info.max)
        arguments = wire(problem, rates, block=True), starts, problem.t0, times, *kept, key
        return launch(problem, run_blocks, arguments, threads, BLOCK)

    tables = {name: i for i, name in enumerate(problem.tables)}
    program, leaves = program_for(rates if timed else [], tables)
    ceiling = address_of(problem, leaves) if timed else 0, *program
    moves = len(problem.model.moves)  # in this kernel, x ends with the count of each
    change = np.hstack([changes(problem.model), np.zeros((moves, len(problem.own))), np.eye(moves)])
    change = change[: len(rates)]
    if timed or not rates:
        wiring = wire(problem, rates)
    else:
        effects = tuple(map(tuple, change.tolist())), tuple(watched)
        wiring = wire(problem, generate_loop(tuple(rates), *names_of(problem), *effects).address)
    run = wiring, starts, schedule_for(problem), change, ceiling
    return launch(problem, run_events, (*run, *kept, events, most, key), threads)
