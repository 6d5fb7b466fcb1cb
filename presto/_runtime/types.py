"""Type aliases shared by the whole package."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = int | np.random.Generator | None
Ties: TypeAlias = Literal["strict", "input", "any"]
Method: TypeAlias = Literal["A", "E"]
