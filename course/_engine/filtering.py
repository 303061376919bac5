"""Running the particle filter's kernel."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from course._engine.kernels.compiling import BLOCK, LANES
from course._engine.kernels.faults import BAD_REPORT
from course._engine.kernels.generating import generate
from course._engine.kernels.particles import filter_reports
from course._engine.kernels.turns import DONE, TAKEN
from course._engine.launching import raise_fault, shared_arrays
from course._engine.limits import check_memory
from course._engine.running import Progress, Workers
from course._engine.stepping import Stepper
from course.model.expressions import Term, joined, substituted
from course.model.tables import Table

WORTH_A_THREAD = 2000  # draws between two reports
MOST_LOOKS = 300_000  # about two milliseconds
NAP = 2e-4  # seconds


class Series(NamedTuple):
    """One series of reports, at all of the filter's times."""

    law: int
    arguments: list[Term]  # the law's one or two
    limits: list[tuple[float, float]]  # the least and the most that each may be
    refusal: Callable[[int, float, float], Exception]  # from an argument's place, value and time
    sums: dict[str, Sequence[str]]  # the compartments or moves that a name in them adds up
    parameters: dict[str, Any]  # the value of each other name
    counts: np.ndarray  # NaN where there is no report
    is_due: np.ndarray | None  # if it counts moves across several times: when it starts afresh


class Cloud(NamedTuple):
    """The particles, and what they have found.

    A particle is a column of `rows`: its compartments, its own parameters (the model's, then the
    laws'), one or more tallies of the moves, and its points.
    """

    rows: np.ndarray  # twice over: before and after a report, by turns
    model_rows: int  # those that `advance` starts from
    kept: np.ndarray  # the rows that are handed on. Parameters come afresh from the points.
    weights: np.ndarray
    chosen: np.ndarray  # the column that each particle is a copy of
    key: np.ndarray  # for this report's random streams
    loglik: np.ndarray
    ess: np.ndarray


class Data(NamedTuple):
    """All the series, as the kernel needs them."""

    times: np.ndarray
    counts: np.ndarray
    is_missing: np.ndarray
    goes_on: np.ndarray  # at each time, whether each tally adds to what it had
    laws: np.ndarray
    arguments: int  # the address of a function that gives two for each law
    limits: np.ndarray
    p: np.ndarray
    tables: np.ndarray
    rows: np.ndarray


class Jogs(NamedTuple):
    """For each estimated parameter: the ends of its range, and the size of its jog at a report."""

    ranges: np.ndarray
    sizes: np.ndarray
    drawn: np.ndarray
    feeds: np.ndarray  # for each row of own parameters, the estimated one that it holds


class Filter:
    """One pass through the data, which fills `loglik` and `ess`. It may pause after any report.

    `wandering` gives each estimated parameter's range and jog, and `points` has a row for each.
    """

    def __init__(
        self,
        stepper: Stepper,
        series: Sequence[Series],
        wandering: dict[str, tuple[float, float, float]],
        points: np.ndarray,
        loglik: np.ndarray,
        ess: np.ndarray,
    ) -> None:
        self.stepper, self.series, problem = stepper, series, stepper.problem
        self.reported, self.turns = 0, np.zeros(2, np.int64)
        model, particles = problem.model, problem.runs
        given = {name: value for each in series for name, value in each.parameters.items()}
        own = [*problem.own, *(name for name in given if isinstance(given[name], np.ndarray))]
        own = list(dict.fromkeys(own))
        tallies = [f"{s}:" for s, each in enumerate(series) if each.is_due is not None]
        moves = [tally + move.name for tally in ["", *tallies] for move in model.moves]
        self.names = (*model.compartments, *own, *moves)
        self.data = self._data({name: given[name] for name in given if name not in own})

        size, height = len(model.compartments), len(self.names) + len(points)
        # The kernel has two copies of the particles. A pause gives a third, and the next a fourth.
        check_memory(particles * (4 * height + len(points) + 6), "Use fewer particles.")
        rows = np.zeros((2, height, particles))
        rows[0, :size], rows[0, len(self.names) :] = problem.starts, points
        kept = np.r_[:size, size + len(own) : height]
        room = (
            np.empty(particles),
            np.arange(particles + 1, dtype=np.uint64),
            np.empty(1, np.uint64),
        )
        self.cloud = Cloud(rows, size + len(problem.own), kept, *room, loglik, ess)

        table = np.array(list(wandering.values()), dtype=float).reshape(-1, 3)
        feeds = np.array([list(wandering).index(name.partition("[")[0]) for name in own], np.int64)
        self.jogs = Jogs(table[:, :2].copy(), table[:, 2].copy(), np.zeros(points.shape), feeds)

    def run(
        self, until: int, rng: np.random.Generator, workers: Workers, progress: Progress
    ) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """Go on until so many reports are behind us. Return the particles' state and points."""
        stepper, turns, particles = self.stepper, self.turns, len(self.cloud.weights)
        draws = particles * stepper.wiring.flows * stepper.mean_steps
        threads = max(1, min(workers.threads, int(draws / WORTH_A_THREAD), particles // 32))
        blocks = threads * math.ceil(particles / (threads * BLOCK))
        size = LANES * math.ceil(particles / (blocks * LANES))
        edges = np.r_[0:particles:size, particles]
        end = until * len(edges) + 1
        # A thread that must wait keeps looking for about as long as two blocks take. After that,
        # the thread that it waits for has probably lost its core.
        patience = int(min(20_000 + 15 * draws / blocks, MOST_LOOKS))
        model = stepper.wiring, stepper.plan, stepper.schedule, stepper.intervals
        sharing = edges, turns, end, patience, workers.stop
        arguments = *model, self.cloud, self.data, self.jogs, rng, *sharing

        def work() -> None:
            try:
                while turns[TAKEN] < end and not workers.stop[0]:
                    filter_reports(*arguments, fault := np.zeros(4))
                    self._raise_fault(fault)
                    done = turns[DONE]  # if another thread is slow, give up the core till it ends
                    while turns[DONE] == done and turns[TAKEN] < end and not workers.stop[0]:
                        time.sleep(NAP)
            except BaseException:
                turns[TAKEN] = end  # or the others would wait for our job for ever
                raise

        def show_progress() -> None:
            reported = int(turns[DONE]) // len(edges)
            progress.advance(reported - self.reported)
            self.reported = reported

        workers.together(work, threads, show_progress)
        rows = self.cloud.rows[until % 2].take(self.cloud.chosen[:-1].view(np.int64), axis=1)
        state = {self.names[i]: rows[i] for i in self.cloud.kept if i < len(self.names)}
        return state, rows[len(self.names) :]

    def _data(self, shared: dict[str, Any]) -> Data:
        times, terms, limits = self.stepper.problem.times, [], []
        goes_on = [np.zeros(len(times), dtype=bool)]
        for s, each in enumerate(self.series):
            sums = {
                name: joined("+", [f"{s}:{r}" if f"{s}:{r}" in self.names else r for r in rows])
                for name, rows in each.sums.items()
            }
            terms += [substituted(each.arguments[i], sums) for i in (0, -1)]
            limits += [each.limits[i] for i in (0, -1)]
            if each.is_due is not None:
                goes_on.append(np.r_[False, ~each.is_due[:-1]])
            for name, value in each.parameters.items():
                if isinstance(value, Table):
                    value.check_covers(times[~np.isnan(each.counts)], name)
        counts = np.array([each.counts for each in self.series])
        return Data(
            np.array(times),
            counts,
            np.isnan(counts).all(axis=0),
            np.column_stack(goes_on),
            np.array([each.law for each in self.series], dtype=np.int64),
            generate(tuple(terms), self.names, tuple(shared), block=True).address,
            np.array(limits, dtype=float),
            *shared_arrays(shared),
        )

    def _raise_fault(self, fault: np.ndarray) -> None:
        kind, argument, t, value = fault
        if kind == BAD_REPORT:
            s, place = divmod(int(argument), 2)
            raise self.series[s].refusal(place, value, t)
        raise_fault(self.stepper.problem, fault)
