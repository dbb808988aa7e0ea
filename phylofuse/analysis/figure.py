"""The arguments of a run's tree figure: how they are recorded, and overridden in a redrawing."""

import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from phylofuse.errors import PhylofuseError, option, warn
from phylofuse.tree.colors import CLUSTER

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from phylofuse.analysis.result import Analysis

Arguments = Mapping[str, Any]
Drawn = TypeVar("Drawn")
_DATA = ("lineage", "clusters", "cluster_support")  # a redrawing takes these from the run
# Whether an option is right may depend on those before it. The others depend on all of these.
_FIRST = ("lineage", "n_clusters", "log_lam", "color_by", "ranks", "subtree", "collapse", "colors")


def draw_run(analysis: "Analysis", given: Arguments) -> "Axes":
    """Do the work of `Analysis.plot`. A saved option that no longer fits is left out."""
    from matplotlib.figure import Figure

    def draw(saved: Arguments, **more: Any) -> "Axes":
        return analysis.tree.plot(**tree_arguments(analysis, saved, given) | more)

    try:
        return draw(analysis.saved_figure)
    except PhylofuseError:
        if not analysis.saved_figure:
            raise
    return draw(without_mistakes(lambda some: draw(some, ax=Figure()), analysis.saved_figure)[1])


def tree_arguments(analysis: "Analysis", saved: Arguments, given: Arguments) -> dict[str, Any]:
    """Lay the `given` arguments over the `saved` ones, and those over the run's colours and cut."""
    own_cut = analysis.results.drawn_cut
    arguments: dict[str, Any] = {"color_by": analysis.color_by}
    has_no_cut = given.get("n_clusters", 1) is None and given.get("log_lam") is None
    if has_no_cut and analysis.color_by == CLUSTER and CLUSTER not in analysis.lineage:
        arguments["color_by"] = None
    cut = {"n_clusters": (n_clusters := analysis.clusters.nunique()), "log_lam": None}
    for layer in (saved, given):
        if not keeps_colors(arguments, {**arguments, **layer}):
            arguments |= {"colors": None, "color_taxa": None}
        if "n_clusters" in layer or layer.get("log_lam") is not None:
            cut = {name: layer.get(name) for name in cut}
        arguments |= layer
    if cut != {"n_clusters": n_clusters, "log_lam": None}:
        return arguments | cut
    return {"cluster_support": analysis.support} | arguments | own_cut


def keeps_colors(figure: Arguments, other: Arguments) -> bool:
    """Tell whether the `other` figure shows every column whose taxa these colours may name."""
    (first, *strips), (other_first, *other_strips) = map(_colored_columns, (figure, other))
    return first == other_first and set(strips) <= {other_first, *other_strips}


def _colored_columns(figure: Arguments) -> list[str]:
    ranks = figure.get("ranks")
    ranks = [] if ranks is None else [ranks] if isinstance(ranks, str) else ranks
    return [str(name).casefold() for name in (figure["color_by"], *ranks)]


def without_mistakes(
    draw: Callable[[Arguments], Drawn], options: Arguments
) -> tuple[Drawn, dict[str, Any]]:
    """Return the drawing and the options that it has, and warn of each that was left out."""
    names = [name for name in dict.fromkeys([*_FIRST, *options]) if name in options]
    # A mistake is found before anything is drawn, so going back from the end costs little.
    count, cause = len(names), ""
    while True:
        try:
            drawn = draw({name: options[name] for name in names[:count]})
        except (ValueError, TypeError) as error:
            if count == 0:
                raise
            count, cause = count - 1, str(error).rstrip(".")
            continue
        if count == len(names):
            return drawn, {name: options[name] for name in options if name in names}
        stop = "" if cause.endswith("?") else "."
        warn(f"The figure is drawn without {option(names.pop(count))}. {cause}{stop}")
        count = len(names)


def recorded_figure(figure: Arguments, colors_of_file: Arguments | None) -> dict[str, Any]:
    """Return the entries for the options of run.json; none if the figure has its defaults."""
    figure = {name: value for name, value in figure.items() if name not in _DATA}
    if isinstance(figure.get("colors"), pd.Series):
        figure["colors"] = figure["colors"].to_dict()
    # JSON makes every key text, but 0 is a cluster and "0" may be a category.
    mappings = {
        name: value
        for name, value in figure.items()
        if isinstance(value, Mapping) and not all(isinstance(key, str) for key in value)
    }
    if colors_of_file:
        mappings["colors"] = colors_of_file
    pairs = {name: list(mapping.items()) for name, mapping in mappings.items()}
    entries = {"figure": figure, "figure_pairs": pairs}
    return {key: _plain(entry) for key, entry in entries.items() if entry}


def figure_of_record(options: Arguments) -> dict[str, Any]:
    """Undo `recorded_figure`."""
    mappings = {name: dict(pairs) for name, pairs in options.get("figure_pairs", {}).items()}
    return {**options.get("figure", {}), **mappings}


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, np.generic):
        return value.item()
    if pd.api.types.is_list_like(value):
        return list(map(_plain, value))
    return os.fspath(value) if isinstance(value, os.PathLike) else value
