import numpy as np
from numpy.typing import NDArray

def join_tips(
    parents: NDArray[np.intp],
    lengths: NDArray[np.float64],
    values: NDArray[np.float64],
    differences: NDArray[np.float64],
    spreads: NDArray[np.float64],
) -> tuple[float, float, float, float]: ...
def add_ancestors(parents: NDArray[np.intp], steps: NDArray[np.float64]) -> None: ...
