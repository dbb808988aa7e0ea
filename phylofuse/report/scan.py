"""The report of a scan."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any

import pandas as pd
from matplotlib.figure import Figure

from phylofuse.comparison.curve import ari_curve
from phylofuse.comparison.taxa import compare_taxa, misplaced_leaves
from phylofuse.plot import files
from phylofuse.plot.dendrogram import draw_tree
from phylofuse.report.methods import scan_methods
from phylofuse.report.page import common_content, picture, python_call
from phylofuse.report.render import render
from phylofuse.report.summary import RESEMBLANCE, Summary, against, follows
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
_OUTCOME = (
    Column("held_out_ari", "ARI, held-out half", score, is_main=True),
    Column("choosing_ari", "ARI, choosing half", score),
    Column("n_clusters", "Clusters", whole),
    Column("n_leaves", "Leaves", whole),
    Column("alpha", "Alpha"),
)
_CHOICES = (
    Column("rank", "Rank"),
    Column("method", "Method"),
    *_OUTCOME,
    Column("traits", "Traits"),
    Column("consensus", "Consensus"),
)
_TRAITS = (Column("traits", "Trait"), *_OUTCOME)
_ARGUMENTS = ("by", "where", "log", "ranks", "alphas", "seed")
_CAUTION = (
    "Within a rank, held-out scores are not flattered by the search. But they come from one random "
    "split and carry no p-value: with few leaves another seed may give other winners, and a small "
    "difference means little."
)


def scan_report(scan: Scan, command: str | None = None) -> str:
    """Return the page of a scan; without `command`, it shows the Python call that repeats it."""
    options, candidates = scan.options, scan.candidates
    ours = scan.held_out[scan.held_out["method"] == "fused"].set_index("rank")
    rank = str(ours["held_out_ari"].idxmax())
    # In order of the choosing half, so each trait keeps the alpha that it would be given.
    alone = candidates[(candidates["method"] == "fused") & (candidates["consensus"] == "")]
    alone = alone.drop_duplicates(["rank", "traits"])
    # Naming the traits would force the sparse ones into the comparison.
    traits = options["traits"] if options["traits"] == options["compared"] else None
    arguments = {"traits": traits, **{name: options[name] for name in _ARGUMENTS}}
    notes = (*scan.table.notes, *scan.notes)
    return render(
        "scan.html",
        **common_content(scan.table, options, scan.trees[rank].n_leaves, scan.left_out, notes),
        **_about_tree(scan, rank, int(ours["n_clusters"][rank])),
        title="Which traits follow the taxonomy?",
        summary=_summarise(scan.held_out, ours, alone, rank),
        choices=Table.of(scan.held_out.replace({"method": _METHOD_NAMES}), _CHOICES),
        traits={
            name: [Table.of(rows[rows["comparable"] == each], _TRAITS) for each in (True, False)]
            for name, rows in alone.groupby("rank", sort=False)
        },
        open_rank=rank,
        chosen_traits=ours["traits"][rank],
        methods=scan_methods(scan),
        command=command or python_call("scan", scan.table, arguments),
    )


def _about_tree(scan: Scan, rank: str, n_clusters: int) -> dict[str, Any]:
    tree, png = scan.trees[rank], io.BytesIO()
    figure = Figure()
    draw_tree(tree, rank, n_clusters, figure)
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
        "taxa": [TaxaOfRank.of(rank, taxa, misplaced)],
    }


def _summarise(
    held_out: pd.DataFrame, ours: pd.DataFrame, alone: pd.DataFrame, rank: str
) -> Summary:
    aris, choice = ours["held_out_ari"], ours.loc[rank].to_dict()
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
    others = f"The choices for the other ranks score {joined(elsewhere)}. " if elsewhere else ""
    ward = held_out[held_out["method"] == "ward"].set_index("rank")["held_out_ari"]
    if pd.notna(ward.get(rank)):
        comparison = against(aris, ward, rank)
        others += f"Ward's clustering, free to choose its own traits and cut, {comparison}."
    return Summary(
        f"On held-out leaves, the chosen tree {follows(aris[rank], rank, len(aris))}.",
        [*filter(None, [chosen, others])],
        f"{_CAUTION} {RESEMBLANCE}",
    )
