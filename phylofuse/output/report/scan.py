"""The report of a scan."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from phylofuse.comparison.scores import ari_curve
from phylofuse.comparison.taxa import compare_taxa, misplaced_leaves
from phylofuse.output.report.methods import scan_methods
from phylofuse.output.report.page import common_content, python_call
from phylofuse.output.report.render import render
from phylofuse.output.report.scan_summary import (
    chosen_tree,
    leading_rank,
    summarise_scan,
)
from phylofuse.output.report.tables import Column, Table, TaxaOfRank
from phylofuse.output.report.verdicts import described_tests
from phylofuse.output.report.viewer import viewer_data
from phylofuse.output.report.wording import heading, leaf_kind, p_value, score, whole
from phylofuse.search.chosen import NOTABLE_LOSS
from phylofuse.search.result import ScanOptions

if TYPE_CHECKING:
    from phylofuse.search.result import Scan

_RANK, _LEAVES = Column("rank", "Scored against"), Column("n_leaves", "Leaves", whole)
_CHANCE = (Column("chance_limit", "Chance limit", score), Column("p_value", "p", p_value))
_OUTCOME = (
    Column("held_out_ari", "ARI, held-out half", score, is_main=True),
    Column("choosing_ari", "ARI, choosing half", score),
    Column("n_clusters", "Clusters", whole),
)
_TRAITS, _ALPHA = Column("traits", "Traits"), Column("alpha", "Alpha")
_CHOICES = (
    *(_RANK, Column("method", "Method"), _TRAITS, _ALPHA, Column("consensus", "Consensus")),
    *(Column("metric", "Metric"), Column("n_neighbors", "Neighbours", whole), *_OUTCOME),
)
_CATEGORY_WEIGHT = Column("category_weight", "Weight of categories, if not 1", "{:g}".format)
_IMPORTANCE = (
    Column("trait", "Trait left out"),
    Column("held_out_ari_without", "ARI without it, held-out half", score, is_main=True),
    Column("loss", "Loss", score),
)
_OVER_ALL_SPLITS = (
    Column("mean_loss", "Mean loss, all splits", score),
    Column("n_splits_with_loss", f"Splits that lose {NOTABLE_LOSS}", whole),
)
_STRICT = (
    *(_RANK, Column("best_ari", "Best ARI", score)),
    *(Column("strict_chance_ari", "Strict chance", score), Column("strict_p_value", "p", p_value)),
    Column("strict_null", "The strict test"),
)
_ALONE = (Column("traits", "Trait"), _ALPHA, *_OUTCOME, _LEAVES)
_ARGUMENTS = ("by", "where", "log", "ranks", "alphas", "against", "unit", "n_repeats", "seed")
_OVER_SPLITS = (
    _RANK,
    Column("method", "Method"),
    Column("mean_held_out_ari", "Mean ARI, held-out halves", score, is_main=True),
    Column("sd_held_out_ari", "Standard deviation", score),
)
_SPARSE = (
    Column("trait", "Sparse trait"),
    Column("held_out_ari", "Its ARI, held-out half", score, is_main=True),
    Column("p_value", "p", p_value),
    Column("leader_held_out_ari", "The leading trait's", score, is_main=True),
    Column("n_leaves", "Leaves with both", whole),
)


def scan_report(scan: Scan, picture: str, command: str | None, rebuilds: Mapping[str, str]) -> str:
    """Return the page of a scan; without `command`, it shows the Python call that repeats it."""
    options, choices, ours = scan.settings, scan.held_out, scan.best.set_index("rank")
    by_method = choices.pivot(index="rank", columns="method", values="mean_held_out_ari")
    by_method = by_method.reindex(ours.index)
    rank, alone = leading_rank(scan), scan.single_traits
    named = choices.assign(method=choices["method"].map(heading))
    methods = [Column(name, heading(name), score) for name in choices["method"].unique()]
    strict = scan.strict[scan.strict["strict_allows_for"] != "chance"].reset_index()
    notes = (*scan.table.notes, *scan.notes)
    of_choices = (*_CHOICES, _CATEGORY_WEIGHT) if options.categories else _CHOICES
    return render(
        "scan.html",
        **common_content(scan.table, options, scan.trees[rank].n_leaves, scan.left_out, notes),
        **_about_tree(scan, rank, int(ours["n_clusters"][rank])),
        title="Which traits follow the taxonomy?",
        summary=summarise_scan(scan),
        by_method=Table.of(
            by_method.join(ours[["n_leaves", "chance_limit", "p_value"]]).reset_index(),
            [_RANK, *methods, *_CHANCE, _LEAVES],
        ),
        strict=Table.of(strict.assign(strict_null=described_tests(strict)), _STRICT),
        pictures={"tree": picture},
        best_choices=Table.of(
            scan.best.assign(method=scan.best["method"].map(heading)).replace("", None), of_choices
        ),
        all_choices=Table.of(named.replace("", None), of_choices),
        rebuilds=rebuilds,
        learned=[name for name in ours.index if name not in rebuilds],
        importance={
            name: Table.of(rows, _IMPORTANCE + _OVER_ALL_SPLITS * (options.n_repeats > 1))
            for name, rows in scan.importance.groupby("rank")
        },
        n_splits=options.n_repeats,
        over_splits=Table.of(named, _OVER_SPLITS),
        traits={
            name: [Table.of(rows[rows["comparable"] == each], _ALONE) for each in (True, False)]
            for name, rows in alone.groupby("rank", sort=False)
        },
        beside_leader={
            name: Table.of(rows, _SPARSE) for name, rows in scan.sparse_traits.groupby("rank")
        },
        columns=options,
        open_rank=rank,
        chosen_tree=chosen_tree(scan, rank),
        methods=scan_methods(scan),
        command=command or python_call("scan", scan.table, _arguments(options)),
    )


def _arguments(options: ScanOptions) -> dict[str, Any]:
    # Naming the traits would force the sparse ones into the comparison.
    traits = options.traits if options.traits == options.compared else None
    arguments = {name: getattr(options, name) for name in _ARGUMENTS}
    return {"traits": traits, "exclude": options.exclude or None, **arguments}


def _about_tree(scan: Scan, rank: str, n_clusters: int) -> dict[str, Any]:
    tree, ranks = scan.best_trees[rank], [] if rank in scan.settings.against else [rank]
    taxa, misplaced = compare_taxa(tree, ranks=ranks), misplaced_leaves(tree, ranks=ranks)
    return {
        "n_clusters": n_clusters,
        "viewer": viewer_data(
            tree,
            ari_curve(tree),
            n_clusters=n_clusters,
            color_by=rank,
            by=leaf_kind(scan.settings.by),
        ),
        "taxa": [
            TaxaOfRank.of(each, leaf_kind(scan.settings.by), taxa, misplaced) for each in ranks
        ],
    }
