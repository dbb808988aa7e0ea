"""Ward's clustering, single linkage and average linkage of the leaves."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, option
from phylofuse.solver.geometry.metric import Metric, Points
from phylofuse.solver.geometry.neighbors import Neighbors, edge_lengths
from phylofuse.solver.linkages._chain import NeighborChain
from phylofuse.solver.linkages._line import gap_heights
from phylofuse.solver.linkages.average import n_early_merges, remaining_merges
from phylofuse.solver.linkages.distances import HEIGHT_NAMES, gower_tree
from phylofuse.solver.linkages.matrix import is_matrix_quicker, matrix_merges
from phylofuse.solver.merging import run_merges
from phylofuse.solver.observations import Observations, first_of_each_mean, safe_unit, with_ties
from phylofuse.solver.options import GOWER, TreeOptions
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.linkage import layout_of_merges, linkage_of_pairs
from phylofuse.tree.sorting import sort_with_rows

Floats = NDArray[np.float64]
_SINGLE_NEIGHBORS = 3  # enough to hold most edges of the spanning tree


@dataclass(frozen=True)
class Linkage:
    """One linkage, as a fitting function for the table of methods."""

    name: str
    """SciPy's."""
    along_line: Callable[[Floats, Floats], Floats]
    """From ascending distinct means and their sizes to the height of each gap."""
    in_space: Callable[[Floats, Floats, int | None], Floats]
    """From points, their sizes and n_jobs to (point, point, height) rows."""
    counts_replicates: bool
    """Whether a size is a number of observations, or of leaves."""
    most_points: float
    """Of several traits."""

    def __call__(
        self, observations: Observations, options: TreeOptions, n_jobs: int | None
    ) -> FusionTree:
        if options.metric == GOWER:
            return gower_tree(observations, self.name)
        metric = Metric.of(observations, options)
        if len(observations.trait_names) == 1:
            return self._of_one_trait(observations, metric)
        points = Points.of(observations, metric)
        if (count := len(points.coordinates)) > self.most_points:
            raise PhylofuseError(
                f"{option('method', options.method)} on several traits takes at most "
                f"{self.most_points:,} leaves, since its cost grows with their square. Select "
                f"fewer, or use {option('method', 'local')}, which has no limit."
            )
        sizes = points.sizes if self.counts_replicates else points.n_leaves.astype(float)
        merges = self.in_space(points.coordinates, sizes, n_jobs) if count > 1 else np.empty((0, 3))
        order, heights = layout_of_merges(linkage_of_pairs(merges, count))
        with np.errstate(divide="ignore"):
            return points.tree(order, np.log(heights), HEIGHT_NAMES[self.name])

    def _of_one_trait(self, trait: Observations, metric: Metric) -> FusionTree:
        means, order = sort_with_rows(trait.means[:, 0], n_jobs=1)
        unit = safe_unit(max(-means[0], means[-1]))
        means /= unit
        is_sized = self.counts_replicates and trait.has_replicates
        sizes = trait.sizes[order].astype(float) if is_sized else np.ones(len(order))
        firsts = first_of_each_mean(means, averaged=trait.has_replicates)
        if firsts is not None:
            means, sizes = means[firsts], np.add.reduceat(sizes, firsts)
        log_heights = np.log(self.along_line(means, sizes))
        log_heights += math.log(unit) - math.log(metric.scales[0])
        if metric.matrix is not None:
            log_heights += math.log(metric.matrix.item())
        gaps = log_heights if firsts is None else with_ties(log_heights, firsts, len(order))
        return trait.tree(order, gaps, height_name=HEIGHT_NAMES[self.name])


def _ward_merges(points: Floats, sizes: Floats, _n_jobs: int | None) -> Floats:
    """The libraries know no sizes, and would need a copy of each observation."""
    if is_matrix_quicker(points, is_ward=True):
        return matrix_merges(points, sizes, is_ward=True)
    chain = NeighborChain(points, sizes, _keys(points), True, len(points) - 1)
    return run_merges(chain, len(points) - 1, "Ward's clustering")


def _average_merges(points: Floats, counts: Floats, _n_jobs: int | None) -> Floats:
    if is_matrix_quicker(points, is_ward=False):
        return matrix_merges(points, counts, is_ward=False)
    count = n_early_merges(len(points))
    early = run_merges(NeighborChain(points, counts, _keys(points), False, count), count, "Linking")
    return np.vstack([early, remaining_merges(points, counts, early)])


def _single_merges(points: Floats, _sizes: Floats, n_jobs: int | None) -> Floats:
    index = Neighbors(points, n_jobs)
    edges = index.spanning_tree(index.nearest(min(_SINGLE_NEIGHBORS, len(points) - 1)))
    return np.column_stack([edges, edge_lengths(points, edges)])


def _keys(points: Floats) -> Floats:
    """Project on nearly the first principal axis, along which a search can stop soonest."""
    centred = points - points.mean(axis=0)
    direction = centred[np.abs(centred).max(axis=1).argmax()]
    for _ in range(5):
        direction = centred.T @ (centred @ direction)
        direction /= np.linalg.norm(direction) or 1.0
    return points @ direction


def _ward_gaps(means: Floats, sizes: Floats) -> Floats:
    return gap_heights(means, sizes, True)


def _average_gaps(means: Floats, counts: Floats) -> Floats:
    return gap_heights(means, counts, False)


def _single_gaps(means: Floats, _sizes: Floats) -> Floats:
    return np.diff(means)


WARD = Linkage("ward", _ward_gaps, _ward_merges, True, 100_000)
SINGLE = Linkage("single", _single_gaps, _single_merges, False, math.inf)
# At the limit, its matrix takes 0.8 GB.
AVERAGE = Linkage("average", _average_gaps, _average_merges, False, 50_000)
