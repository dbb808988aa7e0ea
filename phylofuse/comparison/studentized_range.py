"""Tukey's studentized range, for many pairs at once. SciPy takes milliseconds for each.

The range of k normal values is divided by an estimated SD. On the scale of logarithms that is a
convolution, which gives the whole tail for one number of degrees of freedom. Such tails are made at
even steps of 1 / sqrt(df), as they are needed, and interpolated.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from phylofuse.comparison.anova import Floats

_STEP = 0.01
_LOG_RANGES = np.arange(-2500, 400) * _STEP
_LOG_QS = np.arange(-1200, 1400) * _STEP
_NODES_PER_UNIT = 64  # of 1 / sqrt(df); with more, the SD's density would be narrower than a step
_AROUND = np.arange(-2, 4)  # the points through which a polynomial is laid
_TINY = 1e-300


def upper_tail(q: Floats, k: int, df: Floats) -> Floats:
    """Return the chance that the studentized range of k means exceeds q, for df of 1 or more."""
    log_q = np.clip(np.log(np.maximum(q, _TINY)), _LOG_QS[3], _LOG_QS[-4])
    columns, column_weights = _stencil((log_q - _LOG_QS[0]) / _STEP)
    nodes, rows, row_weights = _nodes(df)
    table = np.array([_log_tail(k, node) for node in nodes])
    log_tail = sum(
        weight * (table[row, columns] * column_weights).sum(axis=0)
        for row, weight in zip(rows, row_weights, strict=True)
    )
    return np.minimum(np.exp(log_tail), 1)


def critical_value(level: float, k: int, df: Floats) -> Floats:
    """Return the q whose `upper_tail` is `level`."""
    nodes, rows, weights = _nodes(df)
    log_qs = []
    for node in nodes:
        excess = _log_tail(k, node) - np.log(level)
        near = np.count_nonzero(excess > 0) - 1 + _AROUND
        log_qs.append(np.polyfit(excess[near], _LOG_QS[near], len(near) - 1)[-1])
    return np.exp((np.array(log_qs)[rows] * weights).sum(axis=0))


def _nodes(df: Floats) -> tuple[list[int], NDArray[np.intp], Floats]:
    """Return the nodes that are needed, and for each df its places among them and their weights."""
    around, weights = _stencil(_NODES_PER_UNIT / np.sqrt(df))
    around = np.abs(around)  # the tail is an even function of 1 / sqrt(df)
    nodes = np.flatnonzero(np.bincount(around.ravel()))
    return nodes.tolist(), np.searchsorted(nodes, around), weights


def _stencil(positions: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Return the whole numbers around each position, and Lagrange's weights for them."""
    below = positions.astype(np.intp)
    powers = np.vander(positions - below, len(_AROUND))
    return below + _AROUND[:, None], (powers @ np.linalg.inv(np.vander(_AROUND))).T


@lru_cache(maxsize=256)
def _log_tail(k: int, node: int) -> Floats:
    """Return the logarithm of the tail at each of _LOG_QS."""
    n_ranges, n_qs = len(_LOG_RANGES), len(_LOG_QS)
    log_sds = _LOG_RANGES[0] - _LOG_QS[-1] + np.arange(n_ranges + n_qs - 1) * _STEP
    df = (_NODES_PER_UNIT / max(node, 1e-3)) ** 2  # node 0 is a known SD
    log_density = df * (log_sds - np.expm1(2 * log_sds) / 2)
    density = np.exp(log_density) * (log_density > np.log(_TINY))
    tail = np.correlate(density / density.sum(), _range_tail(k))[::-1]
    return np.log(np.maximum(tail, _TINY))


@lru_cache(maxsize=4)
def _range_tail(k: int) -> Floats:
    """Return, at each of _LOG_RANGES, the chance that some value is that far below the largest."""
    from scipy.special import ndtr

    step, ranges = 0.125, np.exp(_LOG_RANGES)[:, None]
    largest = ranges / 2 + np.arange(-8, 8, step)
    below = ndtr(largest)
    with np.errstate(divide="ignore"):
        log_near = np.log1p(-np.minimum(ndtr(largest - ranges) / below, 1))
    density = k * below ** (k - 1) * np.exp(-(largest**2) / 2) / np.sqrt(2 * np.pi)
    return step * (density * -np.expm1((k - 1) * log_near)).sum(axis=1)
