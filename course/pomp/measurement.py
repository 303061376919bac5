"""Measurement laws: how a report depends on what really happened.

An argument is a number or a formula. It may use parameters, t, compartments, and the names of
flows, which stand for their counts since the previous report.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from course._engine.kernels import reports
from course._engine.kernels.densities import log_densities
from course.model.expressions import Expression
from course.model.inputs import LARGEST_COUNT, unique

# For each argument: the least and the most that it may be, and the same in words.
ALLOWED = {
    "mean": (0, LARGEST_COUNT, "zero or more, and below 9e15"),
    "sd": (0, LARGEST_COUNT, "zero or more, and below 9e15"),
    "size": (1e-300, 1e300, "finite, and greater than zero"),
    "n": (0, LARGEST_COUNT, "a whole number, zero or more"),
    "p": (0, 1, "between 0 and 1"),
}


class Law:
    """What the laws share. Each can draw a report, and give a report's log-probability."""

    number: int  # by which the kernel knows this law
    allowed = ALLOWED

    def __init__(self, **arguments: str | float) -> None:
        self.formulas = {
            name: Expression(formula, f"The {name} of the reports")
            for name, formula in arguments.items()
        }
        self.names = unique(name for formula in self.formulas.values() for name in formula.names)

    def arguments(self, values: Mapping[str, Any]) -> list[np.ndarray]:
        """The law's arguments, from numbers or arrays for each name and for t."""
        found = []
        for place, (name, formula) in enumerate(self.formulas.items()):
            value, (least, most, _) = formula.evaluate(values), self.allowed[name]
            fine = (value >= least) & (value <= most)
            if name == "n":
                fine &= value == np.floor(value)
            if not fine.all():
                value, fine, t = np.broadcast_arrays(value, fine, values["t"])
                raise self.refusal(place, value[~fine][0], t[~fine][0])
            found.append(value)
        return found

    def refusal(self, place: int, value: float, t: float) -> ValueError:
        """The error for an argument that turned out to be impossible."""
        name, formula = list(self.formulas.items())[place]
        return ValueError(
            f"The {name} of the reports, {formula}, is {value:g} at t = {t:g}. "
            f"It must be {self.allowed[name][2]}."
        )

    def draw(self, values: Mapping[str, Any], key: np.uint64, first: int, out: np.ndarray) -> None:
        """Fill `out`, of shape (runs, times), with reports for the runs from `first` on."""
        arrays = [np.full(out.shape, value, float).ravel() for value in self.arguments(values)]
        offset = first * out.shape[1]
        reports.draw_reports(self.number, arrays[0], arrays[-1], key, offset, out.reshape(-1))

    def log_density(self, report: float, values: Mapping[str, Any]) -> np.ndarray:
        """The log of the chance of this report: -inf if it is impossible."""
        arguments = np.broadcast_arrays(*self.arguments(values))
        rows, found = np.reshape(arguments, (len(arguments), -1)), np.empty(arguments[0].shape)
        log_densities(self.number, float(report), rows[0], rows[-1], found.reshape(-1))
        return found[()]

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={formula}" for name, formula in self.formulas.items())
        return f"{type(self).__name__}({arguments})"


class Poisson(Law):
    """Reports whose variance equals their mean.

    The chance of a report y is mean**y * exp(-mean) / y!.
    """

    number = reports.POISSON

    def __init__(self, mean: str | float) -> None:
        super().__init__(mean=mean)


class Binomial(Law):
    """Each of n cases is reported with chance p, so reports never exceed cases.

    The chance of a report y is (n choose y) * p**y * (1 - p)**(n - y).
    """

    number = reports.BINOMIAL

    def __init__(self, n: str | float, p: str | float) -> None:
        super().__init__(n=n, p=p)


class NegativeBinomial(Law):
    """Reports with variance mean + mean² / size: the smaller the size, the noisier they are.

    With q = mean / (mean + size), the chance of a report y is
    Γ(y + size) / (Γ(size) * y!) * q**y * (1 - q)**size.

    >>> law = NegativeBinomial(mean=6.65, size=2)
    >>> round(float(law.log_density(511, {"t": 0})), 4)
    -131.0541
    """

    number = reports.NEGATIVE_BINOMIAL

    def __init__(self, mean: str | float, size: str | float) -> None:
        super().__init__(mean=mean, size=size)


class Normal(Law):
    """A normal draw, rounded to a whole number. Every draw below 1/2 is a report of 0.

    It suits large counts, and lets you write any rule for how the spread grows with the mean.
    The chance of a report y is the area under the bell from y - 1/2 to y + 1/2.

    >>> round(float(Normal(mean=10, sd=1).log_density(1000, {"t": 0})))
    -489563
    """

    number = reports.NORMAL
    allowed = ALLOWED | {"mean": (-LARGEST_COUNT, LARGEST_COUNT, "between -9e15 and 9e15")}

    def __init__(self, mean: str | float, sd: str | float) -> None:
        super().__init__(mean=mean, sd=sd)
