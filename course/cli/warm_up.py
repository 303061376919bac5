"""Compile every kernel ahead of time, so that no lesson has to wait for one."""

from course._engine.events import MANY_RUNS
from course.data.cases import Cases
from course.model.flows import Flow, Model
from course.pomp.measurement import Poisson
from course.pomp.pomp import Pomp
from course.solvers.euler import euler
from course.solvers.fractional import fractional
from course.solvers.fractional_monte_carlo import fractional_monte_carlo
from course.solvers.gillespie import gillespie


def warm_up() -> None:
    """Run each compiled solver once, on a tiny problem."""
    model, initial = Model(Flow("I", "R", "1 + t")), {"I": 10}
    pomp = Pomp(model, Cases([1], [1]), t0=0, dt=1, initial=initial, reports=Poisson(1))
    pomp.simulate({})
    pomp.particle_filter({}, particles=1)
    start: tuple = Model(Flow("I", "R", 1)), initial, {}, [0, 1]
    euler(*start)
    gillespie(*start)
    gillespie(*start, runs=MANY_RUNS)
    for method in ("predictor-corrector", "l1"):
        fractional(*start, alpha=0.75, dt=0.1, method=method)
    fractional_monte_carlo(*start, alpha=0.75, dt=0.1)
