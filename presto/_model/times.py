"""Time units, durations and δ."""

from __future__ import annotations

import bisect
import datetime
import math
import numbers
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from presto._runtime import checks
from presto._runtime.notices import warn
from presto._runtime.types import Array

Duration: TypeAlias = float | str | datetime.timedelta | np.timedelta64

SECONDS = {
    "w": Fraction(604_800),
    "d": Fraction(86_400),
    "h": Fraction(3_600),
    "min": Fraction(60),
    "s": Fraction(1),
    "ms": Fraction(1, 10**3),
    "us": Fraction(1, 10**6),
    "ns": Fraction(1, 10**9),
}
_SPELLINGS = {
    "w": "W week weeks",
    "d": "D day days",
    "h": "H hr hrs hour hours",
    "min": "m mins minute minutes",
    "s": "S sec secs second seconds",
    "ms": "millisecond milliseconds",
    "us": "µs μs microsecond microseconds",
    "ns": "nanosecond nanoseconds",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
# What delta=inf stands for. No two times lie further apart, and the next float is finite.
UNLIMITED = Fraction(math.nextafter(sys.float_info.max, 0))

# The zone of dates that came with offsets from UTC, which do not tell where the clock stood.
UNKNOWN_ZONE = "+00:00"

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_TERM = rf"({_NUMBER})\s*([^\W\d_]+)\s*"


class Clock(NamedTuple):
    """What the numbers in a time column mean."""

    unit: str | None = None
    is_date: bool = False  # counted from 1970, UTC if there is a zone
    zone: str | None = None
    is_refined: bool = False  # `unit` is finer than the one that the user named

    @property
    def has_chance_unit(self) -> bool:
        """Whether the user may not know what a plain number of its units means."""
        return self.is_refined or (self.is_date and self.unit != "s")

    def show(self, t: Array) -> Any:
        """Times as the user gave them: numbers, or pandas dates."""
        if not self.is_date:
            return t
        import pandas as pd

        dates = pd.DatetimeIndex(t.astype(f"datetime64[{self.unit}]"))
        return dates.tz_localize("UTC").tz_convert(self.zone) if self.zone else dates


class Timing(NamedTuple):
    """The clock and type of some times, of which more may come in another."""

    clock: Clock
    is_float: bool

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(np.float64 if self.is_float else np.int64)

    def common(self, other: Timing) -> Timing:
        """One that holds the times of both."""
        clocks = self.clock, other.clock
        if len({(each.unit is None, each.is_date, each.zone is None) for each in clocks}) > 1:
            raise ValueError(
                "this batch differs from those before it in its kind of times: numbers, dates "
                "with a time zone, or dates without"
            )
        finer = min(clocks, key=lambda each: SECONDS[each.unit] if each.unit else 0)
        zone = common_zone(each.zone for each in clocks)
        return Timing(finer._replace(zone=zone), self.is_float or other.is_float)

    def converted(self, t: Array, old: Timing) -> Array:
        units = self.clock.unit, old.clock.unit
        factor = 1 if units[0] == units[1] else int(SECONDS[str(units[1])] / SECONDS[str(units[0])])
        if (factor, self.is_float) == (1, old.is_float):
            return t
        largest = max(abs(Fraction(end.item())) for end in (t.min(initial=0), t.max(initial=0)))
        if not old.is_float and largest * factor >= (2**53 if self.is_float else 2**63):
            raise ValueError("the times of this batch and of those before it fit no one type")
        return t.astype(self.dtype) * factor

    def plain(self) -> tuple[Any, ...]:
        return *self.clock, self.is_float

    @staticmethod
    def of_plain(stored: Sequence[Any]) -> Timing:
        return Timing(Clock(*stored[:-1]), stored[-1])


class Delta(NamedTuple):
    """δ in the timestamps' unit."""

    exact: Fraction
    limit: Any  # the largest allowed difference: uint64 for integer times, else float64

    @property
    def finite(self) -> Fraction:
        """δ, for the length of a window."""
        if self.exact == UNLIMITED:
            raise ValueError("windows need a finite delta; with no limit, use count or approximate")
        return self.exact

    def reach(self, t: Array, position: int) -> int:
        """The first position more than δ after this one."""
        origin = t[position].item()
        return bisect.bisect_right(t, self.limit.item(), position, key=lambda x: x.item() - origin)

    def since(self, t: Array, position: int) -> int:
        """The first position at most δ before this one."""
        end, least = t[position].item(), -self.limit.item()
        return bisect.bisect_left(t, least, 0, position, key=lambda x: x.item() - end)


def common_zone(zones: Iterable[str | None]) -> str | None:
    """For the parts of one column of dates, which all have a zone or all have none."""
    first, *others = set(zones)
    return UNKNOWN_ZONE if others else first


def just_above(value: float) -> float:
    """The next integer or the next float."""
    return math.nextafter(value, math.inf) if isinstance(value, float) else value + 1


def shifted(t: Array, amount: Any) -> Array:
    """``t + amount``, where integers stop at the ends of their range instead of wrapping."""
    if t.dtype.kind == "f":
        return t + float(amount)
    most = 2**63 - 1
    rest = max(min(int(amount), 2**64), -(2**64))
    while True:
        step = max(min(rest, most), -most)
        t = np.minimum(t, most - step) if step >= 0 else np.maximum(t, -most - 1 - step)
        t, rest = t + step, rest - step
        if rest == 0:
            return t


def widened(t: Array, length: Any) -> Any:
    """A length that reaches at least as far from these times, however float sums round."""
    if t.dtype.kind != "f":
        return int(length)
    return float(length) + 4 * math.ulp(np.abs(t).max(initial=0) + float(length))


def time_unit(word: Any) -> str:
    if not isinstance(word, str) or word not in _UNITS:
        raise ValueError(f"unknown time unit {word!r}; choose from {', '.join(SECONDS)}")
    return _UNITS[word]


def as_fraction(value: Any) -> Fraction:
    """A number as it was written, so that 1.2 times 5 is 6."""
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    return Fraction(repr(float(value)))


class Length(NamedTuple):
    """A length of time as the user gave it, before any network is known."""

    amount: Fraction
    is_duration: bool  # in seconds; otherwise in the timestamps' unit

    def __str__(self) -> str:
        """Exact, and readable by `read_length`."""
        if not self.is_duration:
            return "inf" if self.amount == UNLIMITED else _digits(self.amount)
        unit = next((u for u, size in SECONDS.items() if self.amount % size == 0), "ns")
        return f"{_digits(self.amount / SECONDS[unit])}{unit}"


def _digits(value: Fraction) -> str:
    return str(value.numerator) if value.denominator == 1 else repr(float(value))


def is_unlimited(value: Any) -> bool:
    if isinstance(value, str):
        return value.strip().casefold() in ("inf", "infinity")
    return isinstance(value, float | np.floating) and value == math.inf


def resolve_delta(
    delta: Duration | Length, clock: Clock, dtype: np.dtype[Any], name: str = "delta"
) -> Delta:
    exact = UNLIMITED if is_unlimited(delta) else min(in_clock_units(name, delta, clock), UNLIMITED)
    if dtype.kind == "f":
        return Delta(exact, np.float64(exact))
    return Delta(exact, np.uint64(min(math.floor(exact), 2**64 - 1)))


def read_length(name: str, value: Duration) -> Length:
    """A positive length of time, from a number or a duration."""
    if isinstance(value, str) and re.fullmatch(_NUMBER, value.strip()):
        value = int(value) if value.strip().isdigit() else float(value)
    if not isinstance(value, str | datetime.timedelta | np.timedelta64):
        checks.number(name, value)
        return Length(as_fraction(value), False)
    if (seconds := read_seconds(name, value)) <= 0:
        raise ValueError(f"{name} must be greater than 0, got {value!r}")
    return Length(seconds, True)


def in_clock_units(name: str, value: Duration | Length, clock: Clock) -> Fraction:
    length = value if isinstance(value, Length) else read_length(name, value)
    if length.is_duration and clock.unit is None:
        shown = str(value) if value is length else value
        raise ValueError(
            f"{name}={shown!r} is a duration, but the timestamps are plain numbers of unknown "
            f"unit; load them with time_unit (such as 's'), or give {name} as a number"
        )
    if length.is_duration:
        return length.amount / SECONDS[str(clock.unit)]
    if clock.has_chance_unit and length.amount != UNLIMITED:
        warn(
            f"{name}={length} is read as {length} {clock.unit}, the unit in which these times "
            "happen to be stored; a duration such as '1h' does not depend on it"
        )
    return length.amount


def read_moment(value: Any, clock: Clock, warn: Callable[[str], Any] = warn) -> Fraction:
    """A date in the clock's unit. Without a zone of its own, it is in the clock's zone."""
    import pandas as pd

    if clock.unit is None:
        raise ValueError(
            f"{value!r} could only be a date, but the timestamps are plain numbers of unknown "
            "unit; load them with time_unit (such as 's'), or give a number"
        )
    # pandas would guess at 01/02/2024, and read "now" off the machine's clock.
    is_readable = not isinstance(value, str) or re.match(r"\s*\d{4}-\d\d", value)
    try:
        date = pd.Timestamp(value if is_readable else pd.NaT)
    except ValueError:
        date = pd.NaT
    if date is pd.NaT:
        raise ValueError(f"cannot read {value!r} as a date; write it as '2024-03-13 09:30'")
    if date.tzinfo is not None and clock.is_date and clock.zone is None:
        raise ValueError(f"{value!r} has a time zone, but these dates have none")
    if date.tzinfo is None and clock.zone == UNKNOWN_ZONE:
        warn(
            f"the times have offsets from UTC but their zone is not known, so '{value}' is read as "
            "UTC; add its offset, as in '2024-03-13 09:30-04:00'"
        )
    if date.tzinfo is None and clock.zone:
        date = date.tz_localize(clock.zone, ambiguous="NaT", nonexistent="NaT")
        if date is pd.NaT:
            raise ValueError(f"{value!r} is no one moment in {clock.zone}; add its offset")
    return int(date.asm8.view(np.int64)) * SECONDS[date.unit] / SECONDS[clock.unit]


def read_seconds(name: str, duration: str | datetime.timedelta | np.timedelta64) -> Fraction:
    if isinstance(duration, datetime.timedelta):
        whole = duration.days * SECONDS["d"] + duration.seconds
        nanoseconds = duration.microseconds * 1000 + getattr(duration, "nanoseconds", 0)
        return whole + nanoseconds * SECONDS["ns"]
    if isinstance(duration, np.timedelta64):
        unit, multiple = np.datetime_data(duration.dtype)
        terms = [] if np.isnat(duration) else [(int(duration.astype(np.int64)) * multiple, unit)]
    else:
        is_valid = len(duration) < 100 and re.fullmatch(f"(?:{_TERM})+", duration.strip())
        terms = re.findall(_TERM, duration) if is_valid else []
    if not terms or any(unit not in _UNITS for _, unit in terms):
        raise ValueError(
            f"cannot read {name}={duration!r} as a duration; write it as '90s', '1.5h' or '7d' "
            f"(units: {', '.join(SECONDS)})"
        )
    return sum((Fraction(amount) * SECONDS[_UNITS[unit]] for amount, unit in terms), Fraction())


def describe_length(length: float | Fraction, unit: str | None) -> str:
    """A length of time in the largest unit that suits it."""
    if unit is None:
        return f"{length:,}" if isinstance(length, int) else f"{float(length):,.6g}"
    seconds = float(length * SECONDS[unit])
    suited = next((u for u, size in SECONDS.items() if u != "w" and size <= seconds), unit)
    return f"{seconds / SECONDS[suited]:,.4g} {suited}"


def least_excess(delta: Delta) -> Any:
    """The least difference of two times that exceeds δ."""
    gap = just_above(delta.limit.item())
    return gap if isinstance(gap, float) else min(gap, 2**63 - 1)
