"""Public classes are known by their public paths, wherever their code lies."""

import abc
import copyreg
import pkgutil
from typing import Any

MODULES: dict[type, str] = {}  # the public one of each class


class Public(abc.ABCMeta):
    """Such a class keeps its own `__module__`, by which `inspect` finds its source."""

    def __repr__(cls) -> str:
        return f"<class '{MODULES.get(cls, cls.__module__)}.{cls.__qualname__}'>"


def _reduce(cls: type) -> Any:
    if cls not in MODULES:  # a user's subclass
        return cls.__qualname__
    return pkgutil.resolve_name, (f"{MODULES[cls]}:{cls.__name__}",)


copyreg.pickle(Public, _reduce)
