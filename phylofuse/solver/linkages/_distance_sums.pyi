import numpy as np
from numpy.typing import NDArray

def add_distance_sums(
    by_trait: NDArray[np.float64],
    counts: NDArray[np.float64],
    cluster: NDArray[np.intp],
    start: int,
    stop: int,
    sums: NDArray[np.float64],
) -> None: ...
