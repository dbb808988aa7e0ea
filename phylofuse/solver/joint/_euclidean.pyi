import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def newton_system(
    means: _Floats, positions: _Floats, sizes: _Floats, lam: float
) -> tuple[_Floats, _Floats]: ...
def largest_strain(positions: _Floats, step: _Floats) -> float: ...
def forecast(means: _Floats, positions: _Floats, velocity: _Floats, sizes: _Floats) -> _Floats: ...
