"""Which date a model's time stands for, and the other way round."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

DAYS = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
ONE_DAY, ONE_MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")


@dataclass(frozen=True)
class Calendar:
    """`time` falls on `start`, and one unit of time lasts `days`.

    Months differ in length. If `day_of_month` is set, each twelfth of 365.25 days leads to that day
    of the next month, or to the last day of a month that is too short.
    """

    time: float
    start: np.datetime64
    days: float
    day_of_month: int | None = None

    @classmethod
    def of(cls, times: NDArray, unit: str | None, start: date | None) -> Self | None:
        """The calendar that these times seem to keep, or None if there is too little to tell."""
        if start is None or unit not in DAYS:
            return None
        days = (times - times[0]) * DAYS[unit]
        whole_days, whole_months = _whole(days), _whole(days / DAYS["month"])
        first: Any = as_dates(start)[()]
        if unit in ("month", "year"):
            monthly = whole_months or not whole_days
        else:
            monthly = whole_months and not whole_days
        month_end = unit != "year" and (first.item() + timedelta(1)).day == 1
        day = 31 if month_end else first.item().day
        return cls(float(times[0]), first, DAYS[unit], day if monthly else None)

    def dates(self, times: NDArray) -> NDArray[np.datetime64]:
        """The day nearest to each time."""
        days = (times - self.time) * self.days
        if not (np.abs(days) < 10_000 * DAYS["year"]).all():
            raise ValueError("A time has a date only if it is finite, and within 10,000 years.")
        if self.day_of_month:
            months, part = np.divmod(days / DAYS["month"], 1)
            days = (1 - part) * self._days_in(months) + part * self._days_in(months + 1)
        return self.start + np.floor(days + 0.5).astype(int) * ONE_DAY

    def times(self, dates: NDArray[np.datetime64]) -> NDArray[np.float64]:
        days = (dates - self.start).astype(float)
        if self.day_of_month:
            months = (dates.astype("M8[M]") - self.start.astype("M8[M]")).astype(int)
            months = months - (days < self._days_in(months))
            before, after = self._days_in(months), self._days_in(months + 1)
            days = (months + (days - before) / (after - before)) * DAYS["month"]
        return self.time + days / self.days

    def _days_in(self, months: NDArray) -> NDArray:
        """The days in so many whole months from the start."""
        month = self.start.astype("M8[M]") + months.astype(int) * ONE_MONTH
        first, next_first = month.astype("M8[D]"), (month + ONE_MONTH).astype("M8[D]")
        day_after = np.minimum(first + (self.day_of_month or 0) * ONE_DAY, next_first)
        return (day_after - ONE_DAY - self.start).astype(float)


def as_dates(given: Any) -> NDArray[np.datetime64]:
    """One date or many, as NumPy's days. Text must be year first, which has only one reading."""
    values = np.asarray(given)
    if values.dtype.kind == "M" and not np.isnat(values).any():
        return values.astype("M8[D]")
    days = []
    for value in values.ravel().tolist():
        try:
            days.append(date.fromisoformat(str(value)[:10] if isinstance(value, date) else value))
        except (TypeError, ValueError):
            raise ValueError(f'{value!r} is not a date. Write one as "1995-05-09".') from None
    return np.array(days, "M8[D]").reshape(values.shape)


def _whole(values: NDArray) -> bool:
    return np.allclose(values, np.round(values), rtol=0, atol=1e-6)
