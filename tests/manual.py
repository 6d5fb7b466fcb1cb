"""The manual's pages, and the examples in them."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text())


def script_in(name):
    """The one example of a page that needs a server, and so is no doctest."""
    [script] = [code for code in blocks(ROOT / "docs" / name, "python") if ">>>" not in code]
    return script
