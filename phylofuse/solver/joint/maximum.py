"""The path under the infinity norm: where its linear pieces bring points together.

The path has several kinks for each pair of points, too many to visit, and few are fusions. So it is
surveyed at some lambdas, and each fusion between them is closed in on from both sides and read off
the piece that leads to it. Clusters can split, so the survey takes no earlier fusion for granted.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import pdist

from phylofuse.solver.joint.interior import Piece, PieceSolver

TOLERANCE = 2e-4
"""Each fusion is bracketed to this in log(lambda); those in one bracket become one event."""

_COARSE, _FINE = 12, 30  # lambdas in the two rounds of the survey
_SURVEY_SHARE = 0.3  # of the time
_SMALL = 200  # up to this many points times traits, contracting clusters is not worth any risk


@dataclass(frozen=True)
class MaximumPath:
    """When the points fuse for good. A solution is computed afresh, so it shows any split."""

    points: NDArray[np.float64]
    sizes: NDArray[np.float64]
    fusion_lambdas: NDArray[np.float64]
    has_split: NDArray[np.bool_]

    def positions(self, lam: float) -> NDArray[np.float64]:
        """Return the (K, p) solution at a finite `lam`."""
        if lam * self.sizes.sum() < 1e-17 * pdist(self.points, "chebyshev").min():
            return self.points
        piece = PieceSolver(self.points, self.sizes).at(lam)
        return _contracted(piece.positions, self.sizes, piece.cluster)[0][piece.cluster]


def maximum_path(
    points: NDArray[np.float64], sizes: NDArray[np.float64], report: Callable[[float], None]
) -> MaximumPath:
    """Find the fusions of K distinct points, calling `report` with the share that is done."""
    survey = _survey(points, sizes, report)
    lambdas, has_split = np.zeros((len(points), len(points))), np.zeros(len(points), dtype=bool)
    for start, end in pairwise(survey):
        for before, after in _brackets(points, sizes, start, end):
            left, stayed = before.fused & ~after.fused, before.fused & after.fused
            has_split |= left.sum(axis=1) >= stayed.sum(axis=1)
            if (joining := after.fused & ~before.fused).any():
                lambdas[joining] = np.median(before.meetings[joining].clip(before.lam, after.lam))
            report(1 - (1 - _SURVEY_SHARE) * (after.cluster.max() / len(points)) ** 3)
    return MaximumPath(points, sizes, lambdas, has_split)


def _survey(
    points: NDArray[np.float64], sizes: NDArray[np.float64], report: Callable[[float], None]
) -> list[Piece]:
    """Solve from before the first fusion to after the last, most often where fusions are dense."""
    solver, pieces = PieceSolver(points, sizes), list[Piece]()

    def visit(log_lams: NDArray[np.float64]) -> None:
        for log_lam in log_lams:
            pieces.append(solver.at(math.exp(log_lam)))
            report(_SURVEY_SHARE * len(pieces) / (_COARSE + _FINE))

    # No point moves faster than the total size, and one cluster holds against any shorter pull.
    first = pdist(points, "chebyshev").min() / (2.1 * sizes.sum())
    last = 1.1 * pdist(points, "cityblock").max() / sizes.sum()
    coarse = np.linspace(math.log(first), math.log(last), _COARSE)
    visit(coarse)
    n_clusters = np.array([piece.cluster.max() + 1 for piece in pieces])
    may_split = (n_clusters[1:] < len(points)) & (n_clusters[:-1] > 1)
    interest = np.cumsum(np.append(0, may_split * np.sqrt(1 + np.abs(np.diff(n_clusters)))))
    visit(np.interp((np.arange(_FINE) + 0.5) / _FINE * interest[-1], interest, coarse))
    return sorted(pieces, key=lambda piece: piece.lam)


def _brackets(
    points: NDArray[np.float64], sizes: NDArray[np.float64], start: Piece, end: Piece
) -> Iterator[tuple[Piece, Piece]]:
    """Divide the stretch from `start` to `end` until any part that holds a fusion is narrow."""
    held = np.arange(len(points))
    if points.size > _SMALL:
        held = np.unique([start.cluster, end.cluster], axis=1, return_inverse=True)[1].ravel()
    solver = PieceSolver(*_contracted(points, sizes, held))
    before, ahead = start, [end]
    while ahead:
        after = ahead[-1]
        joining = after.fused & ~before.fused
        if joining.any() and math.log(after.lam / before.lam) > TOLERANCE:
            lam = _next_probe(before.lam, after.lam, float(before.meetings[joining].min()))
            ahead.append(solver.at(lam).expanded(held))
        else:
            yield before, after
            before = ahead.pop()


def _next_probe(low: float, high: float, meeting: float) -> float:
    """Choose a lambda just short of the forecast `meeting`, or from there just beyond it."""
    width, wait = math.log(high / low), math.log(meeting / low)
    if wait < 0.7 * TOLERANCE:
        step = wait + 0.29 * TOLERANCE
    elif wait < width + 0.4 * TOLERANCE:
        step = wait - 0.5 * TOLERANCE
    else:  # a kink comes first
        step = width * max(0.5, 0.9 * width / wait)
    return low * math.exp(step)


def _contracted(
    points: NDArray[np.float64], sizes: NDArray[np.float64], cluster: NDArray[np.intp]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the mean and the size of each cluster."""
    members = np.equal.outer(np.arange(cluster.max() + 1), cluster) * sizes
    totals = members.sum(axis=1)
    return (members / totals[:, None]) @ points, totals
