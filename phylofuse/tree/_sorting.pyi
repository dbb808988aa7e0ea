import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Keys = NDArray[np.int64]

def pack_keys(values: _Floats, row_mask: int, keys: _Keys, start: int, stop: int) -> None: ...
def unpack_keys(
    values: _Floats, row_mask: int, keys: _Keys, ascending: _Floats, start: int, stop: int
) -> None: ...
def finish_sorting(rows: _Keys, ascending: _Floats, moves_left: int) -> bool: ...
def merge_rows(
    matrix: NDArray[np.float64], rows: NDArray[np.intp], run: int, merged: NDArray[np.intp]
) -> None: ...
