"""`ari_curve`: the agreement with each rank at every cut."""

import numpy as np
import pandas as pd

from phylofuse.comparison.pairs import RankedLeaves, check_count, first_cut
from phylofuse.comparison.ranks import RankNames, ranks_of_tree
from phylofuse.tree.fusion_tree import FusionTree


def ari_curve(
    tree: FusionTree,
    lineage: pd.DataFrame | None = None,
    *,
    ranks: RankNames = None,
    count: str = "leaves",
) -> pd.DataFrame:
    """Return the adjusted Rand index of each rank at every cut.

    Parameters
    ----------
    tree, lineage, ranks, count
        As for `compare`.

    Returns
    -------
    DataFrame of shape (cuts, ranks)
        Indexed by the whole tree's `n_clusters`, from 1 up, without the numbers that
        simultaneous fusions skip. A rank that has no score is all NaN.

    Examples
    --------
    >>> import pandas as pd, phylofuse as pf
    >>> lineage = pd.DataFrame({"family": ["Wren", "Wren", "Owl", "Owl"]})
    >>> pf.ari_curve(pf.fit([1.0, 1.1, 5.0, 5.3]), lineage)["family"].round(2).to_dict()
    {1: 0.0, 2: 1.0, 3: 0.57, 4: 0.0}
    """
    check_count(count)
    curves = {
        rank.name: np.nan if rank.why_unscored else RankedLeaves.of(tree, rank, count).ari_by_cut()
        for rank in ranks_of_tree(tree, lineage, ranks)
    }
    table = pd.DataFrame(curves, index=pd.Index(tree._events.n_clusters, name="n_clusters"))
    return table.iloc[first_cut(tree) :].iloc[::-1]
