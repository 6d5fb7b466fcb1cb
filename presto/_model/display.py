"""HTML for notebooks. Whatever came from the user is escaped."""

from collections.abc import Mapping
from html import escape


def html_table(title: str, facts: Mapping[str, str]) -> str:
    left = 'style="text-align:left"'
    rows = (
        f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(text)}</td></tr>"
        for label, text in facts.items()
    )
    return f"<table><caption {left}>{escape(title)}</caption>{''.join(rows)}</table>"
