"""The measures that most models want."""

import keyword

from presto._motifs.measure import AGE, ENDS, STATISTICS, Measure
from presto._motifs.motif import Motif


def measures(value: str | None = None) -> dict[str, Measure]:
    """The usual measures of a row's past, by name, for `features` or `stream.Counter`.

    Parameters
    ----------
    value
        An attribute of the edges, such as an amount, whose statistics are wanted too.

    Returns
    -------
    dict
        Most names begin with ``src_in``, ``src_out``, ``dst_in`` or ``dst_out``: the edges that
        enter or leave that end of the row. Of those there are the ``degree``, the distinct
        ``neighbours``, the ``most_repeats`` with any one neighbour, the ``recency`` of the latest,
        and each statistic of `value`.

        ``repeats`` and ``replies`` count the edges from ``src`` to ``dst`` and back. Each also has
        a ``recency``, and a sum of `value`. ``common_senders`` and ``common_receivers`` count the
        nodes with edges to both ends, or from both. ``relays`` and ``relays_back`` count those
        that passed something on from one end to the other.

        ``gather_width`` is the most nodes through which any one sender of ``src`` has reached
        ``dst``. ``scatter_width`` is the most through which ``src`` has reached any one receiver
        of ``dst``. Each counts the other paths of a scatter-gather that the row would widen.
        With the ending ``_any_order``, a node may have passed something on before it got any.

    See Also
    --------
    Measure : To write your own.

    Examples
    --------
    >>> import presto
    >>> presto.measures("amount")["src_in_amount_sum"]
    Measure('x>src', 'sum(e1.amount)')
    >>> len(presto.measures()), len(presto.measures("amount"))
    (28, 66)
    """
    if not isinstance(value, str | None):
        raise TypeError(f"value must be the name of an attribute of the edges, got {value!r}")
    if value == AGE:
        raise ValueError(
            "in a measure, age is the time since an edge; load the column by another name, as in "
            "edge_attr={'years': 'age'}"
        )
    is_word = value is None or (value.isidentifier() and not keyword.iskeyword(value))
    read = f"e1.{value}" if is_word else f"e1[{value!r}]"
    found = {}
    for end in ENDS:
        for name, motif in ((f"{end}_in", f"x>{end}"), (f"{end}_out", f"{end}>x")):
            found[f"{name}_degree"] = Measure(motif)
            found[f"{name}_neighbours"] = Measure(motif, "distinct(x)")
            found[f"{name}_most_repeats"] = Measure(motif, per="x")
            found[f"{name}_recency"] = Measure(motif, "min(e1.age)")
            for statistic in STATISTICS if value else ():
                found[f"{name}_{value}_{statistic}"] = Measure(motif, f"{statistic}({read})")
    for name, motif in (("repeats", "src>dst"), ("replies", "dst>src")):
        found |= {name: Measure(motif), f"{name}_recency": Measure(motif, "min(e1.age)")}
        found |= {f"{name}_{value}_sum": Measure(motif, f"sum({read})")} if value else {}
    return found | {
        "common_senders": Measure(Motif("x>src x>dst", order="any"), "distinct(x)"),
        "common_receivers": Measure(Motif("src>x dst>x", order="any"), "distinct(x)"),
        "relays": Measure("src>x x>dst", "distinct(x)"),
        "relays_back": Measure("dst>x x>src", "distinct(x)"),
        "gather_width": Measure(Motif("a>src a>m m>dst", order="flow"), "distinct(m)", per="a"),
        "scatter_width": Measure(Motif("src>m m>b dst>b", order="flow"), "distinct(m)", per="b"),
        "gather_width_any_order": Measure(
            Motif("a>src a>m m>dst", order="any"), "distinct(m)", per="a"
        ),
        "scatter_width_any_order": Measure(
            Motif("src>m m>b dst>b", order="any"), "distinct(m)", per="b"
        ),
    }
