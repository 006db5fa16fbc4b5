"""What the compiled code of the search shares.

numba's cache does not notice a change here in the kernels that call these, so clear it after one.
"""

from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from cabstore.engine.compiling import compiled
from cabstore.model.columns import Ints

Words = NDArray[np.uint64]

ONE = np.uint64(1)
MIXER = np.uint64(0x9E3779B97F4A7C15)  # For hashing keys.
NONE_FOUND = -1


@intrinsic  # type: ignore[untyped-decorator]
def count_bits(_typing: Any, word: Any) -> Any:
    return numba.int64(numba.uint64), lambda _, builder, __, given: builder.ctpop(given[0])


@compiled
def sorted_places(values: Ints) -> Ints:
    return np.argsort(values, kind="mergesort")
