import numpy as np
from numpy.typing import NDArray

def leaf_means(
    values: NDArray[np.float64], leaf: NDArray[np.intp], sizes: NDArray[np.intp]
) -> NDArray[np.float64]: ...
def number_leaves(
    groups: NDArray[np.int64], limit: int
) -> tuple[NDArray[np.intp], NDArray[np.int64]]: ...
