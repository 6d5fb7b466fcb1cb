"""Read a motif's edges from text or pairs, and refuse those that are no motif."""

import os
import re
from collections.abc import Hashable, Iterable, Sequence

from presto._model.motifs.names import NAMED, SHAPES

MAX_EDGES = 16

_ARROW = r"->|<-|--|[>→<←-]"


def parse(text: str) -> tuple[list[tuple[Hashable, Hashable]], bool]:
    words = re.sub(rf"\s*({_ARROW})\s*", r"\1", re.sub("[,;]", " ", text)).split()
    if all(re.fullmatch("[0-9]{2}", word) for word in words):
        return [(int(word[0]), int(word[1])) for word in words], True
    # A mistyped name such as G7-1 must not pass for one undirected edge.
    if len(words) == 1 and not re.search(r"[<>→←]|^\w--?\w$", words[0]):
        raise ValueError(
            f"unknown motif name {text!r}; the names are M11 to M66, "
            f"{', '.join(name for name in NAMED if name[0] == 'G')}, {', '.join(SHAPES)}. "
            "Or write the edges out, as in 'a>b b>c c>a'"
        )
    pairs: list[tuple[Hashable, Hashable]] = []
    kinds = set()
    for word in words:
        match = re.fullmatch(rf"(\w+)({_ARROW})(\w+)", word)
        if match is None:
            raise ValueError(
                f"cannot read the motif edge {word!r}; write a>b, or a-b if undirected, "
                "with spaces between edges"
            )
        left, arrow, right = match.groups()
        pairs.append((right, left) if arrow[0] in "<←" else (left, right))
        kinds.add(arrow not in ("-", "--"))
    if len(kinds) > 1:
        raise ValueError(f"the motif {text!r} mixes directed and undirected edges; use one kind")
    return pairs, kinds.pop()


def as_pairs(spec: Iterable[Sequence[Hashable]]) -> list[tuple[Hashable, Hashable]]:
    if isinstance(spec, os.PathLike):
        raise TypeError("to take a motif from a file, use Motif.read(path)")
    if not isinstance(spec, Iterable) or isinstance(spec, set | frozenset | dict | bytes):
        raise TypeError(
            f"a motif is text, a name or an ordered list of pairs, not {type(spec).__name__}"
        )
    pairs = []
    for edge in spec:
        if isinstance(edge, str) or not hasattr(edge, "__len__") or len(edge) != 2:
            raise ValueError(f"each motif edge must be a (src, dst) pair, got {edge!r}")
        src, dst = edge
        pairs.append((src, dst))
    return pairs


def check_shape(pairs: Sequence[tuple[Hashable, Hashable]]) -> None:
    if not pairs:
        raise ValueError("the motif is empty; it needs at least one edge")
    if len(pairs) > MAX_EDGES:
        raise ValueError(f"the motif has {len(pairs)} edges; the limit is {MAX_EDGES}")
    for position, (src, dst) in enumerate(pairs, start=1):
        if src == dst:
            raise ValueError(f"motif edge {position} is a self-loop on {src!r}")
    if not is_connected(pairs):
        raise ValueError("the motif is disconnected; its edges must form one connected piece")


def is_connected(pairs: Sequence[tuple[Hashable, Hashable]]) -> bool:
    reached = set(pairs[0])
    for _ in pairs:
        reached.update(*(pair for pair in pairs if not reached.isdisjoint(pair)))
    return all(src in reached for src, _ in pairs)
