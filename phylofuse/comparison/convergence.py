"""Ranking the misplaced leaves by how much nearer they are to another taxon than to their own."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.comparison.ranks import Rank, ranks_of_tree
from phylofuse.solver.geometry.neighbors import Neighbors, edge_lengths, squared_lengths
from phylofuse.tree.fusion_tree import FusionTree

MOST_LEAVES = 100_000
"""With more, nobody reads the list, and the search would take longer than the rest of the run."""
_RELATIVES_TRIED = 8
NEAREST_COLUMNS = (
    *("nearest_other", "nearest_other_taxon", "distance_to_other"),
    *("nearest_own", "distance_to_own", "closer_by"),
)


def ranked_by_convergence(
    misplaced: pd.DataFrame, tree: FusionTree, points: NDArray[np.float64], n_jobs: int | None
) -> pd.DataFrame:
    """Add the nearest leaves to `misplaced_leaves`, and put the most like another taxon first.

    `points` are the leaves in the metric of the run.
    """
    if misplaced.empty or tree.n_leaves > MOST_LEAVES:
        return misplaced.reindex(columns=[*misplaced.columns, *NEAREST_COLUMNS])
    unit = float(np.abs(points).max()) or 1.0  # in which no square overflows
    tables = []
    for rank in ranks_of_tree(tree, None, list(misplaced["rank"].unique())):
        rows = misplaced[misplaced["rank"] == rank.name]
        leaves = pd.Index(tree.labels).get_indexer(pd.Index(rows["leaf"]))
        other, own = _nearest(points / unit, rank, leaves, n_jobs)
        has_own = rank.codes[own] == rank.codes[leaves]
        to_other, to_own = (
            unit * edge_lengths(points / unit, np.column_stack([leaves, each]))
            for each in (other, own)
        )
        to_own[~has_own] = np.nan
        columns: tuple[Any, ...] = (
            *(tree.labels[other], rank.taxa[rank.codes[other]], to_other),
            *(pd.Series(tree.labels[own], rows.index).where(has_own), to_own, to_own - to_other),
        )
        rows = rows.assign(**dict(zip(NEAREST_COLUMNS, columns, strict=True)))
        tables.append(rows.sort_values("closer_by", ascending=False, kind="stable"))
    return pd.concat(tables, ignore_index=True)


def closer_by(
    points: NDArray[np.float64], rank: Rank, leaves: NDArray[np.intp]
) -> NDArray[np.float64]:
    """Return how much nearer each leaf is to another taxon than to its own; NaN if it is alone."""
    other, own = _nearest(points, rank, leaves, n_jobs=1)
    to_other, to_own = (
        edge_lengths(points, np.column_stack([leaves, each])) for each in (other, own)
    )
    return np.where(rank.codes[own] == rank.codes[leaves], to_own - to_other, np.nan)


def most_closer_by(points: NDArray[np.float64], rank: Rank, leaves: NDArray[np.intp]) -> float:
    """Return the greatest `closer_by`, or 0, for a small part of the work of finding them all.

    The distance to any other leaf of its own taxon is a limit to a leaf's value, so few leaves
    need to be measured against all the others.
    """
    sizes = np.bincount(rank.codes + 1)
    by_taxon, starts = np.argsort(rank.codes, kind="stable"), np.cumsum(sizes) - sizes
    leaves = leaves[sizes[rank.codes[leaves] + 1] > 1]
    taxon, limits = rank.codes[leaves] + 1, np.full(len(leaves), np.inf)
    for place in range(_RELATIVES_TRIED):
        relatives = by_taxon[starts[taxon] + place * sizes[taxon] // _RELATIVES_TRIED]
        distances = edge_lengths(points, np.column_stack([leaves, relatives]))
        limits = np.where(relatives == leaves, limits, np.minimum(limits, distances))
    most = 0.0
    for place in np.argsort(-limits):
        if limits[place] <= most:
            break
        leaf, first = leaves[place], starts[taxon[place]]
        own = by_taxon[first : first + sizes[taxon[place]]]
        to_own = np.sqrt(squared_lengths(points[own[own != leaf]] - points[leaf]).min())
        if to_own > most:
            is_other = (rank.codes >= 0) & (rank.codes != rank.codes[leaf])
            to_other = np.sqrt(squared_lengths(points - points[leaf])[is_other].min())
            most = max(most, to_own - to_other)
    return most


def _nearest(
    points: NDArray[np.float64], rank: Rank, leaves: NDArray[np.intp], n_jobs: int | None
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the nearest leaf of another taxon and, if there is one, of each leaf's own."""
    known = np.flatnonzero(rank.codes >= 0)
    points, taxon, rows = points[known], rank.codes[known], known.searchsorted(leaves)
    other = Neighbors(points, n_jobs).nearest_outside(taxon, rows, 1)[1]
    # One more axis holds the taxa further apart than any two leaves.
    apart = np.column_stack([points, taxon * (1 + np.linalg.norm(np.ptp(points, axis=0)))])
    own = Neighbors(apart, n_jobs).nearest_outside(np.arange(len(known)), rows, 1)[1]
    return known[other[:, 0]], known[own[:, 0]]
