"""The temporal networks of the Stanford Network Analysis Project (SNAP), by name.

A file is looked for in the folder named by ``PRESTO_DATA``, and otherwise downloaded once into
``PRESTO_CACHE`` (by default the user's cache folder) from ``PRESTO_DATA_URL`` (by default SNAP).
"""

import os
from pathlib import Path
from typing import NamedTuple

from presto._front.synthetic import synthetic
from presto._model.edges import Edges
from presto._sources.files.credentials import public_url, scrubbed, secrets_in
from presto._sources.load import load as _load

__all__ = ["Dataset", "info", "load", "names", "synthetic"]

_URL = "https://snap.stanford.edu/data/"
_MOTIFS_PAPER = "Paranjape, Benson and Leskovec, WSDM 2017"
_TRUST_PAPER = "Kumar, Spezzano, Subrahmanian and Faloutsos, ICDM 2016"


class Dataset(NamedTuple):
    """What is known of a network before it is fetched.

    Attributes
    ----------
    name, description
        What `load` calls it, and what its edges are.
    rows
        The rows of its file, with self-loops.
    credit
        Whom to cite.
    file
        The name of its file.
    time_unit
        What its times count.

    See Also
    --------
    info : Returns one.

    Examples
    --------
    >>> import presto
    >>> presto.datasets.info("CollegeMsg").rows
    59835
    """

    name: str
    description: str
    rows: int
    credit: str
    file: str
    time_unit: str = "s"


_DATASETS = {
    name: Dataset(name, description, rows, f"SNAP; {credit}", f"{name}.{kind}.gz")
    for name, description, rows, credit, kind in [
        (
            "CollegeMsg",
            "messages among students",
            59_835,
            "Panzarasa, Opsahl and Carley, 2009",
            "txt",
        ),
        ("email-Eu-core-temporal", "e-mail in an institute", 332_334, _MOTIFS_PAPER, "txt"),
        ("sx-mathoverflow", "answers and comments", 506_550, _MOTIFS_PAPER, "txt"),
        ("sx-askubuntu", "answers and comments", 964_437, _MOTIFS_PAPER, "txt"),
        ("sx-superuser", "answers and comments", 1_443_339, _MOTIFS_PAPER, "txt"),
        ("sx-stackoverflow", "answers and comments", 63_497_050, _MOTIFS_PAPER, "txt"),
        ("wiki-talk-temporal", "edits of Wikipedia talk pages", 7_833_140, _MOTIFS_PAPER, "txt"),
        ("soc-sign-bitcoinotc", "ratings among traders", 35_592, _TRUST_PAPER, "csv"),
        ("soc-sign-bitcoinalpha", "ratings among traders", 24_186, _TRUST_PAPER, "csv"),
    ]
}


def names() -> list[str]:
    """The names that `load` and `info` take.

    Returns
    -------
    list of str
        SNAP's names for its temporal networks.

    See Also
    --------
    info : Describes one.

    Examples
    --------
    >>> import presto
    >>> "CollegeMsg" in presto.datasets.names()
    True
    """
    return list(_DATASETS)


def info(name: str) -> Dataset:
    """A network's description, size, time unit and whom to cite.

    Parameters
    ----------
    name
        One of `names`.

    Returns
    -------
    Dataset
        What is known of it, without a download.

    See Also
    --------
    load : Fetches it.

    Examples
    --------
    >>> import presto
    >>> presto.datasets.info("CollegeMsg").credit
    'SNAP; Panzarasa, Opsahl and Carley, 2009'
    """
    for dataset in _DATASETS.values():
        if str(name).casefold() == dataset.name.casefold():
            return dataset
    raise ValueError(f"unknown data set {name!r}; choose from {', '.join(_DATASETS)}")


def load(name: str) -> Edges:
    """Load a public network, downloading it if need be.

    Parameters
    ----------
    name
        One of `names`.

    Returns
    -------
    presto.Edges
        The network, with its time unit.

    Raises
    ------
    FileNotFoundError
        If it cannot be fetched. The message says where to put the file.

    See Also
    --------
    info : Says whom to cite.
    synthetic : Needs no download.

    Examples
    --------
    >>> import presto
    >>> len(presto.datasets.load("CollegeMsg"))
    59835
    """
    dataset = info(name)
    if folder := os.environ.get("PRESTO_DATA"):
        for file in (dataset.file, dataset.file.removesuffix(".gz")):
            if (path := Path(folder, file)).is_file():
                return _read(dataset, path)
    path = _download(dataset)
    try:
        return _read(dataset, path)
    except ValueError as error:
        if not isinstance(error, MemoryError):
            path.unlink()  # so that the next call downloads it afresh
        raise


def _download(dataset: Dataset) -> Path:
    from platformdirs import user_cache_path

    from presto._front.download import download

    cache = Path(os.environ.get("PRESTO_CACHE") or user_cache_path("presto-motifs"))
    url = f"{os.environ.get('PRESTO_DATA_URL', _URL).rstrip('/')}/{dataset.file}"
    try:
        if not (cache / dataset.file).is_file():
            download(url, cache / dataset.file)
    except OSError as error:
        cause = scrubbed(str(error), secrets_in(url))[:200]
        raise FileNotFoundError(
            f"cannot download {public_url(url)} ({cause}); put {dataset.file} in {cache}, "
            "or in a folder that you name in PRESTO_DATA"
        ) from None
    return cache / dataset.file


def _read(dataset: Dataset, path: Path) -> Edges:
    t = 3 if ".csv" in dataset.file else 2  # a rating comes before the time
    edges = _load(path, src=0, dst=1, t=t, time_unit=dataset.time_unit)
    if (rows := len(edges) + sum(edges.dropped.values())) != dataset.rows:
        raise ValueError(f"{path} has {rows:,} rows, but {dataset.name} has {dataset.rows:,}")
    return edges
