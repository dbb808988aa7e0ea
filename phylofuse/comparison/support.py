"""How sure each cluster is: how well it comes back when the data are resampled."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.comparison.chance import SIGNIFICANCE, shuffled_scores
from phylofuse.errors import PhylofuseError, warn
from phylofuse.solver.geometry.metric import coordinates, within_scales
from phylofuse.solver.methods import build, method_named
from phylofuse.solver.min_size import LargeClades
from phylofuse.solver.observations import Observations
from phylofuse.solver.options import TreeOptions
from phylofuse.solver.splitting.user_matrix import checked_matrix
from phylofuse.tree.fusion_tree import FusionTree

STABLE = 0.9
"""The support that a stable cluster needs. Noise reaches it too, so see `stable_clusters`."""
_FEWEST_LEAVES = 2
MOST_TREATMENTS = 30


def resamples_replicates(sizes: NDArray[np.intp]) -> bool:
    """Tell whether most leaves have replicates; otherwise resampling those would change little."""
    return bool(2 * np.count_nonzero(sizes > 1) > len(sizes))


def cluster_support(
    observations: Observations,
    options: TreeOptions,
    clusters: NDArray[np.intp],
    count: int,
    seed: int,
    n_jobs: int | None,
    min_size: int | None = None,
) -> pd.Series:
    """Refit `count` times, and return each cluster's mean Jaccard index with its best match.

    If the clusters were cut with `min_size`, so is each refit, in proportion to its leaves.
    """
    if options.standardize == "within":  # a sample may have no replicates that differ
        assert observations.rows
        observations = observations.with_rows(
            observations.rows.values / within_scales(observations)
        )
        options = replace(options, standardize=False)
    if np.ndim(options.weights):
        options = replace(options, weights=checked_matrix(options.weights, observations.labels))
    refit = _Refit(observations, replace(options, splits=False), clusters, min_size)
    work = 20 * int(observations.counts.sum())  # a fit costs about so many shuffles
    overlaps = shuffled_scores(refit, work, count, seed, n_jobs, "Resampling")
    if n_failed := int(np.isnan(overlaps[0]).sum()):
        warn(
            f"These weights gave no tree for {n_failed:,} of the {count:,} resamples. The support "
            "is that of the rest."
        )
    return pd.DataFrame(overlaps).mean(axis=1).rename("support").rename_axis("cluster")


def stable_clusters(support: pd.Series, p_of_one_group: float) -> pd.Series:
    """Tell which clusters come back, in data that have more than one group."""
    return (support >= STABLE) & (p_of_one_group <= SIGNIFICANCE)


def compares_treatments(sizes: NDArray[np.intp]) -> bool:
    """Tell whether the leaves have replicates, and are too few for gaps between them to show."""
    return resamples_replicates(sizes) and len(sizes) <= MOST_TREATMENTS


@dataclass(frozen=True)
class _Refit:
    observations: Observations
    options: TreeOptions
    clusters: NDArray[np.intp]
    min_size: int | None

    def __call__(self, rng: np.random.Generator) -> NDArray[np.float64]:
        """Return each cluster's best Jaccard index, or NaN if the sample gives no tree.

        A cluster with no leaf in the sample scores 0. Leaving those samples out would give the
        stray leaves at the edge of pure noise a support near 1.
        """
        has_replicates = resamples_replicates(self.observations.sizes)
        leaves, sample = self._new_replicates(rng) if has_replicates else self._half_of_leaves(rng)
        before = self.clusters[leaves]
        options = self.options
        if np.ndim(options.weights):
            options = replace(options, weights=options.weights[np.ix_(leaves, leaves)])
        try:
            fitted = build(sample, options, n_jobs=1)
            tree = fitted if isinstance(fitted, FusionTree) else fitted.to_tree()
        except PhylofuseError:  # such as t-test weights, if each leaf drew one value throughout
            return np.full(self.clusters.max() + 1, np.nan)
        after = self._cut(tree, sample, len(np.unique(before)))
        cells, shared = np.unique(before * len(after) + after, return_counts=True)
        old, new = np.divmod(cells, len(after))
        overlap = shared / (np.bincount(before)[old] + np.bincount(after)[new] - shared)
        best = np.zeros(self.clusters.max() + 1)
        np.maximum.at(best, old, overlap)
        return best

    def _cut(self, tree: FusionTree, sample: Observations, count: int) -> NDArray[np.intp]:
        """Give as many clusters as these leaves had or, failing that, the nearest number."""
        if self.min_size is None:
            possible = tree.events.n_clusters[tree.events.first_cut :]
            return tree.cut(int(possible[np.abs(possible - count).argmin()]))
        size = max(self.min_size * tree.n_leaves // len(self.clusters), 1)
        options = self.options.completed(method_named(self.options.method).defaults)
        points = coordinates(sample, options)
        return LargeClades(tree, size).division(count, tree, points, n_jobs=1).clusters

    def _new_replicates(self, rng: np.random.Generator) -> tuple[NDArray[np.intp], Observations]:
        """Draw each leaf's observations from its own, with replacement."""
        given = self.observations
        assert given.rows
        values, leaf = given.rows
        counts, by_leaf = np.bincount(leaf), np.argsort(leaf, kind="stable")
        starts = np.cumsum(counts) - counts
        values = values[by_leaf[starts[leaf] + rng.integers(counts[leaf])]]
        # Replicates may lack a trait, but a leaf may not: it then keeps its mean.
        lacking, traits = np.nonzero(np.logical_and.reduceat(np.isnan(values[by_leaf]), starts))
        values[by_leaf[starts[lacking]], traits] = given.means[lacking, traits]
        return np.arange(len(counts)), given.with_rows(values)

    def _half_of_leaves(self, rng: np.random.Generator) -> tuple[NDArray[np.intp], Observations]:
        n_leaves = len(self.clusters)
        leaves = np.sort(rng.permutation(n_leaves)[: max((n_leaves + 1) // 2, _FEWEST_LEAVES)])
        return leaves, self.observations.take(leaves)
