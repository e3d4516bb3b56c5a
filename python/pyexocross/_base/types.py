"""Types of arrays and paths."""

from __future__ import annotations

import os

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Rows = NDArray[np.uint32]
Flags = NDArray[np.bool_]
PathLike = str | os.PathLike[str]
