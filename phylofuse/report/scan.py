"""The report of a scan."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any

import pandas as pd
from matplotlib.figure import Figure

from phylofuse.comparison.curve import ari_curve
from phylofuse.comparison.taxa import compare_taxa, misplaced_leaves
from phylofuse.plot import files
from phylofuse.report.methods import scan_methods
from phylofuse.report.page import common_content, picture, python_call
from phylofuse.report.render import render
from phylofuse.report.summary import RESEMBLANCE, Summary, against, follows, other_winners
from phylofuse.report.tables import Column, Table, TaxaOfRank
from phylofuse.report.viewer import viewer_data
from phylofuse.report.wording import joined, score, whole

if TYPE_CHECKING:
    from phylofuse.comparison.scan_result import Scan

_DPI = 200
_METHOD_NAMES = {
    "fused": "Fused ANOVA",
    "ward": "Ward",
    "single": "Single linkage",
    "uniform": "Uniform weights",
}
_RANK, _LEAVES = Column("rank", "Rank"), Column("n_leaves", "Leaves", whole)
_BY_METHOD = (
    _RANK,
    *(Column(method, name, score, is_main=True) for method, name in _METHOD_NAMES.items()),
    _LEAVES,
)
_OUTCOME = (
    Column("held_out_ari", "ARI, held-out half", score, is_main=True),
    Column("choosing_ari", "ARI, choosing half", score),
    Column("n_clusters", "Clusters", whole),
)
_TRAITS, _ALPHA = Column("traits", "Traits"), Column("alpha", "Alpha")
_OUR_CHOICES = (_RANK, _TRAITS, _ALPHA, Column("consensus", "Consensus"), *_OUTCOME)
_OTHER_CHOICES = (_RANK, Column("method", "Method"), _TRAITS, *_OUTCOME)
_ALONE = (Column("traits", "Trait"), _ALPHA, *_OUTCOME, _LEAVES)
_ARGUMENTS = ("by", "where", "log", "ranks", "alphas", "n_repeats", "seed")
_OVER_SPLITS = (
    _RANK,
    Column("method", "Method"),
    Column("mean_held_out_ari", "Mean ARI, held-out halves", score, is_main=True),
    Column("sd_held_out_ari", "Standard deviation", score),
)
_CAUTION = (
    "Within a rank, held-out scores are not flattered by the search. But they carry no p-value: "
    "with few leaves another random split may give other winners, and a small difference means "
    "little."
)


def scan_report(scan: Scan, command: str | None = None) -> str:
    """Return the page of a scan; without `command`, it shows the Python call that repeats it."""
    options, choices = scan.options, scan.held_out
    ours = choices[choices["method"] == "fused"].set_index("rank")
    by_method = choices.pivot(index="rank", columns="method", values="held_out_ari")
    by_method = by_method.reindex(ours.index)
    rank, alone = str(ours["held_out_ari"].idxmax()), _single_traits(scan.candidates)
    named = choices.replace({"method": _METHOD_NAMES})
    notes = (*scan.table.notes, *scan.notes)
    return render(
        "scan.html",
        **common_content(scan.table, options, scan.trees[rank].n_leaves, scan.left_out, notes),
        **_about_tree(scan, rank, int(ours["n_clusters"][rank])),
        title="Which traits follow the taxonomy?",
        summary=_summarise(scan, by_method, alone, rank),
        by_method=Table.of(by_method.join(ours["n_leaves"]).reset_index(), _BY_METHOD),
        our_choices=Table.of(ours.reset_index(), _OUR_CHOICES),
        other_choices=Table.of(named[choices["method"] != "fused"], _OTHER_CHOICES),
        n_splits=options["n_repeats"],
        over_splits=Table.of(named, _OVER_SPLITS),
        traits={
            name: [Table.of(rows[rows["comparable"] == each], _ALONE) for each in (True, False)]
            for name, rows in alone.groupby("rank", sort=False)
        },
        open_rank=rank,
        chosen_traits=ours["traits"][rank],
        methods=scan_methods(scan),
        command=command or python_call("scan", scan.table, _arguments(options)),
    )


def _single_traits(candidates: pd.DataFrame) -> pd.DataFrame:
    """Keep each trait at the alpha that leads on the choosing half, by which they are sorted."""
    alone = candidates[(candidates["method"] == "fused") & (candidates["consensus"] == "")]
    return alone.drop_duplicates(["rank", "traits"])


def _arguments(options: dict[str, Any]) -> dict[str, Any]:
    # Naming the traits would force the sparse ones into the comparison.
    traits = options["traits"] if options["traits"] == options["compared"] else None
    return {"traits": traits, **{name: options[name] for name in _ARGUMENTS}}


def _about_tree(scan: Scan, rank: str, n_clusters: int) -> dict[str, Any]:
    tree, png = scan.trees[rank], io.BytesIO()
    figure = Figure()
    tree.plot(color_by=rank, n_clusters=n_clusters, ax=figure)
    files.render(figure, png, ".png", _DPI)
    taxa, misplaced = compare_taxa(tree, ranks=rank), misplaced_leaves(tree, ranks=rank)
    return {
        "pictures": {"tree": picture(png.getvalue())},
        "n_clusters": n_clusters,
        "viewer": viewer_data(
            tree,
            ari_curve(tree),
            n_clusters=n_clusters,
            color_by=rank,
            by=scan.options["by"],
            logged=scan.options["logged"],
        ),
        "taxa": [TaxaOfRank.of(rank, scan.options["by"], taxa, misplaced)],
    }


def _summarise(scan: Scan, by_method: pd.DataFrame, alone: pd.DataFrame, rank: str) -> Summary:
    at_rank = scan.held_out[scan.held_out["rank"] == rank].set_index("method")
    aris, choice = by_method["fused"], at_rank.loc["fused"].to_dict()
    chosen = (
        f"For {rank}, the scan chose {choice['traits']}. It chose on half of the "
        f"{whole(choice['n_leaves'])} leaves, where the adjusted Rand index (ARI) is "
        f"{score(choice['choosing_ari'])}; on the held-out half it is {score(aris[rank])}. "
        "A perfect match gives 1 and a random grouping about 0."
    )
    leader = alone[(alone["rank"] == rank) & alone["comparable"]].iloc[0]
    if leader["traits"] != choice["traits"]:
        chosen += (
            f" The leading single trait is {leader['traits']}, with "
            f"{score(leader['held_out_ari'])} on the held-out half."
        )
    elsewhere = [f"{score(ari)} for {other}" for other, ari in aris.drop(index=rank).items()]
    others = [f"The choices for the other ranks score {joined(elsewhere)}."] if elsewhere else []
    comparison = against(aris, by_method["ward"], rank)
    others.append(f"Ward's clustering, free to choose its own traits and cut, {comparison}.")
    others.append(other_winners(aris[rank], by_method, rank))
    paragraphs = [chosen, " ".join(filter(None, others))]
    if (n_splits := scan.options["n_repeats"]) > 1:
        means = at_rank["mean_held_out_ari"]
        paragraphs.append(
            f"Those figures are from the first of {n_splits} random splits. Over all of them, the "
            f"held-out ARI for {rank} averages {score(means['fused'])} (standard deviation "
            f"{score(choice['sd_held_out_ari'])}), and Ward's {score(means['ward'])}."
        )
    return Summary(
        f"On held-out leaves, the chosen tree {follows(aris[rank], rank, len(aris))}.",
        paragraphs,
        f"{_CAUTION} {RESEMBLANCE}",
    )
