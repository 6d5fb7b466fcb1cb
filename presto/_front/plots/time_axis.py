"""An axis of time that shows dates, but keeps the network's own numbers as its coordinates.

So whatever a user adds to a plot, such as the starts of windows, needs no conversion.
"""

import datetime
from typing import Any

import numpy as np
from matplotlib import dates, ticker

from presto._model.times import SECONDS

# Seconds. Other times are taken to count from a beginning of their own rather than from 1970.
_DATES = 10 * 365 * 86_400, 230 * 365 * 86_400
_UNIT_NAMES = {"d": "days", "h": "hours", "min": "minutes", "s": "seconds"}


def label_time(ax: Any, label: str, unit: str | None) -> None:
    """Once all is drawn. `unit` is that of plain numbers."""
    axis, (first, last) = ax.xaxis, ax.get_xlim()
    if isinstance(axis.get_major_locator(), dates.DateLocator):
        locator = dates.AutoDateLocator(axis.get_major_locator().tz, minticks=3, maxticks=8)
        formatter = dates.ConciseDateFormatter(locator, locator.tz)
    elif unit is None:
        locator, formatter = _ScaledLocator(1, 5), _Scaled(1)
    elif _DATES[0] < first * SECONDS[unit] and last * SECONDS[unit] < _DATES[1]:
        locator = _DateLocator(float(SECONDS[unit]))
        formatter = _DateFormatter(locator)
        label += " (UTC)"
    else:
        span = (last - first) * SECONDS[unit]
        shown = next((u for u, size in SECONDS.items() if u != "w" and 3 * size <= span), unit)
        size = float(SECONDS[shown] / SECONDS[unit])
        locator, formatter = _ScaledLocator(size, 9), _Scaled(size)
        label += f" ({_UNIT_NAMES.get(shown, shown)})"
    axis.set(major_locator=locator, major_formatter=formatter, label_text=label)


class _DateLocator(ticker.Locator):
    axis: Any

    def __init__(self, seconds: float) -> None:
        self._days = seconds / 86_400
        self._epoch = dates.date2num(np.datetime64(0, "s"))
        self._dates = dates.AutoDateLocator(datetime.UTC, minticks=3, maxticks=8)
        self._dates.create_dummy_axis()

    def as_days(self, values: Any) -> Any:
        """As matplotlib counts them."""
        return np.asarray(values) * self._days + self._epoch

    def __call__(self) -> Any:
        self._dates.axis.set_view_interval(*self.as_days(self.axis.get_view_interval()))
        return (np.asarray(self._dates()) - self._epoch) / self._days


class _DateFormatter(dates.ConciseDateFormatter):  # type: ignore[misc]
    def __init__(self, locator: _DateLocator) -> None:
        super().__init__(locator._dates, datetime.UTC)
        self._as_days = locator.as_days

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(self._as_days(x), pos)

    def format_ticks(self, values: Any) -> list[str]:
        return super().format_ticks(self._as_days(values))

    def format_data_short(self, value: float) -> str:
        return super().format_data_short(self._as_days(value))


class _ScaledLocator(ticker.Locator):
    """Round numbers of a larger unit."""

    axis: Any

    def __init__(self, size: float, most: int) -> None:
        self._size, self._round = size, ticker.MaxNLocator(most, steps=[1, 2, 5, 10])

    def __call__(self) -> Any:
        ends = self.axis.get_view_interval() / self._size
        return np.asarray(self._round.tick_values(*ends)) * self._size


class _Scaled(ticker.Formatter):
    """In full, without an offset or a power of ten."""

    def __init__(self, size: float) -> None:
        self._size = size

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x / self._size:,.14g}"
