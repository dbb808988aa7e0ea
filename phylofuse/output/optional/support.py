"""What a run's report says about how sure each cluster is."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import pandas as pd

from phylofuse.analysis.optional.support import is_tested_by_anova
from phylofuse.comparison.chance import SIGNIFICANCE
from phylofuse.comparison.support import STABLE, resamples_replicates
from phylofuse.errors import counted
from phylofuse.output.optional import Shown
from phylofuse.output.report.blocks import Listing, Section
from phylofuse.output.report.summary import Place
from phylofuse.output.report.tables import MOST_ROWS, Column, Table
from phylofuse.output.report.wording import joined, p_value, score, whole

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis

_MOST_NAMED_MEMBERS = 3
_LUMP = 0.75  # of the leaves; such a cluster shares most of them with its match in any refit
_SUPPORT = (
    Column("cluster", "Cluster", whole),
    Column("n_leaves", "Leaves", whole),
    Column("members", "Holds"),
    Column("support", "Support", score, is_main=True),
    Column("stable", "Stable?"),
)


def _opening(analysis: Analysis) -> Iterator[tuple[Place, Iterable[str]]]:
    yield Place.SUPPORT, _about_support(analysis)
    if len(verdicts := analysis.tables.get("cluster_stability", pd.DataFrame())) > 1:
        count = int(verdicts["is_stable"].sum())
        stable = f"{whole(count) if count else 'None'} of the {whole(len(verdicts))} clusters"
        yield Place.BRIEF, [f"{stable} {'are' if count > 1 else 'is'} stable under resampling."]


def _about_support(analysis: Analysis) -> Iterator[str]:
    support = analysis.tables["cluster_support"].set_index("cluster")["support"]
    if len(support) == 1:
        yield "There is only one cluster, so its support of 1 says nothing."
        return
    yield (
        f"The tree was fitted again {counted(analysis.settings.support, 'time')}, to "
        f"{_drawn(analysis)}. A support of 1 means that a cluster came back unchanged every time."
    )
    if (verdicts := analysis.tables.get("cluster_stability")) is None:
        return  # an earlier release did not test for groups
    is_stable, p = verdicts.set_index("cluster")["is_stable"], verdicts["one_group_p_value"][0]
    found = "differences between the leaves" if is_tested_by_anova(analysis) else "separate groups"
    if not p <= SIGNIFICANCE:  # NaN if nothing varies
        yield (
            f"Of the {whole(len(support))} clusters, none is stable, because a test found no "
            f"clear {found} (p = {p_value(p)}). Clusters cut from noise can have a high support."
        )
        return
    shares, n_stable = analysis.clusters.value_counts(normalize=True), int(is_stable.sum())
    yield (
        f"A test found {found} (p = {p_value(p)}), so {STABLE} or more counts as stable. Of the "
        f"{whole(len(support))} clusters, {whole(n_stable) if n_stable else 'none'} "
        f"{'are' if n_stable > 1 else 'is'} stable."
    )
    largest = shares.index[0]
    if shares.max() > _LUMP and is_stable[largest] and len(support) > 2:
        yield (
            f"Cluster {largest} holds {shares.max():.0%} of the leaves, and so large a "
            "cluster can be stable even in random data."
        )


def _cluster_table(analysis: Analysis) -> Table:
    """Return each cluster's support, the largest cluster first."""
    table = analysis.tables["cluster_support"].sort_values(
        "n_leaves", ascending=False, kind="stable"
    )
    verdicts = analysis.tables["cluster_stability"]["is_stable"]
    table = table.assign(stable=verdicts.map({True: "yes", False: "no"}))
    lineage, clusters = analysis.tree.lineage, analysis.clusters
    has_taxa = lineage is not None and analysis.color_by in lineage
    taxa = lineage[analysis.color_by].to_numpy() if lineage is not None and has_taxa else None
    leaves = pd.Series(taxa, clusters.index, dtype=object)
    places = leaves.groupby(clusters.to_numpy()).indices
    members = [_members(leaves.iloc[places[each]]) for each in table["cluster"][:MOST_ROWS]]
    return Table.of(table.assign(members=pd.Series(members, table.index[:MOST_ROWS])), _SUPPORT)


def _members(taxon_of_leaf: pd.Series) -> str:
    """Name a few leaves, or else the commonest taxon."""
    names, counts = taxon_of_leaf.index, taxon_of_leaf.value_counts()
    if len(names) <= _MOST_NAMED_MEMBERS:
        return joined(map(str, names))
    if counts.empty:
        return f"{names[0]}, {names[1]} and {whole(len(names) - 2)} more"
    return f"{counts.iloc[0] / len(names):.0%} {counts.index[0]}"


def _drawn(analysis: Analysis) -> str:
    has_replicates = resamples_replicates(analysis.tree.sizes)
    return "resampled replicates" if has_replicates else "random halves of the leaves"


def _sections(analysis: Analysis) -> Iterator[Section]:
    small = (
        " A cluster of one leaf reaches only about 0.5, and a cluster of two about 0.75, because a "
        "random half often misses them."
    )
    blocks = (
        f"The tree was fitted again to {_drawn(analysis)}, and each cluster was matched with the "
        "most similar new one. Support is their mean overlap: the leaves that are in both, divided "
        "by the leaves that are in either.",
        "Well separated clusters come out near 1. Clusters cut from random numbers average 0.4 to "
        "0.7. Some go higher, especially a cluster that holds most of the leaves."
        + ("" if resamples_replicates(analysis.tree.sizes) else small),
        f"A cluster is therefore called stable only if its support is {STABLE} or more, and a test "
        "finds that the leaves are not all one group. cluster_stability.csv has its p-value.",
        Listing(_cluster_table(analysis), "The support of each cluster", "cluster_support.csv"),
    )
    yield Section(anchor="support", link="Support", title="Support", after="scores", blocks=blocks)


def _methods(analysis: Analysis) -> Iterator[str]:
    has_replicates = resamples_replicates(analysis.tree.sizes)
    drawn = "bootstrap samples of each leaf's observations" if has_replicates else _drawn(analysis)
    yield (
        "A cluster's support is its mean Jaccard index with the most similar cluster, in trees "
        f"fitted to {analysis.settings.support:,} {drawn} and cut into as many clusters."
    )
    if not has_replicates:
        yield "A cluster with no leaf in a half scored 0 for that half."
    test = "a test against simulated leaves without groups found separate groups"
    if is_tested_by_anova(analysis):
        test = "the analysis of variance found that the leaves' means differ"
    yield (
        f"A cluster was called stable if its support was at least {STABLE}, and {test} "
        f"(p at most {SIGNIFICANCE})."
    )


SHOWN = Shown(
    opening=_opening,
    sections=_sections,
    methods=_methods,
)
