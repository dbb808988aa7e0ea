import numpy as np
from numpy.typing import NDArray

class Columns:
    def __init__(
        self,
        values: NDArray[np.float64],
        has: NDArray[np.float64],
        weights: NDArray[np.float64],
        shares: NDArray[np.float64],
    ) -> None: ...
    def fill(self, out: NDArray[np.float64], start: int, stop: int, first_other: int) -> int: ...
