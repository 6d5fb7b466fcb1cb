"""What a single field of text looks like."""

import re

from presto._sources.columns.dates import looks_like_date

# As databases, spreadsheets and statistics packages write a missing value.
MISSING_WORD = (
    r"(?i:[-+]?nan|n/?a|n\.a\.|<na>|nat|null|\(null\)|none|nil|\\N|#n/a|#[a-z/0]+[!?]|[-?.])"
)
TIME_OF_DAY = r"(?i:[0-9]{1,2}:[0-5][0-9](?::[0-5][0-9](?:[.,][0-9]+)?)? ?(?:[ap]m)?)"

_MISSING, _CLOCK = re.compile(MISSING_WORD), re.compile(TIME_OF_DAY)
_NUMBER = re.compile(r"[-+]?(\d[\d,.'’\u00a0\u202f ]*|\.\d+)([eE][-+]?\d+)?")


def is_number(value: str) -> bool:
    return _NUMBER.fullmatch(value) is not None


def is_missing_word(value: str) -> bool:
    return _MISSING.fullmatch(value) is not None


def is_time_of_day(value: str) -> bool:
    return _CLOCK.fullmatch(value) is not None


def looks_like_time(value: str) -> bool:
    return is_number(value) or looks_like_date(value) or is_time_of_day(value)
