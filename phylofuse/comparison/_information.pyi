import numpy as np
from numpy.typing import NDArray

def chance_information(
    taxon_sizes: NDArray[np.float64], cluster_sizes: NDArray[np.float64], n: float
) -> NDArray[np.float64]: ...
