"""What the name of a column suggests."""

import re

_SYNONYMS = {
    "src": "src source from sender u origin actor caller node1 user idorigh",
    "dst": "dst dest destination target tgt to recipient receiver callee v i j node2 item idresph",
    "t": "t ts time timestamp date datetime unixts unixtime epoch eventdate eventtime created "
    "createdat sentat senttime",
}
_ROLE_OF = {word: role for role, words in _SYNONYMS.items() for word in words.split()}
_MEASURES = "weight|rat|score|amount|value|count|label|sign|price|duration|id$|index|^w$"
_THINGS = re.compile(
    "item|product|movie|film|book|song|track|artist|album|page|article|video|game|app|course|"
    "merchant|business|shop|store|venue|place|location|repo|project|paper|post|question|topic|tag|ad"
)


def role_of(name: str) -> str | None:
    """The role that a column name suggests: `From`, `source_id` and `time (s)` all do."""
    word = re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", name.casefold()))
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
