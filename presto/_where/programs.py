"""Compile terms for the attributes of some edges, and run them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from presto._model.edges import Edges
from presto._runtime import buffers
from presto._runtime.jit.calls import Call
from presto._runtime.types import Array
from presto._where.dataflow import Flow
from presto._where.instructions import EDGES, NODES, RESULT, ROWS, Assembly, given
from presto._where.machine import Judge, Machine, evaluate
from presto._where.meaning import Meaning
from presto._where.operands import Operands
from presto._where.terms import Term


def start_machine(programs: Assembly) -> Call:
    """For one thread. The programs must outlive it."""
    registers = buffers.empty((programs.registers, ROWS), np.int64)
    constants = np.array([*programs.constants], np.int64)
    registers[[*programs.constants.values()]] = constants[:, None]
    first = np.zeros(1, np.int64)
    return evaluate.prepared(
        Machine(programs.instructions, programs.starts, registers, registers.view(float), first)
    )


def start_judge(programs: Assembly, **numbering: Any) -> Judge:
    return Judge(call := start_machine(programs), call.arguments.integers, **numbering)


def holds(
    term: Term, edges: Edges, positions: Mapping[int, Array], nodes: Mapping[int, Array]
) -> Array:
    """Whether a term is true of each of some listed instances."""
    programs = edges._remembered(term, lambda: Assembly([flow_of(term, Operands(edges))]))
    inputs = {EDGES + n: positions[n] for n in positions} | {NODES + n: nodes[n] for n in nodes}
    call, found = start_machine(programs), np.empty(len(next(iter(inputs.values()))), bool)
    registers = call.arguments.integers
    for first in range(0, len(found), ROWS):
        size = min(ROWS, len(found) - first)
        for register, values in inputs.items():
            registers[register, :size] = values[first : first + size]
        call(size)
        found[first : first + size] = registers[RESULT, :size]
    return found


def flow_of(term: Term, operands: Operands) -> Flow:
    return Meaning(operands, lambda n: given(EDGES + n), lambda n: given(NODES + n)).is_true(term)
