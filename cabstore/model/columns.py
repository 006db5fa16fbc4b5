"""The kinds of numpy array that hold many bids at once."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]  # Never money, and never part of a proof.
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]  # Each a str or None.
