"""Running the Euler family's kernels."""

from collections.abc import Callable

import numpy as np

from course._engine.kernels import euler, stochastic_euler
from course._engine.kernels.compiling import BLOCK
from course._engine.launching import launch, new_table, run_kernel, starts_of, wire
from course._engine.rates import total_rates, unless_empty
from course._engine.running import Progress, Workers, new_key
from course._engine.schedule import schedule_for, stepped
from course.model.problem import Problem

SCHEMES = ("exponential", "binomial", "poisson")  # in the kernel's order


def real_steps(
    problem: Problem, dt: float, sigma: np.ndarray | None, seed: int | None, threads: int | None
) -> tuple[np.ndarray, float]:
    """Euler's method, or with a seed Euler-Maruyama: the table, and when it first went negative."""
    noise = (
        euler.NO_NOISE if seed is None else euler.DEMOGRAPHIC if sigma is None else euler.ADDITIVE
    )
    sigma = np.zeros(len(problem.starts)) if sigma is None else sigma
    schedule = stepped(schedule_for(problem), problem, dt, exact_cuts=False)
    table, wiring = new_table(problem, np.float64), wire(problem, total_rates(problem.model))
    arguments = wiring, starts_of(problem), schedule, noise, sigma, table, new_key(seed or 0)
    return table, min(launch(problem, euler.advance, arguments, threads))


class Stepper:
    """A problem, ready for stochastic Euler steps."""

    def __init__(
        self, problem: Problem, dt: float, scheme: str = "exponential", *, resumed: bool = False
    ) -> None:
        self.problem, flows = problem, problem.model.flows
        stops = schedule_for(problem, resumed=resumed)
        self.schedule = stepped(stops, problem, dt, exact_cuts=scheme == "exponential")
        self.intervals = np.r_[0, 1 + np.flatnonzero(self.schedule["report"])]
        self.mean_steps = self.schedule["steps"].sum() / len(problem.times)

        noisy = [j for j, flow in enumerate(flows) if flow.noise]
        terms = [unless_empty(flow.source, flow.rate.term) for flow in flows]
        self.wiring = wire(problem, terms + [flows[j].formulas[1].term for j in noisy], block=True)
        # Flows with one source are rivals: exits[rivals[g] : rivals[g + 1]] is the g-th such set.
        exits = np.argsort(sources := self.wiring.sources[: len(flows)], kind="stable")
        rivals = np.flatnonzero(np.diff(sources[exits], prepend=-2, append=-2) != 0)
        self.plan = exits, rivals, np.array(noisy, dtype=np.int64), SCHEMES.index(scheme)

    def all_the_way(
        self,
        table: np.ndarray,
        key: np.uint64,
        workers: Workers,
        then: Callable[[int, int], None] | None = None,
    ) -> int:
        """Fill the table, calling `then` on each chunk of runs. Return the draws capped."""
        problem = self.problem
        arguments = self.wiring, self.plan, starts_of(problem), self.schedule, table, key

        def work(first: int, last: int) -> int:
            rest = first, last, workers.stop
            capped = run_kernel(problem, stochastic_euler.advance, *arguments, *rest)
            if then and not workers.stop[0]:
                then(first, last)
            return capped

        with Progress(problem.runs, "Simulating") as progress:
            return sum(workers.share(work, problem.runs, progress, BLOCK))


def whole_steps(
    problem: Problem, dt: float, scheme: str, seed: int, threads: int | None
) -> tuple[np.ndarray, int]:
    """The table of results, and how many draws were capped."""
    table, stepper = new_table(problem, np.int64), Stepper(problem, dt, scheme)
    with Workers(threads) as workers:
        return table, stepper.all_the_way(table, new_key(seed), workers)
