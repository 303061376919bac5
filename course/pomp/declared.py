"""A process declared as flows, which runs on the compiled kernel."""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from course._engine.filtering import Series
from course._engine.launching import new_table
from course._engine.limits import check_memory
from course._engine.running import Workers, new_key
from course._engine.stepping import Stepper
from course.model.expressions import Expression, Operation, parts
from course.model.flows import Model
from course.model.inputs import Initial, Params
from course.model.paths import labelled
from course.model.problem import Problem, check_model
from course.model.values import Start, at_time, check_params
from course.pomp.measurement import Law
from course.pomp.process import ONLY, Data, Process, State, Values


class Declared(Process):
    """The state holds each compartment and flow, group by group."""

    def __init__(
        self, model: Model, cases: Data, t0: float, dt: float, initial: Initial, reports: Any
    ) -> None:
        check_model(model)
        super().__init__(cases, t0, dt)
        self.model, self.flows = model, tuple(move.name for move in model.moves)
        self.names = model.compartments + self.flows
        self.rows = model.groups.each(self.names)
        if "reports" in self.names:
            raise ValueError("The name 'reports' is used twice. Rename that compartment or flow.")
        self.laws = _matched(reports, self.series)
        self.needs = {name: self._needs(law.formulas.values()) for name, law in self.laws.items()}
        self.dynamic = [formula for move in model.moves for formula in move.formulas]
        self.dynamic += [formula for law in self.laws.values() for formula in law.formulas.values()]
        self.starts, self.initial = Start(model, initial).formulas, dict(initial)
        counting = [name for name, law in self.laws.items() if set(law.names) & set(self.flows)]
        self.warn_of_uneven_intervals(counting)
        # A series that skips some of the times needs its own tally of the flows.
        self.tallied = [name for name in counting if not self.is_due[name].all()]

    def values(
        self, params: Params, runs: int | None = None, also: Iterable[Expression] = ()
    ) -> Values:
        formulas = [*self.dynamic, *self.starts, *also]
        return check_params(params, formulas, self.names, self.model.groups, runs)

    def used_after_start(self, values: Values) -> set[str]:
        return {name for formula in self.dynamic for name in formula.names if name in values}

    def stepper(self, values: Values, runs: int) -> Stepper:
        check_memory(runs * len(self.rows), "Use fewer particles, or fewer runs.")
        start = self.model, {} if self.resumed else self.initial, values, self.times
        problem = Problem(*start, whole=True, noise="use", runs=runs, t0=self.t0)
        return Stepper(problem, self.dt, resumed=self.resumed)

    def weighing(self, values: Values) -> list[Series]:
        """Each series and its law, as the compiled filter needs them."""
        found = []
        for name, law in self.laws.items():
            sums = {need: rows for need in self.needs[name] if (rows := self._rows_of(need))}
            others = [need for need in self.needs[name] if need not in sums]
            series = Series(
                law.number,
                [formula.term for formula in law.formulas.values()],
                [law.allowed[argument][:2] for argument in law.formulas],
                law.refusal,
                sums,
                {need: self._parameter(need, values) for need in others},
                self.counts[name],
                self.is_due[name] if name in self.tallied else None,
            )
            found.append(series)
        return found

    def evaluate(self, formula: Expression, state: State, values: Values, k: int) -> np.ndarray:
        return formula.evaluate(self._known(self._needs([formula]), state, values, self.times[k]))

    def simulate(
        self,
        values: Values,
        runs: int,
        rng: np.random.Generator,
        workers: Workers,
        state: State | None = None,
    ) -> State:
        problem = (stepper := self.stepper(values, runs)).problem
        if state is not None:
            problem.starts = np.array([state[name] for name in problem.model.compartments], float)
        table = new_table(problem, np.int64, extra=len(self.laws))
        hidden, keys = table[: len(self.rows)], {name: new_key(rng) for name in self.laws}
        reports = {
            name: room
            if self.is_due[name].all()
            else np.empty((runs, len(self.series[name])), np.int64)
            for name, room in zip(self.laws, table[len(self.rows) :], strict=True)
        }

        def draw_reports(first: int, last: int) -> None:
            for name, law in self.laws.items():
                seen = self._as_seen_by(name, hidden[:, first:last])
                known = self._known(
                    self.needs[name], seen, values, self.series[name].times, (first, last)
                )
                law.draw(known, keys[name], first, reports[name][first:last])

        stepper.all_the_way(hidden, new_key(rng), workers, then=draw_reports)
        series = labelled(self.model, hidden)
        for name, drawn in reports.items():
            if not self.is_due[name].all():
                drawn = np.full((runs, len(self.times)), np.nan)
                drawn[:, self.is_due[name]] = reports[name]
            series["reports" if name == ONLY else ("reports", name)] = drawn
        return series

    def _as_seen_by(self, name: str, hidden: np.ndarray) -> State:
        """The rows at one series' own times, with each flow counted from one to the next."""
        if not (is_due := self.is_due[name]).all():
            size = len(self.model.groups.each(self.model.compartments))
            flows = np.diff(hidden[size:].cumsum(axis=2)[..., is_due], prepend=0)
            hidden = np.concatenate([hidden[:size, :, is_due], flows])
        return dict(zip(self.rows, hidden, strict=True))

    def _needs(self, formulas: Iterable[Expression]) -> list[str]:
        """The names, such as "rho" and "I[child]", in formulas about all the groups at once."""
        needs = []
        for formula in formulas:
            if any(
                isinstance(part, Operation) and part.op == "mix" for part in parts(formula.term)
            ):
                raise ValueError(
                    f"{formula.role}, {formula}, is not about one group, so it cannot use mix(). "
                    "Name each group, as in I['child']."
                )
            self.model.groups.check(formula)
            needs += [part for part in parts(formula.term) if isinstance(part, str) and part != "t"]
        return needs

    def _known(
        self, needs: list[str], state: State, values: Values, t: Any, chunk: tuple | None = None
    ) -> Values:
        """The value of each name. With a `chunk` of runs, its axes are those runs and the times."""
        known: Values = {}
        for need in needs:
            if rows := self._rows_of(need):
                known[need] = reduce(np.add, [state[row] for row in rows])
            else:
                known[need] = self._parameter(need, values)
                if chunk and isinstance(known[need], np.ndarray):
                    known[need] = known[need][slice(*chunk), None]
        return at_time(known, t)

    def _rows_of(self, need: str) -> Sequence[str]:
        """The rows that add up to a name: for "I", every group's. A parameter has none."""
        if need in self.rows:
            return [need]
        return self.model.groups.each([need]) if need in self.names else []

    def _parameter(self, need: str, values: Values) -> Any:
        name, _, group = need.removesuffix("]").partition("[")
        if not isinstance(values[name], dict):
            return values[name]
        if not group:
            raise ValueError(
                f"{name} has a value for each group, and this formula is about them all. Say "
                f"which you mean, as in {name}[{self.model.groups[0]!r}]."
            )
        return values[name][group]


def _matched(reports: Any, series: Mapping[str, Any]) -> dict[str, Law]:
    """The law of each series."""
    laws = dict(reports) if isinstance(reports, Mapping) else {ONLY: reports}
    if not all(isinstance(law, Law) for law in laws.values()):
        raise TypeError("reports must be a course.NegativeBinomial, Poisson, Binomial or Normal.")
    if any(type(law).log_density is not Law.log_density for law in laws.values()):
        raise TypeError(
            "The compiled filter cannot call a law's own log_density. "
            "For a law of your own, use Pomp.from_functions."
        )
    if set(laws) != set(series):
        has, gives = (
            "just one" if ONLY in each else ", ".join(map(repr, each)) or "none"
            for each in (series, laws)
        )
        raise ValueError(
            f"The series and their laws do not match: cases has {has}, and reports has {gives}. "
            "Give one Cases and one law, or two dicts with the same names."
        )
    return {name: laws[name] for name in series}
