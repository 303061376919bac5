"""The one way into the simulation kernels: wire up a problem, share out its runs, hear faults."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from course._engine.kernels.faults import BAD_NOISE, TOO_MANY
from course._engine.kernels.generating import generate
from course._engine.kernels.tables import packed
from course._engine.limits import check_memory
from course._engine.rates import amounts, changes_with_time, ends
from course._engine.running import Progress, Workers
from course.model.expressions import Term
from course.model.problem import Problem
from course.model.tables import Table


class Wiring(NamedTuple):
    """All that a kernel knows of a model.

    A run's state, x, is its compartments and then any parameters that differ from run to run.
    The parameters that all runs share are in p.
    """

    rates: int  # the address of a function of (t, x, p), from `generate`
    amounts: int  # likewise, for the pulses
    size: int  # the number of compartments
    flows: int
    groups: int
    sources: np.ndarray  # of the flows, and then of the pulses
    targets: np.ndarray
    is_fraction: np.ndarray  # for each pulse
    is_steady: bool  # true if a run in which nothing can happen now will stay so
    p: np.ndarray
    tables: np.ndarray
    rows: np.ndarray


def wire(problem: Problem, rates: Sequence[Term] | int, *, block: bool = False) -> Wiring:
    """`rates` are terms, or the address of a function that is already made."""
    model = problem.model
    return Wiring(
        rates if isinstance(rates, int) else address_of(problem, rates, block=block),
        address_of(problem, amounts(model), block=block) if model.pulses else 0,
        len(model.compartments),
        len(model.flows),
        len(model.groups) or 1,
        *ends(model),
        np.array([pulse.kind == "fraction" for pulse in model.pulses], dtype=bool),
        not (model.pulses or changes_with_time(problem)),
        *shared_arrays(problem.shared),
    )


def shared_arrays(shared: dict[str, Any]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """p, with a slot for each value, and the tables that fill some of the slots."""
    tables = {i: value for i, value in enumerate(shared.values()) if isinstance(value, Table)}
    p = [0 if i in tables else value for i, value in enumerate(shared.values())]
    return np.array(p, dtype=float), *packed(tables)


def address_of(problem: Problem, terms: Sequence[Term], *, block: bool = False) -> int:
    return generate(tuple(terms), *names_of(problem), block=block).address


def names_of(problem: Problem) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Those of x, and those of p."""
    return (*problem.model.compartments, *problem.own), tuple(problem.shared)


def starts_of(problem: Problem) -> np.ndarray:
    """x at the start: in one column, or else in one for each run."""
    return np.array(np.broadcast_arrays(*problem.starts, *problem.own.values()))


def new_table(problem: Problem, kind: type, extra: int = 0) -> np.ndarray:
    """Room for a kernel's results, of shape (compartments and moves, runs, times)."""
    model = problem.model
    shape = len(model.compartments) + len(model.moves) + extra, problem.runs, len(problem.times)
    totals = 1 + 1 / len(model.groups) if model.groups else 1
    check_memory(math.prod(shape) * totals)
    return np.empty(shape, dtype=kind)


def run_kernel(problem: Problem, kernel: Callable[..., Any], *arguments: Any) -> Any:
    """Call a kernel whose last argument is `fault`, and raise the error that it leaves there."""
    result = kernel(*arguments, fault := np.zeros(4))
    raise_fault(problem, fault)
    return result


def raise_fault(problem: Problem, fault: np.ndarray) -> None:
    kind, move, t, value = fault
    if kind == TOO_MANY:
        raise ValueError(
            f"The population grows too large to count by t = {t:g}. "
            "Check the birth rates, or stop sooner."
        )
    if kind:
        raise problem.bad_value(int(move), t, value, noise=bool(kind == BAD_NOISE))


def launch(
    problem: Problem, kernel: Callable, arguments: tuple, threads: int | None, smallest: int = 1
) -> list[Any]:
    """Share all the runs among threads. The kernel ends with `first, last, halt, fault`."""
    with Workers(threads) as workers, Progress(problem.runs, "Simulating") as progress:

        def work(first: int, last: int) -> Any:
            return run_kernel(problem, kernel, *arguments, first, last, workers.stop)

        return workers.share(work, problem.runs, progress, smallest)
