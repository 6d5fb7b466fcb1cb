"""Read a stream's candidates, and score those that its running index cannot."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from presto._analyses.candidates import check_attributes
from presto._analyses.cells import Cells
from presto._model.time_range import whole_range
from presto._runtime.parallel.executor import Executor
from presto._runtime.types import Array
from presto._sources.candidates import as_nodes, own_form
from presto._streams.batches import Batch, BatchReader, Schema
from presto._streams.rows import Rows, joined_rows
from presto._where.terms import CANDIDATE

_NOBODY = "\0"  # an id that no edge has


def read_candidates(
    reader: BatchReader, schema: Schema | None, given: Any, chosen: Mapping[str, Any], ties: str
) -> tuple[Batch, bool]:
    """They may lack attributes. Also returns whether they are nodes."""
    reader = copy.copy(reader)
    reader.needs_all = False
    table = own_form(given) or reader.table_of(given)
    nodes = as_nodes(table, [reader.options[role] for role in ("src", "dst", "t")])
    if are_nodes := nodes is not None:
        reader.options = reader.options | {"src": "src", "dst": "dst", "t": "t"}
        reader.keeps_loops = True
    batch = reader.read(nodes or table, schema)
    rows = batch.rows
    if batch.schema and len(rows.t):
        check_attributes(() if are_nodes else chosen.values(), rows.attributes, ties)
        rows = rows.in_types(batch.schema.types)
    if are_nodes:
        rows = rows._replace(dst=np.full(len(rows.t), _NOBODY, object))
    return batch._replace(rows=rows), are_nodes


def score_among(
    reader: BatchReader, schema: Schema, past: Sequence[Rows], candidates: Rows, cells: Cells
) -> Array:
    """As `features` does, with the edges of the last δ and those that are held back."""
    rows = joined_rows([*(each.in_types(schema.types) for each in past), candidates])
    order = np.argsort(rows.t, kind="stable")
    is_candidate, rows = order >= len(order) - len(candidates.t), rows.take(order)
    flagged = rows._replace(attributes={**rows.attributes, CANDIDATE: pa.array(is_candidate)})
    cells.query = replace(cells.query, has_candidates=True)
    with Executor(None, False) as executor:
        edges = whole_range(reader.as_edges(schema, flagged))
        return cells.of_candidates(edges, np.flatnonzero(is_candidate), executor)
