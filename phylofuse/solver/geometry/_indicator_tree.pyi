import numpy as np
from numpy.typing import NDArray

class IndicatorTree:
    order: NDArray[np.intp]
    def __init__(
        self,
        points: NDArray[np.float64],
        is_indicator: NDArray[np.bool_],
        order: NDArray[np.intp],
        ranges: NDArray[np.intp],
        child: NDArray[np.intp],
    ) -> None: ...
    def set_labels(self, labels: NDArray[np.intp]) -> None: ...
    def search(
        self,
        points: NDArray[np.float64],
        labels: NDArray[np.intp],
        count: int,
        bounds: NDArray[np.float64] | None,
    ) -> tuple[NDArray[np.float64], NDArray[np.intp]]: ...
