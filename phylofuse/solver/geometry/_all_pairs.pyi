import numpy as np
from numpy.typing import NDArray

def offer_tile(
    scores: NDArray[np.floating],
    first: int,
    points: NDArray[np.float64],
    point_labels: NDArray[np.int32],
    queries: NDArray[np.float64],
    labels: NDArray[np.intp],
    half_norms: NDArray[np.float64],
    distances: NDArray[np.float64],
    found: NDArray[np.intp],
) -> int: ...
