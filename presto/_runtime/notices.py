"""Messages for the user: safe to print, and pointing at the user's line of code."""

import importlib
import inspect
import re
import warnings
from types import FrameType
from typing import Any

# Control characters, and what XML cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Unclear(ValueError):
    """The rows so far can be read in several ways, or in none. More of them might settle it."""


def printable(text: str) -> str:
    """With the characters spelled out that a terminal would obey."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def warn(message: str) -> None:
    warnings.warn(printable(message), UserWarning, stacklevel=len(_own_frames()))


def called_name() -> str:
    """The function or class of ours that the user has called."""
    return _own_frames()[-1].f_code.co_qualname.removesuffix(".__init__")


def _own_frames() -> list[FrameType]:
    frame, frames = inspect.currentframe(), []
    while frame is not None and frame.f_globals.get("__name__", "").startswith("presto."):
        frames.append(frame)
        frame = frame.f_back
    return frames


def import_extra(module: str, extra: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ImportError(
            f"{purpose} needs {module}: install presto-motifs with its extra {extra!r}"
        ) from None
