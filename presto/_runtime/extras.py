"""Import a library that only some uses of presto need."""

import importlib
from typing import Any


def import_extra(module: str, extra: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ImportError(
            f"{purpose} needs {module}: install presto-motifs with its extra {extra!r}"
        ) from None
