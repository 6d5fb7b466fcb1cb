"""Run other authors' programs, already built, and read the times that they report."""

import functools
import math
import re
import statistics
import subprocess
import tempfile
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
from common import text_of

import presto

_folder = tempfile.TemporaryDirectory()
SCRATCH = Path(_folder.name)


@functools.cache
def network_file(name):
    (SCRATCH / name).write_bytes(text_of(name))
    return SCRATCH / name


def write_edges(edges, name):
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter=" ")
    table = pa.table({"src": edges.src, "dst": edges.dst, "t": edges.t})
    pyarrow.csv.write_csv(table, SCRATCH / name, options)
    return SCRATCH / name


def _run(program, path, motif, delta, *flags, timeout=None):
    if program is None:
        raise SystemExit("this section needs the path of a built peer; see --help")
    lines = (f"{u} {v} {i}\n" for i, (u, v) in enumerate(presto.Motif(motif).edges, start=1))
    (SCRATCH / "motif").write_text("".join(lines))
    command = [program, f"-i:{path}", f"-m:{SCRATCH / 'motif'}", f"-delta:{delta}", *flags]
    return subprocess.run(
        command, capture_output=True, text=True, check=True, timeout=timeout
    ).stdout


def exact_bt(program, path, motif, delta, timeout=None):
    """Seconds and count. It prints six digits of the count; compare with `as_printed`."""
    out = _run(program, path, motif, delta, timeout=timeout)
    return (float(re.search(rf"{word} is: (\S+)", out)[1]) for word in ("routine", "instances"))


def as_printed(count):
    return float(f"{count:.6g}")


def sampler(program, path, motif, delta, s):
    """The median seconds of its five runs of each method, on one thread."""
    out = _run(program, path, motif, delta, "-type:0", "-nt:1", "-c:1.25", f"-samp:{s}")
    return {
        method: statistics.median(
            map(float, re.findall(rf"PRESTO-{method}-- run time ?: ([\d.]+)s", out))
        )
        for method in "AE"
    }


def cycles(program, path, delta, algorithm, timeout=None):
    """IBM's parallel-cycle-enumeration on one thread: seconds without loading, and the count."""
    if program is None:
        raise SystemExit("this section needs the path of a built peer; see --help")
    command = [program, "-f", path, "-n", "1", "-tws", str(delta), "-algo", *algorithm.split()]
    try:
        out = subprocess.run(command, capture_output=True, text=True, timeout=timeout).stdout
    except subprocess.TimeoutExpired:
        return math.inf, None
    return float(re.search(r"Total time: (\S+)", out)[1]), int(re.search(r"Total, (\d+)", out)[1])
