"""Keep stored pickles readable, wherever the code moves.

A pickle names the module of each class and function in it. New ones name the public module, and
the private modules that older ones name are kept alive here.
"""

import copyreg
import functools
import inspect
import pkgutil
import sys
import types
from typing import Any

from presto._front.synthetic import synthetic
from presto._model.edges import Origin
from presto._model.times import Clock
from presto._sources.disk.scan import Groups, ScannedFile

# The first release's modules, with the names that its pickles look up in each.
_RELEASED_MODULES = {
    "_analysis.breakdown": "node_counts timeline",
    "_analysis.census": "census",
    "_analysis.instances": "instances iter_instances",
    "_analysis.significance": "significance",
    "_count": "count",
    "_disk.prepare": "prepare",
    "_disk.scan": "File Groups Scan scan",
    "_edges": "Edges Origin",
    "_guarantee.approximate": "approximate",
    "_guarantee.result": "Approximation",
    "_input.load": "load",
    "_motif": "Motif",
    "_sampling.bounds": "sample_size variance_bound",
    "_sampling.estimate": "estimate",
    "_sampling.parts": "weight window_estimates",
    "_sampling.result": "Estimate",
    "_synthetic": "synthetic",
    "_times": "Clock",
}


class _ByPath:
    """Stands for a public class, or its method, in a pickle."""

    def __init__(self, path: str) -> None:
        self.path = path

    def __reduce__(self) -> tuple[Any, ...]:
        return pkgutil.resolve_name, (self.path,)

    def __call__(self, *args: Any) -> Any:
        """`copy` calls what a pickle would store."""
        args = tuple(pkgutil.resolve_name(a.path) if isinstance(a, _ByPath) else a for a in args)
        return pkgutil.resolve_name(self.path)(*args)


def _reduce(path: str, value: object) -> tuple[Any, ...]:
    make, args, *state = value.__reduce_ex__(2)
    if make is type(value):
        return _ByPath(path), args, *state
    return _ByPath(f"{path}.__new__"), (_ByPath(path), *args[1:]), *state


def use_public_paths(path: str) -> None:
    """Make pickles name whatever a module exports as coming from there.

    A class keeps its own `__module__`, by which `inspect` finds its source.
    """
    module = sys.modules[path]
    for name in module.__all__:
        if inspect.ismodule(value := getattr(module, name)):
            use_public_paths(value.__name__)
        elif inspect.isclass(value):
            copyreg.pickle(value, functools.partial(_reduce, f"{path}:{name}"))
        else:
            value.__module__ = path


def keep_released_paths() -> None:
    others = {each.__name__: each for each in (Clock, Groups, Origin, synthetic)}
    known = vars(sys.modules["presto"]) | others | {"File": ScannedFile}
    for path, names in _RELEASED_MODULES.items():
        for name in (f"presto.{path.partition('.')[0]}", f"presto.{path}"):
            module = sys.modules.setdefault(name, types.ModuleType(name))
        vars(module).update({name: known[name] for name in names.split()})
