"""The manual's examples and the notebooks run."""

import doctest
import gzip
import io
import json
import re
import shlex
import socket
import sys

import matplotlib
import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest
from manual import PAGES, ROOT, blocks
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

import presto
from presto._cli.main import main

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
notebooks = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def pages_with(text):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if text in page.read_text()], ids=lambda page: page.name
    )


@pages_with(">>>")
def test_examples(page, data_file):
    text = page.read_text().replace("\n```", "\n\n```")
    for name in re.findall(r'>>> .*datasets.load\("(.*?)"', text):
        data_file(presto.datasets.info(name).file)
    matplotlib.use("agg")
    example = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner().run(example).failed == 0
    plt.close("all")


def test_only_the_examples_that_need_a_server_are_no_doctests():
    """Those are run in test_stores.py and test_cluster.py."""
    others = [p.name for p in PAGES for code in blocks(p, "python") if ">>>" not in code]
    assert others == ["input.md", "scale.md"]


@pages_with("\npresto ")
def test_commands(page, tmp_path, monkeypatch, capsys):
    rows = pd.DataFrame(
        {"src": ["ann", "bob", "cy"], "dst": ["bob", "cy", "ann"], "t": [0, 60, 120]}
    )
    monkeypatch.chdir(tmp_path)
    dated = rows.assign(t=pd.to_datetime(rows.t, unit="s"), amount=[100, 98, 95])
    for name in ("edges.csv", "edges.csv.gz", "pay.csv"):
        dated.to_csv(name, index=False)
    rows.to_csv("edges.txt.gz", sep=" ", index=False, header=False)
    lines = [line for code in blocks(page, "sh") for line in code.splitlines()]
    for line in (each for each in lines if re.match(r"(.* \| )?presto ", each)):
        feeder, _, command = line.rpartition(" | ")
        if feeder:
            with (gzip.open if "zcat" in feeder else open)(feeder.split()[-1], "rb") as file:
                monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(file.read())))
        assert main(shlex.split(command, comments=True)[1:]) == 0, line
        assert capsys.readouterr().out, line


def test_watch_prints_what_the_manual_shows(monkeypatch, capsys):
    page, rows = ROOT / "docs/command.md", b"ann,bob,0,100\nbob,cy,60,98\ncy,ann,120,95\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"src,dst,t,amount\n" + rows)))
    assert main(shlex.split(blocks(page, "sh")[-1].partition("| presto")[2])) == 0
    assert [capsys.readouterr().out] == blocks(page, "json")


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", linked.read_text().lower())
                assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def outputs_of(notebook):
    return json.dumps([cell.get("outputs") for cell in notebook.cells])


@notebooks
def test_a_notebook_is_stored_with_small_pictures_and_no_noise(path):
    notebook = nbformat.read(path, as_version=4)
    numbers = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert numbers == list(range(1, len(numbers) + 1))
    assert "image/png" in outputs_of(notebook)
    assert not re.search(r'"stderr"|"traceback"|synthetic network', outputs_of(notebook))
    assert path.stat().st_size < 300_000


@pytest.fixture
def execute(monkeypatch, tmp_path):
    """Runs a notebook where nothing can be downloaded."""

    def run(path):
        notebook = nbformat.read(path, as_version=4)
        NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
        return outputs_of(notebook)

    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PRESTO_DATA_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        monkeypatch.setenv("PRESTO_CACHE", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("OMP_NUM_THREADS", "1")  # scikit-learn would spin beside other tests
        monkeypatch.delenv("MPLBACKEND", raising=False)
        yield run


@pytest.mark.slow
@notebooks
def test_notebooks(path, execute, data_file, monkeypatch):
    for name in ("travian.parquet", "amlsim-nodes.csv.gz", "../formats/soc-sign-bitcoinotc.csv.gz"):
        data_file(f"attributes/{name}")
    monkeypatch.setenv("PRESTO_DATA", str(data_file("CollegeMsg.txt.gz").parent.absolute()))
    shown = execute(path)
    assert "image/png" in shown
    assert "synthetic network" not in shown


@pytest.mark.slow
@notebooks
def test_without_its_data_a_notebook_says_what_to_fetch(path, execute, monkeypatch):
    monkeypatch.delenv("PRESTO_DATA", raising=False)
    try:
        said = execute(path)
    except CellExecutionError as error:
        said = error.evalue
    assert re.search(r"\.(gz|zip)\b.* that you name in PRESTO_DATA", said)
