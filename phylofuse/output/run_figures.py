"""The figures of a run."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from phylofuse import plot
from phylofuse._support.parallel import second_thread
from phylofuse.analysis.figure import keeps_colors, without_mistakes
from phylofuse.analysis.result import Analysis
from phylofuse.errors import PhylofuseError, listed, option, warn
from phylofuse.output.optional import shown_in
from phylofuse.output.report.page import picture
from phylofuse.output.run_colors import run_colors
from phylofuse.plot.curves import draw_ari_curves
from phylofuse.plot.files import Drawing
from phylofuse.tree.colors import CLUSTER

_CHART = (6.6, 3.6)  # inches
FOR_PHONES = "_for_phones"
"""Ends the name of a figure that the report shows on a narrow screen in place of its namesake."""


class MainFigure(NamedTuple):
    """The tree, or the path if there is none, with the options that could be used."""

    drawing: Drawing
    options: dict[str, Any]


def main_figure(analysis: Analysis, options: Mapping[str, Any]) -> MainFigure:
    """Draw with these arguments of `plot.tree`. A mistake in one costs only that one."""

    def draw(tried: Mapping[str, Any]) -> Drawing:
        has_tree = analysis.has_tree
        return Drawing(
            analysis.plot(**tried, ax=Figure()) if has_tree else _path_alone(analysis, tried)
        )

    return MainFigure(*without_mistakes(draw, options))


def coloring(analysis: Analysis) -> tuple[pd.DataFrame | None, str | None]:
    """Return a lineage and the column of it that gives the run's colours, for all but the tree."""
    lineage = analysis.tree.lineage if analysis.has_tree else analysis.lineage
    if analysis.color_by != CLUSTER or lineage is None or CLUSTER in lineage:
        return lineage, analysis.color_by
    if not analysis.has_tree:
        return lineage, None
    return lineage.assign(**{CLUSTER: analysis.clusters.astype(str).to_numpy()}), CLUSTER


@contextmanager
def writing_figures(analysis: Analysis, main: MainFigure, folder: Path) -> Iterator[dict[str, str]]:
    """Write each figure as PNG and SVG, and yield their pictures for the report.

    The PNGs are compressed beside the block. A figure for phones is only in the report.
    """
    drawings, pictures = {}, {}
    with second_thread(analysis.settings.n_jobs) as start:
        for name, drawing in _drawings(analysis, main):
            pictures[name] = start(partial(picture, drawing))
            if not name.endswith(FOR_PHONES):
                drawings[name] = drawing
        pngs = {name: start(drawing.png) for name, drawing in drawings.items()}
        for name, drawing in drawings.items():
            (folder / f"{name}.svg").write_bytes(drawing.svg())
        yield {name: fetch() for name, fetch in pictures.items()}
        for name, fetch in pngs.items():
            (folder / f"{name}.png").write_bytes(fetch())


def _drawings(analysis: Analysis, main: MainFigure) -> Iterator[tuple[str, Drawing]]:
    yield "tree" if analysis.has_tree else "path", main.drawing
    for name, ax in _charts(analysis, main.options):
        yield name, Drawing(ax)


def _style(analysis: Analysis, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return what gives a chart the colours and the width of the tree with these `options`."""
    (lineage, color_by), colors = coloring(analysis), run_colors(analysis, options)
    is_cut = color_by == CLUSTER and CLUSTER not in analysis.lineage
    return {
        "lineage": lineage,
        "color_by": color_by,
        "colors": colors.get(None if is_cut else color_by) if color_by else None,
        "cluster_colors": colors[None],
        "size_mm": _width(options),
        "tip_labels": options.get("tip_labels") is not False,
    }


def _width(options: Mapping[str, Any]) -> Any:
    size = options.get("size_mm")
    return size[0] if pd.api.types.is_list_like(size) and size is not None else size


def _path_alone(analysis: Analysis, options: Mapping[str, Any]) -> Axes:
    lineage, color_by = coloring(analysis)
    is_kept = keeps_colors({"color_by": analysis.color_by, **options}, {"color_by": color_by})
    style = {"lineage": lineage, "color_by": color_by, "size_mm": options.get("size_mm")}
    return _path(analysis, style | {"colors": options.get("colors") if is_kept else None})


def _path(analysis: Analysis, style: Mapping[str, Any]) -> Axes:
    colored = {name: style[name] for name in ("lineage", "color_by", "colors")}
    return plot.path(analysis.fitted, **colored, **_place(style, (7, 4.4)))


def _curves(analysis: Analysis, style: Mapping[str, Any]) -> Iterator[tuple[str, Axes]]:
    if analysis.has_tree and analysis.scores["best_ari"].notna().any():
        curves = analysis.tree, analysis.scores, analysis.curve
        yield "ari_curve", draw_ari_curves(*curves, **_place(style))
    if analysis.cross_validation:
        yield "cross_validation", plot.cross_validation(analysis.cross_validation, **_place(style))
    if analysis.path and analysis.has_tree:
        yield "path", _path(analysis, style)


def _charts(analysis: Analysis, options: Mapping[str, Any]) -> Iterator[tuple[str, Axes]]:
    """The figures are unknown to pyplot, so they need no display and show in no notebook."""
    style = _style(analysis, options) if analysis.has_tree else {"size_mm": _width(options)}
    for draw in (_curves, *(shown.figures for shown in shown_in(analysis))):
        try:
            charts = list(draw(analysis, style))
        except PhylofuseError:
            if style["size_mm"] is None:
                raise
            charts = list(draw(analysis, style | {"size_mm": None}))
            warn(
                f"{option('size_mm')} is too narrow for {listed(name for name, _ in charts)}, "
                "so the usual size is used there."
            )
        yield from charts


def _place(style: Mapping[str, Any], inches: tuple[float, float] = _CHART) -> dict[str, Any]:
    if style["size_mm"] is None:
        return {"ax": Figure(inches, layout="constrained").add_subplot()}
    return {"ax": Figure(), "size_mm": style["size_mm"]}
