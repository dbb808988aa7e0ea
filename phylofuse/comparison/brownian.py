"""Brownian motion on a tree, by one pass from the tips to the root.

The pass is Felsenstein's: each subtree is reduced to an estimate of the value at its root and the
variance of that estimate, and each joining of two such estimates gives an independent contrast.
With C the covariance of the tips, the squared contrasts add up to the generalised sum of squares,
and their variances multiply to det(C) once the root's variance is counted. C is never built.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phylofuse.comparison._brownian import add_ancestors, join_tips
from phylofuse.comparison.tree_distances import PathLengths
from phylofuse.tree.clades import Clades
from phylofuse.tree.fusion_tree import FusionTree

_ROUNDING = 1e-9  # of a tip's length, relative to the height of its parent
# The likelihood can have two peaks, and is steepest near the ends.
_LAMBDA_GRID = (0.0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.9, 0.97, 0.997, 1.0)
_TOLERANCE = 1e-7
_LOG_RATES = (-20.0, 20.0)  # of values within 1 of 0, on a tree of depth 1

Floats = NDArray[np.float64]


class _Pass(NamedTuple):
    root_value: float
    root_variance: float
    sum_of_squares: float
    log_spreads: float
    differences: Floats
    spreads: Floats

    @property
    def log_determinant(self) -> float:
        """A tip at the root is the root's value, and has no density."""
        return self.log_spreads + math.log(self.root_variance or 1.0)


@dataclass(frozen=True)
class BrownianTree:
    """The K tips from left to right, then the clades, children before parents; the root is last."""

    leaves: NDArray[np.intp]
    """(K,) the leaf of the whole tree at each tip."""
    parents: NDArray[np.intp]
    """Of each node but the root."""
    lengths: Floats
    """Of the branch above each node but the root."""
    depths: Floats
    """(K,) from the root to each tip; the greatest is 1."""

    @classmethod
    def of(cls, tree: FusionTree, leaves: NDArray[np.intp]) -> "BrownianTree":
        """Prune to two or more leaves; their common ancestor is the root."""
        paths = PathLengths.of(tree, leaves)
        clades, events, n_tips = Clades.of(paths.shape), paths.shape.events, len(leaves)
        of_event = np.empty(len(events.log_heights))
        of_event[events.of_gap] = paths.gap_heights
        heights = np.append(paths.tip_heights, of_event[clades.event])
        parents = np.append(clades.leaf_parent, clades.parent[:-1]) + n_tips
        lengths, above_tips = heights[parents] - heights[:-1], heights[parents[:n_tips]]
        lengths[np.flatnonzero(lengths[:n_tips] <= _ROUNDING * above_tips)] = 0
        depths = heights[-1] - above_tips + lengths[:n_tips]
        unit = depths.max() or 1.0
        return cls(leaves[paths.shape.order], parents, lengths / unit, depths / unit)

    @property
    def n_tips(self) -> int:
        return len(self.leaves)

    @property
    def is_star(self) -> bool:
        """Whether all tips hang from the root, so that none shares a branch with another."""
        return len(self.parents) == self.n_tips

    def places(self) -> NDArray[np.intp]:
        """Return a node for each tip, which is the same for tips with no distance between them."""
        has_length = self.lengths[: self.n_tips] > 0
        return np.where(has_length, np.arange(self.n_tips), self.parents[: self.n_tips])

    def branches(self, pagel_lambda: float) -> Floats:
        """Pagel's lambda shrinks the shared branches, and keeps each tip's depth."""
        lengths = pagel_lambda * self.lengths
        lengths[: self.n_tips] += (1 - pagel_lambda) * self.depths
        return lengths

    def with_errors(self, branches: Floats, variances: Floats) -> Floats:
        """The error of a tip's mean acts as a further length of its own branch."""
        return np.concatenate([branches[: self.n_tips] + variances, branches[self.n_tips :]])

    def blomberg_k(self, values: Floats, variances: Floats) -> float:
        """Return K; the tips' `variances` are in units of the rate."""
        joined = self._pass(values, self.with_errors(self.lengths, variances))
        observed = np.square(values - joined.root_value).sum() / joined.sum_of_squares
        total = self.depths.sum() + variances.sum() - self.n_tips * joined.root_variance
        return float(observed * (self.n_tips - 1) / total)

    def log_likelihood(self, values: Floats, branches: Floats) -> float:
        """Return the log likelihood at the best rate and root value, up to a constant."""
        joined = self._pass(values, branches)
        count = self.n_tips - (joined.root_variance == 0)
        return -0.5 * (count * math.log(joined.sum_of_squares) + joined.log_determinant)

    def best_rate(
        self, values: Floats, variances: Floats, pagel_lambda: float
    ) -> tuple[float, float]:
        """Return the most likely rate when the tips have errors, and its log likelihood."""
        branches = self.branches(pagel_lambda)

        def likelihood(log_rate: float) -> float:
            joined = self._pass(values, self.with_errors(math.exp(log_rate) * branches, variances))
            return -0.5 * (joined.sum_of_squares + joined.log_determinant)

        log_rate, highest = _maximum(likelihood, np.linspace(*_LOG_RATES, 11))
        return math.exp(log_rate), highest

    def best_lambda(self, values: Floats, variances: Floats | None = None) -> tuple[float, float]:
        """Return the most likely lambda, and its gain in log likelihood over a lambda of 0."""

        def likelihood(pagel_lambda: float) -> float:
            if variances is None:
                return self.log_likelihood(values, self.branches(pagel_lambda))
            return self.best_rate(values, variances, pagel_lambda)[1]

        estimate, highest = _maximum(likelihood, _LAMBDA_GRID)
        return estimate, highest - likelihood(0.0)

    def contrasts(self, values: Floats, branches: Floats) -> Floats:
        """Return the K-1 contrasts, which are independent and whose variance is the rate."""
        joined = self._pass(values, branches)
        return joined.differences / np.sqrt(joined.spreads)

    def evolved(self, steps: Floats) -> Floats:
        """Return the (K, p) tips' values, given each branch's change in each trait."""
        add_ancestors(self.parents, sums := np.array(steps, order="C"))
        return sums[: self.n_tips]

    def _pass(self, values: Floats, branches: Floats) -> _Pass:
        differences, spreads = np.empty((2, self.n_tips - 1))
        sums = join_tips(self.parents, branches, np.ascontiguousarray(values), differences, spreads)
        return _Pass(*sums, differences, spreads)


def _maximum(
    function: Callable[[float], float], grid: Sequence[float] | Floats
) -> tuple[float, float]:
    """Search around the best point of the grid; return the place and the height."""
    from scipy.optimize import minimize_scalar

    on_grid = list(map(function, grid))
    best = int(np.argmax(on_grid))
    around = grid[max(best - 1, 0) : best + 2]
    found = minimize_scalar(
        lambda each: -function(float(each)),
        bounds=(around[0], around[-1]),
        method="bounded",
        options={"xatol": _TOLERANCE},
    )
    highest, place = max((on_grid[best], float(grid[best])), (-found.fun, float(found.x)))
    return place, highest
