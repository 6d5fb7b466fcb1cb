"""Which column of a table of nodes holds the ids."""

from collections.abc import Collection, Sequence

from presto._runtime.notices import warn
from presto._sources.columns.headings import id_likeness, is_index_name


def candidates(names: Sequence[str]) -> list[int]:
    """The columns that could, the likeliest first: those named like ids, and the first."""
    first_named = next((at for at, name in enumerate(names) if not is_index_name(name)), 0)
    found = {*range(first_named + 1), *(at for at, name in enumerate(names) if id_likeness(name))}
    # Of a frame's numbering and the index that it once had, the later one is the likelier.
    return sorted(
        [0] if len(names) == 2 and first_named else found,
        key=lambda at: (-id_likeness(names[at]), at >= first_named, abs(at - first_named)),
    )


def choose_ids(
    label: str, names: Sequence[str], ids: dict[int, list[str]], seen: Collection[str]
) -> int:
    """`ids` has the values of the `candidates`, and `seen` some ids of the edges.

    A name such as ``id`` needs no word, and nor does a column that has no rival.
    """
    [likeliest, *_], seen = ids, set(seen)
    is_named = id_likeness(names[likeliest]) == 2
    usable = [
        at for at in ids if len(set(ids[at])) == len(ids[at]) or (is_named and at == likeliest)
    ]
    shared = {at: len(seen.intersection(ids[at])) for at in usable or [likeliest]}
    best = max(shared, key=shared.__getitem__)
    if shared[best] <= 1.25 * shared.get(likeliest, -1):
        best = likeliest
    rivals = [at for at in shared if ids[at] != ids[best] and 1.25 * shared[at] >= shared[best]]
    rivals = [at for at in rivals if id_likeness(names[at]) == 2 or id_likeness(names[best]) < 2]
    if rivals or (is_named and best != likeliest):
        taken, left = (
            repr(names[at]) if names[at] else "the index" for at in (best, [*rivals, likeliest][0])
        )
        warn(
            f"{label}: the ids are guessed to be in {taken} rather than {left}; to confirm or "
            "change that, give their column alone the name 'id'"
        )
    return best
