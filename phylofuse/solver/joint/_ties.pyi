import numpy as np
from numpy.typing import NDArray

class Ties:
    n_updates: int
    updates_array: NDArray[np.float64]
    scales_array: NDArray[np.float64]
    def __init__(
        self,
        masses: NDArray[np.float64],
        pull: NDArray[np.float64],
        bases: NDArray[np.int16],
        table: NDArray[np.int32],
        shares: NDArray[np.float64],
        rates: NDArray[np.float64],
        inverse: NDArray[np.float64],
    ) -> None: ...
