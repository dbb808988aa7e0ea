"""`compare_trees`: how far a trait tree agrees with a published phylogeny."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, counted, expect, listed
from phylofuse.progress import progress_bar
from phylofuse.taxonomy.names import match_names
from phylofuse.tree.clades import Clades
from phylofuse.tree.events import pruned_gaps
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.heights import event_heights, leaf_heights

_FEWEST_LEAVES = 3
_LEAST_SPREAD = 1e-12  # of distances, relative to the tree's height; less is rounding


@dataclass(frozen=True, repr=False)
class TreeComparison:
    """Two trees, compared on the leaves that they share.

    Attributes
    ----------
    n_shared : int
    missing_from_reference, missing_from_tree, ambiguous : list of str
        The names left out.
    robinson_foulds : float
        Rooted: the clades found in one tree only, over the clades of both, not counting roots and
        single leaves. From 0 (the same) to 1; NaN if neither tree has a clade.
    cophenetic_correlation : float
        Pearson's, between the path lengths of all pairs of leaves; NaN if one tree's are all equal.
    """

    n_shared: int
    missing_from_reference: list[str]
    missing_from_tree: list[str]
    ambiguous: list[str]
    robinson_foulds: float
    cophenetic_correlation: float

    def __repr__(self) -> str:
        return (
            f"<TreeComparison of {self.n_shared:,} shared leaves: Robinson-Foulds "
            f"{self.robinson_foulds:.3f}, cophenetic correlation {self.cophenetic_correlation:.3f}>"
        )


def compare_trees(tree: FusionTree, reference: FusionTree) -> TreeComparison:
    """Match the leaves by name, prune both trees to them, and compare.

    Heights that measure lambda are taken on the "log" scale of the exports, since lambda itself
    overflows; other heights as they are. For K leaves this takes O(K^2) time and O(K) memory.

    Parameters
    ----------
    tree, reference : FusionTree
        As `fit` or `read_tree` returns them. Names may differ in case, spaces and underscores.

    Returns
    -------
    TreeComparison
        `n_shared`, `robinson_foulds`, `cophenetic_correlation`, and the names that were left out:
        `missing_from_reference`, `missing_from_tree` and `ambiguous`.

    Examples
    --------
    >>> import phylofuse as pf
    >>> mass = pf.fit([1, 2, 30, 32], groups=list("abcd"))
    >>> length = pf.fit([5, 6, 90, 93, 200], groups=list("abcde"))
    >>> comparison = compare_trees(mass, length)
    >>> comparison.robinson_foulds, comparison.missing_from_tree
    (0.0, ['e'])
    """
    expect("tree", tree, FusionTree)
    expect("reference", reference, FusionTree)
    match = match_names(tree.labels, reference.labels)
    claims = np.bincount(match.indices + 1, minlength=reference.n_leaves + 1)[1:]
    n_rivals = np.append(claims, 0)[match.indices]
    shared = np.flatnonzero(n_rivals == 1)
    if len(shared) < _FEWEST_LEAVES:
        raise PhylofuseError(
            f"The tree ({listed(tree.labels[:3])}) and the reference "
            f"({listed(reference.labels[:3])}) share {counted(len(shared), 'leaf', 'leaves')}, and "
            f"{_FEWEST_LEAVES} are needed. Make the leaves of the column that names the "
            "reference's tips, with --by or by=."
        )
    ours, theirs = _Pruned.of(tree, shared), _Pruned.of(reference, match.indices[shared])
    return TreeComparison(
        n_shared=len(shared),
        missing_from_reference=match.unmatched,
        missing_from_tree=[str(label) for label in reference.labels[claims == 0]],
        ambiguous=[*match.ambiguous, *map(str, tree.labels[n_rivals > 1])],
        robinson_foulds=_robinson_foulds(ours, theirs),
        cophenetic_correlation=_cophenetic_correlation(ours, theirs),
    )


@dataclass(frozen=True)
class _Pruned:
    """A tree on the shared leaves alone, scaled to a height of at most 1."""

    shape: FusionTree
    position: NDArray[np.intp]
    """(K,) of each shared leaf."""
    gap_heights: NDArray[np.float64]
    tip_heights: NDArray[np.float64]
    """(K,) by position."""

    @classmethod
    def of(cls, tree: FusionTree, leaves: NDArray[np.intp]) -> "_Pruned":
        places = np.argsort(tree.order)[leaves]
        order = np.argsort(places)
        kept = places[order]
        events = pruned_gaps(tree._events.of_gap, kept)
        heights = event_heights(tree, None)[events]
        tips = leaf_heights(tree, None)[kept]
        scale = heights.max() or 1.0
        shape = FusionTree(tree.labels[leaves], order, events.astype(float))
        return cls(shape, np.argsort(order), heights / scale, tips / scale)

    def distances_from(self, position: int) -> NDArray[np.float64]:
        """Return the path lengths from one leaf to all, by position; its own entry is not one."""
        meeting = np.zeros(len(self.position))
        np.maximum.accumulate(self.gap_heights[position:], out=meeting[position + 1 :])
        np.maximum.accumulate(self.gap_heights[:position][::-1], out=meeting[:position][::-1])
        return 2 * meeting - self.tip_heights - self.tip_heights[position]


def _robinson_foulds(ours: _Pruned, theirs: _Pruned) -> float:
    """Day's method: in our leaf order, a clade of ours is an unbroken run of positions."""
    own, other = Clades.of(ours.shape), Clades.of(theirs.shape)
    runs = set(zip(own.start[:-1].tolist(), own.stop[:-1].tolist(), strict=True))
    positions = ours.position[theirs.shape.order]
    n_common = 0
    for start, stop in zip(other.start[:-1].tolist(), other.stop[:-1].tolist(), strict=True):
        low, high = int(positions[start:stop].min()), int(positions[start:stop].max()) + 1
        n_common += high - low == stop - start and (low, high) in runs
    n_clades = len(runs) + len(other.start) - 1
    return (n_clades - 2 * n_common) / n_clades if n_clades else np.nan


def _cophenetic_correlation(ours: _Pruned, theirs: _Pruned) -> float:
    """Add up the distance matrices row by row, each row about its own mean so nothing cancels."""
    in_theirs = theirs.position[ours.shape.order]
    n_rows = len(in_theirs) - 1
    means, products = np.empty((2, n_rows)), np.zeros((2, 2))
    with progress_bar("Comparing trees", n_rows) as bar:
        for row in range(n_rows):
            first = ours.distances_from(row)[row + 1 :]
            second = theirs.distances_from(in_theirs[row])[in_theirs[row + 1 :]]
            pairs = np.array([first, second])
            means[:, row] = pairs.mean(axis=1)
            pairs -= means[:, row, None]
            products += pairs @ pairs.T
            bar.update()
    counts = np.arange(n_rows, 0, -1)
    means -= np.average(means, axis=1, weights=counts)[:, None]
    covariance = (products + (means * counts) @ means.T) / counts.sum()
    spread = np.sqrt(covariance.diagonal())
    if spread.min() < _LEAST_SPREAD:
        return np.nan
    return float(np.clip(covariance[0, 1] / spread.prod(), -1, 1))
