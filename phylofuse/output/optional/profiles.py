"""What a run's report says about the traits of each cluster, and its picture of trait space."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from phylofuse import plot
from phylofuse.comparison.profiles import NOTABLE
from phylofuse.comparison.support import compares_treatments
from phylofuse.errors import counted
from phylofuse.output.optional import Shown
from phylofuse.output.report.blocks import Listing, Picture, Section
from phylofuse.output.report.summary import Place
from phylofuse.output.report.tables import Column, Table
from phylofuse.output.report.wording import leaf_kind, leaf_words, whole
from phylofuse.plot.layout.names import is_italic_rank
from phylofuse.tree.colors import CLUSTER

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from phylofuse.analysis.result import Analysis

_MOST_NAMED_CLUSTERS = 8


def _clusters(analysis: Analysis) -> pd.DataFrame:
    """Return a row for each cluster, the largest first."""
    table = analysis.tables["profiles"].drop_duplicates("cluster")
    table = table.assign(n_leaves=np.bincount(analysis.clusters)[table["cluster"]])
    return table.sort_values("n_leaves", ascending=False, kind="stable")


def _has_profiles(analysis: Analysis) -> bool:
    """A few treatments are named, and their means drawn, so they need no description."""
    return analysis.clusters.max() > 0 and not compares_treatments(analysis.tree.sizes)


def _is_about_clusters(analysis: Analysis) -> bool:
    """False if the cut only serves to score a rank."""
    return _has_profiles(analysis) and analysis.results.cut_rank is None


def about_clusters(analysis: Analysis) -> Iterator[str]:
    """Describe the largest clusters, each in a paragraph."""
    if "profiles" not in analysis.tables or not _is_about_clusters(analysis):
        return
    table, words = _clusters(analysis), leaf_words(analysis.settings.by)
    for row in table.head(_MOST_NAMED_CLUSTERS).to_dict("records"):
        size, example = counted(row["n_leaves"], *words), row["typical_leaf"]
        if analysis.settings.by not in (None, "row"):  # the number of a line tells nothing
            size = f"{size}, such as {example}" if row["n_leaves"] > 1 else example
        yield f"Cluster {row['cluster']} ({size}): {row['description']}."
    if (n_more := len(table) - _MOST_NAMED_CLUSTERS) > 0:
        yield f"The file profiles.csv also describes the {counted(n_more, 'other cluster')}."


def _opening(analysis: Analysis) -> Iterator[tuple[Place, list[str]]]:
    return ((Place.CLUSTERS, [each]) for each in about_clusters(analysis))


def _figures(analysis: Analysis, style: Mapping[str, Any]) -> Iterator[tuple[str, Axes]]:
    size = style["size_mm"]
    if _is_about_clusters(analysis):
        colors = style["cluster_colors"]
        yield "profiles", plot.profiles(analysis, colors=colors, size_mm=size, ax=Figure())
    if len(analysis.tree.trait_names) > 1:
        outlines = CLUSTER if _is_about_clusters(analysis) else True
        colors = style["colors" if style["color_by"] else "cluster_colors"]
        own = {"color_by": style["color_by"], "colors": colors, "outlines": outlines}
        yield "trait_space", plot.trait_space(analysis, **own, size_mm=size, ax=Figure())


def _sections(analysis: Analysis) -> Iterator[Section]:
    if _has_profiles(analysis):
        is_latin = is_italic_rank(leaf_kind(analysis.settings.by))
        columns = (
            Column("cluster", "Cluster", whole),
            Column("n_leaves", "Leaves", whole),
            Column("description", "Its traits"),
            Column("typical_leaf", "A typical member", is_italic=is_latin),
        )
        blocks = (
            "Each description names up to three traits in which the cluster is furthest from the "
            f"other leaves, by at least {NOTABLE} standard deviations. The clusters were made from "
            "these traits, so this describes them and is no evidence that they are real.",
            Listing(Table.of(_clusters(analysis), columns), "The clusters", "profiles.csv", False),
            Picture(
                "profiles",
                "The median and quartiles of each trait in each cluster",
                "The traits of each cluster, in their own units.",
            ),
        )
        title = "What the clusters are like"
        yield Section(anchor="clusters", link="Clusters", title=title, after="tree", blocks=blocks)
    if len(analysis.tree.trait_names) > 1:
        picture = Picture(
            "trait_space",
            "The leaves on the first two principal axes",
            "The leaves on the first two principal axes of the run's metric. Leaves that are close "
            "here may still differ along the other axes.",
        )
        title = "Trait space"
        yield Section(anchor="space", link=title, title=title, after="tree", blocks=[picture])


SHOWN = Shown(opening=_opening, figures=_figures, sections=_sections)
