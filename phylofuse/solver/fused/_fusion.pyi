import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

class Fusions:
    def __init__(
        self,
        means: _Floats,
        mass_below: _Floats,
        flux: _Floats,
        corrections: _Floats,
        times: _Floats,
        block: int,
    ) -> None: ...
    def solve_block(self, start: int, stop: int) -> None: ...
    def join_at(self, width: int, gap: int) -> None: ...
    def to_log_heights(self, log_unit: float, start: int, stop: int) -> None: ...
