import numpy as np
from numpy.typing import NDArray

BLOCK_SIZE: int

def add_distance_sums(
    points: NDArray[np.float64],
    blocks: NDArray[np.float64],
    counts: NDArray[np.float64],
    cluster: NDArray[np.intp],
    start: int,
    stop: int,
    sums: NDArray[np.float64],
) -> None: ...
