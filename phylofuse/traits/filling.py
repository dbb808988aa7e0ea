"""Filling missing trait values from the traits that are known. No taxa are used."""

import numpy as np
from numpy.typing import NDArray

from phylofuse.traits.kinds import BLOCK, Kinds

_MOST_ROUNDS = 200
_TOLERANCE = 1e-4  # in standard deviations
_PRIOR_LEAVES = 0.1  # for each trait: imagined leaves with uncorrelated traits, against overfitting
_RIDGE = 1e-3  # keeps a regression on nearly equal traits stable
Patterns = list[tuple[NDArray[np.intp], NDArray[np.intp]]]


def filled(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Replace each NaN by its conditional mean under a multivariate normal, fitted by EM."""
    in_order = np.lexsort(values.T[::-1])  # so that no sum depends on the order of the rows
    rows = values[in_order]
    center, spread = np.nanmean(rows, axis=0), np.nanstd(rows, axis=0)
    is_gap = np.isnan(rows)
    scaled = np.nan_to_num((rows - center) / np.where(spread > 0, spread, 1))
    patterns = by_pattern(is_gap)
    n_rows, n_traits = rows.shape
    prior, uncertainty = _PRIOR_LEAVES * n_traits, np.diag(is_gap.sum(axis=0).astype(float))
    for _ in range(_MOST_ROUNDS):
        mean = scaled.mean(axis=0)
        scatter = (scaled - mean).T @ (scaled - mean) + uncertainty + prior * np.eye(n_traits)
        precision, before = np.linalg.inv(scatter / (n_rows + prior)), scaled[is_gap]
        uncertainty = _fill(scaled, is_gap, patterns, mean, precision)
        if np.abs(scaled[is_gap] - before).max(initial=0) < _TOLERANCE:
            break
    result = np.empty_like(values)
    result[in_order] = np.where(is_gap, center + spread * scaled, rows)
    return result


def within_kinds(
    estimates: NDArray[np.float64], known: NDArray[np.float64], kinds: Kinds
) -> NDArray[np.float64]:
    """Give a category its likeliest level, and keep a block within the range of the `known`."""
    if not kinds.is_mixed:
        return estimates
    clipped = estimates.clip(np.nanmin(known, axis=0), np.nanmax(known, axis=0))
    return kinds.at_levels(np.where(kinds.columns_of(BLOCK), clipped, estimates))


def filled_like(values: NDArray[np.float64], known: NDArray[np.float64]) -> NDArray[np.float64]:
    """Fill gaps by regression among the `known` rows, so that no new row affects another."""
    center, spread, is_gap = known.mean(axis=0), known.std(axis=0), np.isnan(values)
    spread[spread == 0] = 1
    known, scaled = (known - center) / spread, (values - center) / spread
    precision = np.linalg.inv(known.T @ known / len(known) + _RIDGE * np.eye(len(center)))
    _fill(scaled, is_gap, by_pattern(is_gap), np.zeros_like(center), precision)
    return np.where(is_gap, center + spread * scaled, values)


def _fill(
    rows: NDArray[np.float64],
    is_gap: NDArray[np.bool_],
    patterns: Patterns,
    mean: NDArray[np.float64],
    precision: NDArray[np.float64],
) -> NDArray[np.float64]:
    """Put conditional means in the gaps of `rows`, and return their covariances' sum."""
    pulls, uncertainty = np.where(is_gap, 0, rows - mean) @ precision, np.zeros_like(precision)
    for members, gaps in patterns:
        variance = np.linalg.inv(precision[gaps[:, None], gaps])
        rows[members[:, None], gaps] = mean[gaps] - pulls[members[:, None], gaps] @ variance
        uncertainty[gaps[:, None], gaps] += len(members) * variance
    return uncertainty


def by_pattern(is_gap: NDArray[np.bool_]) -> Patterns:
    """Return the rows and the lacking traits of each pattern of gaps."""
    patterns, pattern_of_row = np.unique(is_gap, axis=0, return_inverse=True)
    pattern_of_row = pattern_of_row.ravel()
    members = np.split(np.argsort(pattern_of_row), np.cumsum(np.bincount(pattern_of_row)))
    return [(rows, np.flatnonzero(gaps)) for rows, gaps in zip(members, patterns, strict=False)]
