"""The adjusted Rand index of every cut, from codes rather than from a lineage."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.comparison.pairs import RankedLeaves
from phylofuse.comparison.ranks import Rank
from phylofuse.tree.fusion_tree import FusionTree


def ari_by_cut(
    tree: FusionTree, taxon: NDArray[np.intp], counts: NDArray[np.int64]
) -> NDArray[np.float64]:
    """Return the index after 0, 1, ... E events; `taxon` is -1 where unknown."""
    ranked = RankedLeaves.of(tree, Rank("", taxon, pd.RangeIndex(taxon.max() + 1)))
    return replace(ranked, size=counts[ranked.leaves].astype(np.intp)).ari_by_cut()
