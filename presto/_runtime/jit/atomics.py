"""Updates of an int64 that several threads may make at once."""

import threading
from typing import Any

from numba import types

from presto._runtime.jit.wrapper import instruction
from presto._runtime.types import Array

_interpreted = threading.Lock()


def _atomic(operation: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        return builder.atomic_rmw(operation, builder.gep(data, [args[1]]), args[2], "seq_cst")

    return lambda typing, values, at, value: (
        types.int64(values, types.int64, types.int64),
        generate,
    )


@instruction(_atomic("add"))
def fetch_add(values: Array, at: int, value: int) -> int:
    """Add to an entry, and return what it was."""
    with _interpreted:
        old = int(values[at])
        values[at] = old + value
    return old


@instruction(_atomic("xchg"))
def exchange(values: Array, at: int, value: int) -> int:
    """Set an entry, and return what it was."""
    with _interpreted:
        old, values[at] = int(values[at]), value
    return old
