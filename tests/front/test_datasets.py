import functools
import gzip
import http.server
import socket
import threading

import pytest

from presto import datasets

NAME = "CollegeMsg"
CONTENT = "".join(f"{i % 9} {i % 7} {i}\n" for i in range(datasets.info(NAME).rows))


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The file that a server on loopback offers."""
    (tmp_path / "server").mkdir()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "server")
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        monkeypatch.setenv("PRESTO_DATA_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("PRESTO_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("PRESTO_DATA", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield tmp_path / "server" / f"{NAME}.txt.gz"
        server.shutdown()


def test_a_download_is_cached(served):
    served.write_bytes(gzip.compress(CONTENT.encode()))
    first = datasets.load(NAME)
    served.unlink()
    assert len(datasets.load(NAME.lower())) == len(first) > 50_000
    assert first.time_unit == "s"


def test_presto_data_comes_first(served, tmp_path):
    (tmp_path / f"{NAME}.txt").write_text(CONTENT)
    assert len(datasets.load(NAME)) > 50_000
    assert not (tmp_path / "cache").exists()


def test_a_wrong_download_is_refused_and_not_kept(served, tmp_path):
    served.write_bytes(gzip.compress(b"1 2 3\n"))
    with pytest.raises(ValueError, match=r"1 rows.*59,835"):
        datasets.load(NAME)
    assert not list((tmp_path / "cache").iterdir())


def test_offline_the_error_says_where_to_put_the_file(served, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PRESTO_DATA_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(
            FileNotFoundError, match=r"put CollegeMsg\.txt\.gz in .*cache.*PRESTO_DATA"
        ):
            datasets.load(NAME)


@pytest.mark.parametrize("name", ["CollegeMsg", "email-Eu-core-temporal", "sx-mathoverflow"])
def test_the_real_files_have_the_listed_rows(data_file, name):
    data_file(datasets.info(name).file)
    edges = datasets.load(name)
    assert len(edges) + sum(edges.dropped.values()) == datasets.info(name).rows


def test_an_unknown_name_lists_the_known():
    with pytest.raises(ValueError, match="sx-stackoverflow"):
        datasets.load("reddit")
