"""The linkages of distances that are given, or that Gower's formula gives."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from phylofuse.errors import PhylofuseError, counted, listed, option, unknown_name, warn
from phylofuse.solver.geometry.gower import MOST_LEAVES, Gower, measured
from phylofuse.solver.linkages._matrix_chain import chain_merges
from phylofuse.solver.observations import Observations
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.linkage import layout_of_merges, linkage_of_pairs

Floats = NDArray[np.float64]
HEIGHT_NAMES = {
    "average": "average distance",
    "complete": "largest distance",
    "single": "single-linkage distance",
    "ward": "Ward distance",
}
_ROUNDING = 1e-6  # of the largest distance


def fit_distances(
    matrix: ArrayLike, method: str = "average", *, labels: ArrayLike | None = None
) -> FusionTree:
    """Build the tree of any distances, which can then be scored, drawn and exported.

    Parameters
    ----------
    matrix : DataFrame, square array, or SciPy's condensed form
        A DataFrame's index names the leaves. One triangle of a square may be left as NaN.
    method : {"average", "complete", "single", "ward"}
        "average" is UPGMA. "ward" is ``ward.D2`` in R, and is meant for Euclidean distances.
    labels : list, optional
        The names of the leaves of an array; by default they are numbered from 0.

    Returns
    -------
    FusionTree
        Its heights are SciPy's.

    Examples
    --------
    >>> import phylofuse as pf
    >>> tree = pf.fit_distances([[0, 1, 6], [1, 0, 4], [6, 4, 0]], labels=["wren", "tit", "owl"])
    >>> tree.to_linkage()[:, 2].round(6).tolist()
    [1.0, 5.0]
    """
    from scipy.spatial.distance import squareform

    if not isinstance(method, str) or method not in HEIGHT_NAMES:
        raise unknown_name("method", method, HEIGHT_NAMES)
    square, names = _square(matrix, labels)
    by_name = np.argsort(names.astype(str), kind="stable")  # so that ties fall alike in any order
    condensed = squareform(square[np.ix_(by_name, by_name)], checks=False)
    order, log_heights = linked(condensed, method)
    return FusionTree(names, by_name[order], log_heights, height_name=HEIGHT_NAMES[method])


def linked(condensed: Floats, method: str) -> tuple[NDArray[np.intp], Floats]:
    """Return the order of the leaves, and the log height of each gap."""
    from scipy.cluster.hierarchy import linkage
    from scipy.spatial.distance import squareform

    if method == "average" or not len(condensed):  # on a square, it is quicker than SciPy's
        square = squareform(condensed)
        merges = linkage_of_pairs(chain_merges(square, np.ones(len(square))), len(square))
    else:
        merges = linkage(condensed, method)
    order, heights = layout_of_merges(merges)
    with np.errstate(divide="ignore"):
        return order, np.log(heights)


def gower_tree(observations: Observations, method: str) -> FusionTree:
    """Each leaf counts once, whatever its replicates."""
    values = measured(observations)
    if len(values) > MOST_LEAVES:
        raise PhylofuseError(
            f"Gower's distance takes at most {MOST_LEAVES:,} leaves, since it holds every pair, "
            f"and there are {len(values):,}. Select fewer, or use {option('method', 'local')} "
            f"without {option('metric', 'gower')}, which has no limit."
        )
    in_order = np.lexsort(values.T[::-1])  # so that ties fall alike in any order of the rows
    distances = Gower.of(values, observations.kinds).condensed(values[in_order])
    if observations.skipped is not None and (is_unknown := np.isnan(distances)).any():
        if is_unknown.all():
            raise PhylofuseError("No two leaves have a trait in common. Choose other traits.")
        distances[is_unknown] = np.nanmean(distances)
        warn(
            "Some pairs of leaves have no trait in common, and were given the mean distance. To "
            f"leave such leaves out, give {option('min_share')} a value above 0.5."
        )
    order, log_heights = linked(distances, method)
    return observations.tree(in_order[order], log_heights, height_name=HEIGHT_NAMES[method])


def _square(matrix: Any, labels: Any) -> tuple[Floats, NDArray[Any]]:
    from scipy.spatial.distance import squareform

    if isinstance(matrix, pd.DataFrame) and labels is None:
        matrix, labels = _by_names(matrix)
    try:
        square = np.array(matrix, dtype=float)
        square = squareform(square, checks=False) if square.ndim == 1 else square
    except (TypeError, ValueError) as error:
        raise PhylofuseError(
            f"The distances could not be read: {str(error).rstrip('.')}. Give a square of numbers "
            "with the names as its index, or what scipy.spatial.distance.pdist returns."
        ) from error
    if square.ndim != 2 or len(square) != square.shape[1] or not square.size:
        raise PhylofuseError(
            f"The distances have the shape {square.shape}. Give a row and a column for each leaf."
        )
    names = pd.RangeIndex(len(square)) if labels is None else pd.Index(labels)
    if len(names) != len(square):
        raise PhylofuseError(
            f"There are {counted(len(names), 'label')} for {len(square):,} leaves. Give one each."
        )
    if not names.is_unique:
        raise PhylofuseError(
            f"Several leaves are called {listed(names[names.duplicated()].unique())}. Rename them."
        )
    return _checked(square, names), names.to_numpy()


def _by_names(frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.Index]:
    """R's read.csv alters the names of columns, so only the same names in another order count."""
    if isinstance(frame.index, pd.RangeIndex):
        return frame, frame.columns
    columns = frame.columns.astype(str)
    if columns.is_unique and frame.index.is_unique and set(columns) == set(frame.index.astype(str)):
        frame = frame.iloc[:, columns.get_indexer(frame.index.astype(str))]
    return frame, frame.index


def _checked(square: Floats, names: pd.Index) -> Floats:
    square = np.where(np.isnan(square), square.T, square)
    diagonal = np.nan_to_num(square.diagonal())
    np.fill_diagonal(square, 0)
    slack = _ROUNDING * np.abs(square[np.isfinite(square)]).max()
    if len(rows := np.flatnonzero(np.abs(diagonal) > slack)):
        raise PhylofuseError(
            f"The distance of {str(names[rows[0]])!r} to itself is {diagonal[rows[0]]:g}, not 0. "
            "If these are similarities, turn them into distances, such as 1 - s."
        )
    with np.errstate(invalid="ignore"):
        problems = {
            "is missing or infinite. Give it, or leave out one of the two": ~np.isfinite(square),
            "is negative. A distance is 0 or more": square < -slack,
            "differs from that in the other direction. Give one value for both, and the rows and "
            "columns in the same order": np.abs(square - square.T) > slack,
        }
    for problem, is_wrong in problems.items():
        if is_wrong.any():
            a, b = (str(names[each]) for each in divmod(int(is_wrong.argmax()), len(square)))
            raise PhylofuseError(f"The distance from {a!r} to {b!r} {problem}.")
    return np.maximum(square / 2 + square.T / 2, 0)
