"""NumPy record types, which give kernels mutable state with named fields."""

import operator
from typing import Any

import numpy as np
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model


def record(fields: list[tuple[str, str]]) -> np.dtype[np.void]:
    """A type whose fields are attributes, with the JIT off as with it on."""
    if hidden := [name for name, _ in fields if hasattr(np.void, name)]:
        raise ValueError(f"the field {hidden[0]} would hide one of NumPy's attributes")
    # With `np.record`, reading a field would take most of the time of an interpreted kernel.
    scalar = type("Record", (np.void,), {name: _field(name) for name, _ in fields})
    return np.dtype((scalar, np.dtype(fields, align=True)))


def _field(name: str) -> property:
    return property(operator.itemgetter(name), lambda own, value: own.__setitem__(name, value))


def integers(*names: str) -> np.dtype[np.void]:
    """A record of int64 fields, whose names are separated by spaces."""
    return record([(name, "i8") for name in " ".join(names).split()])


class RecordPointer(types.Type):  # type: ignore[misc]
    """What `raw` makes of an array of records. Numba's own pointers cannot be indexed for one."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"RecordPointer({dtype})")


register_model(RecordPointer)(models.OpaqueModel)


@infer_global(operator.getitem)
class _RecordAt(AbstractTemplate):  # type: ignore[misc]
    def generic(self, args: Any, keywords: Any) -> Any:
        return args[0].dtype(args[0], types.int64) if isinstance(args[0], RecordPointer) else None


@lower_builtin(operator.getitem, RecordPointer, types.int64)
def _record_at(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    first = builder.bitcast(args[0], context.get_value_type(signature.return_type))
    return builder.gep(first, [args[1]])
