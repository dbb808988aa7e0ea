"""`heatmap`: how each taxon is shared among the clusters of a cut."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from phylofuse.comparison.scores import compare
from phylofuse.errors import PhylofuseError, counted, expect
from phylofuse.plot.layout.canvas import (
    FONT_SIZE,
    VERBATIM,
    chart_axes,
    name_axes,
    slant,
    type_size,
)
from phylofuse.plot.layout.colors import Coloring, lineage_of
from phylofuse.plot.layout.lettering import LEAST_SIZE, widest
from phylofuse.plot.layout.names import is_italic_rank, shortened
from phylofuse.plot.layout.sheet import size_in_points
from phylofuse.plot.layout.sizes import TALLEST, size_from_mm
from phylofuse.tree.fusion_tree import FusionTree

_MOST_ROWS, _MOST_COLUMNS = 25, 20
_ROW_POINTS = 15


def heatmap(
    tree: FusionTree,
    lineage: pd.DataFrame | None = None,
    *,
    rank: str | None = None,
    n_clusters: int | None = None,
    log_lam: float | None = None,
    size_mm: float | tuple[float, float | None] | None = None,
    ax: Axes | Figure | None = None,
) -> Axes:
    """Draw the number of leaves of each taxon in each cluster, shaded by its share of the taxon.

    Small taxa are pooled in a last row, and small clusters in a last column.

    Parameters
    ----------
    tree : FusionTree
    lineage : DataFrame, optional
        Ranks indexed by leaf label; by default the tree's own.
    rank : str, optional
        A column of the lineage; by default the broadest rank with three or more taxa.
    n_clusters, log_lam : optional
        The cut; by default the one that agrees best with the rank.
    size_mm : float or (float, float), optional
        The exact width, or width and height.
    ax : matplotlib Axes or empty Figure, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import phylofuse as pf
    >>> from phylofuse import plot
    >>> ax = plot.heatmap(pf.analyze(pf.load_example(), "body_mass_kg", log=True).tree)
    """
    expect("tree", tree, FusionTree)
    lineage = lineage_of(tree, lineage, needed=True)
    taxa = Coloring.by_rank(lineage, rank, fitted=tree)
    if n_clusters is None and log_lam is None:
        score = compare(tree, lineage, ranks=[taxa.rank]).iloc[0]
        if score["note"]:
            raise PhylofuseError(
                f"The rank {taxa.rank!r} has no best cut ({score['note']}). "
                "Give n_clusters or log_lam."
            )
        n_clusters = int(score["n_clusters"])
    clusters = tree.cut(n_clusters, log_lam=log_lam)
    counts, rows, columns = _table(taxa, clusters, ax, size_mm)

    cell = widest([f"{counts.max():,}", "rest", *columns], FONT_SIZE - 1) + 4
    width = widest(rows, FONT_SIZE) + cell * len(columns) + 100
    width = width if size_mm is None else size_from_mm(size_mm, ax)[0]
    ax = chart_axes(ax, (width / 72, max(_ROW_POINTS * len(rows) + 50, 170) / 72), size_mm)
    size = type_size(ax)
    shares = 100 * counts / counts.sum(axis=1, keepdims=True)
    mesh = ax.pcolormesh(
        np.ma.masked_equal(shares, 0), cmap="Blues", vmin=0, vmax=100, edgecolors="white", lw=0.5
    )
    ax.invert_yaxis()
    ax.set_xticks(np.arange(len(columns)) + 0.5, columns, size=size - 1)
    ax.set_yticks(np.arange(len(rows)) + 0.5, rows, **VERBATIM)
    latin = {shortened(name) for name in taxa.names} if is_italic_rank(taxa.rank) else set()
    for label in ax.get_yticklabels():
        label.set_fontstyle(slant(label.get_text() in latin))
    ax.tick_params(length=0)
    name_axes(ax, f"Cluster (of {clusters.max() + 1:,})", taxa.title)
    bar = ax.figure.colorbar(mesh, ax=ax, aspect=30, fraction=0.05, pad=0.03)
    bar.set_label("Share of the row (%)", size=size)
    bar.ax.tick_params(labelsize=size - 1)
    _write_counts(ax, counts, shares)
    return ax


def _table(
    taxa: Coloring, clusters: NDArray[np.intp], ax: Axes | Figure | None, size_mm: object
) -> tuple[NDArray[np.intp], list[str], list[str]]:
    """Count the leaves, in as many rows and columns as `ax` has room for; name them."""
    most_rows, most_columns = _MOST_ROWS, _MOST_COLUMNS
    if size_mm is not None:
        width, height = size_from_mm(size_mm, ax)
        most_rows = int(np.clip((height or TALLEST) / 11 - 4, 2, most_rows))
        most_columns = int(np.clip(width / 14 - 8, 2, most_columns))
    elif isinstance(ax, Axes):
        width, height = size_in_points(ax)
        most_rows = int(np.clip(height / 11 - 1, 2, most_rows))
        most_columns = int(np.clip(width / 32, 2, most_columns))
    names = [*map(shortened, taxa.names), "unknown"]
    row_of, kept_taxa = _largest(taxa.codes % len(names), most_rows)
    column_of, kept_clusters = _largest(clusters, most_columns)
    counts = np.zeros((row_of.max() + 1, column_of.max() + 1), np.intp)
    np.add.at(counts, (row_of, column_of), 1)
    kept = counts[: len(kept_taxa)]
    diagonal = np.argsort(kept @ np.arange(kept.shape[1]) / kept.sum(axis=1), kind="stable")
    counts[: len(kept)] = kept[diagonal]
    rest = counted(len(np.unique(taxa.codes)) - len(kept), "other")
    rows = [*(names[code] for code in kept_taxa[diagonal]), rest]
    columns = [*map(str, kept_clusters), "rest"]
    return counts, rows[: counts.shape[0]], columns[: counts.shape[1]]


def _largest(codes: NDArray[np.intp], most: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Renumber the commonest codes in order and pool the rest last; also return those kept."""
    sizes = np.bincount(codes)
    n_present = np.count_nonzero(sizes)
    kept = np.sort(
        np.argsort(-sizes, kind="stable")[: n_present if n_present <= most else most - 1]
    )
    number = np.full(len(sizes), len(kept))
    number[kept] = np.arange(len(kept))
    return number[codes], kept


def _write_counts(ax: Axes, counts: NDArray[np.intp], shares: NDArray[np.float64]) -> None:
    ax.figure.figure.draw_without_rendering()  # settles the size of the cells
    cell = size_in_points(ax)[0] / counts.shape[1]
    size = min(type_size(ax) - 1, FONT_SIZE * cell / widest([f"{counts.max():,}"], FONT_SIZE))
    for row, column in np.argwhere(counts) if size >= LEAST_SIZE else ():
        color = "white" if shares[row, column] > 55 else "black"
        ax.text(
            column + 0.5,
            row + 0.5,
            f"{counts[row, column]:,}",
            size=size,
            color=color,
            ha="center",
            va="center",
            in_layout=False,
        )
