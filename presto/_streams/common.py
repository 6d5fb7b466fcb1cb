"""What a counter and an estimator on a stream share: their options, and how those are stored."""

import contextlib
import datetime
import numbers
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from presto._model import times
from presto._model.times import Timing
from presto._motifs.measure import Measure
from presto._motifs.motif import Motif
from presto._motifs.query import motif_in, wanted_by
from presto._sources.attributes.node_table import NodeTable, open_nodes
from presto._sources.table import Options
from presto._streams.batches import BatchReader, Schema

STATE_VERSION = 2


READING = "src dst t edge_attr time_unit time_format bipartite encoding comments"


def make_reader(motifs: Sequence[Motif | Measure], arguments: Mapping[str, Any]) -> BatchReader:
    """From the constructor's arguments that are those of `load`."""
    options, node_attr = {name: arguments[name] for name in READING.split()}, arguments["node_attr"]
    if node_attr is True:
        raise ValueError("a stream needs its attributes of nodes up front; give node_attr a table")
    if options["time_unit"] is not None:
        times.time_unit(options["time_unit"])
    nodes = open_nodes(node_attr, Options(options["encoding"]))
    return BatchReader(options, wanted_by(motifs), nodes)


@contextlib.contextmanager
def undone_on_failure(stream: Any) -> Iterator[None]:
    """An update only ever replaces fields, of the stream and of its reader, so it can be undone."""
    before, choices = dict(vars(stream)), stream._reader.choices
    try:
        yield
    except BaseException:
        vars(stream).update(before)
        stream._reader.choices = choices
        raise


def check_length(name: str, length: Any) -> bool:
    """Whether it is a plain number, whose meaning depends on the timestamps' unit."""
    return not times.is_unlimited(length) and not times.read_length(name, length).is_duration


def is_zero(length: Any) -> bool:
    if isinstance(length, str):
        return re.fullmatch(r"\s*0+\.?0*\s*[a-z]*\s*", length) is not None
    return isinstance(length, numbers.Real | datetime.timedelta | np.timedelta64) and not length


def distinct_lengths(lengths: Sequence[Any]) -> list[Any]:
    """As far as that can be told without the timestamps' unit."""
    found: dict[Any, Any] = {}
    for each in lengths:
        found.setdefault(
            None if times.is_unlimited(each) else times.read_length("delta", each), each
        )
    return list(found.values())


def check_refining(old: Schema | None, new: Schema, has_plain_lengths: bool) -> None:
    units = old and old.timing.clock.unit, new.timing.clock.unit
    if old and units[0] != units[1] and has_plain_lengths:
        raise ValueError(
            f"this batch has times in {units[1]}, and those before it in {units[0]}; pass "
            "time_unit, or give delta and the other lengths as durations such as '1h'"
        )


def has_plain_gaps(motifs: Sequence[Motif | Measure]) -> bool:
    return any(
        gap and not gap.is_duration for m in map(motif_in, motifs) for gap in m._conditions.gaps
    )


def too_old(time: Any, latest: Any, timing: Timing, cure: str) -> ValueError:
    shown = timing.clock.show(np.array([time, latest], timing.dtype))
    return ValueError(
        f"a row at t = {shown[0]} is older than one that was answered, at t = {shown[1]}; {cure}"
    )


def stored_reading(reader: BatchReader, schema: Schema | None) -> dict[str, Any]:
    """Plain values alone, so that a pickle names no private class."""
    types = schema and pa.schema(schema.types).serialize().to_pybytes()
    return {
        "version": STATE_VERSION,
        "options": reader.options,
        "choices": reader.choices,
        "nodes": reader.nodes and reader.nodes.plain(),
        "form": schema and (schema.timing.plain(), types, schema.others),
        "ids": schema and schema.ids,
    }


def restored_reading(
    state: Mapping[str, Any], motifs: Sequence[Motif | Measure]
) -> tuple[BatchReader, Schema | None]:
    nodes = state["nodes"] and NodeTable.of_plain(*state["nodes"])
    reader = BatchReader(state["options"], wanted_by(motifs), nodes)
    reader.choices = dict(state["choices"])
    if state["form"] is None:
        return reader, None
    timing, types, others = state["form"]
    kinds = {field.name: field.type for field in pa.ipc.read_schema(pa.py_buffer(types))}
    return reader, Schema(Timing.of_plain(timing), kinds, state.get("ids"), others)


def restored_ties(stored: str | bool) -> str:
    """Version 1 stored whether the rule was strict."""
    return stored if isinstance(stored, str) else "strict" if stored else "input"


def check_version(state: Mapping[str, Any]) -> None:
    if state["version"] > STATE_VERSION:
        raise ValueError(
            f"this stream's state has version {state['version']}, but this presto reads up to "
            f"{STATE_VERSION}; upgrade presto"
        )
