"""How objects show themselves, as text and in notebooks."""

import abc
from collections.abc import Collection, Mapping
from html import escape

from presto._model.times import Clock, describe_length
from presto._runtime.notices import printable
from presto._runtime.types import Array


def html_table(title: str, facts: Mapping[str, str]) -> str:
    """Whatever came from the user is escaped."""
    left = 'style="text-align:left"'
    rows = (
        f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(printable(text))}</td></tr>"
        for label, text in facts.items()
    )
    return f"<table><caption {left}>{escape(title)}</caption>{''.join(rows)}</table>"


class Described(abc.ABC):
    """A network that can tell what it holds, as text or in a notebook."""

    @abc.abstractmethod
    def _facts(self) -> dict[str, str]: ...

    def __repr__(self) -> str:
        lines = (f"  {label:<8} {text}" for label, text in self._facts().items())
        return printable("\n".join([type(self).__name__, *lines]))

    def _repr_html_(self) -> str:
        return html_table(type(self).__name__, self._facts())


def describe_dropped(dropped: Mapping[str, int]) -> str:
    return ", ".join(f"{rows:,} ({reason})" for reason, rows in dropped.items()) or "no rows"


def describe_attributes(edge: Collection[str], node: Collection[str]) -> dict[str, str]:
    kinds = {"on edges": edge, "on nodes": node}
    return {label: ", ".join(names) for label, names in kinds.items() if names}


def describe_span(ends: Array, clock: Clock) -> str:
    first, last = clock.show(ends)
    return f"{first} to {last} ({describe_length(ends[1].item() - ends[0].item(), clock.unit)})"
