"""Iterated filtering, IF2 (Ionides, Nguyen, Atchadé, Stoev and King 2015).

Give each particle its own parameters, and jog them at every report. Resampling then breeds the
parameters that explain the data. Run the filter again and again, each time starting from the
last one's survivors, with smaller jogs. The swarm settles where the likelihood is highest.

The jogged model is not quite our model, so fresh filters with no jogs give the final score.
"""

import warnings
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from course._engine.climbing import FINAL_FILTERS, PLENTY, leave_plateaus, score
from course._engine.limits import check_memory
from course._engine.running import Progress, Workers
from course.model.inputs import Params, check_count
from course.pomp.filtering import FilterResult, explain_failure, run_filter
from course.pomp.process import Process, Values
from course.pomp.ranges import EXAMPLE, Estimate, Jog, check_estimate, check_jog

COOLING = 0.1  # the last pass's jog, as a share of the first's
LEAPS = 0, 1, 3, 9  # the passes before which we look for a way off flat ground
PASSES_TO_ESCAPE = 5


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """The fitted `params`, with their `loglik` and its Monte Carlo standard error, `loglik_se`.

    `trace` holds each estimate after each pass, and "loglik" for the jogged model, which is lower.
    `notes` holds any reasons for doubt.
    """

    params: dict[str, Any]
    loglik: float
    loglik_se: float
    trace: dict[str, np.ndarray]
    notes: tuple[str, ...] = ()

    @property
    def estimates(self) -> dict[str, float]:
        """Only those of `params` that were estimated."""
        return {name: self.params[name] for name in self.trace if name != "loglik"}

    def plot(self, **options: Any) -> Any:
        """The trace of the search. Each panel should level off."""
        from course.display.fitting import paint_fit

        return paint_fit(self, **options)

    def __repr__(self) -> str:
        found = ", ".join(f"{name} = {value:.3g}" for name, value in self.estimates.items())
        found = found or "nothing estimated"
        return f"<Fit: {found}; log-likelihood {self.loglik:.2f} ± {self.loglik_se:.2f}>"


class Swarm:
    """Each particle's own values of the estimated parameters, as points on their scales."""

    def __init__(self, plan: "Plan", values: Values, rng: np.random.Generator) -> None:
        self.plan, self.values, self.rng, self.heat = plan, values, rng, 1.0
        starts = [[scale.stretch(values[name])] for name, scale in plan.ranges.items()]
        self.points = np.tile(starts, plan.particles).astype(float)  # a row for each parameter

    def jog(self, name: str, *, start: bool) -> float:
        """The size of a parameter's jog, at the start of a pass or at each report."""
        # Once a run has begun, to jog what set its initial state would add only noise.
        if start == (name in self.plan.dynamic):
            return 0.0
        # The jogs at all the reports of a pass add up to one whole jog.
        share = self.heat if start else self.heat / len(self.plan.process.steps) ** 0.5
        return share * self.plan.jogs[name]

    def perturb(self, *, start: bool) -> Values:
        values = dict(self.values)
        for (name, scale), row in zip(self.plan.ranges.items(), self.points, strict=True):
            if size := self.jog(name, start=start):
                row += self.rng.normal(0, size, len(row))
            values[name] = scale.squeeze(row)
        return values

    def wandering(self) -> dict[str, tuple[float, float, float]]:
        """Each range's ends, and its jog at a report. The compiled filter perturbs for itself."""
        ranges = self.plan.ranges.items()
        return {name: (low, high, self.jog(name, start=False)) for name, (low, high) in ranges}

    def cooled(self, factor: float) -> "Swarm":
        """A copy that takes smaller jogs."""
        swarm = copy(self)
        swarm.points, swarm.heat = self.points.copy(), self.heat * factor
        return swarm

    def centre(self) -> Values:
        means = zip(self.plan.ranges.items(), self.points.mean(axis=1), strict=True)
        return self.values | {name: scale.value(mean) for (name, scale), mean in means}


class Plan:
    """What to estimate, and how hard to try. It is checked once, and can climb from any start."""

    def __init__(
        self,
        process: Process,
        params: Params,
        estimate: Estimate,
        iterations: int,
        particles: int,
        jog: Jog,
        held: str | None = None,
    ) -> None:
        self.process, values = process, process.values(params)
        self.ranges = check_estimate(estimate, values)
        self.jogs = check_jog(jog, list(self.ranges))
        if held:  # a profile holds one parameter still
            self.ranges.pop(held, None)
        elif not self.ranges:
            raise ValueError(f"Name the parameters to fit, as in {EXAMPLE}.")
        self.iterations = check_count(iterations, "iterations") if self.ranges else 0
        self.particles = check_count(particles, "particles")
        check_memory(4 * self.particles * len(self.ranges), "Use fewer particles.")
        self.steps = len(process.steps) * (1 + self.iterations + FINAL_FILTERS)
        self.dynamic = set(self.ranges)

    def rehearse(self, starts: list[dict[str, Any]]) -> None:
        """Learn which parameters act after t0. A model made of functions shows it only by running.

        It is settled once, so that no fit depends on what ran before it or beside it.
        """
        with Workers(1) as workers, Progress(len(self.process.steps), "Filtering") as progress:
            for start in starts:
                with suppress(Exception):  # the fit from that start will report it
                    values, rng = self.process.values(start), np.random.default_rng(0)
                    run_filter(self.process, values, 20, rng, workers, progress)
                    self.dynamic = set(self.process.used_after_start(values))
                    return

    def climb(self, params: Params, seed: Any, workers: Workers, progress: Progress) -> Fit:
        """One fit, from `params`."""
        rng, start = np.random.default_rng(seed), self.process.values(params)
        run = partial(run_filter, self.process, rng=rng, workers=workers, progress=progress)
        first = run(start, max(self.particles, PLENTY))
        values, trace = self._iterate(run, start, rng, first)

        notes = []
        loglik, error, last = score(run, values, self.particles)
        if self.ranges and first.loglik > loglik:  # was that only luck?
            before, its_error, _ = score(run, start, self.particles)
            if before - loglik > 1 + 2 * np.hypot(error, its_error):
                notes.append(
                    f"The fit ended {before - loglik:.1f} log units below its start, so the "
                    "starting values were kept. Try a smaller jog, such as "
                    f"jog={max(self.jogs.values()) / 10:g}, or more particles."
                )
                values, loglik, error = start, before, its_error
        if loglik == -np.inf:
            raise ValueError(f"The search ended at impossible values. {explain_failure(last)}")
        if error > 0.95:  # it reaches 1 when one filter outweighs all the others
            notes.append(
                "The final filters disagree widely, so the score is rough. The fit may be stuck "
                "far from the data: simulate from it, and try other starts or more particles."
            )
        if first.failed_at is not None:
            notes.append(
                f"The starting values could not give the report at t = {first.failed_at:g}. The "
                "search found values that can, but confirm its answer from another start."
            )
        found = dict(params) | {name: float(values[name]) for name in self.ranges}
        return Fit(found, loglik, error, trace, tuple(notes))

    def _iterate(
        self, run: Any, values: Values, rng: np.random.Generator, first: FilterResult
    ) -> tuple[Values, dict]:
        """The method itself: filter with a jogged swarm, cool it, and go round again."""
        swarm = Swarm(self, values, rng)
        trace: dict[str, list[float]] = {name: [] for name in ("loglik", *self.ranges)}
        for done in range(self.iterations):
            if done in LEAPS and (leap := leave_plateaus(run, values, self.ranges, self.particles)):
                swarm = Swarm(self, leap, rng).cooled(swarm.heat)
            cooler = swarm.cooled(0.25)
            result = run(values, self.particles, swarm=swarm)
            # A sharp peak needs finer jogs. Late on, try some now and then, and keep a clear gain.
            if done >= self.iterations / 2 and done % 5 == 0:
                trial = run(values, self.particles, swarm=cooler)
                if trial.loglik > result.loglik + 3:
                    swarm, result = cooler, trial
            swarm = swarm.cooled(COOLING ** (1 / max(self.iterations - 1, 1)))
            values = swarm.centre()
            for name, history in trace.items():
                history.append(result.loglik if name == "loglik" else values[name])
            # The jogs may find a way out of an impossible start, so they get a few passes to try.
            if first.failed_at is not None and trace["loglik"] == [-np.inf] * PASSES_TO_ESCAPE:
                raise ValueError(f"The search cannot start from here. {explain_failure(first)}")
        return values, {name: np.array(history) for name, history in trace.items()}


def run_fit(plan: Plan, params: Params, seed: int, threads: int | None) -> Fit:
    plan.rehearse([dict(params)])
    with Workers(threads) as workers, Progress(plan.steps, "Fitting") as progress:
        fit = plan.climb(params, seed, workers, progress)
    for note in fit.notes:
        warnings.warn(note, RuntimeWarning, stacklevel=3)
    return fit
