"""What a run's report says about groups of replicates: their means, and which of them fused."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from phylofuse import plot
from phylofuse.comparison.contrasts import MOST_LETTERED_GROUPS
from phylofuse.comparison.support import MOST_TREATMENTS
from phylofuse.errors import counted, option
from phylofuse.output.optional import Shown
from phylofuse.output.report.blocks import Listing, Picture, Section
from phylofuse.output.report.cuts import compares_groups, cut_rule
from phylofuse.output.report.summary import Place
from phylofuse.output.report.tables import Column, Table
from phylofuse.output.report.wording import group_name, joined, rounded, whole
from phylofuse.plot.layout.levels import Levels
from phylofuse.plot.layout.tree_traits import TreeTraits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from phylofuse.analysis.result import Analysis

_MOST_MEANS, _MOST_PANELS = 100, 6
_MOST_TABLED_TRAITS = 4


def _opening(analysis: Analysis) -> Iterator[tuple[Place, list[str]]]:
    if compares_groups(analysis):
        clusters = counted(analysis.clusters.nunique(), "cluster")
        yield Place.VERDICT, [f"The {whole(len(analysis.clusters))} groups form {clusters}."]
        yield Place.CLUSTERS, [*_members(analysis), *_about_rule(analysis)]


def _members(analysis: Analysis) -> Iterator[str]:
    clusters, tree, rule = analysis.clusters, analysis.tree, cut_rule(analysis)
    who = {"cv": "Cross-validation", "asked": "The cut that you asked for"}.get(str(rule))
    who = who or f"The best cut for {analysis.results.cut_rank}"
    if rule == "tests" and clusters.nunique() == 1:
        return
    who = "The cut" if rule == "tests" else who
    if clusters.nunique() == 1:
        yield f"{who} does not tell the {whole(len(clusters))} groups apart."
    elif clusters.is_unique:
        yield f"{who} fused no groups: each keeps its own mean."
    elif len(clusters) > MOST_TREATMENTS:
        yield (
            f"{who} fused the {whole(len(clusters))} groups into "
            f"{counted(clusters.nunique(), 'cluster')}, which leaves.csv lists."
        )
    else:
        ranked = clusters.iloc[np.argsort(-tree.means[:, 0], kind="stable")]
        name = partial(group_name, by=analysis.settings.by)
        members = [[*map(name, each.index)] for _, each in ranked.groupby(ranked, sort=False)]
        if rule == "tests":
            *higher, lowest = map(joined, members)
            order = "From the highest mean down, the" if len(tree.trait_names) == 1 else "The"
            yield f"{order} clusters are {'; '.join(higher)}; and {lowest}."
            return
        fused = [joined(each) for each in members if each[1:]]
        yield f"{who} fused {'; '.join(fused)}."
        if alone := [each[0] for each in members if not each[1:]]:
            yield f"It kept {joined(alone)} {'each on its own' if alone[1:] else 'on its own'}."


def _about_rule(analysis: Analysis) -> Iterator[str]:
    rule = cut_rule(analysis)
    if rule == "tests":
        if analysis.clusters.nunique() > 1:
            yield "This is the simplest grouping that the replicates do not contradict."
            if len(analysis.clusters) > 2:
                yield "It need not agree with the tests of pairs, which are the ones to quote."
    elif rule == "cv":
        yield (
            "This is the simplest grouping that predicts held-out observations about as well as "
            "any. It is a choice by prediction error, not a significance test: groups that fused "
            "may still differ, and groups that were kept apart need not differ significantly."
        )
    else:
        yield "This is not a significance test: a tree can be cut into clusters even from noise."
        if analysis.anova is not None and analysis.settings.min_size is None:
            yield f"To choose the clusters by tests, give {option('cut', 'auto')}."


def _group_table(analysis: Analysis) -> Table:
    columns = [
        Column("leaf", "Group"),
        Column("cluster", "Cluster", whole),
        Column("n", "Observations", whole),
    ]
    leaves, tree = analysis.leaves, analysis.tree
    known = TreeTraits(tree)
    for column in known.columns[:_MOST_TABLED_TRAITS]:
        name = tree.trait_names[column]
        if isinstance(trait := known.column(column, np.arange(tree.n_leaves)), Levels):
            leaves[f"{name}_level"] = trait.commonest()
            columns.append(Column(f"{name}_level", trait.name))
            continue
        leaves[f"{name}_mean"] = trait.values
        columns.append(Column(f"{name}_mean", f"Mean {known.fitted_name(column)}", rounded))
        columns.append(Column(f"{name}_standard_error", "Standard error", rounded))
        if f"{name}_letters" in leaves and len(leaves) <= MOST_LETTERED_GROUPS:
            columns.append(Column(f"{name}_letters", "Letters"))
    as_drawn = leaves.iloc[tree.order[::-1]]
    return Table.of(as_drawn.reset_index(), columns)


def _has_figure(analysis: Analysis) -> bool:
    n_panels = len(TreeTraits(analysis.tree).numeric)
    return len(analysis.clusters) <= _MOST_MEANS and 0 < n_panels <= _MOST_PANELS


def _figures(analysis: Analysis, style: Mapping[str, Any]) -> Iterator[tuple[str, Axes]]:
    if _has_figure(analysis):
        own = {"colors": style["cluster_colors"], "size_mm": style["size_mm"]}
        yield "means", plot.means(analysis.tree, **analysis.results.drawn_cut, **own, ax=Figure())


def _sections(analysis: Analysis) -> Iterator[Section]:
    if not (compares_groups(analysis) or _has_figure(analysis)):
        return
    blocks = (
        Listing(_group_table(analysis), "The groups' means", "leaves.csv", is_narrow=False),
        Picture(
            "means",
            "Each group's mean and its interval",
            "Each group's mean with its 95% confidence interval, coloured by cluster.",
        ),
    )
    validation = Picture(
        "cross_validation",
        "The cross-validation error against lambda",
        "The error with which each cut predicts observations that were left out of the fit. "
        "The run uses the simplest cut whose error is within one standard error of the least.",
    )
    shown = (*blocks, validation) if cut_rule(analysis) == "cv" else blocks
    yield Section(anchor="groups", link="Groups", title="Groups", after="tree", blocks=shown)


SHOWN = Shown(opening=_opening, figures=_figures, sections=_sections)
