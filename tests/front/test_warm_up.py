import pytest
from processes import output, script

import presto
from presto._runtime.jit import wrapper as jit


@pytest.mark.slow
def test_nothing_compiles_after_the_warm_up(tmp_path):
    body = """
    import contextlib, gc, sys, warnings, numpy as np, presto
    from presto._runtime.jit import wrapper as jit
    from presto._cli.main import main
    warnings.simplefilter("ignore")
    with contextlib.redirect_stdout(sys.stderr):
        assert main(["warm-up"]) == 0
    everything = [each for each in gc.get_objects() if isinstance(each, jit.Compiled)]
    print(jit.by_usual_pipeline + [f._function.__name__ for f in everything if not f._known])
    jit.Compiled._compile = lambda self, *_: sys.exit(f"{self._function.__name__} compiles")
    rng = np.random.default_rng(0)
    for size, delta in ((3000, 300), (70_000, 10**6)):
        for t in (rng.permutation(size), np.arange(size) / 3):
            ends = dict(zip(("src", "dst"), rng.integers(0, size // 6, (2, size))))
            edges = presto.load(ends | {"t": t, "x": rng.integers(0, 3, size)}, edge_attr=True)
            where = "e1.x > 0 and e2.x <= e3.x and a.id != 4"
            asked = presto.Motif("a-b b-c c-a", where=where, max_gap=delta / 3, without="a-b")
            edges.to_parquet(sys.argv[0] + ".parquet")
            for source in (edges, presto.scan(sys.argv[0] + ".parquet")):
                presto.estimate(source, "G5-1", delta, 300, method="A", threads=1)
                presto.estimate(source, "a-b b-c", delta, 300, threads=64)
                presto.approximate(source, "path5", delta)
                presto.census(source, delta)
                presto.census(source, delta, by="x")
                presto.census(source, delta, ["G3-1", asked], by="x")
                presto.count(source, asked, delta)
                presto.estimate(source, asked, delta, 300)
                presto.approximate(source, asked, delta)
            presto.instances(edges, asked, delta, limit=5)
            presto.baselines.es(edges, asked, delta, p=0.5)
            presto.instances(edges, "G3-1", delta, limit=5)
            presto.node_counts(edges, "M24", delta)
            presto.features(edges, delta, ["fan-in3", "ping-pong3", "cycle3", asked])
            presto.stream.Counter(delta, ["cycle3", "a-b b-c", asked]).update(edges)
            sampler = presto.stream.Estimator(asked, delta, fraction=0.9, seed=0)
            sampler.update(edges)
            assert sampler.estimate >= 0
            presto.timeline((*rng.integers(0, 5, (2, size)), t), "G5-1", delta, bins=2)
            presto.significance(edges, delta, ["M24"], null="rewire", n=2)
            presto.baselines.ls(edges, "M24", delta, r=1, b=1)
    """
    assert output(script(tmp_path, body)) == "[]"


@pytest.mark.slow
def test_the_warm_up_says_if_it_could_not_store_the_code(monkeypatch):
    monkeypatch.setattr(jit, "uncached", ["walk"])
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        presto.warm_up()
