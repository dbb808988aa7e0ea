"""The path under norm 2: Newton's method along lambda, contracting clusters as they meet.

The objective is smooth while the clusters are apart. So a Newton iteration that converges also
shows that no fusion was stepped over, and one that does not is tried again with a shorter step.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dposv
from scipy.sparse.csgraph import connected_components

from phylofuse.solver.joint import _euclidean
from phylofuse.solver.joint.units import lost_path

TOLERANCE = 1e-6
"""Fusions are located to this in log(lambda); those closer together may become one event."""

_NEAR = TOLERANCE / 10  # from this close, a collapse is extrapolated rather than approached
_SAME_LAMBDA = 1 + 1e-12
_CONVERGED_STRAIN = 1e-5  # of the last Newton step; the error that it leaves is its square
_NEWTON_STEPS = 12
_HALVINGS = 30
_STEPS_PER_POINT = 200  # about five are needed
_ROUNDING = 64 * np.finfo(float).eps


@dataclass(frozen=True)
class Clusters:
    """The solution at one lambda, as C clusters that are all apart."""

    lam: float
    of_point: NDArray[np.intp]
    """(K,) the cluster of each point."""
    sizes: NDArray[np.float64]
    """(C,)"""
    means: NDArray[np.float64]
    """(2, C, p) in two parts, as the kernel explains."""
    positions: NDArray[np.float64]
    """(2, C, p) the coefficients."""
    velocity: NDArray[np.float64]
    """(C, p) their derivative in lambda."""

    def solved_at(self, lam: float, fusing: NDArray[np.bool_] | None = None) -> "Clusters | None":
        """Move on to `lam`, joining the pairs in `fusing`; None if others meet on the way."""
        of_point, sizes, means = self.of_point, self.sizes, self.means
        guess = self.extrapolated(lam)
        if fusing is not None:
            cluster = connected_components(fusing, directed=False)[1]
            guess = _contracted(guess, sizes, cluster)
            means = _contracted(means, sizes, cluster)
            of_point, sizes = cluster[of_point], np.bincount(cluster, sizes).astype(float)
        solution = _newton(means, guess, sizes, lam)
        return None if solution is None else Clusters(lam, of_point, sizes, means, *solution)

    def extrapolated(self, lam: float) -> NDArray[np.float64]:
        return _shifted(self.positions, self.velocity, lam - self.lam)


@dataclass(frozen=True)
class EuclideanPath:
    """The solutions met along the path, from which any other is a short step."""

    stops: list[Clusters]

    def positions(self, lam: float) -> NDArray[np.float64]:
        """Return the (K, p) solution at a finite `lam`."""
        clusters = self.stops[bisect_right(self.stops, lam, key=lambda stop: stop.lam) - 1]
        while lam > clusters.lam * (1 + _NEAR) and len(clusters.sizes) > 1:
            clusters = _towards(clusters, lam)
        return clusters.extrapolated(lam)[0, clusters.of_point]

    @property
    def has_split(self) -> NDArray[np.bool_]:
        """All False: others pull a cluster's members alike, so what held them goes on holding."""
        return np.zeros(len(self.stops[0].of_point), dtype=bool)

    @property
    def fusion_lambdas(self) -> NDArray[np.float64]:
        """The (K, K) lambdas at which the points fuse."""
        n_points = len(self.stops[0].of_point)
        lambdas = np.zeros((n_points, n_points))
        for before, after in zip(self.stops, self.stops[1:], strict=False):
            if len(after.sizes) < len(before.sizes):
                lambdas[before.of_point[:, None] != before.of_point] = after.lam
        return lambdas


def euclidean_path(
    points: NDArray[np.float64], sizes: NDArray[np.float64], report: Callable[[float], None]
) -> EuclideanPath:
    """Follow the path of K distinct points, calling `report` with the share that is done."""
    means = np.stack([points, np.zeros_like(points)])
    pull = _euclidean.newton_system(means, means, sizes, 0.0)[1][1]
    stops = [Clusters(0.0, np.arange(len(sizes)), sizes, means, means, pull / sizes[:, None])]
    for _ in range(_STEPS_PER_POINT * len(sizes)):
        if len(stops[-1].sizes) == 1:
            return EuclideanPath(stops)
        stops.append(_next_stop(stops[-1]))
        report(1 - (len(stops[-1].sizes) / len(sizes)) ** 3)  # a step's cost is cubic
    raise lost_path(2)


def _next_stop(clusters: Clusters) -> Clusters:
    """Make the next fusion if it is within reach, or else move towards it."""
    waits, alone = _euclidean.forecast(
        clusters.means, clusters.positions, clusters.velocity, clusters.sizes
    )
    # Other clusters pull two that touch equally, so a pair fuses exactly when it would alone,
    # unless a larger group that holds it collapses first.
    pair_lam = float(alone.min())
    pairs = alone <= pair_lam * _SAME_LAMBDA
    disjoint = np.bincount(np.concatenate(pairs.nonzero())).max() == 1
    if disjoint and pair_lam <= _within_reach(clusters.lam, float(waits[~pairs].min())):
        fused = clusters.solved_at(max(pair_lam, clusters.lam), pairs)
        if fused is not None:
            return fused
    wait = min(float(waits.min()), pair_lam - clusters.lam)
    if wait <= _NEAR * clusters.lam:
        return _collapse(clusters, np.minimum(waits, alone - clusters.lam))
    return _towards(clusters, _within_reach(clusters.lam, wait))


def _within_reach(lam: float, wait: float) -> float:
    """Return how far to go when clusters may meet after `wait`; nearer forecasts are better."""
    if wait >= lam / 16:
        return lam + 0.75 * wait
    return lam + wait - max(wait * math.sqrt(wait / lam), min(wait, _NEAR * lam) / 2)


def _towards(clusters: Clusters, lam: float) -> Clusters:
    for _ in range(_HALVINGS):
        if (moved := clusters.solved_at(lam)) is not None:
            return moved
        lam = (clusters.lam + lam) / 2
    raise lost_path(2)


def _collapse(clusters: Clusters, waits: NDArray[np.float64]) -> Clusters:
    """Fuse, as one event, all the pairs that are about to meet."""
    lam = clusters.lam + max(float(waits.min()), 0.0)
    for window in (3 * _NEAR, TOLERANCE):
        if (fused := clusters.solved_at(lam, waits <= window * lam)) is not None:
            return fused
    raise lost_path(2)


def _newton(
    means: NDArray[np.float64],
    positions: NDArray[np.float64],
    sizes: NDArray[np.float64],
    lam: float,
) -> tuple[NDArray[np.float64], NDArray[np.float64]] | None:
    """Return the positions that solve the problem, and their velocity, if all stay apart."""
    noise = _ROUNDING * lam * sizes.sum()
    for _ in range(_NEWTON_STEPS):
        hessian, forces = _euclidean.newton_system(means, positions, sizes, lam)
        _, solved, failed = dposv(hessian.T, forces.reshape(2, -1).T, overwrite_a=True)
        step, velocity = solved.T.reshape(forces.shape)
        strain = _euclidean.largest_strain(positions, step)
        if failed or strain == math.inf:
            break
        # No pair may pass through its kink, beyond which the Hessian says nothing.
        positions = _shifted(positions, step, 0.8 / max(strain, 0.8))
        if strain < _CONVERGED_STRAIN or (strain < 0.1 and np.abs(step).max() < noise):
            return positions, velocity
    return None


def _shifted(
    points: NDArray[np.float64], step: NDArray[np.float64], factor: float
) -> NDArray[np.float64]:
    """Return points + factor * step, keeping the rounding error (Knuth's two-sum)."""
    change = points[1] + factor * step
    total = points[0] + change
    absorbed = total - points[0]
    return np.array([total, (points[0] - (total - absorbed)) + (change - absorbed)])


def _contracted(
    points: NDArray[np.float64], sizes: NDArray[np.float64], cluster: NDArray[np.intp]
) -> NDArray[np.float64]:
    """Return each cluster's weighted mean, as a shift of its first member."""
    firsts = points[:, np.unique(cluster, return_index=True)[1]]
    shares, offsets = sizes / np.bincount(cluster, sizes)[cluster], np.zeros_like(firsts[0])
    np.add.at(offsets, cluster, (points - firsts[:, cluster]).sum(axis=0) * shares[:, None])
    return _shifted(firsts, offsets, 1)
