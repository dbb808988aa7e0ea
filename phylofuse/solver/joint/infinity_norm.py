"""The path under the infinity norm, followed from each linear piece to the next.

With masses m = n / sum(n) and the time t = lambda sum(n), each pair of points is drawn together by
the force t m_k m_l. Their distance is the largest of 2p + 1 *sides*: side s is their difference in
trait s // 2, negated if s is odd, and side 2p is 0. One largest side is the pair's *base*. Others
may be *tied* with it, and then each takes a *share* of the force. While bases and ties stay the
same, points and shares move linearly. The path has a kink where a side overtakes its base and is
tied, or where a share runs out and its side is let go. Fusions and splits are such kinks.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phylofuse.solver.joint.infinity_stretch import STEPS, Waypoint, stretches

TOLERANCE = 1e-8
"""What rounding may do to the log(lambda) of a fusion."""


@dataclass(frozen=True)
class MaximumPath:
    """When the points fuse for good, and the waypoints from which any piece is found again."""

    points: NDArray[np.float64]
    sizes: NDArray[np.float64]
    waypoints: list[Waypoint]
    fusion_lambdas: NDArray[np.float64]
    """The (K, K) lambdas from which each two points stay together."""
    has_split: NDArray[np.bool_]
    """(K,) whether each point ever leaves a cluster, or is left."""

    def positions(self, lam: float) -> NDArray[np.float64]:
        """Return the (K, p) solution at a finite `lam`."""
        total = self.sizes.sum()
        time = min(lam * total, self.waypoints[-1].time)
        start = self.waypoints[bisect_right(self.waypoints, time, key=lambda each: each.time) - 1]
        for stretch in stretches(self.points, self.sizes / total, start):
            for _ in stretch.regroupings(until=time):
                pass
            if stretch.waypoint().time >= time:
                break
        members = np.equal.outer(stretch.cluster, stretch.cluster) * self.sizes
        return (members / members.sum(axis=1, keepdims=True)) @ stretch.positions


def maximum_path(
    points: NDArray[np.float64], sizes: NDArray[np.float64], report: Callable[[float], None]
) -> MaximumPath:
    """Find the fusions of K distinct points, calling `report` with the share that is done."""
    total, waypoints = sizes.sum(), [Waypoint.at_start(points)]
    fused, times = np.eye(len(points), dtype=bool), np.zeros((len(points), len(points)))
    has_split = np.zeros(len(points), dtype=bool)
    for stretch in stretches(points, sizes / total, waypoints[0]):
        for time in stretch.regroupings(until=math.inf):
            before, fused = fused, np.equal.outer(stretch.cluster, stretch.cluster)
            times[fused & ~before] = time
            has_split |= (before & ~fused).sum(axis=1) >= (before & fused).sum(axis=1)
            if fused.all():
                break
        reached = stretch.waypoint()
        if fused.all():
            break
        if reached.n_steps >= waypoints[-1].n_steps + STEPS:
            waypoints.append(reached)
        report(1 - stretch.positions.std(axis=0).sum() / points.std(axis=0).sum())
    return MaximumPath(points, sizes, [*waypoints, reached], times / total, has_split)
