"""The leaves on the principal axes of a metric, and the outlines of groups there."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phylofuse.solver.geometry.metric import principal_axes
from phylofuse.solver.min_size import in_unit_cube

OUTLINED_SHARE = 0.95
_MOST_OUTLINED_POINTS = 5_000
_TAIL = 0.0025
_ANGLES = np.linspace(0, 2 * np.pi, 120, endpoint=False)


@dataclass(frozen=True)
class Projection:
    scores: NDArray[np.float64]
    """(K, 2) in the metric's own unit."""
    shares: NDArray[np.float64]
    """(2,) of the variance among the leaves."""
    correlations: NDArray[np.float64]
    """(p, 2) of each trait with each axis."""
    centre: NDArray[np.float64]
    directions: NDArray[np.float64]
    """(q, 2) in the metric."""

    @classmethod
    def of(
        cls, points: NDArray[np.float64], means: NDArray[np.float64], axes: list[int]
    ) -> "Projection":
        """An axis along which nothing varies has scores, a share and correlations of 0."""
        centred = in_unit_cube(points)
        unit = np.ptp(points / 2, axis=0).max() / (centred.max() or 1) * 2
        centred -= centred.mean(axis=0)
        variances, directions = principal_axes(centred)
        shown, shares = np.zeros((points.shape[1], 2)), np.zeros(2)
        for side, axis in enumerate(axes):
            if axis < len(variances) and variances[axis] > 1e-12 * variances[0]:
                shown[:, side] = directions[:, axis]
                shares[side] = variances[axis] / variances.sum()
        scores = centred @ shown
        correlations = _of_unit_length(means).T @ _of_unit_length(scores)
        # An axis has no direction of its own, so let it point the way that the traits mostly do.
        signs = np.where(correlations.sum(axis=0) < -1e-9, -1, 1)
        centre = (points / len(points)).sum(axis=0)
        return cls(scores * signs * unit, shares, correlations * signs, centre, shown * signs)

    def __call__(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the scores of other points, which had no say in the axes."""
        return (points - self.centre) @ self.directions


def _of_unit_length(columns: NDArray[np.float64]) -> NDArray[np.float64]:
    centred = np.column_stack([in_unit_cube(each) for each in columns.T])
    centred -= centred.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    return centred / np.where(lengths > 0, lengths, 1)


def view(scores: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the two corners of what to show: all, unless a few far leaves squeeze the others."""
    whole = np.array([scores.min(axis=0), scores.max(axis=0)])
    low, high = np.quantile(scores, [_TAIL, 1 - _TAIL], axis=0, method="nearest")
    margin = 0.1 * (high - low).max()
    most = np.clip(whole, low - margin, high + margin)
    return most if margin and (np.ptp(whole, axis=0) > 1.4 * np.ptp(most, axis=0)).any() else whole


def outline(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the closed convex hull of the points but for the outermost few.

    Its corners are the points that lie furthest in each of many directions.
    """
    points = points[:: len(points) // _MOST_OUTLINED_POINTS + 1]
    centred = points - points.mean(axis=0)
    variances, axes = principal_axes(centred)
    round_cloud = centred @ axes / np.sqrt(variances + 1e-9 * (variances[0] or 1))
    n_kept = int(np.ceil(OUTLINED_SHARE * len(points)))
    kept = np.argsort((round_cloud**2).sum(axis=1), kind="stable")[:n_kept]
    directions = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
    corners = [*dict.fromkeys(kept[(directions @ round_cloud[kept].T).argmax(axis=1)].tolist())]
    return points[[*corners, corners[0]]]
