"""Write down what a release offers, computes and pickles, for `test_released` to hold us to.

With the release's `presto` first on the path: ``python tests/released/record.py NAME``.
Everything here goes through public names, so it runs on any release.
"""

import argparse
import contextlib
import functools
import inspect
import json
import pickle
import runpy
import sys
import warnings
from pathlib import Path
from unittest import mock

import fsspec
import numpy as np

import presto

STORED = Path(__file__).parents[1] / "stored"
SCANNED = "memory://released/edges.parquet"  # the same place on every machine
SPECIAL_METHODS = ("__len__", "__eq__", "__hash__", "__int__", "__float__")


def public_names():
    """Functions and classes by dotted name."""
    found = {}
    for name in presto.__all__:
        if inspect.ismodule(value := getattr(presto, name)):
            found |= {f"{name}.{inner}": getattr(value, inner) for inner in value.__all__}
        else:
            found[name] = value
    return found


def signatures():
    """Each public name's parameters as [name, kind, default]; None for what is not called."""
    found = {}
    for name, value in public_names().items():
        found[name] = _parameters(value) if name == "Motif" or inspect.isfunction(value) else None
        if inspect.isclass(value):
            ours = [base for base in value.__mro__ if base.__module__.startswith("presto")]
            own = [name for base in ours for name in (*vars(base), *inspect.get_annotations(base))]
            for member in (m for m in own if m in SPECIAL_METHODS or not m.startswith("_")):
                method = getattr(value, member, None)
                is_called = inspect.isfunction(method) or inspect.ismethod(method)
                found[f"{name}.{member}"] = _parameters(method) if is_called else None
    return found


def _parameters(function):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def flags():
    """For "command flag", how the command's parser takes it."""
    parse = mock.patch.object(
        argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
    )
    with parse as called, contextlib.suppress(SystemExit):
        runpy.run_module("presto", run_name="__main__")
    parser = called.call_args.args[0]
    [commands] = (action.choices for action in parser._actions if action.choices)
    found = {}
    for command, sub in {"presto": parser, **commands}.items():
        positions = iter(range(len(sub._actions)))
        for action in sub._actions:
            for flag in action.option_strings or [f"argument {next(positions)}"]:
                found[f"{command} {flag}"] = {
                    "action": type(action).__name__,
                    "default": action.default,
                    "required": action.required,
                    "choices": list(action.choices or ()),
                }
    return found


@functools.cache
def _messages():
    return presto.datasets.synthetic(20_000, seed=3)


def _estimated(**options):
    found = presto.estimate(_messages(), "G3-1", "3d", 300, seed=7, **options)
    return [float(found), *found.samples[:20], *found.starts[:20]]


def _approximated(motif, delta):
    found = presto.approximate(_messages(), motif, delta, 0.05, seed=7)
    return [float(found), found.low, found.high, found.eps, found.method == "exact"]


def _table(frame, *columns):
    return frame[list(columns)].to_numpy(float).ravel().tolist()


def _significance(null):
    table = presto.significance(_messages(), "1d", ["M24", "G3-1"], null=null, n=5, seed=7)
    return _table(table, "count", "null_mean", "null_std", "p", "q")


# Error bars of estimates are not among these: they may be corrected.
RESULTS = {
    "synthetic": lambda: [array.sum() for array in (_messages().src, _messages().t)],
    "estimate A": lambda: _estimated(method="A"),
    "estimate E": lambda: _estimated(method="E", c=2, ties="input"),
    "estimate stratified": lambda: _estimated(stratified=True),
    "approximate tree": lambda: _approximated("path5", "200d"),
    "approximate cycle": lambda: _approximated("a-b b-c c-d d-a", "200d"),
    "approximate fan": lambda: _approximated("fan-out4", "200d"),
    "approximate rare": lambda: _approximated("clique4", "1d"),
    "ls": lambda: [presto.baselines.ls(_messages(), "G5-1", "3d", r=30, seed=7)],
    "es": lambda: [presto.baselines.es(_messages(), "G5-1", "3d", p=0.1, seed=7)],
    "census": lambda: _table(presto.census(_messages(), ["1h", "1d"]), "count"),
    "census sampled": lambda: _table(presto.census(_messages(), "1d", s=200, seed=7), "count"),
    "shuffle-times": lambda: _significance("shuffle-times"),
    "swap-timelines": lambda: _significance("swap-timelines"),
    "rewire": lambda: _significance("rewire"),
    "bounds": lambda: [
        presto.sample_size(_messages(), "G5-1", "1d", 0.1, 0.1),
        presto.variance_bound(_messages(), "G5-1", "1d", 100, method="A"),
    ],
}


def objects():
    """One of each kind of public object, in each of its states."""
    rows = [(i % 3, (i + 1) % 3, i) for i in range(30)]
    dates = np.array(["2024-03-02", "2024-03-01", "2024-03-03"], "datetime64[s]")
    fsspec.filesystem("memory").pipe(SCANNED, (STORED / "v1-integers.parquet").read_bytes())
    return {
        "edges": presto.load(rows, time_unit="s"),
        "unsorted dates": presto.load({"src": ["x", "y", "z"], "dst": ["y", "z", "z"], "t": dates}),
        "self-loops": presto.load([(0, 0, 0.5), (0, 1, 1.5), (1, 1, 2.5), (1, 2, 3.5)]),
        "bipartite": presto.load(rows[:4], bipartite=True),
        "scanned": presto.scan(SCANNED),
        "named motif": presto.Motif("G2-1"),
        "undirected motif": presto.Motif("hub-x hub-y"),
        "estimate": presto.estimate(rows, "a>b b>c", 6, 8, method="A", seed=1),
        "exact": presto.approximate(rows, "a>b b>c", 6, seed=1),
        "sampled": presto.approximate(_messages(), "path5", "200d", 0.2, seed=1),
        "data set": presto.datasets.info("CollegeMsg"),
    }


def main(name):
    warnings.simplefilter("ignore")
    results = {label: [*map(float, compute())] for label, compute in RESULTS.items()}
    parts = {"signatures": signatures(), "flags": flags(), "results": results}
    for part, entries in parts.items():
        lines = ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        (STORED / f"{name}-{part}.json").write_text(f"{{\n{lines}\n}}\n")
    pickles = {}
    for label, value in (objects() | public_names()).items():
        for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
            with contextlib.suppress(TypeError):  # the first release's Motif needs protocol 2
                pickles[label, protocol] = pickle.dumps(value, protocol)
    (STORED / f"{name}-pickles.pickle").write_bytes(pickle.dumps(pickles))


if __name__ == "__main__":
    main(sys.argv[1])
