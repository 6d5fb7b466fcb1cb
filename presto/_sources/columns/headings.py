"""What the name of a column suggests."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

_SYNONYMS = {
    "src": "src source from sender u origin actor caller node1 user idorigh",
    "dst": "dst dest destination target tgt to recipient receiver callee v i j node2 item idresph",
    "t": "t ts time timestamp date datetime unixts unixtime epoch eventdate eventtime created "
    "createdat sentat senttime edgetime edgetimestamp edgets",
}
_ROLE_OF = {word: role for role, words in _SYNONYMS.items() for word in words.split()}
_MEASURES = "weight|rat|score|amount|value|count|label|sign|price|duration|id$|index|^w$"
_THINGS = re.compile(
    "item|product|movie|film|book|song|track|artist|album|page|article|video|game|app|course|"
    "merchant|business|shop|store|venue|place|location|repo|project|paper|post|question|topic|tag|ad"
)


_END_WORDS = (
    "src source from sender origin orig caller payer",
    "dst dest destination target tgt to recipient receiver callee payee beneficiary resp",
)
_IDS = "id|ip|addr|name|node|account|acct|user|host|mail|wallet"
_PROPERTIES = (
    "weight|rate|rating|score|amount|value|(?<!ac)count|label|price|port$|byte|pkt|packet|size|"
    "len$|length|balance|bank|currency|type|kind|class|time|date|lat$|lon$|itude|zone"
)


class Pair(NamedTuple):
    """Two columns that are named like the ends of an edge."""

    src: int
    dst: int
    names_ids: bool


def end_pairs(names: Sequence[str]) -> list[Pair]:
    """Those such as src_ip and dest_ip, but not a property of the ends, such as their ports."""
    ends: list[dict[tuple[str, str], int]] = [{}, {}]
    for at, name in enumerate(names):
        words = _words(name)
        for stems, end_words in zip(ends, _END_WORDS, strict=True):
            for word in end_words.split():
                for n in (n for n, each in enumerate(words) if each.startswith(word)):
                    if words[n] == word or len(words) == 1:  # as in srcip
                        stems["".join(words[:n]), "".join(words[n:]).removeprefix(word)] = at
    found = {
        (src, ends[1][stem]): "".join(stem) for stem, src in ends[0].items() if stem in ends[1]
    }
    return [
        Pair(*pair, re.search(_IDS, stem) is not None)
        for pair, stem in found.items()
        if not names_a_property(stem)
    ]


def _words(name: str) -> list[str]:
    return [word.casefold() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", name[:200])]


@functools.lru_cache(maxsize=1024)
def role_of(name: str) -> str | None:
    """The role that a column name suggests: `From`, `source_id` and `time (s)` all do."""
    word = re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", name[:200].casefold()))
    stem = re.sub(r"(node|user)?(id|name|address)?$", "", word)
    if word in _ROLE_OF:
        return _ROLE_OF[word]
    if re.fullmatch("(time|timestamp|ts)(s|sec|seconds|ms|us|ns|utc)", word):
        return "t"
    role = _ROLE_OF.get(stem) or _ROLE_OF.get(word.removesuffix("id"))
    return role if role != "t" else None


def is_measure(name: str) -> bool:
    return re.search(_MEASURES, name.casefold()) is not None


def name_two_kinds(source: str, destination: str) -> bool:
    """Whether two columns seem to hold different kinds of thing, as user and item do."""
    stems = [
        re.sub(r"[\W_\d]+|s?[\W_]*(id|name)?$", "", n.casefold()) for n in (source, destination)
    ]
    return stems[0] != stems[1] and any(_THINGS.fullmatch(stem) for stem in stems)


def mentions_time(name: str) -> bool:
    """As StartTime and edge_timestamp do, which name the time unless another column does."""
    return bool({"t", "ts", "time", "timestamp", "date", "datetime", "at"} & set(_words(name)))


def names_a_property(name: str) -> bool:
    return re.search(_PROPERTIES, name.casefold()) is not None


def names_a_period(name: str) -> bool:
    return re.search("date|year|month|week|day|hour|dt|ds|part", name) is not None


def names_a_numbering(name: str) -> bool:
    return bool({"event", "seq", "sequence", "serial", "row", "line", "record"} & set(_words(name)))


def is_index_name(name: str) -> bool:
    return re.fullmatch(r"|Unnamed: \d+|__index_level_\d+__", name.strip()) is not None


def id_likeness(name: str) -> int:
    """For a table of nodes: 2 for a name that means the id, 1 for one that may, and else 0."""
    word = re.sub(r"[\W_]+", "", name.casefold())
    if re.fullmatch("(node|vertex)?id|node|vertex", word):
        return 2
    return re.search(f"({_IDS}|address|key)$", word) is not None
