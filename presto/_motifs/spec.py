"""Read a motif's edges from text or pairs, and refuse those that are no motif."""

import os
import re
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeAlias

from presto._motifs.names import nearest_name, unknown_name
from presto._runtime import checks
from presto._where.terms import MAX_EDGES

MAX_LENGTH = 10_000  # characters

Pairs: TypeAlias = tuple[tuple[int, int], ...]

_ARROW = r"->|<-|--|[>→<←-]"


def parse(text: str) -> tuple[list[tuple[Hashable, Hashable]], bool]:
    words = _words(text)
    if all(re.fullmatch("[0-9]{2}", word) for word in words):
        return [(int(word[0]), int(word[1])) for word in words], True
    if len(words) == 1 and _is_meant_as_a_name(words[0]):
        raise unknown_name(text)
    edges = read_edges(text)
    if len({is_directed for *_, is_directed in edges}) > 1:
        raise ValueError(f"the motif {text!r} mixes directed and undirected edges; use one kind")
    return [(src, dst) for src, dst, _ in edges], edges[0][2]


def read_edges(text: str) -> list[tuple[str, str, bool]]:
    """Each edge's source and destination, and whether it is directed. A word may be a chain."""
    edges = []
    for word in _words(text):
        if not re.fullmatch(rf"\w+(?:(?:{_ARROW})\w+)+", word):
            raise ValueError(
                f"cannot read the motif edge {word[:60]!r}; write a>b, or a-b if undirected, "
                "with spaces between edges"
            )
        parts = re.split(f"({_ARROW})", word)
        for left, arrow, right in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
            src, dst = (right, left) if arrow[0] in "<←" else (left, right)
            edges.append((src, dst, arrow not in ("-", "--")))
    return edges


def _words(text: str) -> list[str]:
    if len(text) > MAX_LENGTH:
        raise ValueError(
            f"the motif has {len(text):,} characters; the limit is {MAX_LENGTH:,} characters and "
            f"{MAX_EDGES} edges"
        )
    return re.sub(rf" ?({_ARROW}) ?", r"\1", " ".join(re.split(r"[\s,;]+", text))).split()


def _is_meant_as_a_name(word: str) -> bool:
    """A mistyped name such as G7-1 or fan-out-4 must not pass for undirected edges."""
    if re.search(r"[<>→←]|^\w(--?\w)+$", word):
        return False
    if {"src", "dst"} & set(nodes := re.split("-+", word)):  # as a measure has them
        return False
    has_number = any(node[-1:].isdigit() for node in nodes) and not all(
        node[-1:].isdigit() for node in nodes
    )
    return len(nodes) < 3 or has_number or nodes[-1].isdigit() or bool(nearest_name(word, 0.7))


def as_pairs(spec: Iterable[Sequence[Hashable]]) -> list[tuple[Hashable, Hashable]]:
    if isinstance(spec, os.PathLike):
        raise TypeError("to take a motif from a file, use Motif.read(path)")
    if type(spec).__name__ == "Measure":
        raise TypeError(
            "a Measure describes a row's past, so it goes to features or stream.Counter"
        )
    if not isinstance(spec, Iterable) or isinstance(spec, set | frozenset | dict | bytes):
        raise TypeError(
            f"a motif is text, a name or an ordered list of pairs, not {type(spec).__name__}"
        )
    pairs = []
    for edge in checks.listed("the motif", spec, MAX_EDGES, "edges"):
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


def canonical(
    pairs: Sequence[tuple[Hashable, Hashable]], directed: bool
) -> tuple[Pairs, list[Hashable]]:
    """Number the nodes so that the result does not depend on their names."""
    labels = list(dict.fromkeys(node for pair in pairs for node in pair))
    if not directed:
        # Without arrows only the edges that a node lies on tell it from the others.
        labels.sort(key=lambda node: [node not in pair for pair in pairs])
    numbered = [(labels.index(src), labels.index(dst)) for src, dst in pairs]
    if not directed:
        numbered = [(min(pair), max(pair)) for pair in numbered]
    return tuple(numbered), labels
