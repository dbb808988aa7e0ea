"""The colour of each taxon: the one source for figures and exports."""

from collections.abc import Sequence
from heapq import nsmallest

import numpy as np
import pandas as pd

from phylofuse.taxonomy.names import factorized

CLUSTER = "cluster"
"""As `color_by`, the clusters of the cut, unless the user has a column of this name."""
PALETTE = (
    "#006cb9", "#e79f00", "#009c67", "#cf3411", "#771566",
    "#56bbed", "#949545", "#be849f", "#332288", "#a7508f",
)  # fmt: skip
"""Apart from each other, the greys and white under protanopia, deuteranopia and tritanopia."""
OTHER = "#cacaca"
"""Taxa too small to get a colour of their own."""
MIXED = "#434343"
"""Branches above several taxa, or above none that is known."""


def taxon_colors(taxa: pd.Series, palette: Sequence[str] = PALETTE) -> dict[str, str]:
    """Give the taxa with most leaves a colour each, largest first; the rest are not listed.

    The result depends on the counts and names alone, not on the tree or the order of the leaves.
    """
    codes, names = factorized(taxa)
    counts = np.bincount(codes + 1, minlength=len(names) + 1)[1:] * (names != "")
    least = np.sort(counts)[-len(palette) :][:1].max(initial=1)
    is_large = counts >= least
    sizes = zip((-counts[is_large]).tolist(), map(str, names[is_large]), strict=True)
    largest = nsmallest(len(palette), sizes)
    return {name: color for (_, name), color in zip(largest, palette, strict=False)}


def default_color_rank(lineage: pd.DataFrame) -> str | None:
    """Return the broadest rank with three or more taxa or, failing that, the one with most.

    A rank with one leaf in every taxon groups nothing, so any rank with a score comes before it.
    """
    if lineage.columns.empty:
        return None
    columns = [factorized(column) for _, column in lineage.items()]
    n_taxa = pd.Series([len(names) for _, names in columns], lineage.columns)
    has_score = (n_taxa > 1) & (n_taxa < [np.count_nonzero(codes >= 0) for codes, _ in columns])
    return str((n_taxa[has_score] if has_score.any() else n_taxa).clip(upper=3).idxmax())
