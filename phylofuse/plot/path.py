"""`path`: each leaf's coefficient against log(lambda)."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, expect, option, unknown_name
from phylofuse.plot.layout.branches import overview, spread
from phylofuse.plot.layout.canvas import chart_axes, chart_legend, is_narrow, name_axes
from phylofuse.plot.layout.colors import Coloring, Entry, lineage_of
from phylofuse.plot.layout.height_axis import COMPRESSED, DOTTED, LOG_LAMBDA, Scale
from phylofuse.plot.layout.names import number, shortened
from phylofuse.plot.layout.palettes import Colors
from phylofuse.plot.layout.tree_traits import TreeTraits
from phylofuse.solver.splitting.path import FusionPath
from phylofuse.traits.kinds import CATEGORY, ORDERED
from phylofuse.tree.colors import BLANK, MIXED, OTHER
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.traits import kinds_of

_MOST_LEAVES, _MOST_EVENTS, _EVEN_STEPS = 400, 120, 80
_LEAD_IN = np.array([0.1, 0.25, 0.5, 0.8, 1.2, 2, 3, 5])
"""A coefficient is linear in lambda, so it moves only in the last few log units before an event."""


def path(
    fitted: FusionTree | FusionPath,
    lineage: pd.DataFrame | None = None,
    *,
    color_by: str | None = None,
    trait: str | None = None,
    colors: Colors | None = None,
    size_mm: float | tuple[float, float | None] | None = None,
    ax: Axes | Figure | None = None,
) -> Axes:
    """Draw the coefficients against log(lambda), in a taxon's colour while it is on its own.

    Parameters
    ----------
    fitted : FusionTree or FusionPath
        As `fit` or `fit_path` returns it. Splits are marked with circles.
    lineage : DataFrame, optional
        Ranks indexed by leaf label; by default a tree's own.
    color_by : str, optional
        A column of the lineage; by default the broadest rank with three or more taxa.
    trait : str, optional
        One of ``fitted.trait_names``; by default the first that is not a category.
    colors : dict, list, str or path, optional
        As for `plot.tree`.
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
    >>> ax = plot.path(pf.analyze(pf.load_example(), "body_mass_kg", log=True).tree)
    """
    expect("fitted", fitted, FusionTree, FusionPath)
    column, name = _trait(fitted, trait)
    coloring = Coloring.by_rank(lineage_of(fitted, lineage), color_by, colors, fitted)
    if isinstance(fitted, FusionTree):
        positions = overview(fitted, _MOST_LEAVES)
        events = fitted.events.log_heights[np.unique(fitted.events.joining(positions))]
        leaves = fitted.order[positions]
    else:
        events = fitted.events["log_lam"].to_numpy()
        leaves = np.argsort(fitted.means[:, 0])[spread(fitted.n_leaves, _MOST_LEAVES)]
    scale, grid = _grid(events[np.isfinite(events)])
    lines = _lines(fitted, column, leaves, coloring, grid, scale.place(grid))

    ax = chart_axes(ax, (6.6, 4.2), size_mm)
    width = float(np.interp(len(leaves), [40, _MOST_LEAVES], [1.1, 0.5]))
    for color in sorted(lines, key=lambda color: (color != OTHER, color != MIXED, color)):
        ax.plot(
            *np.concatenate(lines[color]).T, color=color, linewidth=width, solid_capstyle="round"
        )
    entries = [entry for entry in coloring.entries if entry.color != BLANK]
    if entries:
        entries.append(Entry("mixed or unknown", MIXED))
        chart_legend(ax, coloring.title, entries)
    notes = [COMPRESSED] if scale.is_compressed else []
    if isinstance(fitted, FusionPath) and fitted.n_splits:
        splits = fitted.events[fitted.events["kind"] == "split"]
        ax.plot(
            scale.place(splits["log_lam"]),
            splits["coefficient"],
            "o",
            ms=4,
            mew=0.6,
            mfc="none",
            mec="black",
            gid="splits",
        )
        notes.append("circles mark splits")
    if len(leaves) < fitted.n_leaves:
        notes.append(f"{len(leaves):,} of {fitted.n_leaves:,} leaves")
    _draw_scale(ax, scale)
    between = "\n" if is_narrow(ax) else " "
    under = f"{LOG_LAMBDA}\n{f';{between}'.join(notes)}".strip()
    name_axes(ax, under, f"Coefficient of{between}{shortened(name)}")
    return ax


def _trait(fitted: FusionTree | FusionPath, name: str | None) -> tuple[int, str]:
    """Return the column of a number, and its title."""
    if isinstance(fitted, FusionPath):
        if name is not None and name not in fitted.trait_names:
            raise unknown_name("trait", name, fitted.trait_names)
        column = 0 if name is None else fitted.trait_names.index(name)
        return column, fitted.trait_names[column]
    known, is_category = TreeTraits(fitted), kinds_of(fitted).columns_of(CATEGORY, ORDERED)
    asked = known.columns if name is None else known.named([name])
    if not (columns := [column for column in asked if not is_category[column]]):
        raise PhylofuseError(
            "A path is drawn for a trait that is a number, not for a category. Name one with "
            f"{option('trait')}, or use plot.tree."
        )
    return columns[0], known.fitted_name(columns[0])


def _grid(events: NDArray[np.float64]) -> tuple[Scale, NDArray[np.float64]]:
    """Return the axis, and the log(lambda) at which to read the path: at and before events."""
    events = events if events.size else np.zeros(1)
    scale = Scale.of(np.append(events, [events[0] - 2, events[-1] + 0.5]))
    grid = [
        np.linspace(*scale.knees, _EVEN_STEPS),
        events[spread(len(events), _MOST_EVENTS)],
        events[-_MOST_EVENTS // 4 :],
        (events[-12:, None] - _LEAD_IN).ravel(),
        [scale.low, scale.high],
    ]
    return scale, np.unique(np.concatenate(grid).clip(scale.low, scale.high))


def _lines(
    fitted: FusionTree | FusionPath,
    column: int,
    leaves: NDArray[np.intp],
    coloring: Coloring,
    grid: NDArray[np.float64],
    x: NDArray[np.float64],
) -> dict[str, list[NDArray[np.float64]]]:
    """Return polylines by colour, with each cluster drawn once, so that no taxon hides another."""
    y = np.array(
        [
            fitted.coefficients(log_lam=at).reshape(fitted.n_leaves, -1)[leaves, column]
            for at in grid
        ]
    )
    hidden = -2
    codes = np.full((len(grid) - 1, len(leaves)), hidden)
    for step, (start, stop) in enumerate(pairwise(grid)):
        clusters = fitted.cut(log_lam=(start + stop) / 2)
        shared = np.empty(clusters.max() + 1, np.intp)
        shared[clusters] = coloring.codes
        shared[clusters[shared[clusters] != coloring.codes]] = -1
        _, first = np.unique(
            np.column_stack([clusters[leaves], *y[step : step + 2]]), axis=0, return_index=True
        )
        codes[step, first] = shared[clusters[leaves[first]]]
    lines: dict[str, list[NDArray[np.float64]]] = defaultdict(list)
    for leaf, along in enumerate(codes.T):
        for start, stop in pairwise([0, *np.flatnonzero(np.diff(along)) + 1, len(along)]):
            if along[start] != hidden:
                line = np.column_stack([x[start : stop + 1], y[start : stop + 1, leaf]])
                lines[str(coloring.colors[along[start]])] += [line, np.full((1, 2), np.nan)]
    return lines


def _draw_scale(ax: Axes, scale: Scale) -> None:
    ticks = scale.ticks(0.11)
    ax.set_xticks(scale.place(ticks), [number(tick) for tick in ticks])
    ax.set_xlim(0, 1)
    if scale.is_compressed:
        ax.spines["bottom"].set_linestyle(DOTTED)
        ax.plot(
            scale.place(scale.knees),
            [0, 0],
            color="black",
            linewidth=0.8,
            transform=ax.get_xaxis_transform(),
            clip_on=False,
        )
