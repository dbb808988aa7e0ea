"""Recognising the axes that indicate the levels of categories, and cutting a tree along them.

These are guesses from a sample. They decide how quick a search is, and not what is nearest.
"""

import numpy as np
from numpy.typing import NDArray

from phylofuse.solver.geometry._indicator_tree import IndicatorTree

_SAMPLE = 256
_AT_THE_ENDS = 0.7  # of an indicator's values; the others are filled gaps, or means of replicates
_LEAF = 256  # the most points in a node without children, unless they are all equal
_LEAST_SHARE = 1 / 32  # of a node's points in either child
_GAP_WORTH = 8  # a cut through a gap rules out more than one through as much even spread


def indicator_axes(points: NDArray[np.float64]) -> tuple[NDArray[np.bool_], float]:
    """Return which axes are indicators, and how many axes a search visits on average."""
    sample = _sample(points)
    is_lowest = sample == points.min(axis=0)
    is_indicator = (is_lowest | (sample == points.max(axis=0))).mean(axis=0) >= _AT_THE_ENDS
    return is_indicator, float((~(is_lowest & is_indicator)).sum(axis=1).mean())


def has_category(points: NDArray[np.float64]) -> bool:
    """Tell whether two axes side by side have the same two values, and are never both high."""
    sample = _sample(points)
    rises, heights = sample - points.min(axis=0), np.ptp(points, axis=0)
    is_indicator = indicator_axes(points)[0] & (heights > 0)
    are_alike = is_indicator[1:] & is_indicator[:-1] & (heights[1:] == heights[:-1])
    is_high = rises == heights
    return bool((are_alike & ~(is_high[:, 1:] & is_high[:, :-1]).any(axis=0)).any())


def indicator_tree(points: NDArray[np.float64], is_indicator: NDArray[np.bool_]) -> IndicatorTree:
    """Index points whose least value on each indicator is 0."""
    order, ranges, child = np.arange(len(points)), [(0, len(points))], []
    for start, stop in ranges:  # which grows as nodes are cut
        rows = order[start:stop]
        is_upper = _upper_side(points, rows, is_indicator) if len(rows) > _LEAF else None
        child.append(0 if is_upper is None else len(ranges))
        if is_upper is not None:
            rows[:] = np.concatenate([rows[~is_upper], rows[is_upper]])
            middle = stop - int(is_upper.sum())
            ranges += [(start, middle), (middle, stop)]
    return IndicatorTree(
        points, is_indicator, order, np.array(ranges, np.intp), np.array(child, np.intp)
    )


def _upper_side(
    points: NDArray[np.float64], rows: NDArray[np.intp], is_indicator: NDArray[np.bool_]
) -> NDArray[np.bool_] | None:
    """Cut some points in two across the axis on which they vary most; None if all are equal."""
    sample = points[_sample(rows)]
    if (sample == sample[0]).all():
        is_upper = (points[rows] != sample[0]).any(axis=1)
        if not is_upper.any():
            return None
        values = is_upper.astype(float)
    else:
        axis = (sample.var(axis=0) * np.where(is_indicator, _GAP_WORTH, 1)).argmax()
        values = points[rows, axis]
        is_upper = values > (values.min() if is_indicator[axis] else np.median(values))
    if not _LEAST_SHARE <= is_upper.mean() <= 1 - _LEAST_SHARE:
        is_upper[:] = False
        is_upper[np.argsort(values, kind="stable")[len(rows) // 2 :]] = True
    return is_upper


def _sample(items: NDArray) -> NDArray:
    return items[:: len(items) // _SAMPLE + 1]
