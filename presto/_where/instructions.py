"""Turn flows into instructions on numbered registers."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from presto._runtime.jit.calls import address_of
from presto._runtime.jit.records import integers
from presto._runtime.types import Array
from presto._where.dataflow import Flow, Op
from presto._where.terms import MAX_EDGES

ROWS = 256  # of a register
SIZE_BITS = 9  # a request is a program's number, and then in these bits how many rows to take
MAX_INSTRUCTIONS = 50_000

# Registers. The caller fills in those of the motif's edges and nodes.
RESULT, EDGES, NODES = 0, 1, 1 + MAX_EDGES
IN_A_ROW = -1  # in place of a register: consecutive edges

DTYPES = ["i1", "u1", "i2", "u2", "i4", "u4", "f4"]  # any other is loaded as its 64 bits
INSTRUCTION = integers("op to a b c stored_as address length")


def given(register: int) -> Flow:
    return Flow(Op.INPUT, bounds=(0, 2**48), detail=register)


class Assembly:
    """A program for each flow. Equal steps are made once, and registers are used again."""

    def __init__(self, flows: Sequence[Flow]) -> None:
        self.constants: dict[int, int] = {}  # value -> register
        self.arrays: list[Array] = []  # that instructions point into
        self.registers = NODES + MAX_EDGES + 1
        self._rows: list[tuple[int, ...]] = []
        starts = [0]
        for flow in flows:
            self._append(flow)
            starts.append(len(self._rows))
        self.instructions, self.starts = np.array(self._rows, INSTRUCTION), np.array(starts)

    def _append(self, flow: Flow) -> None:
        steps = self._distinct_steps(Flow(Op.OR, flow, flow) if flow.op in _GIVEN else flow)
        last_use = {a: number for number, (_, operands) in enumerate(steps) for a in operands}
        held: dict[int, int] = {}
        free: list[int] = []
        for number, (step, operands) in enumerate(steps):
            if step.op is Op.CONSTANT:
                if step.bounds[0] not in self.constants:
                    self.constants[step.bounds[0]] = self._new_register()
                held[number] = self.constants[step.bounds[0]]
            elif step.op is Op.INPUT and step.detail != IN_A_ROW:
                held[number] = step.detail
            else:
                # Never an operand's register: the compiler vectorises only loops without overlap.
                is_last = number == len(steps) - 1
                held[number] = RESULT if is_last else free.pop() if free else self._new_register()
                self._emit(step, held[number], [held[operand] for operand in operands])
                done = {
                    a for a in operands if last_use[a] == number and steps[a][0].op not in _GIVEN
                }
                free += [held[operand] for operand in done]

    def _emit(self, step: Flow, to: int, operands: list[int]) -> None:
        array = step.detail if isinstance(step.detail, np.ndarray) else np.empty(0)
        self.arrays.append(array)
        code = array.dtype.str[1:]
        operands = [IN_A_ROW] if step.op is Op.LOAD and not operands else operands
        source = (
            DTYPES.index(code) if code in DTYPES else len(DTYPES),
            address_of(array),
            len(array),
        )
        self._rows.append((step.op, to, *[*operands, 0, 0, 0][:3], *source))

    def _new_register(self) -> int:
        self.registers += 1
        return self.registers - 1

    def _distinct_steps(self, flow: Flow) -> list[tuple[Flow, tuple[int, ...]]]:
        """Each with the positions of its operands in this list."""
        steps: list[tuple[Flow, tuple[int, ...]]] = []
        by_content: dict[Any, int] = {}
        numbers: dict[int, int] = {}
        for step in _operands_first(flow):
            operands = tuple(numbers[id(operand)] for operand in _operands(step))
            detail = step.bounds[0] if step.op is Op.CONSTANT else step.detail
            if isinstance(detail, np.ndarray):
                detail = address_of(detail), detail.dtype.str, len(detail)
            numbers[id(step)] = by_content.setdefault((step.op, operands, detail), len(steps))
            if numbers[id(step)] == len(steps):
                steps.append((step, operands))
            if len(self._rows) + len(steps) > MAX_INSTRUCTIONS:
                raise ValueError(f"where takes over {MAX_INSTRUCTIONS:,} steps, which is the limit")
        return steps


_GIVEN = (Op.CONSTANT, Op.INPUT)


def _operands(step: Flow) -> tuple[Flow, ...]:
    """Consecutive entries are loaded without a register of their positions."""
    is_in_a_row = step.op is Op.LOAD and step.operands[0].op is Op.INPUT
    return () if is_in_a_row and step.operands[0].detail == IN_A_ROW else step.operands


def _operands_first(flow: Flow) -> Iterator[Flow]:
    """Without recursion, since flows can be long."""
    seen, waiting = {id(flow)}, [(flow, iter(_operands(flow)))]
    while waiting:
        operands = waiting[-1][1]
        if (operand := next((each for each in operands if id(each) not in seen), None)) is None:
            yield waiting.pop()[0]
        else:
            seen.add(id(operand))
            waiting.append((operand, iter(_operands(operand))))
