"""The shuffle behind the rewiring null model."""

from presto._kernels.jit import kernel
from presto._types import Array


@kernel
def swap_targets(src: Array, dst: Array, partners: Array) -> None:
    """Swap each edge's destination with its partner's, unless that would make a self-loop."""
    for edge in range(len(src)):
        other = partners[edge]
        if src[edge] != dst[other] and src[other] != dst[edge]:
            dst[edge], dst[other] = dst[other], dst[edge]
