import numpy as np
from numpy.typing import NDArray

def link_taxa(
    gap_event: NDArray[np.intp], taxon: NDArray[np.intp], n_taxa: int
) -> NDArray[np.intp]: ...
def count_pairs(
    link_event: NDArray[np.intp],
    taxon: NDArray[np.intp],
    size: NDArray[np.intp],
    n_taxa: int,
    n_events: int,
) -> NDArray[np.int64]: ...
def adjusted_rand(
    in_both: NDArray[np.int64], in_cluster: NDArray[np.int64]
) -> NDArray[np.float64]: ...
