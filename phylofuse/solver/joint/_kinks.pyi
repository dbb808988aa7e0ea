import numpy as np
from numpy.typing import NDArray

from phylofuse.solver.joint._ties import Ties

class Walker:
    time: float
    stride: float
    tied_size: float
    n_steps: int
    is_lost: bool
    def __init__(
        self,
        ties: Ties,
        sizes: NDArray[np.float64],
        positions: NDArray[np.float64],
        cluster: NDArray[np.intp],
        time: float,
        stride: float,
        tied_size: float,
    ) -> None: ...
    def walk(self, until: float) -> bool: ...
