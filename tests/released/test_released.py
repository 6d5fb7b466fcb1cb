"""What a release offered, computed and pickled still holds. Version 1 is commit 8b14217."""

import io
import json
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
import record
from record import STORED

import presto

PICKLES = pickle.loads((STORED / "v1-pickles.pickle").read_bytes())


def recorded(part):
    return json.loads((STORED / f"v1-{part}.json").read_text())


def takes_the_same_calls(old, new):
    """Whether nothing has moved or changed its default, and whatever is new is optional."""
    positional = [each for each in old if each[1] != "KEYWORD_ONLY"]
    return (
        new[: len(positional)] == positional
        and all(each in new for each in old)
        and all(each[2] is not None for each in new if each not in old)
    )


def test_every_released_name_takes_the_same_calls():
    now = record.signatures()
    assert [name for name in recorded("signatures") if name not in now] == []
    assert [
        name
        for name, old in recorded("signatures").items()
        if old is not None and not takes_the_same_calls(old, now[name])
    ] == []


def test_every_released_flag_is_taken_as_before():
    now, old = record.flags(), recorded("flags")
    for flag, was in old.items():
        assert (now[flag]["action"], now[flag]["default"]) == (was["action"], was["default"]), flag
        assert now[flag]["required"] <= was["required"], flag
        assert set(was["choices"]) <= set(now[flag]["choices"]), flag
    commands = {flag.split()[0] for flag in old}
    required = {flag for flag in now if now[flag]["required"] and flag.split()[0] in commands}
    assert required <= set(old)


@pytest.mark.parametrize("label", recorded("results"))
def test_a_seed_gives_the_released_result(label):
    assert record.RESULTS[label]() == pytest.approx(recorded("results")[label], rel=1e-13)


@pytest.mark.parametrize(
    ("motif", "method", "stratified", "value"),
    [
        ("G5-1", "A", False, 2177.0681898760818),
        ("G5-1", "E", False, 2329.1797807702596),
        ("G3-1", "A", True, 103493.00562406368),
        ("G10-1", "E", True, 119474.06515257154),
        ("a-b b-c c-a", "E", False, 25615.47009470898),
        ("ping-pong5", "A", False, 104634.04373605407),
    ],
)
def test_a_seed_gives_the_released_estimate(motif, method, stratified, value):
    edges, options = presto.datasets.synthetic(40_000), {"method": method, "stratified": stratified}
    for threads in (1, 2, 7):
        found = presto.estimate(edges, motif, "3d", 700, seed=5, threads=threads, **options)
        assert found == pytest.approx(value, rel=1e-15)


def contents(value):
    """All that a user can see of an object."""
    if isinstance(value, presto.Scan):
        return repr(value), presto.count(value, "a>b", 1), contents(presto.load(value))
    if isinstance(value, presto.Edges):
        arrays = value.src, value.dst, value.t, value.nodes
        rows = presto.instances(value, "a>b", "1s" if value.time_unit else 1).to_dict()
        return repr(value), rows, [(a.dtype, a.flags.writeable, a.tolist()) for a in arrays]
    if isinstance(value, presto.Motif):
        return value, hash(value), value.nodes, value.name
    if isinstance(value, presto.Estimate):
        arrays = np.round(value.samples, 9).tolist(), value.starts.tolist()
        return round(value, 9), arrays, round(value.stderr, 9), value.seed, value.method
    if isinstance(value, presto.Approximation):
        return repr(value), int(value), value.low, value.high, value.eps, value.eta, value.seed
    return value


@pytest.fixture(scope="module")
def objects():
    return record.objects() | record.public_names()


def test_every_kind_of_released_pickle_loads_whole(objects):
    for (label, protocol), stored in PICKLES.items():
        old = pickle.loads(stored)
        assert type(old) is type(objects[label]), (label, protocol)
        assert contents(old) == contents(objects[label]), (label, protocol)


def test_released_results_keep_their_figures():
    old = pickle.loads((STORED / "v1-objects.pickle").read_bytes())
    again = presto.estimate(old["edges"], "a>b b>c", 6, 8, seed=1)
    assert old["estimate"].samples.tolist() == again.samples.tolist()
    assert old["estimate"].stderr == 7.082526564700095
    assert math.isnan(old["estimate"].fraction)
    assert repr(old["estimate"]).endswith("rests on 6 of 8 windows; raise s")
    assert (old["exact"], old["exact"].low, old["exact"].method) == (27, 27, "exact")
    assert int(old["large"]) == math.comb(3001, 6)
    assert (old["sampled"], old["sampled"].low) == (169501271.27269256, 161481524.78486836)
    assert old["motif"] == presto.Motif("G5-1")


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_new_pickles_name_public_paths_alone(objects, protocol):
    class Watchful(pickle.Unpickler):
        def find_class(self, module, name):
            found = super().find_class(module, name)
            assert not module.startswith("presto") or found in record.public_names().values()
            assert not module.startswith("presto._")
            return found

    for label, value in objects.items():
        again = Watchful(io.BytesIO(pickle.dumps(value, protocol))).load()
        assert (type(again), contents(again)) == (type(value), contents(value)), label


def test_a_released_pickle_loads_before_presto_is_imported():
    script = "import pickle, sys; print(repr(pickle.load(sys.stdin.buffer)))"
    done = subprocess.run(
        [sys.executable, "-c", script], input=PICKLES["exact", 4], capture_output=True
    )
    assert done.stdout.strip() == b"55 (exact)"
