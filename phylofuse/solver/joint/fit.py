"""One tree for several traits at once, under norm 2 or the infinity norm with uniform weights."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import linkage

from phylofuse._support.progress import progress_bar
from phylofuse.errors import PhylofuseError, counted, listed, option, warn
from phylofuse.solver.geometry.metric import Points
from phylofuse.solver.joint.euclidean_norm import EuclideanPath, euclidean_path
from phylofuse.solver.joint.infinity_norm import MaximumPath, maximum_path
from phylofuse.solver.joint.units import Units
from phylofuse.solver.observations import Observations
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.linkage import layout_of_merges

LIMITS: dict[int | str, tuple[int, int]] = {2: (1_000, 2_000), "inf": (300, 1_500)}
"""The most distinct leaves, and leaves times varying traits; time grows as their fourth power."""

_BAR_FORMAT = "{l_bar}{bar}| {elapsed}"
SolvedPath = EuclideanPath | MaximumPath


@dataclass(frozen=True)
class JointPath:
    """From log(lambda) to the (K, p) coefficients in the traits' own units."""

    solved: SolvedPath
    units: Units
    means: NDArray[np.float64]
    point_of_leaf: NDArray[np.intp]
    root_lam: float

    def __call__(self, log_lam: float) -> NDArray[np.float64]:
        if log_lam == -math.inf:
            return self.means.copy()
        # Nothing moves above the root.
        lam = math.exp(min(log_lam - self.units.log_unit, math.log(2 * self.root_lam)))
        return self.units.restored(self.solved.positions(lam))[self.point_of_leaf]


def _constant_path(means: NDArray[np.float64], _log_lam: float) -> NDArray[np.float64]:
    return means.copy()


def joint_tree(
    observations: Observations, scales: NDArray[np.float64], norm: int | str
) -> FusionTree:
    """Minimise 1/2 sum_k n_k |y_k - b_k|^2 + lambda sum_{k<l} n_k n_l |b_k - b_l|_norm.

    Parameters
    ----------
    observations : Observations
        K leaves of p traits.
    scales : ndarray of shape (p,)
        The numbers by which the traits are divided to give y.
    norm : 2 or "inf"

    Returns
    -------
    FusionTree
        Two leaves join at the lambda from which their coefficients stay equal.

    Examples
    --------
    >>> from phylofuse.solver.observations import check_observations
    >>> observations = check_observations([[0, 0], [3, 4]], None)
    >>> np.exp(joint_tree(observations, np.ones(2), 2).log_heights).round(6).tolist()
    [2.5]
    """
    means, labels = observations.means, observations.labels
    units = Units.of(means, scales)
    # Sorted and distinct, so that the solver never sees the order of the rows.
    points, point_of_leaf = np.unique(units.applied(means), axis=0, return_inverse=True)
    point_of_leaf = point_of_leaf.reshape(-1)
    if len(points) == 1:
        ties = np.full(len(labels) - 1, -np.inf)
        return observations.tree(np.arange(len(labels)), ties, path=partial(_constant_path, means))
    distinct = Points(observations, points, units.log_unit, point_of_leaf)
    solved = _solve(points, distinct.sizes, norm)
    lambdas = solved.fusion_lambdas[np.triu_indices(len(points), 1)]
    if len(split := labels[solved.has_split[point_of_leaf]]):
        warn(
            f"Under {option('norm', norm)} some leaves fused and then parted again: "
            f"{listed(split)}. The tree joins leaves where they fuse for good."
        )
    order, heights = layout_of_merges(linkage(lambdas, "single"))
    with np.errstate(divide="ignore"):
        tree = distinct.tree(order, np.log(heights), "lambda")
    tree.coefficient_path = JointPath(solved, units, means, point_of_leaf, float(lambdas.max()))
    return tree


def _solve(points: NDArray[np.float64], sizes: NDArray[np.float64], norm: int | str) -> SolvedPath:
    n_points, n_traits = points.shape
    most_points, most_values = LIMITS[norm]
    if n_points > most_points or points.size > most_values:
        raise PhylofuseError(
            f"{option('norm', norm)} is limited to {most_points:,} leaves and to {most_values:,} "
            "leaves times traits, and "
            f"there are {n_points:,} distinct leaves by {counted(n_traits, 'varying trait')}. "
            f"Use fewer traits, group the leaves by a higher rank, or use {option('norm', 1)}."
        )
    with progress_bar("Joint tree", 1, bar_format=_BAR_FORMAT, miniters=0) as bar:

        def report(done: float) -> None:
            bar.update(max(done - bar.n, 0))

        solver = euclidean_path if norm == 2 else maximum_path
        return solver(np.ascontiguousarray(points), sizes, report)
