"""The arguments by which a figure is given a cut."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, expect
from phylofuse.tree.fusion_tree import FusionTree

Numbers = NDArray[np.intp] | None


def cut_of(
    tree: FusionTree, n_clusters: int | None, log_lam: float | None, clusters: pd.Series | None
) -> tuple[Numbers, Numbers]:
    """Return each leaf's piece of the cut, and its cluster, which only strays make differ."""
    pieces = None if n_clusters is log_lam is None else tree.cut(n_clusters, log_lam=log_lam)
    if clusters is None:
        return pieces, pieces
    if pieces is None:
        raise PhylofuseError(
            "clusters needs n_clusters or log_lam, to show where the tree is cut. "
            "For the clusters of a run, call analysis.plot()."
        )
    return pieces, numbers_of(tree, clusters)


def numbers_of(tree: FusionTree, clusters: pd.Series) -> NDArray[np.intp]:
    expect("clusters", clusters, pd.Series)
    numbers = clusters[~clusters.index.duplicated()].reindex(tree.labels)
    if numbers.dtype.kind not in "iu" or numbers.min() < 0:
        raise PhylofuseError(
            "clusters needs a number from 0 for each leaf, by its name, as analysis.clusters has."
        )
    return numbers.to_numpy(np.intp)
