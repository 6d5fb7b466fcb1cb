import base64
import contextlib
import functools
import gzip
import hashlib
import http.server
import os
import socket
import threading

import pytest

from presto import datasets
from presto._front import download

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
        monkeypatch.setattr(download, "PAUSE_SECONDS", 0)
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


@pytest.mark.parametrize("fault", ["status", "cut short", "flipped bit", "digest"])
@pytest.mark.parametrize("failures", [2, 99])
def test_a_failed_download_is_tried_again_and_never_kept(served, monkeypatch, fault, failures):
    whole, asked = gzip.compress(CONTENT.encode(), 1), []

    def answer(self):
        asked.append(self.path)
        now = fault if len(asked) <= failures else None
        body = whole[:-5] + bytes([whole[-5] ^ 1]) + whole[-4:] if now == "flipped bit" else whole
        digest = hashlib.sha256(b"" if now == "digest" else body).digest()
        self.send_response(503 if now == "status" else 200)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Repr-Digest", f"sha-256=:{base64.b64encode(digest).decode()}:")
        self.end_headers()
        with contextlib.suppress(OSError):
            self.wfile.write(body[:999] if now == "cut short" else body)

    monkeypatch.setattr(http.server.SimpleHTTPRequestHandler, "do_GET", answer)
    if failures < download.ATTEMPTS:
        assert (len(datasets.load(NAME)) > 50_000, len(asked)) == (True, 3)
    else:
        with pytest.raises(FileNotFoundError, match="cannot download"):
            datasets.load(NAME)
        assert (len(asked), os.listdir(os.environ["PRESTO_CACHE"])) == (download.ATTEMPTS, [])


def test_a_missing_file_gives_the_status(served):
    with pytest.raises(FileNotFoundError, match="404"):
        datasets.load(NAME)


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
