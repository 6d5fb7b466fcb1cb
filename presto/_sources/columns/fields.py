"""What a single field of text looks like."""

import re

# As databases, spreadsheets and statistics packages write a missing value.
MISSING_WORD = (
    r"(?i:[-+]?nan|n/?a|n\.a\.|<na>|nat|null|\(null\)|none|nil|\\N|#n/a|#[a-z/0]+[!?]|[-?.])"
)
DAYS = r"-?[0-9]{1,5} days?,? \+?"  # before a time of day, as Python and pandas write a duration
TIME_OF_DAY = (
    rf"(?:{DAYS})?" + r"(?i:[0-9]{1,2}:[0-5][0-9](?::[0-5][0-9](?:[.,][0-9]+)?)? ?(?:[ap]m)?)"
)

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    r"\d{4}([-/.])\d\d?\1\d\d?(?![\d.])|\d\d?([-/.])\d\d?\2(?:\d{4}|\d\d)(?![\d.])|\d{8}T\d"
    rf"|(?:[a-z]{{3,9}},? )?(?:\d\d?\.?[- /]?{_MONTH}[- /,]*\d\d|{_MONTH}\.? +\d\d?\b)",
    re.IGNORECASE,
)
_MISSING, _CLOCK = re.compile(MISSING_WORD), re.compile(TIME_OF_DAY)
_NUMBER = re.compile(r"[-+−]?(\d[\d,.'’\u00a0\u202f ]*|\.\d+)([eE][-+]?\d+)?")


def is_number(value: str) -> bool:
    return _NUMBER.fullmatch(value) is not None


def is_missing_word(value: str) -> bool:
    return _MISSING.fullmatch(value) is not None


def is_time_of_day(value: str) -> bool:
    return _CLOCK.fullmatch(value) is not None


def looks_like_date(value: str) -> bool:
    # Every load asks this of its ids, and the pattern is slow to give up on digits.
    return not value.isdigit() and _DATE.match(value) is not None


def looks_like_time(value: str) -> bool:
    return is_number(value) or looks_like_date(value) or is_time_of_day(value)


def is_total(value: str) -> bool:
    return re.fullmatch(r"(?i)\s*((grand|sub) ?)?totals?:?\s*|sum:?", value[:40]) is not None
