"""What a run's report says about how sure each cluster is."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from phylofuse.comparison.support import STABLE, resamples_replicates
from phylofuse.errors import counted
from phylofuse.output.optional import Shown
from phylofuse.output.report.blocks import Listing, Section
from phylofuse.output.report.summary import Place
from phylofuse.output.report.tables import MOST_ROWS, Column, Table
from phylofuse.output.report.wording import joined, score, whole

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis

_MOST_NAMED_MEMBERS = 3
_LUMP = 0.75  # of the leaves; such a cluster shares most of them with its match in any refit
_SUPPORT = (
    Column("cluster", "Cluster", whole),
    Column("n_leaves", "Leaves", whole),
    Column("members", "Holds"),
    Column("support", "Support", score, is_main=True),
)


def _about_support(analysis: Analysis) -> Iterator[str]:
    support = analysis.tables["cluster_support"].set_index("cluster")["support"]
    if len(support) == 1:
        yield "There is only one cluster, so its support of 1 says nothing."
        return
    shares, is_stable = analysis.clusters.value_counts(normalize=True), support >= STABLE
    n_stable = int(is_stable.sum())
    yield (
        f"The tree was fitted again {counted(analysis.settings.support, 'time')}, to "
        f"{_drawn(analysis)}. A support of 1 means that a cluster came back unchanged every time, "
        f"and {STABLE} or more counts as stable. Of the {whole(len(support))} clusters, "
        f"{whole(n_stable) if n_stable else 'none'} {'are' if n_stable > 1 else 'is'} stable."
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
    lineage, clusters = analysis.tree.lineage, analysis.clusters
    has_taxa = lineage is not None and analysis.color_by in lineage
    taxa = lineage[analysis.color_by].to_numpy() if lineage is not None and has_taxa else None
    leaves = pd.Series(taxa, clusters.index, dtype=object).groupby(clusters.to_numpy())
    members = [_members(leaves.get_group(each)) for each in table["cluster"][:MOST_ROWS]]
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


SHOWN = Shown(
    opening=lambda analysis: [(Place.CHECKS, _about_support(analysis))],
    sections=_sections,
    methods=_methods,
)
