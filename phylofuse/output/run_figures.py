"""The figures of a run."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from phylofuse import plot
from phylofuse._support.parallel import second_thread
from phylofuse.analysis.result import Analysis
from phylofuse.errors import PhylofuseError, warn
from phylofuse.output.report.page import picture
from phylofuse.plot.curves import draw_ari_curves
from phylofuse.plot.files import Drawing

_CHART = (6.6, 3.6)  # inches
_MOST_MEANS, _MOST_PANELS = 100, 6


@contextmanager
def writing_figures(
    analysis: Analysis, tree_options: Mapping[str, Any], folder: Path
) -> Iterator[dict[str, str]]:
    """Write each figure as PNG and SVG, and yield their pictures for the report.

    The PNGs are compressed beside the block. `tree_options` are arguments of `plot.tree`.
    """
    drawings, pictures = {}, {}
    with second_thread(analysis.settings.n_jobs) as start:
        for name, drawing in _drawings(analysis, tree_options):
            drawings[name], pictures[name] = drawing, start(partial(picture, drawing))
        pngs = {name: start(drawing.png) for name, drawing in drawings.items()}
        for name, drawing in drawings.items():
            (folder / f"{name}.svg").write_bytes(drawing.svg())
        yield {name: fetch() for name, fetch in pictures.items()}
        for name, fetch in pngs.items():
            (folder / f"{name}.png").write_bytes(fetch())


def _drawings(analysis: Analysis, tree_options: Mapping[str, Any]) -> Iterator[tuple[str, Drawing]]:
    colors = tree_options.get("colors")
    if analysis.has_tree:
        try:
            drawing = _tree(analysis, tree_options)
        except PhylofuseError as error:  # a mistake in the options does not cost the whole run
            if not tree_options:
                raise
            warn(f"{error} The tree is drawn without the figure options, to keep the run.")
            drawing, colors = _tree(analysis, {}), None
        yield "tree", drawing
    if {"color_by", "ranks"} & set(tree_options):  # they may be those of another column
        colors = None
    for name, ax in _charts(analysis, colors):
        yield name, Drawing(ax)


def _tree(analysis: Analysis, options: Mapping[str, Any]) -> Drawing:
    return Drawing(analysis.plot(**options, ax=Figure()))


def _charts(analysis: Analysis, colors: Any) -> Iterator[tuple[str, Axes]]:
    """The figures are unknown to pyplot, so they need no display and show in no notebook."""
    colored: dict[str, Any] = {"color_by": analysis.color_by, "colors": colors}
    if analysis.has_tree:
        tree, n_clusters = analysis.tree, analysis.clusters.nunique()
        is_legible = tree.n_leaves <= _MOST_MEANS and len(tree.trait_names) <= _MOST_PANELS
        if tree.standard_errors is not None and is_legible:
            yield "means", plot.means(tree, n_clusters=n_clusters, ax=Figure())
        if analysis.scores["best_ari"].notna().any():
            yield "ari_curve", draw_ari_curves(analysis.scores, analysis.curve, _axes(_CHART))
    if analysis.cross_validation:
        yield "cross_validation", plot.cross_validation(analysis.cross_validation, ax=_axes(_CHART))
    if analysis.path:
        yield "path", plot.path(analysis.path, analysis.lineage, **colored, ax=_axes((7, 4.4)))
    if analysis.reference:
        reference = copy.copy(analysis.results.reference_tree)
        assert reference is not None
        reference.trait_names = ("Reference",)  # its title in the figure
        yield "tanglegram", plot.tanglegram(analysis.tree, reference, **colored, ax=Figure())


def _axes(inches: tuple[float, float]) -> Axes:
    return Figure(inches, layout="constrained").add_subplot()
