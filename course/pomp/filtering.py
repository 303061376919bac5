"""The particle filter: how likely are the data, under this model and these parameters?

Hardly any simulation left to itself stays near the data for long. So we run many (the particles)
only as far as the next report, and weigh each by the chance that it would give that report. The
mean weight estimates the chance of this report, given the earlier ones. Then we copy the particles
in proportion to their weights, and go on. The logs of the mean weights add up to the
log-likelihood.

After each copying, the particles are a sample of the hidden epidemic, given the reports so far.
That is the filtered state. We keep a summary of it, and only the last particles themselves.

To see the method in code, read `plain_filter`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from course._engine.filtering import Filter
from course._engine.running import Progress, Workers
from course.model.expressions import Expression
from course.pomp.declared import Declared
from course.pomp.functions import Functions
from course.pomp.process import ONLY, Data, Process, State, Values

if TYPE_CHECKING:
    import pandas as pd

LEVELS = np.linspace(0, 1, 1001)  # the quantiles that are kept


@dataclass(frozen=True, repr=False, eq=False)
class FilterResult:
    """`loglik` is the sum of `loglik_by_time`. `ess` is the effective sample size at each time."""

    cases: Data
    t0: float
    times: np.ndarray
    particles: int
    loglik_by_time: np.ndarray
    ess: np.ndarray
    summaries: dict[str, np.ndarray] = field(default_factory=dict)  # at each time: mean, quantiles

    @property
    def series(self) -> dict[str, Any]:
        return self.cases if isinstance(self.cases, dict) else {"": self.cases}

    @property
    def loglik(self) -> float:
        return float(self.loglik_by_time.sum())

    @property
    def failed_at(self) -> float | None:
        """The first time at which no particle could have given the report, if there is one."""
        failures = self.times[self.loglik_by_time == -np.inf]
        return float(failures[0]) if len(failures) else None

    def mean(self, formula: str) -> np.ndarray:
        """A tracked formula's mean at each time, given the reports up to that time."""
        return self._summary(formula)[:, 0].copy()

    def quantile(self, formula: str, q: float | Sequence[float]) -> np.ndarray:
        """The value that a share q of the particles lie below. Several q give a row for each."""
        if not np.all((np.asarray(q) >= 0) & (np.asarray(q) <= 1)):
            raise ValueError(f"q is {q}. It must be from 0 to 1, such as 0.95.")
        return np.transpose([np.interp(q, LEVELS, row[1:]) for row in self._summary(formula)])

    def to_frame(self) -> "pd.DataFrame":
        """A row for each time, with each tracked formula's mean and 90% band."""
        import pandas as pd

        cases, columns = next(iter(self.series.values())), {}
        if cases.dates is not None:
            columns["date"] = cases.date_of(self.times)
        columns |= {"loglik": self.loglik_by_time, "ess": self.ess}
        for name in self.summaries if self.failed_at is None else ():
            low, high = self.quantile(name, [0.05, 0.95])
            columns |= {f"{name} mean": self.mean(name), f"{name} 5%": low, f"{name} 95%": high}
        return pd.DataFrame(columns, index=pd.Index(self.times, name="time"))

    def plot(self, *formulas: str, **options: Any) -> Any:
        """Tracked formulas as fans. With none: the data, the sample size and the log-likelihood."""
        from course.display.inference import paint_filter, paint_filtered

        return (
            paint_filtered(self, *formulas, **options)
            if formulas
            else paint_filter(self, **options)
        )

    def _summary(self, formula: Any) -> np.ndarray:
        if self.failed_at is not None:
            raise ValueError(
                f"The filter failed, so it has no filtered state. {explain_failure(self)}"
            )
        wanted = tracked(formula)
        for text, summary in self.summaries.items():
            if tracked(text).term == wanted.term:
                return summary
        raise KeyError(
            f"{wanted} was not tracked. Filter again with track={[*self.summaries, wanted.text]}."
        )

    def __repr__(self) -> str:
        failure = "" if self.failed_at is None else f". {explain_failure(self)}"
        return f"<Log-likelihood {self.loglik:.2f}, from {self.particles:,} particles{failure}>"


def tracked(formula: Any) -> Expression:
    """A formula to follow. A pair such as ("I", "child") stands for I["child"]."""
    if isinstance(formula, tuple) and len(formula) == 2:
        formula = f"{formula[0]}[{str(formula[1])!r}]"
    return Expression(formula, "A tracked formula")


def explain_failure(result: FilterResult) -> str:
    reports = " with ".join(
        f"{count:g} {name}".strip()
        for name, cases in result.series.items()
        for count in cases.counts[(cases.times == result.failed_at) & ~np.isnan(cases.counts)]
    )
    advice = (
        "That is t0, so nothing has had time to happen. Set t0 one interval earlier, or start from "
        "a state that can give this report."
        if result.failed_at == result.t0
        else "Simulate to see where the outbreaks miss the data, then try other parameters, more "
        "particles, or a noisier measurement law."
    )
    return (
        f"No particle could give the report of {reports} at t = {result.failed_at:.10g}. {advice}"
    )


class Wanderer(Protocol):
    """Parameters that differ by particle, and change as the filter goes. See `fitting`."""

    points: np.ndarray

    def perturb(self, *, start: bool) -> Values: ...

    def wandering(self) -> dict[str, tuple[float, float, float]]: ...


def run_filter(
    process: Process,
    values: Values,
    particles: int,
    rng: np.random.Generator,
    workers: Workers,
    progress: Progress,
    swarm: Wanderer | None = None,
    track: Sequence[Expression] = (),
    last: State | None = None,
) -> FilterResult:
    """One pass through the data. If `last` is given, the final particles are put into it."""
    times = process.times
    loglik, ess = np.zeros(len(times)), np.full(len(times), float(particles))
    summaries = {formula.text: np.empty((len(times), 1 + len(LEVELS))) for formula in track}
    values = swarm.perturb(start=True) if swarm else values
    task = values, particles, swarm, rng, loglik, ess, progress
    if isinstance(process, Functions):
        states = plain_filter(process, *task)
    else:
        assert isinstance(process, Declared)
        states = compiled_filter(process, *task, workers, pause=bool(track))

    for k, state in states:
        for formula in track:
            found = np.sort(np.broadcast_to(process.evaluate(formula, state, values, k), particles))
            if np.isnan(found[-1]):
                raise ValueError(
                    f"The tracked formula {formula} is NaN for some particles at "
                    f"t = {times[k]:.10g}. "
                    'Look for 0 / 0, and guard it, as in "a / I if I > 0 else 0".'
                )
            places = np.minimum(LEVELS * particles, particles - 1).astype(int)
            summaries[formula.text][k] = np.append(found.mean(), found[places])
    if last is not None:
        last.update(state)
    return FilterResult(process.cases, process.t0, times, particles, loglik, ess, summaries)


def plain_filter(
    process: Functions,
    values: Values,
    particles: int,
    swarm: Wanderer | None,
    rng: np.random.Generator,
    loglik: np.ndarray,
    ess: np.ndarray,
    progress: Progress,
) -> Iterator[tuple[int, State]]:
    """The method itself. Fill in `loglik` and `ess`, and give the particles after each report."""
    state = process.start(values, particles)
    for k, report in enumerate(process.counts[ONLY]):
        if swarm:
            values = swarm.perturb(start=False)
        state = process.advance(state, values, k, rng)
        if not np.isnan(report):  # a missing report tells us nothing
            log_weights = process.log_density(state, values, k)
            if (best := log_weights.max()) == -np.inf:
                loglik[k], ess[k] = -np.inf, 0  # we go on, to show where else the model fails
            else:
                weights = np.exp(log_weights - best)  # scaled, or they could all round to zero
                total = weights.sum()
                loglik[k] = best + np.log(total / particles)
                ess[k] = total**2 / np.square(weights).sum()
                chosen = resample(weights, rng)
                state = {name: column.take(chosen) for name, column in state.items()}
                if swarm:
                    swarm.points = swarm.points.take(chosen, axis=1)
        progress.advance()
        yield k, state


def resample(weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Systematic resampling: lay the weights end to end, and pick at evenly spaced points."""
    n, ends = len(weights), weights.cumsum()
    points_before = np.minimum(ends / ends[-1] * n + rng.random(), n).astype(np.int64)
    # Point i falls on the first particle with more than i points before its end.
    return np.bincount(points_before, minlength=n)[:n].cumsum()


def compiled_filter(
    process: Declared,
    values: Values,
    particles: int,
    swarm: Wanderer | None,
    rng: np.random.Generator,
    loglik: np.ndarray,
    ess: np.ndarray,
    progress: Progress,
    workers: Workers,
    pause: bool,
) -> Iterator[tuple[int, State]]:
    """The same steps, for a model made of flows. Only with `pause` does it stop at each report."""
    stepper, series = process.stepper(values, particles), process.weighing(values)
    jogs, points = (swarm.wandering(), swarm.points) if swarm else ({}, np.empty((0, particles)))
    compiled = Filter(stepper, series, jogs, points, loglik, ess)
    for k in range(len(loglik)) if pause else [len(loglik) - 1]:
        state, points = compiled.run(k + 1, rng, workers, progress)
        if swarm:
            swarm.points = points
        yield k, state
