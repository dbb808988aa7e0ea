"""The colour of each taxon and of each level of a trait: the one source for figures and exports."""

from collections.abc import Iterable, Sequence
from heapq import nsmallest
from itertools import cycle

import numpy as np
import pandas as pd

from phylofuse.taxonomy.names import factorized
from phylofuse.traits.kinds import CATEGORY, ORDERED, YES_NO
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.traits import kinds_of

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
BLANK = "#ffffff"
LEVEL_PALETTE = (
    "#e9c46a", "#2a6f77", "#e07a5f", "#a8d5ba", "#6d4c7d", "#8ab6dd",
    "#7a4a2b", "#f2b5c4", "#5a9a48", "#3b5ba5", "#c2b0e0", "#a3243b",
)  # fmt: skip
"""Duller than the taxa's colours, and light and dark in turn."""
RARE_LEVEL = "#8c8c8c"
_YES = "#2f3b47"
_FIRST_TO_LAST = ("#d9c7e8", "#9a6fbd", "#3f1163")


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


def blended(colors: Sequence[str], shares: Iterable[float]) -> list[str]:
    """Return the colours at these shares of the way through evenly spaced `colors`."""
    channels = np.array([list(bytes.fromhex(color[1:])) for color in colors]).T
    at, stops = list(shares), np.linspace(0, 1, len(colors))
    mixed = np.transpose([np.interp(at, stops, each) for each in channels]).round()
    return ["#" + bytes(each).hex() for each in mixed.astype(np.uint8)]


def level_colors(tree: FusionTree) -> dict[str, dict[str, str]]:
    """Return the colours of the levels of each trait that has some. Rare ones may be left out.

    Each category goes on in the palette where the last one stopped, so that neighbours differ.
    """
    found, palette = {}, cycle(LEVEL_PALETTE)
    for trait, at in kinds_of(tree):
        levels = trait.levels
        if trait.kind == YES_NO:
            found[trait.name] = dict(zip(levels, (BLANK, _YES), strict=True))
        elif trait.kind == ORDERED:
            shades = blended(_FIRST_TO_LAST, np.linspace(0, 1, len(levels)))
            found[trait.name] = dict(zip(levels, shades, strict=True))
        elif trait.kind == CATEGORY and _is_also_a_column(tree, trait.name, levels):
            assert tree.lineage is not None
            found[trait.name] = taxon_colors(tree.lineage[trait.name])
        elif trait.kind == CATEGORY:
            commonest = np.argsort(-np.nansum(tree.means[:, at], axis=0), kind="stable")
            kept = np.sort(commonest[: len(LEVEL_PALETTE)])
            found[trait.name] = {levels[code]: next(palette) for code in kept}
    return found


def _is_also_a_column(tree: FusionTree, name: str, levels: Sequence[str]) -> bool:
    if tree.lineage is None or name not in tree.lineage:
        return False
    return set(tree.lineage[name].dropna().unique()) <= set(levels)
