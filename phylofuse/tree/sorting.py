"""Sorting values together with their rows."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from phylofuse._support.parallel import BLOCK, run_blocks, run_threads, thread_count
from phylofuse.tree._sorting import finish_sorting, merge_rows, pack_keys, unpack_keys

_MOVES_PER_VALUE = 16


def sort_with_rows(
    values: NDArray[np.float64], n_jobs: int | None
) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """Return the values in ascending order, and their rows; equal values keep their order."""
    values = np.ascontiguousarray(values)
    count = len(values)
    row_mask = (1 << (count - 1).bit_length()) - 1
    keys, ascending = np.empty(count, dtype=np.int64), np.empty(count)
    run_blocks(partial(pack_keys, values, row_mask, keys), 0, count, n_jobs)
    _sort(keys, thread_count(n_jobs))
    run_blocks(partial(unpack_keys, values, row_mask, keys, ascending), 0, count, n_jobs)
    if finish_sorting(keys, ascending, _MOVES_PER_VALUE * count):
        return ascending, keys.astype(np.intp, copy=False)
    rows = np.argsort(values, kind="stable")
    return values[rows], rows


def row_order(matrix: NDArray[np.float64]) -> NDArray[np.intp]:
    """Return ``np.lexsort(matrix.T[::-1])`` of a matrix without NaN, but not column by column."""
    rows, merged = np.arange(len(matrix)), np.empty(len(matrix), np.intp)
    for level in range((len(matrix) - 1).bit_length()):
        merge_rows(matrix, rows, 1 << level, merged)
        rows, merged = merged, rows
    return rows


def _sort(keys: NDArray[np.int64], threads: int) -> None:
    """Sort in place. Splitting at the median is quick, and leaves halves for separate threads."""
    if threads < 2 or len(keys) < 4 * BLOCK:
        keys.sort()
        return
    middle = len(keys) // 2
    keys.partition(middle)
    run_threads(partial(_sort, threads=threads // 2), [keys[:middle], keys[middle:]], threads)
