"""What the particle filter needs from a model, however that model was written."""

import copy
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np

from course._engine.running import Workers
from course._engine.schedule import step_counts
from course.data.cases import Cases
from course.model.expressions import Expression
from course.model.inputs import Params
from course.model.values import Values

__all__ = ["ONLY", "Data", "Process", "State", "Values"]

Data = Cases | Mapping[str, Cases]
State = dict[Any, np.ndarray]  # for each name, one value per run
ONLY = ""  # the name of a series that has no others beside it


class Process(ABC):
    """A hidden Markov process and its reports.

    `times` are those at which any series has a report, and interval k ends at `times[k]`.
    `counts` has each series at all of them, with NaN where it has nothing to say.
    """

    flows: tuple[str, ...]  # the names in the state that count events since the last report
    resumed = False  # true if t0 is where an earlier process ended

    def __init__(self, cases: Data, t0: float, dt: float) -> None:
        series = dict(cases) if isinstance(cases, Mapping) else {ONLY: cases}
        if not series or not all(isinstance(each, Cases) for each in series.values()):
            raise TypeError(
                "cases must be a course.Cases, as in Cases(times, counts), or a dict of them."
            )
        _check_one_clock(series)
        first = min(each.times[0] for each in series.values())
        if not isinstance(t0, int | float | np.number) or not -np.inf < t0 <= first:
            raise ValueError(
                f"t0 is {t0!r}. It must be a number, no later than the first report "
                f"(t = {first:.10g})."
            )
        self.cases, self.dt = cases if isinstance(cases, Cases) else series, dt
        self._lay_out(series, float(t0))

    def _lay_out(self, series: dict[str, Cases], t0: float) -> None:
        self.series, self.t0 = series, t0
        self.times = np.unique(np.concatenate([each.times for each in series.values()]))
        self.steps = step_counts(np.r_[t0, self.times], self.dt)
        self.is_due = {name: np.isin(self.times, each.times) for name, each in series.items()}
        self.counts = {name: np.full(len(self.times), np.nan) for name in series}
        for name, each in series.items():
            self.counts[name][self.is_due[name]] = each.counts

    def continued(self, times: np.ndarray) -> Self:
        """The same process from the end of the data on, with reports at later times."""
        later, blank = copy.copy(self), Cases(times, np.full(len(times), np.nan))
        later._lay_out(dict.fromkeys(self.series, blank), self.times[-1])
        later.resumed = True
        return later

    def warn_of_uneven_intervals(self, names: Iterable[str]) -> None:
        """For series whose reports count the events since the previous report."""
        for name in names:
            cases, of = self.series[name], f" of {name}" if name else ""
            lengths, is_known = np.diff(cases.times, prepend=self.t0), ~np.isnan(cases.counts)
            usual = np.quantile(lengths[1:], 0.5, method="lower") if len(cases) > 1 else np.inf
            if lengths[0] == 0 and is_known[0]:
                warnings.warn(
                    f"t0 is the time of the first report{of}, so there is no time for it to count "
                    f"anything. Set t0 one interval earlier{_such_as(self.t0 - usual)}.",
                    stacklevel=4,
                )
            for k in np.flatnonzero((lengths > 1.5 * usual) & is_known)[:2]:
                which = f"The interval before the report{of} at t = {cases.times[k]:.10g}"
                which = which if k else f"The first interval, from t0 to the first report{of},"
                warnings.warn(
                    f"{which} is {lengths[k]:g} long, and a usual one is {usual:g}. That report "
                    f"will count all of it. If it should not, {'' if k else 'move t0, or '}add a "
                    f"missing (NaN) report at t = {cases.times[k] - usual:.10g}.",
                    stacklevel=4,
                )

    @abstractmethod
    def values(
        self, params: Params, runs: int | None = None, also: Iterable[Expression] = ()
    ) -> Values:
        """The parameters, checked. With `runs`, one may be a list with a value for each run.

        `also` holds other formulas, whose parameters are wanted too.
        """

    @abstractmethod
    def used_after_start(self, values: Values) -> set[str]:
        """The parameters that do more than set the initial state."""

    @abstractmethod
    def evaluate(self, formula: Expression, state: State, values: Values, k: int) -> np.ndarray:
        """A formula's value at `times[k]`, in each run."""

    @abstractmethod
    def simulate(
        self,
        values: Values,
        runs: int,
        rng: np.random.Generator,
        workers: Workers,
        state: State | None = None,
    ) -> State:
        """The state and the reports, each of shape (runs, times), from t0 or from `state`."""


def _such_as(t0: float) -> str:
    return f", such as t0={t0:.10g}" if np.isfinite(t0) else ""


def _check_one_clock(series: Mapping[str, Cases]) -> None:
    """Series that were read from different files may each count time from their own first row."""
    dated = {
        name: each for name, each in series.items() if len(series) > 1 and each.dates is not None
    }
    for (name, each), (other, its) in zip(dated.items(), list(dated.items())[1:], strict=False):
        here, there = each.date_of(its.times[0]), its.date_of(its.times[0])
        if each.unit != its.unit or here != there:
            raise ValueError(
                f"{name} and {other} count time differently: time {its.times[0]:.10g} is {here} "
                f"in the {each.unit}s of {name}, and {there} in the {its.unit}s of {other}. Put "
                f"them on one clock, as in Cases({name}.time_of({other}.dates), {other}.counts).",
            )
