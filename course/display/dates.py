"""Dates along the top of a plot. Its x coordinate stays the model's time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, Locator

# Finest first: NumPy's unit, the steps to try, and the inches that a label needs.
SPACINGS = [
    ("D", (1, 2, 3, 7, 14), 1.0),
    ("M", (1, 2, 3, 6), 0.8),
    ("Y", (1, 2, 5, 10, 50, 500), 0.5),
]
LABELS = {"D": "{0.day} {0:%b %Y}", "M": "{0:%b %Y}", "Y": "{0.year}"}


def add_dates(ax: Axes, cases: Any) -> None:
    """Mark the dates of `cases` above `ax`, unless they have none or `ax` shows them already."""
    if cases.dates is None or any(child.get_label() == "dates" for child in ax.child_axes):
        return
    top = ax.secondary_xaxis("top", label="dates")
    ticks = _RoundDates(ax, cases)
    top.xaxis.set_major_locator(ticks)
    top.xaxis.set_major_formatter(FuncFormatter(ticks.label))
    top.tick_params(labelsize=9, colors="#555555")
    top.spines["top"].set_color("#bbbbbb")


class _RoundDates(Locator):
    """Ticks at the times of round dates. They are chosen on drawing, so they follow the limits."""

    def __init__(self, ax: Axes, cases: Any) -> None:
        self.ax, self.cases, self.unit = ax, cases, "D"

    def __call__(self) -> Any:
        known = self.cases.time_of(["0002-01-01", "9998-01-01"])
        ends = np.asarray(self.cases.date_of(np.clip(sorted(self.ax.get_xlim()), *known)))
        width = self.ax.bbox.width / self.ax.figure.dpi
        for unit, steps, inches in SPACINGS:
            first, last = ends.astype(f"M8[{unit}]")
            for step in steps:
                if (last - first).astype(int) / step <= max(width / inches, 2):
                    self.unit, numbers = unit, np.arange(first.astype(int), last.astype(int) + 1)
                    return self.cases.time_of(numbers[numbers % step == 0].astype(f"M8[{unit}]"))
        return []

    def label(self, time: float, position: int | None = None) -> str:
        return LABELS[self.unit].format(self.cases.date_of(time))
