"""`fit_local`: the graph of near leaves, its weights, and the fusion."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phylofuse._support.parallel import thread_count
from phylofuse.errors import PhylofuseError, not_negative, option, whole_number
from phylofuse.solver.geometry.metric import Metric, Points
from phylofuse.solver.geometry.neighbors import Neighbors, distinct_pairs, edge_lengths
from phylofuse.solver.local._fusion import LocalFusion
from phylofuse.solver.local.rejoining import with_top_rejoined
from phylofuse.solver.merging import run_merges
from phylofuse.solver.observations import Observations, check_observations
from phylofuse.solver.options import GOWER, TreeOptions
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.linkage import layout_of_merges

LOCAL_DEFAULTS = TreeOptions(method="local", n_neighbors=5, alpha=0.5, metric="decorrelated")
# Edges that hubs may scan before they start to take in several neighbours for each scan.
_RESERVE, _RESERVE_PER_EDGE = 50_000_000, 20


def fit_local(
    values: ArrayLike,
    groups: ArrayLike | None = None,
    *,
    n_neighbors: int = LOCAL_DEFAULTS.n_neighbors,
    alpha: float = LOCAL_DEFAULTS.alpha,
    metric: str = LOCAL_DEFAULTS.metric,
    n_jobs: int | None = None,
) -> FusionTree:
    """Build a tree of several traits by fusing near leaves. Its clusters follow the data's shape.

    Only near leaves attract each other. Two clusters fuse at the lambda at which they would meet if
    no other cluster pulled on them. That is exact for two leaves; for more, it approximates the
    path of the convex problem, so the tree has no coefficients.

    Parameters
    ----------
    values : array, Series or DataFrame of shape (n,) or (n, p)
        Observations by traits, as for `fit`.
    groups : array-like of shape (n,), optional
        The leaf of each observation. Without it each row is a leaf, named by its index.
    n_neighbors : int
        How many of its nearest leaves each leaf attracts.
    alpha : float
        How fast the weights fall with distance, measured in median distances between neighbours.
    metric : {"decorrelated", "standard"}
        "standard" divides each trait by its standard deviation. "decorrelated" also evens out the
        principal axes, so that body size counts once however many traits measure it.
    n_jobs : int, optional
        Threads; all cores by default. The result does not depend on it.

    Returns
    -------
    FusionTree

    Examples
    --------
    >>> import phylofuse as pf
    >>> wing_and_tail = [[60, 50], [62, 53], [61, 51], [94, 110], [90, 112], [93, 108]]
    >>> pf.fit_local(wing_and_tail, n_neighbors=2).cut(n_clusters=2).tolist()
    [0, 0, 0, 1, 1, 1]
    """
    options = TreeOptions(n_neighbors=n_neighbors, alpha=alpha, metric=metric)
    return local_tree(check_observations(values, groups), options, n_jobs)


def local_tree(observations: Observations, options: TreeOptions, n_jobs: int | None) -> FusionTree:
    n_neighbors = whole_number("n_neighbors", options.n_neighbors)
    if np.ndim(options.alpha):
        raise PhylofuseError(
            f"Local fusion has one {option('alpha')} for all traits. Give one number."
        )
    alpha = not_negative("alpha", options.alpha)
    thread_count(n_jobs)
    if options.metric == GOWER:
        raise PhylofuseError(
            f"Gower's distance is for the linkages. Give {option('method', 'average')}, or leave "
            f"out {option('metric')}: local fusion takes categories by itself."
        )
    points = Points.of(observations, Metric.of(observations, options))
    if len(points.coordinates) == 1:
        return points.tree(np.zeros(1, np.intp), np.empty(0), "lambda")
    in_order, edges = neighbor_graph(points.coordinates, points.n_leaves, n_neighbors, n_jobs)
    merges = fuse(points.coordinates[in_order], points.sizes[in_order], edges, alpha)
    order, log_heights = layout_of_merges(merges)
    order = in_order[order]
    if observations.is_mixed:
        counts = points.n_leaves.astype(float)
        order, log_heights = with_top_rejoined(order, log_heights, points.coordinates, counts)
    return points.tree(order, log_heights, "lambda")


def neighbor_graph(
    points: NDArray[np.float64], n_leaves: NDArray[np.intp], n_neighbors: int, n_jobs: int | None
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Join each leaf to its nearest, and add a minimum spanning tree so that all are connected.

    Equal leaves are one point. They count among the nearest, and are joined all or none.
    Return an order of the points in which the fusion finds neighbours close together in memory,
    and the (E, 2) edges as places in that order.
    """
    index = Neighbors(points, n_jobs)
    nearest = index.nearest(min(n_neighbors, len(points) - 1))
    counts = n_leaves[nearest[1]]
    is_joined = (n_leaves[:, None] - 1) + (counts.cumsum(axis=1) - counts) < n_neighbors
    pairs = np.column_stack([is_joined.nonzero()[0], nearest[1][is_joined]])
    pairs = np.vstack([pairs, index.spanning_tree(nearest)])
    return index.order, distinct_pairs(np.argsort(index.order)[pairs], len(points))


def fuse(
    points: NDArray[np.float64], sizes: NDArray[np.float64], edges: NDArray[np.intp], alpha: float
) -> NDArray[np.float64]:
    """Return a row for each fusion: the two nodes, numbered as by SciPy, and log(lambda)."""
    lengths = edge_lengths(points, edges)
    with np.errstate(over="ignore"):
        decays = alpha * (lengths / (np.median(lengths) or lengths.max() or 1.0))
    if not np.isfinite(decays).all():
        raise PhylofuseError(f"With {option('alpha', alpha)} the weights are too small. Lower it.")
    log_weights = np.log(sizes)[edges].sum(axis=1) - decays
    fusion = LocalFusion(
        points, sizes, edges, log_weights, _RESERVE + _RESERVE_PER_EDGE * len(edges)
    )
    return run_merges(fusion, len(points) - 1, "Fusing")
