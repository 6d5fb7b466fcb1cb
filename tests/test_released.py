"""What the first release computed and pickled. The values come from commit 8b14217."""

import math
import pickle
from pathlib import Path

import pytest

import presto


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


def test_released_pickles_load():
    old = pickle.loads((Path(__file__).parent / "stored" / "v1-objects.pickle").read_bytes())
    again = presto.estimate(old["edges"], "a>b b>c", 6, 8, seed=1)
    assert old["estimate"].samples.tolist() == again.samples.tolist()
    assert old["estimate"].stderr == 7.082526564700095
    assert math.isnan(old["estimate"].fraction)
    assert repr(old["estimate"]).endswith("rests on about 3 of 8 windows; raise s")
    assert (old["exact"], old["exact"].low, old["exact"].method) == (27, 27, "exact")
    assert int(old["large"]) == math.comb(3001, 6)
    assert (old["sampled"], old["sampled"].low) == (169501271.27269256, 161481524.78486836)
    assert old["motif"] == presto.Motif("G5-1")
