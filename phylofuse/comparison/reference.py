"""`compare_trees`: how far a trait tree agrees with a published phylogeny."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phylofuse._support.files import PathLike
from phylofuse.comparison.chance import p_value, shuffled_scores
from phylofuse.comparison.tree_distances import (
    CladeSets,
    PathLengths,
    cophenetic_correlation,
    correlation,
    pairs_of_leaves,
    robinson_foulds,
)
from phylofuse.errors import PhylofuseError, counted, either, expect, listed, whole_number
from phylofuse.taxonomy.names import NameMatch, name_key
from phylofuse.taxonomy.tip_names import Synonyms
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.tips import tips_of_names

_FEWEST_LEAVES = 3
_MOST_EXACT_LEAVES = 20_000  # all their pairs take a few seconds
_SAMPLED_PAIRS = 2_000_000  # of a larger tree; the correlation is then good to about 0.001
_SHUFFLED_PAIRS = 20_000


@dataclass(frozen=True, repr=False)
class TreeComparison:
    """Two trees, compared on the leaves that they share.

    Attributes
    ----------
    n_shared : int
    missing_from_reference, missing_from_tree, ambiguous : list of str
        The names left out.
    robinson_foulds : float
        The clades found in one tree only, over the clades of both, not counting roots and single
        leaves. From 0 (the same) to 1; NaN if neither tree has a clade.
    cophenetic_correlation : float
        Pearson's, between the path lengths of pairs of leaves; NaN if one tree's are all equal.
    chance_robinson_foulds : float
        The mean distance when the leaves' names are shuffled. NaN without permutations.
    robinson_foulds_p_value, cophenetic_p_value : float
        How often shuffled names agree as well. NaN without permutations.
    is_rooted : bool
        False if either tree is marked as unrooted. Splits are then compared instead of clades.
    has_lengths : bool
        False if a tree has no branch lengths, so that its path lengths count levels.
    n_pairs : int
        The pairs of leaves behind the correlation: all, or a random sample above 20,000 leaves.
    """

    n_shared: int
    missing_from_reference: list[str]
    missing_from_tree: list[str]
    ambiguous: list[str]
    robinson_foulds: float
    cophenetic_correlation: float
    chance_robinson_foulds: float = np.nan
    robinson_foulds_p_value: float = np.nan
    cophenetic_p_value: float = np.nan
    is_rooted: bool = True
    has_lengths: bool = True
    n_pairs: int = 0

    def __repr__(self) -> str:
        distance, correlation = (
            f"{value:.3f}" + ("" if np.isnan(p) else f" (p = {p:.3g})")
            for value, p in (
                (self.robinson_foulds, self.robinson_foulds_p_value),
                (self.cophenetic_correlation, self.cophenetic_p_value),
            )
        )
        return (
            f"<TreeComparison of {self.n_shared:,} shared leaves: Robinson-Foulds {distance}, "
            f"cophenetic correlation {correlation}>"
        )


def compare_trees(
    tree: FusionTree,
    reference: FusionTree,
    permutations: int = 0,
    *,
    seed: int = 0,
    n_jobs: int | None = None,
    synonyms: Synonyms = None,
    taxdump: PathLike | None = None,
) -> TreeComparison:
    """Match the leaves by name, prune both trees to them, and compare.

    Heights that measure lambda are taken on the "log" scale of the exports, since lambda itself
    overflows; other heights as they are.

    Parameters
    ----------
    tree, reference : FusionTree
        As `fit` or `read_tree` returns them. Names may differ in case, spaces and underscores.
        A name that finds no tip whole is matched by its binomial, then by synonyms, with a warning.
    permutations : int
        How often to shuffle the names of one tree, for the chance level and the p-values.
    seed : int
        Fixes the shuffles and any sample of pairs.
    n_jobs : int, optional
        Threads for the shuffles. The result does not depend on it.
    synonyms : dict or path, optional
        Pairs of names for one taxon, in either order. A file has a pair on each line.
    taxdump : path, optional
        NCBI's taxdump, for its synonyms of species.

    Returns
    -------
    TreeComparison

    Examples
    --------
    >>> import phylofuse as pf
    >>> mass = pf.fit([1, 2, 30, 32], groups=list("abcd"))
    >>> length = pf.fit([5, 6, 90, 93, 200], groups=list("abcde"))
    >>> comparison = pf.compare_trees(mass, length)
    >>> comparison.robinson_foulds, comparison.missing_from_tree
    (0.0, ['e'])
    """
    expect("tree", tree, FusionTree)
    expect("reference", reference, FusionTree)
    permutations = whole_number("permutations", permutations, minimum=0)
    seed = whole_number("seed", seed, minimum=0)
    match = match_leaves(tree.labels, reference, synonyms, taxdump)
    shared = np.flatnonzero(match.indices >= 0)
    is_rooted = tree.is_rooted and reference.is_rooted
    ours, theirs = PathLengths.of(tree, shared), PathLengths.of(reference, match.indices[shared])
    rng = np.random.default_rng(seed)
    pair = _Pair(
        CladeSets.of(ours.shape, is_rooted),
        CladeSets.of(theirs.shape, is_rooted),
        ours,
        theirs,
        keys=rng.integers(0, 2**64, len(shared), dtype=np.uint64),
    )
    if len(shared) <= _MOST_EXACT_LEAVES:
        n_pairs = len(shared) * (len(shared) - 1) // 2
        agreement = cophenetic_correlation(pair.our_lengths, pair.their_lengths)
    else:
        n_pairs, sample = _SAMPLED_PAIRS, pairs_of_leaves(len(shared), _SAMPLED_PAIRS, rng)
        agreement = correlation(pair.our_lengths(sample), pair.their_lengths(sample))
    disputed = set(map(name_key, match.ambiguous))
    unpaired = np.delete(reference.labels, match.indices[shared])
    return TreeComparison(
        n_shared=len(shared),
        missing_from_reference=match.unmatched,
        missing_from_tree=[str(label) for label in unpaired if name_key(label) not in disputed],
        ambiguous=match.ambiguous,
        robinson_foulds=pair.distance(np.arange(len(shared))),
        cophenetic_correlation=agreement,
        **(_chance(pair, rng, permutations, seed, n_jobs) if permutations else {}),
        is_rooted=is_rooted,
        has_lengths="level" not in (tree.height_name, reference.height_name),
        n_pairs=n_pairs,
    )


def match_leaves(
    labels: NDArray[Any],
    reference: FusionTree,
    synonyms: Synonyms = None,
    taxdump: PathLike | None = None,
) -> NameMatch:
    """Find each leaf's tip, or refuse a reference that has too few of them."""
    match = tips_of_names(reference, labels, synonyms, taxdump)
    shared = np.flatnonzero(match.indices >= 0)
    if len(shared) < _FEWEST_LEAVES:
        raise PhylofuseError(
            f"The tree ({listed(labels[:3])}) and the reference "
            f"({listed(reference.labels[:3])}) share {counted(len(shared), 'leaf', 'leaves')}, and "
            f"{_FEWEST_LEAVES} are needed. Make the leaves of the column that names the "
            f"reference's tips, with {either('by=', '--by')}, or give "
            f"{either('synonyms=', '--synonyms')}."
        )
    return match


@dataclass(frozen=True)
class _Pair:
    """Two trees over leaves 0 to K-1. A `partner` gives each of our leaves one of theirs."""

    our_clades: CladeSets
    their_clades: CladeSets
    our_lengths: PathLengths
    their_lengths: PathLengths
    keys: NDArray[np.uint64]

    def distance(self, partner: NDArray[np.intp]) -> float:
        return robinson_foulds(self.our_clades(self.keys[partner]), self.their_clades(self.keys))

    def agreement(
        self, pairs: NDArray[np.intp], ours: NDArray[np.float64], partner: NDArray[np.intp]
    ) -> list[float]:
        """Return both scores, signed so that higher is better; `ours` has the pairs' lengths."""
        return [-self.distance(partner), correlation(ours, self.their_lengths(partner[pairs]))]

    def shuffled(
        self, pairs: NDArray[np.intp], ours: NDArray[np.float64], rng: np.random.Generator
    ) -> list[float]:
        return self.agreement(pairs, ours, rng.permutation(len(self.keys)))


def _chance(
    pair: _Pair, rng: np.random.Generator, permutations: int, seed: int, n_jobs: int | None
) -> dict[str, float]:
    """The real names and the shuffled ones are scored on the same pairs, so the test is exact."""
    n_leaves = len(pair.keys)
    pairs = pairs_of_leaves(n_leaves, _SHUFFLED_PAIRS, rng)
    ours = pair.our_lengths(pairs)
    observed = pair.agreement(pairs, ours, np.arange(n_leaves))
    trial = partial(pair.shuffled, pairs, ours)
    shuffled = shuffled_scores(trial, n_leaves + len(ours), permutations, seed, n_jobs)
    of_distance, of_correlation = (
        np.nan if np.isnan(score) else p_value(score, rivals)
        for score, rivals in zip(observed, shuffled, strict=True)
    )
    return {
        "chance_robinson_foulds": float(-shuffled[0].mean()),
        "robinson_foulds_p_value": of_distance,
        "cophenetic_p_value": of_correlation,
    }
