"""The report of a run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from phylofuse.output.optional import shown_in
from phylofuse.output.optional.profiles import about_clusters
from phylofuse.output.report.blocks import Section
from phylofuse.output.report.methods import run_methods
from phylofuse.output.report.page import common_content
from phylofuse.output.report.render import render
from phylofuse.output.report.rivals import Rivals
from phylofuse.output.report.run_summary import summarise_run
from phylofuse.output.report.summary import Place, Summary
from phylofuse.output.report.tables import Column, Table, TaxaOfRank
from phylofuse.output.report.verdicts import best_rank, described_tests, rank_scores
from phylofuse.output.report.viewer import viewer_data
from phylofuse.output.report.wording import joined, leaf_kind, p_value, score, whole
from phylofuse.output.run_colors import run_colors

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis

_MOST_TITLE_TRAITS = 3
_RANK = Column("rank", "Rank")
_SCORES = (
    _RANK,
    Column("best_ari", "Best ARI", score, is_main=True),
    Column("n_clusters", "Clusters", whole),
    Column("n_taxa", "Taxa", whole),
    Column("n_leaves", "Leaves", whole),
    Column("ari_at_n_taxa", "ARI at as many clusters as taxa", score),
    Column("ami", "AMI", score),
    Column("homogeneity", "Homogeneity", score),
    Column("completeness", "Completeness", score),
)
_AGAINST = Column("rank", "Scored against")
_TESTS = (
    _AGAINST,
    Column("best_ari", "Best ARI", score),
    Column("chance_ari", "By chance", score),
    Column("p_value", "p", p_value),
    Column("adjusted_p_value", "Adjusted p", p_value),
    Column("strict_chance_ari", "Strict chance", score),
    Column("strict_p_value", "Strict p", p_value),
    Column("strict_adjusted_p_value", "Strict, adjusted", p_value),
    Column("strict_null", "The strict test"),
)
_RENAMED = {"rank": "Column", "n_taxa": "Categories", "ari_at_n_taxa": "ARI at as many clusters"}
_CATEGORIES = [replace(each, title=_RENAMED.get(each.key, each.title)) for each in _SCORES]
_THIS_TREE = Column("best_ari", "This tree", score)
_ALPHAS = (
    Column("alpha", "Alpha", "{:g}".format),
    Column("choosing_ari", "Mean ARI, choosing half", score),
    Column("held_out_ari", "Mean ARI, held-out half", score, is_main=True),
)
_WITHOUT_RANK = (_AGAINST, Column("n_left_out", "Leaves without it", whole))


def run_report(analysis: Analysis, pictures: Mapping[str, str], command: str) -> str:
    """Return the page; `pictures` holds the run's figures, by the stem of their files."""
    options, titles = analysis.settings, analysis.tree.titles if analysis.has_tree else {}
    traits = [titles.get(name, name) for name in options.traits]
    is_brief = len(traits) <= _MOST_TITLE_TRAITS
    n_leaves, summary = analysis.fitted.n_leaves, summarise_run(analysis)
    return render(
        "run.html" if analysis.has_tree else "path.html",
        **common_content(analysis.table, options, n_leaves, analysis.left_out, analysis.notes),
        **(_about_tree(analysis, summary) if analysis.has_tree else {}),
        title=joined(traits) if is_brief else f"{traits[0]} and {len(traits) - 1} more traits",
        summary=summary,
        pictures=pictures,
        methods=run_methods(analysis),
        command=command,
    )


def _about_tree(analysis: Analysis, summary: Summary) -> dict[str, Any]:
    tree, options, scores = analysis.tree, analysis.settings, analysis.scores.reset_index()
    scored = scores.dropna(subset="best_ari")
    methods = [Column(name, title, score) for name, title in Rivals.of(analysis).headings().items()]
    is_rank = ~scored["rank"].isin(options.against)
    support = None if analysis.support is None else analysis.support.tolist()
    return {
        "sections": _sections(analysis, summary),
        "is_scored": len(scored) > 0,
        "scores": Table.of(scored[is_rank], _SCORES),
        "categories": Table.of(scored[~is_rank], _CATEGORIES),
        "tests": Table.of(scored.assign(strict_null=described_tests(scored)), _TESTS),
        "permutations": options.permutations,
        "baselines": Table.of(
            scored.join(analysis.baselines, on="rank"), [_AGAINST, _THIS_TREE, *methods]
        ),
        "alpha": analysis.alpha,
        "alpha_search": _alpha_table(analysis.alpha_search),
        "n_clusters": analysis.clusters.nunique(),
        "viewer": viewer_data(
            tree,
            analysis.curve,
            **analysis.results.drawn_cut,
            color_by=analysis.color_by,
            by=leaf_kind(options.by),
            cluster_support=support,
            colors=run_colors(analysis, analysis.saved_figure),
        ),
        "taxa": [
            TaxaOfRank.of(rank, leaf_kind(options.by), analysis.taxa, analysis.misplaced)
            for rank in scored["rank"][is_rank]
        ],
        "open_rank": best_rank(rank_scores(analysis)),
        "without_rank": Table.of(scores[scores["n_left_out"] > 0], _WITHOUT_RANK),
    }


def _sections(analysis: Analysis, summary: Summary) -> list[Section]:
    by_anchor: dict[str, Section] = {}
    for section in (each for shown in shown_in(analysis) for each in shown.sections(analysis)):
        before = by_anchor.get(section.anchor, replace(section, blocks=()))
        by_anchor[section.anchor] = replace(before, blocks=[*before.blocks, *section.blocks])
    in_a_table = list(about_clusters(analysis))
    for place, all_paragraphs in summary.sections.items():
        paragraphs = [each for each in all_paragraphs if each not in in_a_table]
        if place not in (Place.SCORES, Place.TAXA):  # which the template has
            after: Any = "tree" if place is Place.CLUSTERS else "taxa"
            names = {"anchor": place.anchor, "link": place.heading, "title": place.heading}
            own = by_anchor.get(place.anchor, Section(**names, after=after, blocks=()))
            by_anchor[place.anchor] = replace(own, blocks=[*paragraphs, *own.blocks])
    return sorted(by_anchor.values(), key=lambda each: each.anchor != Place.CLUSTERS.anchor)


def _alpha_table(search: pd.DataFrame | None) -> Table | None:
    if search is None:
        return None
    alphas = search["alpha"].str.split(",").str[0].map(float)  # the same for every trait
    means = search.groupby(alphas)[["choosing_ari", "held_out_ari"]].mean()
    return Table.of(means.reset_index(), _ALPHAS)
