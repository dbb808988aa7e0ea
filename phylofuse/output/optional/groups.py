"""What a run's report says about groups of replicates: their means, and which of them fused."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from phylofuse import plot
from phylofuse.comparison.support import resamples_replicates
from phylofuse.errors import counted, option
from phylofuse.output.optional import Shown
from phylofuse.output.report.blocks import Listing, Picture, Section
from phylofuse.output.report.summary import Place
from phylofuse.output.report.tables import Column, Table
from phylofuse.output.report.wording import joined, whole
from phylofuse.solver.methods import can_cross_validate
from phylofuse.taxonomy.ranks import RANKS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from phylofuse.analysis.result import Analysis

_MOST_NAMED_GROUPS = 30
_MOST_MEANS, _MOST_PANELS = 100, 6
_MOST_TABLED_TRAITS = 4


def compares_groups(analysis: Analysis) -> bool:
    """Tell whether the run's finding is which groups of replicates belong together."""
    tree, options = analysis.tree, analysis.settings
    if analysis.cross_validation:
        return True
    if tree.standard_errors is None or (options.cut is None and not analysis.results.cut_rank):
        return False
    are_few_treatments = options.by not in RANKS and tree.n_leaves <= _MOST_NAMED_GROUPS
    return analysis.scores.empty or (are_few_treatments and resamples_replicates(tree.sizes))


def _opening(analysis: Analysis) -> Iterator[tuple[Place, list[str]]]:
    if compares_groups(analysis):
        clusters = counted(analysis.clusters.nunique(), "cluster")
        yield Place.VERDICT, [f"The {whole(len(analysis.clusters))} groups form {clusters}."]
        yield Place.FINDINGS, [*_about_groups(analysis)]


def _about_groups(analysis: Analysis) -> Iterator[str]:
    clusters = analysis.clusters
    members = [list(map(str, each.index)) for _, each in clusters.groupby(clusters.to_numpy())]
    fused = [joined(each) for each in members if each[1:]]
    alone = [each[0] for each in members if not each[1:]]
    who = "Cross-validation" if analysis.cross_validation else "The cut that you asked for"
    if rank := analysis.results.cut_rank:
        who = f"The best cut for {rank}"
    if not fused:
        yield f"{who} fused no groups: each keeps its own mean."
    elif len(members) == 1:
        yield f"{who} fused all {whole(len(clusters))} groups, so they share one mean."
    elif len(clusters) > _MOST_NAMED_GROUPS:
        yield (
            f"{who} fused the {whole(len(clusters))} groups into "
            f"{counted(len(members), 'cluster')}, which leaves.csv lists."
        )
    else:
        yield f"{who} fused {'; '.join(fused)}."
        if alone:
            yield f"It kept {joined(alone)} {'each on its own' if alone[1:] else 'on its own'}."
    if analysis.cross_validation:
        yield (
            "This is the simplest grouping that predicts held-out observations about as well as "
            "any. It is a choice by prediction error, not a significance test: groups that fused "
            "may still differ, and groups that were kept apart need not differ significantly."
        )
    else:
        yield "This is not a significance test: a tree can be cut into clusters even from noise."
        if can_cross_validate(analysis.settings.tree):
            yield f"To choose the clusters by prediction error, give {option('cut', 'cv')}."


def _group_table(analysis: Analysis) -> Table:
    columns = [
        Column("leaf", "Group"),
        Column("cluster", "Cluster", whole),
        Column("n", "Observations", whole),
    ]
    for name in analysis.tree.trait_names[:_MOST_TABLED_TRAITS]:
        columns.append(Column(f"{name}_mean", f"Mean {name}", _rounded))
        columns.append(Column(f"{name}_standard_error", "Standard error", _rounded))
    as_drawn = analysis.leaves.iloc[analysis.tree.order[::-1]]
    return Table.of(as_drawn.reset_index(), columns)


def _rounded(value: float) -> str:
    return whole(value) if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"


def _has_figure(analysis: Analysis) -> bool:
    return len(analysis.clusters) <= _MOST_MEANS and len(analysis.settings.traits) <= _MOST_PANELS


def _figures(analysis: Analysis, _: Mapping[str, Any]) -> Iterator[tuple[str, Axes]]:
    if _has_figure(analysis):
        yield (
            "means",
            plot.means(analysis.tree, n_clusters=analysis.clusters.nunique(), ax=Figure()),
        )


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
        Picture(
            "cross_validation",
            "The cross-validation error against lambda",
            "The error with which each cut predicts observations that were left out of the fit. "
            "The run uses the simplest cut whose error is within one standard error of the least.",
        ),
    )
    yield Section(anchor="groups", link="Groups", title="Groups", after="tree", blocks=blocks)


SHOWN = Shown(opening=_opening, figures=_figures, sections=_sections)
