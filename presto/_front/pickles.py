"""Keep stored pickles readable, wherever the code moves.

A pickle names the module of each class and function in it. New ones name the public module, and
the private modules that older ones name are kept alive here.
"""

import inspect
import sys
import types

from presto._front.synthetic import synthetic
from presto._model.edges import Origin
from presto._model.times import Clock
from presto._runtime import public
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


def use_public_paths(path: str) -> None:
    """Make whatever a module exports say that it comes from there."""
    module = sys.modules[path]
    for name in module.__all__:
        if inspect.ismodule(value := getattr(module, name)):
            use_public_paths(value.__name__)
        elif isinstance(value, public.Public):
            public.MODULES[value] = path
        else:
            value.__module__ = path


def keep_released_paths() -> None:
    others = {each.__name__: each for each in (Clock, Groups, Origin, synthetic)}
    known = vars(sys.modules["presto"]) | others | {"File": ScannedFile}
    for path, names in _RELEASED_MODULES.items():
        for name in (f"presto.{path.partition('.')[0]}", f"presto.{path}"):
            module = sys.modules.setdefault(name, types.ModuleType(name))
        vars(module).update({name: known[name] for name in names.split()})
