"""A process written as plain NumPy functions. See `Pomp.from_functions`."""

from collections import UserDict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from course._engine.limits import check_memory
from course._engine.running import Progress, Workers
from course.data.cases import Cases
from course.model.expressions import Expression
from course.model.inputs import Params, check_mapping, check_name
from course.model.values import at_time, check_nothing_dropped
from course.pomp.process import ONLY, Process, State, Values
from course.spelling import suggestion


class Watched(UserDict):
    """Parameters that note which of them are read, and explain a missing one."""

    def __init__(self, values: Values, read: set[str]) -> None:
        super().__init__(values)
        self.read = read

    def __getitem__(self, name: str) -> Any:
        if name not in self.data:
            raise KeyError(f"The parameter {name!r} has no value.{suggestion(name, self.data)}")
        self.read.add(name)
        return self.data[name]


@dataclass
class Pieces:
    initial: Callable[..., Any]
    step: Callable[..., Any]
    measure: Callable[..., Any]
    log_density: Callable[..., Any]


class Functions(Process):
    def __init__(
        self, cases: Cases, t0: float, dt: float, pieces: Pieces, accumulators: Sequence[str]
    ) -> None:
        super().__init__(cases, t0, dt)
        if not isinstance(cases, Cases):
            raise TypeError(
                "from_functions takes one Cases. For several, declare a Model for Pomp."
            )
        for name, piece in vars(pieces).items():
            if not callable(piece):
                raise TypeError(f"{name} must be a function, not {type(piece).__name__}.")
        self.pieces = pieces
        self.flows = (accumulators,) if isinstance(accumulators, str) else tuple(accumulators)
        self._read: set[str] = set()
        if self.flows:
            self.warn_of_uneven_intervals(self.series)

    def values(
        self, params: Params, runs: int | None = None, also: Iterable[Expression] = ()
    ) -> Values:
        check_mapping(params, "params", '{"beta": 0.5}')
        for name, value in params.items():
            if isinstance(value, float | np.floating) and not np.isfinite(value):
                raise ValueError(f"The parameter {name} is {value}. It must be finite.")
        for formula in also:
            check_nothing_dropped(params, formula, ())
        return dict(params)

    def used_after_start(self, values: Values) -> set[str]:
        """Those that the pieces other than `initial` have read so far. Run a filter first."""
        return self._read

    def start(self, values: Values, runs: int) -> State:
        """The state at t0."""
        found = self.pieces.initial(Watched(values, set()))
        size = len(found) if isinstance(found, Mapping) else 1
        check_memory(runs * (10 + 4 * size), "Use fewer particles, or fewer runs.")
        state = self._state(found, runs, "initial")
        for name in self.flows:
            check_name(name, state, "accumulator")
        if "reports" in state:
            raise ValueError("The name 'reports' is used twice. Rename it in the state.")
        return state

    def advance(self, state: State, values: Values, k: int, rng: np.random.Generator) -> State:
        """Simulate on to `times[k]`."""
        names, runs, params = set(state), _runs(state), Watched(values, self._read)
        state = state | {name: np.zeros_like(state[name]) for name in self.flows}
        start = self.times[k - 1] if k else self.t0
        length, steps = self.times[k] - start, self.steps[k]
        for step in range(steps):
            t, dt = start + step * length / steps, length / steps
            state = self._state(self.pieces.step(state, params, t, dt, rng), runs, "step")
            if set(state) != names:
                raise ValueError(f"step must return the same names as initial: {sorted(names)}.")
        return state

    def log_density(self, state: State, values: Values, k: int) -> np.ndarray:
        """The log of the chance of the report at `times[k]`, in each run."""
        found = self.pieces.log_density(self.counts[ONLY][k], state, Watched(values, self._read))
        found = _per_run(found, _runs(state), "log_density")
        if not (found < np.inf).all():
            raise ValueError(
                f"log_density gave NaN or +inf at t = {self.times[k]:g}. "
                "It should give -inf for an impossible report. Check the case of a mean of 0."
            )
        return found

    def evaluate(self, formula: Expression, state: State, values: Values, k: int) -> np.ndarray:
        known = values | state
        needs = {
            check_name(name, known, "name in the state or in params") for name in formula.names
        }
        return formula.evaluate(at_time({name: known[name] for name in needs}, self.times[k]))

    def simulate(
        self,
        values: Values,
        runs: int,
        rng: np.random.Generator,
        workers: Workers,
        state: State | None = None,
    ) -> State:
        state, history = state or self.start(values, runs), []
        check_memory(2 * (len(state) + 1) * runs * len(self.steps))
        with Progress(len(self.steps), "Simulating") as progress:
            for k in range(len(self.steps)):
                state = self.advance(state, values, k, rng)
                reports = self.pieces.measure(state, Watched(values, self._read), rng)
                history.append(self._state(state | {"reports": reports}, runs, "measure"))
                progress.advance()
        return {name: np.stack([row[name] for row in history], axis=1) for name in history[0]}

    @staticmethod
    def _state(found: Any, runs: int, piece: str) -> State:
        found = check_mapping(found, f"What {piece} returns", '{"S": S, "I": I}')
        state = {
            name: _per_run(value, runs, f"{name} from {piece}") for name, value in found.items()
        }
        for name, value in state.items():
            if value.dtype.kind == "f" and np.isnan(value).any():
                raise ValueError(f"{name} from {piece} is NaN. Look for 0 / 0, or a bad log.")
        return state


def _runs(state: State) -> int:
    return len(next(iter(state.values())))


def _per_run(value: Any, runs: int, role: str) -> np.ndarray:
    """A copy with one value per run, so that a function may change its inputs in place."""
    value = np.asarray(value)
    if value.dtype.kind not in "biuf" or value.shape not in ((), (1,), (runs,)):
        raise ValueError(f"{role} must be a number, or an array with one number for each run.")
    return np.full(runs, value)
