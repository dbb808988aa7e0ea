"""Each taxon's best-matching clade, and the leaves that sit among another taxon."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.parallel import run_threads
from phylofuse.comparison._rand_index import Gaps
from phylofuse.comparison.rand_index import RankedLeaves
from phylofuse.comparison.ranks import Rank, RankNames, ranks_of_tree
from phylofuse.tree.clades import Clades
from phylofuse.tree.fusion_tree import FusionTree

_TAXON_COLUMNS = "rank taxon n_leaves is_clade clade_size precision recall n_misplaced"
_LEAF_COLUMNS = "rank leaf taxon sits_among"


def compare_taxa(
    tree: FusionTree, lineage: pd.DataFrame | None = None, *, ranks: RankNames = None
) -> pd.DataFrame:
    """Match each taxon with the clade that has the best F1 score; of equals, the smallest.

    Parameters
    ----------
    tree, lineage, ranks
        As for `compare`. Leaves without a rank do not count in its clades.

    Returns
    -------
    DataFrame with a row per taxon, the largest first in each rank
        `rank`, `taxon`, `n_leaves`, `is_clade`, `clade_size`, `precision` (the share of the clade
        that is the taxon), `recall` (the share of the taxon in the clade) and `n_misplaced` (its
        leaves that sit among another taxon).

    Examples
    --------
    >>> import pandas as pd, phylofuse as pf
    >>> lineage = pd.DataFrame({"family": ["Wren", "Wren", "Owl", "Owl"]})
    >>> pf.compare_taxa(pf.fit([1.0, 1.1, 5.0, 5.3]), lineage)["is_clade"].tolist()
    [True, True]
    """
    return taxa_and_misplaced(tree, lineage, ranks, n_jobs=1)[0]


def misplaced_leaves(
    tree: FusionTree, lineage: pd.DataFrame | None = None, *, ranks: RankNames = None
) -> pd.DataFrame:
    """List the leaves that sit in another taxon's home.

    A home is a best-matching clade of several leaves, more than half of them of its taxon. Where
    homes are nested, the smallest one around the leaf decides.

    Parameters
    ----------
    tree, lineage, ranks
        As for `compare`.

    Returns
    -------
    DataFrame with a row per rank and leaf, in the order of the tree
        `rank`, `leaf`, its own `taxon`, and the taxon that it `sits_among`.

    Examples
    --------
    >>> import pandas as pd, phylofuse as pf
    >>> tree = pf.fit([1.0, 1.1, 1.3, 1.6, 9.0, 9.1, 9.3])
    >>> lineage = pd.DataFrame({"family": ["Wren", "Owl", "Wren", "Wren", "Owl", "Owl", "Owl"]})
    >>> pf.misplaced_leaves(tree, lineage)
         rank  leaf taxon sits_among
    0  family     1   Owl       Wren
    """
    return taxa_and_misplaced(tree, lineage, ranks, n_jobs=1)[1]


def taxa_and_misplaced(
    tree: FusionTree, lineage: pd.DataFrame | None, ranks: RankNames, n_jobs: int | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the tables of `compare_taxa` and `misplaced_leaves`, from one matching."""
    known = [rank for rank in ranks_of_tree(tree, lineage, ranks) if len(rank.taxa)]
    tables = run_threads(partial(_tables, tree), known, n_jobs)
    return (
        _stacked([taxa for taxa, _ in tables], _TAXON_COLUMNS),
        _stacked([leaves for _, leaves in tables], _LEAF_COLUMNS),
    )


def count_clades(tree: FusionTree, rank: Rank) -> tuple[int, int]:
    """Return how many of the taxa with several leaves are clades, and how many there are."""
    if not len(rank.taxa):
        return 0, 0
    several = _tables(tree, rank)[0].query("n_leaves > 1")
    return int(several["is_clade"].sum()), len(several)


def misplaced_in(ranked: RankedLeaves) -> NDArray[np.intp]:
    """Return the leaves that `misplaced_leaves` lists, by their numbers."""
    return ranked.leaves[_Matches.of(ranked).hosts(ranked) != ranked.taxon]


@dataclass(frozen=True)
class _Matches:
    """For each taxon, its best clade as a range of the ranked leaves, and its leaves in there."""

    start: NDArray[np.intp]
    size: NDArray[np.intp]
    inside: NDArray[np.intp]

    @classmethod
    def of(cls, ranked: RankedLeaves) -> "_Matches":
        # The best clade is a leaf, or the smallest clade around two neighbours within the taxon.
        n_leaves, sizes = len(ranked.taxon), np.bincount(ranked.taxon)
        start = np.full(ranked.n_taxa, n_leaves)
        np.minimum.at(start, ranked.taxon, np.arange(n_leaves))
        matches = cls(start, np.ones_like(start), np.ones_like(start))
        if n_leaves == ranked.n_taxa:
            return matches
        clades = Clades.of_gaps(ranked.gap_event)
        # Parents are numbered after their children, so the numbers can serve as heights.
        gaps = Gaps(_clade_of_gap(clades), ranked.size, len(clades.start))
        parts = Clades.of_gaps(gaps.within_taxa(ranked.taxon.astype(np.int32), ranked.n_taxa))
        own = slice(len(parts.start) - (ranked.n_taxa > 1))  # the root joins the taxa
        clade, inside = parts.event[own], (parts.stop - parts.start)[own]
        taxon = np.repeat(np.arange(ranked.n_taxa), sizes)[parts.start[own]]
        size = (clades.stop - clades.start)[clade]
        half_f1, most = inside / (size + sizes[taxon]), 1 / (1 + sizes)
        beats_leaf = half_f1 > most[taxon]
        np.maximum.at(most, taxon, half_f1)
        best = np.flatnonzero(beats_leaf & (half_f1 == most[taxon]))
        best = best[np.lexsort((size[best], taxon[best]))]
        best = best[np.diff(taxon[best], prepend=-1) > 0]
        matches.start[taxon[best]] = clades.start[clade[best]]
        matches.size[taxon[best]], matches.inside[taxon[best]] = size[best], inside[best]
        return matches

    def hosts(self, ranked: RankedLeaves) -> NDArray[np.intp]:
        """Return the taxon in whose home each leaf sits; its own if it is in no home."""
        host = ranked.taxon.copy()
        homes = np.flatnonzero((self.size > 1) & (2 * self.inside > self.size))
        for home in homes[np.argsort(-self.size[homes])]:
            host[self.start[home] : self.start[home] + self.size[home]] = home
        return host


def _clade_of_gap(clades: Clades) -> NDArray[np.intp]:
    """Each gap follows a child of its clade, other than the last child."""
    n_leaves = len(clades.leaf_parent)
    stop = np.append(np.arange(1, n_leaves + 1), clades.stop[:-1])
    parent = np.append(clades.leaf_parent, clades.parent[:-1])
    followed = stop < clades.stop[parent]
    clade = np.empty(n_leaves - 1, dtype=np.intp)
    clade[stop[followed] - 1] = parent[followed]
    return clade


def _tables(tree: FusionTree, rank: Rank) -> tuple[pd.DataFrame, pd.DataFrame]:
    ranked = RankedLeaves.of(tree, rank)
    matches = _Matches.of(ranked)
    host = matches.hosts(ranked)
    return _taxon_rows(tree, rank, ranked, matches, host), _leaf_rows(tree, rank, ranked, host)


def _taxon_rows(
    tree: FusionTree, rank: Rank, ranked: RankedLeaves, matches: _Matches, host: NDArray[np.intp]
) -> pd.DataFrame:
    n_leaves, strays = np.bincount(ranked.taxon), ranked.taxon[host != ranked.taxon]
    is_clade = (matches.inside == n_leaves) & (matches.size == n_leaves)
    columns = {
        "rank": rank.name,
        "taxon": rank.taxa,
        "n_leaves": n_leaves,
        "is_clade": is_clade if tree.is_rooted else is_clade | _is_rest_of_clade(ranked),
        "clade_size": matches.size,
        "precision": matches.inside / matches.size,
        "recall": matches.inside / n_leaves,
        "n_misplaced": np.bincount(strays, minlength=ranked.n_taxa),
    }
    return pd.DataFrame(columns).sort_values("n_leaves", ascending=False, kind="stable")


def _is_rest_of_clade(ranked: RankedLeaves) -> NDArray[np.bool_]:
    """Find the taxa that hold all leaves outside one clade; another root makes them clades."""
    found = np.zeros(ranked.n_taxa, dtype=bool)
    for taxon in ranked.taxon[[0, -1]]:
        others = np.flatnonzero(ranked.taxon != taxon)
        if len(others) and others[-1] - others[0] + 1 == len(others):
            gaps = np.concatenate([[ranked.n_events], ranked.gap_event, [ranked.n_events]])
            inner = gaps[others[0] + 1 : others[-1] + 1].max(initial=-1)
            found[taxon] = inner < min(gaps[others[0]], gaps[others[-1] + 1])
    return found


def _leaf_rows(
    tree: FusionTree, rank: Rank, ranked: RankedLeaves, host: NDArray[np.intp]
) -> pd.DataFrame:
    stray, names = host != ranked.taxon, rank.taxa
    columns = {
        "rank": rank.name,
        "leaf": tree.labels[ranked.leaves[stray]],
        "taxon": names[ranked.taxon[stray]],
        "sits_among": names[host[stray]],
    }
    return pd.DataFrame(columns)


def _stacked(tables: list[pd.DataFrame], columns: str) -> pd.DataFrame:
    filled = [table for table in tables if len(table)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=columns.split())
