"""`cross_validation` and `ari_curve`: how the choice of the cut matters."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator
from numpy.typing import NDArray

from phylofuse.comparison.scores import ari_curve as ari_by_cut
from phylofuse.comparison.scores import compare
from phylofuse.errors import PhylofuseError, counted, expect
from phylofuse.plot.layout.canvas import DASHED, chart_axes, chart_legend, name_axes, type_size
from phylofuse.plot.layout.colors import Entry, lineage_of
from phylofuse.plot.layout.height_axis import LOG_LAMBDA
from phylofuse.plot.layout.names import number, shortened
from phylofuse.plot.layout.palettes import tinted
from phylofuse.solver.cross_validation.choice import CrossValidation
from phylofuse.tree.colors import MIXED, OTHER, PALETTE
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.traits import title_of

_MOST_POINTS = 2_000


def cross_validation(
    result: CrossValidation,
    *,
    size_mm: float | tuple[float, float | None] | None = None,
    ax: Axes | Figure | None = None,
) -> Axes:
    """Draw the held-out error against log(lambda), and mark the two choices of lambda.

    Parameters
    ----------
    result : CrossValidation
        As `cross_validate` returns it.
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
    >>> table = pf.load_example()
    >>> found = pf.cross_validate(table.traits["body_mass_kg"], table.lineage["family"])
    >>> ax = plot.cross_validation(found)
    """
    expect("result", result, CrossValidation)
    curve = result.curve.set_index("log_lam")
    is_relative = len(result.tree.trait_names) > 1
    prefix = "relative_" if is_relative else ""
    error, spread = curve[f"{prefix}error"], curve[f"{prefix}standard_error"]
    ax = chart_axes(ax, (5, 3.4), size_mm)
    ax.fill_between(
        curve.index,
        error - spread,
        error + spread,
        color=tinted(OTHER, 0.4),
        lw=0,
        label="± one standard error",
    )
    ax.plot(curve.index, error, color=MIXED, linewidth=1.3)
    choices = {
        "least error": result.best_log_lam,
        "simplest within one s.e.": result.one_se_log_lam,
    }
    for (name, log_lam), color, marker in zip(choices.items(), PALETTE, "oD", strict=False):
        label = f"{name}: {counted(curve['n_clusters'][log_lam], 'cluster')}"
        ax.axvline(log_lam, **DASHED).set_color(color)
        ax.plot(
            log_lam, error[log_lam], marker, color=color, markersize=5, label=label, clip_on=False
        )
    measure = "Error relative to the least" if is_relative else "Mean squared error"
    name_axes(ax, f"{LOG_LAMBDA}, with the grid points evenly spaced", f"{measure}, held out")
    ax.yaxis.set_major_formatter(lambda error, _: number(error, 7))
    _space_grid_evenly(ax, curve["n_clusters"])
    ax.legend(fontsize=type_size(ax), edgecolor="none", framealpha=1)
    return ax


def _space_grid_evenly(ax: Axes, n_clusters: pd.Series) -> None:
    """On an even scale, the last few fusions of a skewed trait would take the whole axis."""
    grid, places = n_clusters.index.to_numpy(), np.arange(len(n_clusters))
    if len(grid) == 1:
        return
    functions = partial(np.interp, xp=grid, fp=places), partial(np.interp, xp=places, fp=grid)
    ax.set_xscale("function", functions=functions)
    ax.set_xlim(grid[0], grid[-1])
    ticks = np.unique(np.linspace(0, len(grid) - 1, 7).round().astype(int))
    ax.set_xticks(grid[ticks], [number(round(at, 1)) for at in grid[ticks]])
    above = ax.twiny()
    above.spines["right"].set_visible(False)
    above.set_xlim(0, len(grid) - 1)
    above.set_xticks(ticks, [f"{count:,}" for count in n_clusters.iloc[ticks]])
    above.tick_params(labelsize=type_size(ax))
    above.set_xlabel("Number of clusters", fontsize=type_size(ax) + 1)


def ari_curve(
    tree: FusionTree,
    lineage: pd.DataFrame | None = None,
    *,
    ranks: Sequence[str] | None = None,
    size_mm: float | tuple[float, float | None] | None = None,
    ax: Axes | Figure | None = None,
) -> Axes:
    """Draw the adjusted Rand index against the number of clusters, with a dot at each best cut.

    Parameters
    ----------
    tree : FusionTree
    lineage : DataFrame, optional
        Ranks indexed by leaf label; by default the tree's own.
    ranks : list of str, optional
        By default all that have a score.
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
    >>> ax = plot.ari_curve(pf.analyze(pf.load_example(), "body_mass_kg", log=True).tree)
    """
    expect("tree", tree, FusionTree)
    lineage = lineage_of(tree, lineage, needed=True)
    scores = compare(tree, lineage, ranks=ranks).dropna(subset="best_ari")
    if scores.empty:
        raise PhylofuseError("No rank has a score to draw. The notes of phylofuse.compare say why.")
    curves = ari_by_cut(tree, lineage, ranks=list(scores.index))
    return draw_ari_curves(tree, scores, curves, ax, size_mm)


def draw_ari_curves(
    tree: FusionTree,
    scores: pd.DataFrame,
    curves: pd.DataFrame,
    ax: Axes | Figure | None,
    size_mm: object = None,
) -> Axes:
    """Draw what `ari_curve` has returned, for the ranks that have a score in `compare`'s table."""
    ax = chart_axes(ax, (5.6, 3.4), size_mm)
    scores, curves = scores.dropna(subset="best_ari"), curves.iloc[::-1]
    n_clusters, entries = curves.index.to_numpy(), []
    for row, (rank, best) in enumerate(scores.iterrows()):
        index = curves[rank].to_numpy()
        shown, color = _visible_cuts(index), PALETTE[row % len(PALETTE)]
        ax.plot(n_clusters[shown], index[shown], color=color, linewidth=1.2)
        ax.plot(best["n_clusters"], best["best_ari"], "o", color=color, markersize=4.5)
        name = shortened(title_of(tree, str(rank)))
        entries.append(Entry(f"{name} ({number(round(best['best_ari'], 2))})", color))
    ax.axhline(0, color=OTHER, linewidth=0.8, zorder=0)
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if n_clusters[0] < 100 else (1,)))
    ax.xaxis.set_major_formatter("{x:,.7g}")
    ax.xaxis.set_minor_locator(NullLocator())  # dozens of ticks would take half the drawing time
    name_axes(ax, "Number of clusters", "Adjusted Rand index")
    chart_legend(ax, "Best index", entries)
    return ax


def _visible_cuts(index: NDArray[np.float64]) -> NDArray[np.intp]:
    """Thin the cuts evenly on a log axis, keeping the best."""
    if len(index) <= _MOST_POINTS:
        return np.arange(len(index))
    from_root = np.geomspace(1, len(index), _MOST_POINTS).round().astype(np.intp)
    return np.union1d(len(index) - from_root, [index.argmax()])
