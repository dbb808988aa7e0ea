import numpy as np
from numpy.typing import NDArray

_Integers = NDArray[np.intp]
_Floats = NDArray[np.float64]

def known_ways_out(
    part: _Integers,
    distances: _Floats,
    found: _Integers,
    target: _Integers,
    length: _Floats,
    bounds: _Floats,
) -> None: ...
def join_parts(part: _Integers, n_parts: int, target: _Integers, length: _Floats) -> _Integers: ...
