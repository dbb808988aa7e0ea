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
from phylofuse.output.optional import shown_in
from phylofuse.output.report.page import picture
from phylofuse.plot.curves import draw_ari_curves
from phylofuse.plot.files import Drawing
from phylofuse.tree.colors import CLUSTER

_CHART = (6.6, 3.6)  # inches


class MainFigure(NamedTuple):
    """The tree, or the path if there is none, with the options that could be used."""

    drawing: Drawing
    options: dict[str, Any]


def main_figure(analysis: Analysis, options: Mapping[str, Any]) -> MainFigure:
    """Draw with these arguments of `plot.tree`. A mistake in one costs only that one."""

    def draw(tried: Mapping[str, Any]) -> Drawing:
        has_tree = analysis.has_tree
        return Drawing(analysis.plot(**tried, ax=Figure()) if has_tree else _path(analysis, tried))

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

    The PNGs are compressed beside the block.
    """
    drawings, pictures = {}, {}
    with second_thread(analysis.settings.n_jobs) as start:
        for name, drawing in _drawings(analysis, main):
            drawings[name], pictures[name] = drawing, start(partial(picture, drawing))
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


def _colored(analysis: Analysis, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments that colour a chart as the tree's `options` ask."""
    lineage, color_by = coloring(analysis)
    is_kept = keeps_colors({"color_by": analysis.color_by, **options}, {"color_by": color_by})
    colors = options.get("colors") if is_kept else None
    return {"lineage": lineage, "color_by": color_by, "colors": colors}


def _path(analysis: Analysis, options: Mapping[str, Any]) -> Axes:
    return plot.path(analysis.fitted, **_colored(analysis, options), ax=_axes((7, 4.4)))


def _charts(analysis: Analysis, options: Mapping[str, Any]) -> Iterator[tuple[str, Axes]]:
    """The figures are unknown to pyplot, so they need no display and show in no notebook."""
    if analysis.has_tree and analysis.scores["best_ari"].notna().any():
        yield "ari_curve", draw_ari_curves(analysis.scores, analysis.curve, _axes(_CHART))
    if analysis.cross_validation:
        yield "cross_validation", plot.cross_validation(analysis.cross_validation, ax=_axes(_CHART))
    if analysis.path and analysis.has_tree:
        yield "path", _path(analysis, options)
    for shown in shown_in(analysis):
        yield from shown.figures(analysis, _colored(analysis, options))


def _axes(inches: tuple[float, float]) -> Axes:
    return Figure(inches, layout="constrained").add_subplot()
