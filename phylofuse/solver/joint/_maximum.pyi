import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def stiffness(masses: _Floats, slacks: _Floats, shares: _Floats, matrix: _Floats) -> None: ...
def respond(
    masses: _Floats,
    state: _Floats,
    targets: _Floats,
    points: _Floats,
    zoom: float,
    shifts: _Floats,
    change: _Floats,
) -> tuple[_Floats, float]: ...
