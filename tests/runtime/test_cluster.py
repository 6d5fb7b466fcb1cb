"""On a real cluster of worker processes, on loopback."""

import os
import re
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import bursty
import dask
import numpy as np
import pytest
from distributed import Client, LocalCluster
from manual import script_in

import presto
from presto._counters.guarantee import blockwise
from presto._front.synthetic import synthetic
from presto._model import layout
from presto._runtime.parallel import cluster


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture(scope="module")
def messages():
    edges = synthetic(40_000)
    return presto.load((edges.src, edges.dst, edges.t // 7200))


@pytest.fixture(scope="module")
def path(messages, tmp_path_factory):
    path = tmp_path_factory.mktemp("cluster") / "edges.parquet"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(layout, "ROW_GROUP_ROWS", 999)
        messages.to_parquet(path)
    return path


@pytest.mark.parametrize("where", ["path", "url", "memory"])
def test_the_result_equals_the_local_one(client, messages, path, where):
    edges = {"path": presto.scan(path), "url": presto.scan(path.as_uri()), "memory": messages}[
        where
    ]
    assert presto.count(edges, "G5-1", 30, client=client) == presto.count(messages, "G5-1", 30)
    for method in "AE":
        remote = presto.estimate(edges, "G3-1", 30, 200, method=method, seed=1, client=client)
        local = presto.estimate(messages, "G3-1", 30, 200, method=method, seed=1)
        assert np.array_equal(remote.starts, local.starts)
        assert np.array_equal(remote.samples, local.samples)


@pytest.mark.parametrize("is_scanned", [False, True])
def test_workers_heed_conditions(client, messages, tmp_path, is_scanned):
    frame = messages.to_pandas().assign(kind=np.array([*"uvv"])[np.arange(len(messages)) % 3])
    nodes = {"age": {node: node % 5 for node in messages.nodes.tolist()}}
    edges = remote = presto.load(frame, edge_attr=True, node_attr=nodes)
    if is_scanned:
        frame.to_parquet(tmp_path / "edges", row_group_size=999)
        remote = presto.scan(tmp_path / "edges", node_attr=nodes)
    motif = presto.Motif("G3-1", where="e1.kind == 'v' and a.age < d.age", max_gap=9, without="b>a")
    count = presto.count(edges, motif, 30)
    assert 0 < presto.count(remote, motif, 30, client=client) == count
    assert presto.approximate(remote, motif, 30, client=client) == pytest.approx(count, rel=0.01)
    found = presto.estimate(remote, motif, 30, 200, seed=1, client=client)
    assert found == presto.estimate(edges, motif, 30, 200, seed=1)


def test_workers_sample_under_prange(client, path):
    def loops():
        from presto._engine.loop.sample_windows import sample_windows

        return len(sample_windows._parallel._known), len(sample_windows._serial._known)

    presto.estimate(presto.scan(path), "G3-1", 30, 200, client=client)
    assert set(client.run(loops).values()) <= {(1, 0), (0, 0)}
    assert (1, 0) in client.run(loops).values()


def test_workers_report_the_edges_and_bursts_that_windows_saw(client, tmp_path):
    bursty.with_busy_pair().to_parquet(tmp_path / "edges.parquet")
    edges = presto.scan(tmp_path / "edges.parquet")
    pairs = [
        [
            presto.estimate(edges, "M61", 300, 300, method="A", seed=seed, client=c)
            for c in (client, None)
        ]
        for seed in range(2)
    ]
    assert all((one.fraction, one.warning) == (two.fraction, two.warning) for one, two in pairs)
    assert any("burst" in (one.warning or "") for one, _ in pairs)


def test_approximate_gives_the_local_result(client, path, monkeypatch):
    monkeypatch.setattr(blockwise, "PART_EDGES", 15_000)
    remote, local = (
        presto.approximate(presto.scan(path), "path5", 800, 0.05, seed=1, client=each)
        for each in (client, None)
    )
    assert (remote, vars(remote)) == (local, vars(local))
    assert remote.method == "sampling"


@pytest.mark.slow
def test_a_time_limit_on_a_cluster(client, messages, path):
    found = presto.estimate(presto.scan(path), "G3-1", 30, seed=1, time_limit=5, client=client)
    assert found == presto.estimate(messages, "G3-1", 30, found.s, seed=1)


def test_a_worker_killed_mid_run(client, messages, path):
    question = ("path5", 500)
    expected, pids = presto.count(messages, *question), client.run(os.getpid)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(presto.count, presto.scan(path), *question, client=client)
        while not (busy := [worker for worker, tasks in client.processing().items() if tasks]):
            assert not running.done()
            time.sleep(0.005)
        os.kill(pids[busy[0]], signal.SIGKILL)
        assert running.result() == expected
    assert busy[0] not in client.nthreads()


def test_errors_on_workers_reach_the_caller(client, path, tmp_path):
    damaged = bytearray(path.read_bytes())
    damaged[len(damaged) // 3] ^= 1
    (tmp_path / "damaged").write_bytes(damaged)
    with pytest.raises(ValueError, match="damaged"):
        presto.count(presto.scan(tmp_path / "damaged"), "M24", 30, client=client)
    with pytest.raises(TypeError, match="Client"):
        presto.count([], "M24", 30, client="tcp://127.0.0.1:8786")


def test_edges_in_memory_are_sent_again_when_their_last_worker_dies(messages):
    question, options = (
        ("path5", 500),
        {"threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"},
    )
    with (
        LocalCluster(host="127.0.0.1", n_workers=1, **options) as local,
        Client(local, set_as_default=False) as client,
        ThreadPoolExecutor() as pool,
    ):
        [pid] = client.run(os.getpid).values()
        running = pool.submit(presto.count, messages, *question, client=client)
        while not any(client.processing().values()):
            assert not running.done()
            time.sleep(0.005)
        os.kill(pid, signal.SIGKILL)
        assert running.result() == presto.count(messages, *question)


def test_a_worker_that_dies_as_the_edges_arrive(messages, tmp_path, monkeypatch):
    def arrive(network):
        if len(deaths := os.listdir(tmp_path)) != 1:  # all but the second time
            (tmp_path / str(len(deaths))).touch()
            os._exit(1)
        (tmp_path / "spared").touch()
        return network

    monkeypatch.setattr(cluster, "_itself", arrive)
    options = {"threads_per_worker": 1, "dashboard_address": None, "silence_logs": 50}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1}),
        LocalCluster(host="127.0.0.1", n_workers=1, **options) as local,
        Client(local, set_as_default=False) as client,
    ):
        assert presto.count(messages, "M24", 30, client=client) == presto.count(messages, "M24", 30)
        with pytest.raises(RuntimeError, match="2 Dask workers in turn died"):
            presto.count(messages, "M24", 30, client=client)


def test_the_wait_for_a_new_worker_has_an_end(messages, monkeypatch):
    options = {"processes": False, "dashboard_address": None, "set_as_default": False}
    with Client(n_workers=1, **options) as client:

        def sent(client, network, send=cluster._sent):
            client.retire_workers(list(client.nthreads()))
            return send(client, network)

        monkeypatch.setattr(cluster, "_sent", sent)
        monkeypatch.setattr(cluster, "SECONDS_WITHOUT_WORKERS", 0)
        with pytest.raises(RuntimeError, match="all Dask workers have died"):
            presto.count(messages, "M24", 30, client=client)


def test_workers_with_another_version_are_refused(client, messages, monkeypatch):
    monkeypatch.setattr(presto, "__version__", "0.0.1")
    with pytest.raises(ValueError, match=r"worker .* version .*0\.0\.1"):
        presto.count(messages, "M24", 30, client=client)


@pytest.mark.slow
def test_compiling_on_workers_does_not_use_up_the_time_limit(client, messages):
    def compile_slowly():
        from presto._counters.sampling import sampler
        from presto._runtime import clock

        def evaluate(*args):
            sampler.evaluate = real
            with clock.paused():
                time.sleep(3)
            return real(*args)

        real, sampler.evaluate = sampler.evaluate, evaluate

    presto.estimate(messages, "G3-1", 30, 50, client=client)
    client.run(compile_slowly)
    assert presto.estimate(messages, "G3-1", 30, 1, time_limit=1.5, client=client).s == 1


def test_the_manual_s_example(client, tmp_path):
    (edges := synthetic(5000)).to_parquet(path := tmp_path / "edges.parquet")
    script = script_in("scale.md").replace("/shared/edges.parquet", path.as_posix())
    script = re.sub(r"tcp://[\d.:]+", client.scheduler.address, script)
    exec(script, scope := {"presto": presto})
    assert scope["found"] == presto.estimate(edges, "G5-1", "1d", 1200, seed=scope["found"].seed)
