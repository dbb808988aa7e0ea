"""The linear piece of the infinity-norm path at one lambda, by an interior-point method.

With masses m = n / sum(n) and zoom = 1 / (lambda sum(n)), write the solution as y + x / zoom. Then
the shifts x, which lie between -1 and 1 at any lambda, minimise

    1/2 sum_k m_k |x_k|^2 + sum_{k<l} m_k m_l |zoom (y_k - y_l) + x_k - x_l|_inf.

This quadratic programme is solved by Mehrotra's predictor and corrector; the kernel explains the
slacks and shares. Near the end it is plain which slacks vanish. Those sides define the piece, and
one more linear system gives the position and the direction on it.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpotrf, dpotrs

from phylofuse.solver.joint import _euclidean, _maximum
from phylofuse.solver.joint.failure import lost_path

_Floats = NDArray[np.float64]

_FINAL_BARRIER = 1e-12  # its square root is about the nearest that a fusion can be told from lambda
# An iterate is a good start for another lambda if its barrier is large for the distance in log.
_WARM_BARRIER, _WARM_REACH = 3e-5, 0.08
_HOT_BARRIER, _HOT_REACH = 1e-8, 1e-3
_WARM_ENOUGH = 0.01  # nearer than this, the warm start is not renewed
_TIE_COMPLIANCE = 1e-9  # ties give by this much, and rounding costs about 1e-16 over this
_TRUSTED_STEP = 1e-4  # the last iterate is nearer than this to the optimum
_MOST_STEPS = 100
_TO_BOUNDARY = 0.995
_VANISHING = 0.3  # a last step takes all of a vanishing slack, half at a kink, and none of another
_VANISHED = 1e-4  # slack over share


@dataclass(frozen=True)
class Piece:
    """The solution for K points at one lambda, and where it is heading."""

    lam: float
    positions: _Floats
    """(K, p)"""
    cluster: NDArray[np.intp]
    """(K,) equal for points that are fused."""
    meetings: _Floats
    """(K, K) the lambda at which each pair would meet if the piece went on; inf for never."""

    @property
    def fused(self) -> NDArray[np.bool_]:
        """(K, K)"""
        return np.equal.outer(self.cluster, self.cluster)

    def expanded(self, point: NDArray[np.intp]) -> "Piece":
        """Repeat the points, in the order of `point`."""
        meetings = self.meetings[np.ix_(point, point)]
        return Piece(self.lam, self.positions[point], self.cluster[point], meetings)


@dataclass(frozen=True)
class _Iterate:
    zoom: float
    shifts: _Floats
    """(K, p)"""
    sides: _Floats
    """(2, pairs, 2p) slacks and shares, all positive."""

    def distance(self, zoom: float) -> float:
        return abs(math.log(zoom / self.zoom))


class PieceSolver:
    """Solves for the same points at many lambdas, fastest when each is near the last."""

    def __init__(self, points: _Floats, sizes: _Floats) -> None:
        self._points, self._total = points, float(sizes.sum())
        self._masses = sizes / self._total
        self._first, self._second = np.tril_indices(len(points), -1)
        # Two light points approach each other slowly, so they must be resolved more finely.
        self._pair_masses = (self._masses[self._first] + self._masses[self._second])[:, None]
        self._matrix = np.zeros((points.size, points.size))
        self._warm: _Iterate | None = None
        self._hot: _Iterate | None = None

    def at(self, lam: float) -> Piece:
        """Return the piece at a positive, finite `lam`."""
        zoom = 1 / (lam * self._total)
        for start, reach in (self._hot, _HOT_REACH), (self._warm, _WARM_REACH):
            if start and start.distance(zoom) < reach and (piece := self._converge(start, lam)):
                return piece
        self._warm = None
        if piece := self._converge(self._cold_start(zoom), lam):
            return piece
        raise lost_path("inf")

    def _cold_start(self, zoom: float) -> _Iterate:
        gaps = zoom * self._differences(self._points)
        sides = np.hstack([gaps, -gaps])
        slacks = (sides.max(axis=1, keepdims=True) - sides) + 1
        shares = 1 / (slacks * (1 / slacks).sum(axis=1, keepdims=True))
        return _Iterate(zoom, np.zeros_like(self._points), np.stack([slacks, shares]))

    def _converge(self, now: _Iterate, lam: float) -> Piece | None:
        zoom, floor = 1 / (lam * self._total), _FINAL_BARRIER * self._pair_masses
        # A start from far away is first brought to this lambda, and kept there for the next.
        arriving = self._warm is None or now.distance(zoom) > _WARM_ENOUGH
        infeasible = 1.0  # what is left of the start's errors in zoom and in the balance of forces
        leeway = 100.0
        for _ in range(_MOST_STEPS):
            products = now.sides[0] * now.sides[1]
            barrier = float(products.mean())
            if arriving and barrier < 3 * _WARM_BARRIER and infeasible < 0.2:
                self._warm, arriving = now, False
            if barrier > _HOT_BARRIER:
                self._hot = now
            if (factor := self._factor(now)) is None:
                break
            if infeasible < 1e-9 and (products < leeway * floor).all():
                return self._piece(now, self._vanishing(now, factor), lam)
            now, step = self._advance(now, factor, zoom, barrier, arriving * _WARM_BARRIER)
            infeasible *= 1 - step
            if barrier < _FINAL_BARRIER:  # rounding among heavy points can keep light ones astir
                leeway *= 1.5
        return None

    def _advance(
        self, now: _Iterate, factor: _Floats, zoom: float, barrier: float, least_barrier: float
    ) -> tuple[_Iterate, float]:
        """Return the next iterate, and the share of Newton's step that led to it."""
        floors = np.repeat(_FINAL_BARRIER * self._pair_masses, now.sides.shape[2], axis=1)
        _, change, loss = self._newton(now, factor, floors, zoom)
        reach, curvature = 1 / max(loss, 1), change[0] * change[1]
        left = 1 - reach + reach**2 * curvature.mean() / barrier
        aims = np.maximum(max(barrier * left**3, least_barrier), floors)
        shifts, change, loss = self._newton(now, factor, aims - curvature, zoom)
        step = _TO_BOUNDARY / max(loss, _TO_BOUNDARY)
        sides = np.add(now.sides, np.multiply(change, step, out=change), out=change)
        return _Iterate(
            now.zoom + step * (zoom - now.zoom), now.shifts + step * shifts, sides
        ), step

    def _factor(self, now: _Iterate) -> _Floats | None:
        """Return Cholesky's factor of Newton's matrix, in place of the last one."""
        _maximum.stiffness(self._masses, now.sides[0], now.sides[1], self._matrix)
        factor, failed = dpotrf(self._matrix.T, overwrite_a=True, clean=False)
        return None if failed else factor

    def _newton(
        self, now: _Iterate, factor: _Floats, targets: _Floats, zoom: float
    ) -> tuple[_Floats, _Floats, float]:
        """Return the step in the shifts and in the sides, and the most that any side loses."""
        change = np.empty_like(now.sides)
        problem = self._masses, now.sides, targets, self._points, zoom - now.zoom
        pull, _ = _maximum.respond(*problem, np.zeros_like(now.shifts), change)
        force = pull - self._masses[:, None] * now.shifts
        shifts = dpotrs(factor, force.ravel())[0].reshape(force.shape)
        return shifts, change, _maximum.respond(*problem, shifts, change)[1]

    def _vanishing(self, now: _Iterate, factor: _Floats) -> NDArray[np.bool_]:
        """Return the sides whose slacks go to 0 with the barrier."""
        slacks, shares = now.sides
        change = self._newton(now, factor, np.zeros_like(slacks), now.zoom)[1][0]
        return (change < -_VANISHING * slacks) | (slacks < _VANISHED * self._pair_masses * shares)

    def _piece(self, now: _Iterate, active: NDArray[np.bool_], lam: float) -> Piece | None:
        """Solve again, with the `active` sides tied together and the others left out."""
        zoom, n_points = 1 / (lam * self._total), len(self._points)
        shares = active * now.sides[1]
        slacks = np.where(active, _TIE_COMPLIANCE * self._pair_masses * shares, 1)
        face = _Iterate(now.zoom, now.shifts, np.stack([slacks, shares]))
        if (factor := self._factor(face)) is None:
            return None
        targets = shares * (slacks - now.sides[0])
        step = self._newton(face, factor, targets, zoom)[0]
        # A long step means that a side was misjudged, which can happen right beside a kink.
        shifts = now.shifts + step if np.abs(step).max() < _TRUSTED_STEP else now.shifts
        # The shifts are linear in zoom, so their value at zoom 0 gives the rest of the piece.
        limit = now.shifts + self._newton(face, factor, targets, 0.0)[0]
        gaps = zoom * self._differences(self._points) + self._differences(shifts)
        meetings = np.full((n_points, n_points), np.inf)
        meetings[self._first, self._second] = meetings[self._second, self._first] = (
            lam * _zoom_out_to_meet(gaps, self._differences(limit))
        )
        linked = np.zeros((n_points, n_points), dtype=bool)
        linked[self._first, self._second] = active.all(axis=1)
        return Piece(lam, self._points + shifts / zoom, _euclidean.components(linked), meetings)

    def _differences(self, rows: _Floats) -> _Floats:
        return rows[self._first] - rows[self._second]


def _zoom_out_to_meet(gaps: _Floats, limits: _Floats) -> _Floats:
    """Return the factor on lambda that closes each pair's widest gap, on its way to its limit."""
    widest = np.arange(len(gaps)), np.abs(gaps).argmax(axis=1)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ratios = gaps[widest] / limits[widest]
    return np.where(ratios < 0, 1 - ratios, np.inf)
