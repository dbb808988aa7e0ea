"""`trait_space`: the leaves on two principal axes of the run's metric."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, counted, option
from phylofuse.plot.layout.colors import Coloring
from phylofuse.plot.layout.finished_run import FinishedRun, check_run, saved_colors
from phylofuse.plot.layout.legend import Block, ColorScale, Keys, Legend
from phylofuse.plot.layout.lettering import LINE_SPACING, wrapped
from phylofuse.plot.layout.names import shortened
from phylofuse.plot.layout.palettes import Colors, tinted
from phylofuse.plot.layout.panel import Panel, Room
from phylofuse.plot.layout.sheet import MARGIN, Sheet
from phylofuse.plot.layout.traits import Trait, shades
from phylofuse.plot.trait_space.arrows import about_arrows, chosen_arrows
from phylofuse.plot.trait_space.columns import coloring_by
from phylofuse.plot.trait_space.labels import Labels
from phylofuse.plot.trait_space.projection import OUTLINED_SHARE, Projection, outline, view
from phylofuse.tree.colors import BLANK, CLUSTER, MIXED, OTHER

_MOST_OUTLINES, _MOST_NAMED_NEW, _MOST_NAMED_LEAVES = 10, 15, 12
_ABOUT_NEW = "Diamonds are the new specimens; a white one lies beyond the edge."
_LEAST_WIDTH_BESIDE = 330  # points; in a narrower figure the legend goes below
_MOST_VECTOR_DOTS = 3_000


def trait_space(
    analysis: FinishedRun,
    *,
    color_by: str | pd.Series | None = None,
    colors: Colors | None = None,
    outlines: bool | str | pd.Series = True,
    arrows: bool = True,
    axes: tuple[int, int] = (1, 2),
    new_values: Any = None,
    size_mm: float | tuple[float, float | None] | None = None,
    ax: Axes | Figure | None = None,
) -> Axes:
    """Draw the leaves on two principal axes of the run's own metric, both to the same scale.

    Up to twelve leaves, such as the treatments of an experiment, are named.

    Parameters
    ----------
    analysis : Analysis
        Of two or more traits.
    color_by : str or Series, optional
        "cluster", a rank, any other column of the table, or a Series indexed by leaf. Measurements
        get a gradient. By default it is the column that colours the tree, or else the clusters.
    colors : dict, list, str or path, optional
        As for `plot.tree`.
    outlines : bool, str or Series
        Draw a convex hull around the central 95% of each coloured group. Given a column such as
        "cluster", outline and name its ten largest groups instead.
    arrows : bool
        Draw each trait's correlations with the two axes; of many traits, the twelve longest.
        A category or a block has at most three, for its levels or parts.
    axes : (int, int)
        The principal axes, counted from 1.
    new_values : DataFrame, dict, array or TraitTable, optional
        New specimens, as for `Analysis.place`. They are drawn as diamonds, and up to 15 are named.
    size_mm : float or (float, float), optional
        The exact width, or width and height.
    ax : matplotlib Axes or empty Figure, optional
        Where to draw. A figure, by default a new one, is sized to fit.

    Returns
    -------
    matplotlib Axes
        Above 3,000 leaves the dots are a picture within an SVG or PDF, and the rest stays sharp.

    Examples
    --------
    >>> import phylofuse as pf
    >>> from phylofuse import plot
    >>> traits = ["body_mass_kg", "litter_size", "birth_mass_g"]
    >>> analysis = pf.analyze(pf.load_example(), traits, log=True, cut=3, permutations=0)
    >>> ax = plot.trait_space(analysis, color_by="family", outlines="cluster", size_mm=183)
    """
    check_run(analysis)
    tree, projection = analysis.tree, _projection(analysis, axes)
    column = (analysis.color_by or CLUSTER) if color_by is None else color_by
    if colors is None and isinstance(column, str):
        colors = saved_colors(analysis, column)
    coloring = coloring_by(analysis, column, colors)
    if color_by is None and column == CLUSTER and analysis.clusters.max() == 0:
        coloring = Coloring.plain(tree.n_leaves)
    outlined = _outlined(analysis, coloring, outlines)
    named = chosen_arrows(tree, projection.correlations) if arrows else {}
    sentences = _about_outlines(outlined, outlined is coloring), about_arrows(tree, len(named))
    new = pd.DataFrame(np.empty((0, projection.centre.size)))
    new = new if new_values is None else analysis.placer.points(new_values)
    new_scores = projection(new.to_numpy())
    note = " ".join(filter(None, [_ABOUT_NEW * bool(len(new)), *sentences]))
    room = Room.of(size_mm, ax, 520)
    sheet, panel, size = _lay_out(room, projection.scores, _legend_parts(coloring), note)

    shares = zip(axes, projection.shares, strict=True)
    panel.draw_axes(sheet, [f"PC{axis} ({share:.0%} of variance)" for axis, share in shares], size)
    is_beyond, points = _is_beyond(projection.scores, panel), panel.xy(projection.scores)
    points[is_beyond] = points[is_beyond].clip(panel.corner + 4, panel.corner + panel.extent - 4)
    _draw_dots(sheet, panel, points, is_beyond, coloring)
    labels = Labels(sheet, panel, size, points)
    _draw_new(sheet, panel, labels, new_scores, new.index)
    _draw_arrows(sheet, panel, labels, [*named.values()], projection.correlations[[*named]])
    if tree.n_leaves <= _MOST_NAMED_LEAVES and analysis.options["by"] is not None:
        for name, point in zip(tree.labels, points, strict=True):
            labels.write_on(shortened(str(name)), point, is_bold=False)
    if outlined:
        _draw_outlines(sheet, points, outlined, None if outlined is coloring else labels)
    return sheet.ax


def _projection(analysis: FinishedRun, axes: Any) -> Projection:
    means, metric = analysis.tree.means, analysis.results.metric
    if means.shape[1] < 2:
        raise PhylofuseError("Trait space needs two or more traits. For one, use plot.tree.")
    if metric is None:
        raise PhylofuseError(
            "Release 0.1.0 did not save how this run scaled its traits. Repeat the run."
        )
    wanted = list(axes) if isinstance(axes, tuple | list) else []
    are_known = all(
        isinstance(each, Integral) and 1 <= int(each) <= means.shape[1] for each in wanted
    )
    if not (are_known and len(wanted) == len(set(wanted)) == 2):
        raise PhylofuseError(
            f"{option('axes')} is {axes!r}; give two different numbers from 1 to {means.shape[1]}."
        )
    return Projection.of(metric(means), means, [each - 1 for each in wanted])


def _outlined(analysis: FinishedRun, coloring: Coloring | Trait, outlines: Any) -> Coloring | None:
    if not isinstance(outlines, str | pd.Series):
        return coloring if outlines and isinstance(coloring, Coloring) and coloring.names else None
    groups = coloring_by(analysis, outlines, None)
    if isinstance(groups, Trait):
        raise PhylofuseError(
            f"{groups.name} is a measurement, so it has no groups to outline. Give "
            f"{option('outlines')} a column of categories."
        )
    is_same = isinstance(coloring, Coloring) and coloring.rank == groups.rank != ""
    return coloring if is_same and isinstance(coloring, Coloring) else groups


def _about_outlines(outlined: Coloring | None, is_colored: bool) -> str:
    if not outlined or np.bincount(outlined.codes + 1)[1:].max(initial=0) <= 2:
        return ""
    group = "coloured group" if is_colored else shortened(outlined.rank) or "group"
    is_cut = not is_colored and len(outlined.names) > _MOST_OUTLINES
    rest = f", for the {_MOST_OUTLINES} largest" if is_cut else ""
    return f"Outlines hold the central {OUTLINED_SHARE:.0%} of each {group}{rest}."


def _is_beyond(scores: NDArray[np.float64], panel: Panel) -> NDArray[np.bool_]:
    return np.any((scores < panel.limits[0]) | (scores > panel.limits[1]), axis=1)


def _with_crosses(note: str, count: int) -> str:
    leaves = counted(count, "leaf that lies", "leaves that lie")
    return f"{note} Crosses at the edge mark {leaves} beyond it.".strip() if count else note


def _legend_parts(coloring: Coloring | Trait) -> list[Block]:
    if isinstance(coloring, Trait):
        return [ColorScale(coloring.title, coloring.gradient, [("", coloring.color_scale)])]
    return [Keys(coloring.title, coloring.entries)] if coloring.entries else []


def _lay_out(
    room: Room, scores: NDArray[np.float64], parts: list[Block], note: str
) -> tuple[Sheet, Panel, float]:
    """Open the sheet, write the legend and the note, and return what is left for the leaves."""
    low, high = view(scores)
    most_beyond = int(((scores < low) | (scores > high)).any(axis=1).sum())
    spans = np.maximum(1.12 * (high - low), 1e-3 * (high - low).max() or 1)
    for size in room.type_sizes:
        inner, (left, bottom) = room.width - 2 * MARGIN, Panel.margins(size)
        legend = Legend.beside(parts, size, (room.height or room.width) - bottom)
        is_wide = room.width > (room.height or _LEAST_WIDTH_BESIDE)
        is_beside = not parts or (is_wide and legend.width <= 0.35 * room.width)
        legend = legend if is_beside else Legend.below(parts, size, inner)
        lines = wrapped(_with_crosses(note, most_beyond), size, inner)
        under = MARGIN + len(lines) * LINE_SPACING * size
        bottom += under - MARGIN + size / 2 + (not is_beside) * (legend.height + size / 2)
        width = room.width - left - MARGIN - size - is_beside * legend.width
        usual = max(width * np.clip(spans[1] / spans[0], 0.68, 1), is_beside * legend.height)
        height = room.height or bottom + max(usual, 13 * size) + MARGIN + size / 2
        extent = np.array([width, height - bottom - MARGIN - size / 2])
        if extent.min() >= 12 * size and legend.width <= inner:
            break
    else:
        raise room.too_small()
    sheet, half = room.sheet(height), extent * (spans / extent).max() / 2
    panel = Panel(np.array([left, bottom]), extent, (low + high) / 2 + np.array([-half, half]))
    note = _with_crosses(note, int(_is_beyond(scores, panel).sum()))
    sheet.paragraph((MARGIN, under), wrapped(note, size, inner), size)
    if is_beside:
        legend.draw(sheet, sheet.width - MARGIN - legend.width, height - MARGIN)
    else:
        legend.draw(sheet, MARGIN, under + size / 2 + legend.height)
    return sheet, panel, size


def _draw_dots(
    sheet: Sheet,
    panel: Panel,
    points: NDArray[np.float64],
    is_beyond: NDArray[np.bool_],
    coloring: Coloring | Trait,
) -> None:
    """The commonest colour goes underneath, so that it hides no other."""
    if isinstance(coloring, Trait):
        palette, codes = shades(coloring.gradient), coloring.shade(coloring.values)
    else:
        is_unknown_shown = bool(coloring.entries)
        of_code = np.append(coloring.colors[:-1], BLANK if is_unknown_shown else MIXED)
        palette, codes = np.unique(of_code, return_inverse=True)
        codes = codes[coloring.codes]
    size = float(np.clip(0.22 * np.sqrt(panel.extent.prod() / len(points)), 1.2, 4.5))
    is_many, counts = len(points) > _MOST_VECTOR_DOTS, np.bincount(codes, minlength=len(palette))
    is_colored = ~np.isin(palette, [OTHER, BLANK])
    for code in np.lexsort((-counts, is_colored)):
        color, is_own = str(palette[code]), codes == code
        if len(beyond := points[is_own & is_beyond]):
            pen = tinted(color, -0.3)
            sheet.dots(beyond, 3.5, pen, marker="x", mec=pen, mew=0.7, gid=f"beyond-{color[1:]}")
        if not len(own := points[is_own & ~is_beyond]):
            continue
        if is_many:  # dots that are closer than a pixel look like one
            cells = (3 * own).astype(np.int64) @ [1 << 20, 1]
            own = own[np.unique(cells, return_index=True)[1]]
        edge = {"mec": MIXED if color == BLANK else BLANK, "mew": 0.25}
        edge = edge if color == BLANK or size > 3 else {"mew": 0}
        sheet.dots(own, size, color, **edge, rasterized=is_many, gid=f"leaves-{color[1:]}")


def _draw_new(
    sheet: Sheet, panel: Panel, labels: Labels, scores: NDArray[np.float64], names: pd.Index
) -> None:
    points = panel.xy(scores).clip(panel.corner + 4, panel.corner + panel.extent - 4)
    is_beyond = _is_beyond(scores, panel)
    for own, color in ((points[~is_beyond], "black"), (points[is_beyond], BLANK)):
        if len(own):
            edge = BLANK if color == "black" else "black"
            sheet.dots(own, 4.5, color, marker="D", mec=edge, mew=0.5, zorder=7, gid="new")
    if len(names) <= _MOST_NAMED_NEW:
        labels.keep_clear(points, 3.5)
        for name, point in zip(names, points, strict=True):
            labels.write_on(shortened(str(name)), point)


def _draw_outlines(
    sheet: Sheet, points: NDArray[np.float64], groups: Coloring, labels: Labels | None
) -> None:
    """Draw them in the groups' colours or, if there are `labels`, in grey with their names."""
    for code in np.flatnonzero(groups.colors[:-1] != OTHER):
        own = points[groups.codes == code]
        color = MIXED if labels else tinted(str(groups.colors[code]), -0.25)
        sheet.lines([outline(own)], color=color, linewidth=0.8, zorder=2.5, gid=f"outline-{code}")
        if labels:
            if len(own) < 10:  # the name would hide the leaves
                labels.keep_clear(own, 2.5)
            labels.write_on(shortened(groups.names[code]), np.median(own, axis=0))


def _draw_arrows(
    sheet: Sheet, panel: Panel, labels: Labels, names: list[str], arrows: NDArray[np.float64]
) -> None:
    """All have one scale, at which the first to near the panel's edge stops short of it."""
    if not names:
        return
    origin = panel.xy([0, 0])
    free = np.where(arrows > 0, panel.corner + panel.extent - origin, origin - panel.corner)
    scale = 0.9 * (free / np.maximum(np.abs(arrows), 1e-9)).min()
    tips = origin + min(scale, 0.45 * panel.extent.min()) * arrows
    along = arrows / np.linalg.norm(arrows, axis=1, keepdims=True)
    across, necks = along[:, ::-1] * [-1.5, 1.5], tips - 4.5 * along
    sheet.lines([[origin, neck] for neck in necks], linewidth=0.7, zorder=3, gid="arrows")
    sheet.fill(np.stack([tips, necks + across, necks - across], axis=1), "black", zorder=3)
    for share in np.linspace(0.1, 1, 13):
        labels.keep_clear(origin + share * (tips - origin), 1.5)
    labels.write_beyond(names, tips, along)
