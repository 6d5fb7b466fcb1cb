"""Object stores, on an S3 mock that these tests start on loopback."""

import gzip
import http.server
import json
import os
import pickle
import threading
import traceback
from functools import partial

import deltalake
import fsspec
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from cases import rows_of
from distributed import Client, LocalCluster
from manual import script_in
from moto.server import ThreadedMotoServer
from processes import output, script

import presto
from presto._cli.main import main
from presto._model import layout
from presto._sources.files.stores import RemoteStore

SECRET = "not-a-real-secret"


@pytest.fixture(scope="module")
def options():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "127.0.0.1")
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
        server.start()
        endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
        yield {"key": "testing", "secret": SECRET, "endpoint_url": endpoint}
        server.stop()


@pytest.fixture(scope="module")
def s3(options):
    store = fsspec.filesystem("s3", skip_instance_cache=True, **options)
    store.mkdir("bucket")
    return store


def stored(edges, tmp_path):
    presto.load(edges).to_parquet(tmp_path / "local.parquet")
    return (tmp_path / "local.parquet").read_bytes()


def test_load_prepare_and_the_command_take_urls(s3, options, tmp_path, capsys):
    s3.pipe(
        {"bucket/days/1.csv": b"src,dst,t\n1,2,5\n", "bucket/days/2.csv": b"src,dst,t\n2,3,6\n"}
    )
    urls = ["s3://bucket/days/1.csv", "s3://bucket/days/2.csv"]
    for source in ("s3://bucket/days", "s3://bucket/days/*.csv", urls):
        assert rows_of(presto.load(source, storage_options=options)) == [(1, 2, 5), (2, 3, 6)]
    assert len(presto.prepare(urls, tmp_path / "out", storage_options=options)) == 2
    flags = ["-m", "a>b b>c", "-d", "5", "--storage-options", json.dumps(options)]
    assert main(["count", *urls, *flags]) == 0
    assert "1 (exact)" in capsys.readouterr().out


def test_a_delta_table_in_a_store(s3, options, tmp_path):
    for t in (4, 5):
        table = pa.table({"src": [1], "dst": [2], "t": [t]})
        deltalake.write_deltalake(tmp_path, table, mode="overwrite")
    s3.put(f"{tmp_path}/", "bucket/delta/", recursive=True)
    given = options | {"client_kwargs": {"region_name": "us-east-1"}}
    assert rows_of(presto.load("s3://bucket/delta", storage_options=given)) == [(1, 2, 5)]


def test_an_estimate_fetches_little_more_than_its_row_groups(s3, options, tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "ROW_GROUP_ROWS", 30_000)
    rng = np.random.default_rng(0)
    edges = presto.load((*rng.integers(0, 10**6, (2, 1_200_000)), np.arange(1_200_000)))
    s3.pipe("bucket/long.parquet", content := stored(edges, tmp_path))
    fetched, groups = [], set()
    fetch, read = RemoteStore.fetch, pq.ParquetFile.read_row_group
    monkeypatch.setattr(RemoteStore, "fetch", lambda *a: fetched.append(a[3] - a[2]) or fetch(*a))
    monkeypatch.setattr(pq.ParquetFile, "read_row_group", lambda *a: groups.add(a[1]) or read(*a))
    scanned = presto.scan("s3://bucket/long.parquet", storage_options=options)
    assert presto.estimate(scanned, "a>b", 9, 8, seed=0) == presto.estimate(
        edges, "a>b", 9, 8, seed=0
    )
    assert len(groups) < 15
    assert sum(fetched) < 1.5 * len(groups) * len(content) / 40


def test_a_replaced_file_and_a_stale_listing_are_noticed(s3, options, tmp_path):
    one, two = stored([(1, 2, 5)], tmp_path), stored([(2, 1, 5)], tmp_path)
    assert len(one) == len(two)
    s3.pipe("bucket/parts/1.parquet", one)
    for path in ("bucket/parts/1.parquet", "bucket/parts/2.parquet"):
        scanned = presto.scan("s3://bucket/parts", storage_options=options)
        assert presto.count(scanned, "a>b", 1) == 1
        s3.pipe(path, two)
        for use in (presto.load, lambda edges: presto.count(edges, "a>b", 1)):
            with pytest.raises(ValueError, match="scan it again"):
                use(scanned)
    assert len(presto.scan("s3://bucket/parts", storage_options=options)) == 2


def test_a_local_copy_that_keeps_size_and_time_is_noticed(tmp_path):
    other, path = stored([(2, 1, 5)], tmp_path), tmp_path / "local.parquet"
    stored([(1, 2, 5)], tmp_path)
    scanned, before = presto.scan(path), path.stat()
    path.write_bytes(other)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    with pytest.raises(ValueError, match="scan it again"):
        presto.count(scanned, "a>b", 1)


def test_credentials_reach_workers_but_no_message_repr_or_pickle(s3, options, tmp_path):
    s3.pipe("bucket/one.parquet", stored([(1, 2, 5)], tmp_path))
    scanned = presto.scan("s3://bucket/one.parquet", storage_options=options)
    shown = [repr(scanned), scanned._repr_html_(), str(pickle.dumps(scanned))]
    host = options["endpoint_url"].removeprefix("http://")
    for url, given in (
        ("s3://bucket/none", options),
        ("s3://bucket/one.parquet", options | {"misspelt": SECRET}),
        (f"http://user:{SECRET}@{host}/bucket/none?signature={SECRET}", None),
    ):
        for opener in (presto.load, presto.scan):
            with pytest.raises(OSError, match="bucket") as caught:
                opener(url, storage_options=given)
            shown += traceback.format_exception(caught.value)
    assert [text for text in shown if SECRET in text] == []
    assert len(pickle.loads(pickle.dumps(scanned))) == 1
    settings = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **settings) as cluster, Client(cluster) as client:
        assert presto.count(scanned, "a>b", 1, client=client) == 1


def test_a_web_server_that_knows_no_ranges(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    stored([(1, 2, 5)], tmp_path)
    (tmp_path / "edges.gz").write_bytes(gzip.compress(b"1 2 5\n"))
    handler = partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        for name in ("local.parquet", "edges.gz?download=1"):
            url = f"http://127.0.0.1:{server.server_port}/{name}"
            assert rows_of(presto.load(url)) == [(1, 2, 5)]
            assert main(["count", url, "-m", "a>b", "-d", "1"]) == 0
        server.shutdown()


def test_the_manual_s_example(s3, options):
    s3.pipe({"bucket/manual/1.csv.gz": gzip.compress(b"src,dst,t\n1,2,5\n")})
    script = script_in("input.md").replace("/days/", "/manual/")
    script = script.replace("secret}", 'secret, "endpoint_url": endpoint_url}')
    assert "endpoint_url" in script  # or it would go to the real service
    exec(script, scope := {"presto": presto, **options})
    assert rows_of(scope["edges"]) == [(1, 2, 5)]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")
def test_a_scan_works_in_a_forked_child(s3, options, tmp_path):
    s3.pipe("bucket/forked.parquet", stored([(1, 2, 5), (2, 3, 6)], tmp_path))
    body = f"""
    import os, presto
    edges = presto.scan("s3://bucket/forked.parquet", storage_options={options!r})
    print(presto.count(edges, "path2", 9), flush=True)
    if os.fork() == 0:
        print(presto.count(edges, "path2", 9), flush=True)
        os._exit(0)
    os.wait()
    """
    assert output(script(tmp_path, body)).split() == ["1", "1"]
