"""What a notebook shows for a table, a run and a scan. The template escapes the user's text."""

from __future__ import annotations

from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from phylofuse.errors import Notes, counted
from phylofuse.output.report.page import picture
from phylofuse.output.report.render import fragment
from phylofuse.output.report.run_summary import summarise_run
from phylofuse.output.report.scan_summary import leading_rank, summarise_scan
from phylofuse.output.report.tables import Column, Table
from phylofuse.output.report.wording import joined, p_value, score, whole
from phylofuse.plot.files import Drawing
from phylofuse.traits.overview import trait_row

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis
    from phylofuse.search.result import Scan
    from phylofuse.traits.table import TraitTable
    from phylofuse.tree.fusion_tree import FusionTree

_MOST_TRAITS, _BINS = 40, 16
_SMALL = {"size_mm": 140, "legend": "bottom"}
_FEW_LEAVES = 30
_RANK = Column("rank", "Scored against")
_RUN = (
    *(_RANK, Column("best_ari", "Best ARI", score), Column("n_clusters", "Clusters", whole)),
    *(Column("chance_ari", "By chance", score), Column("p_value", "p", p_value)),
    Column("strict_p_value", "Strict p", p_value),
)
_SCAN = (
    *(_RANK, Column("method", "Method"), Column("traits", "Traits")),
    *(Column("mean_held_out_ari", "Held-out ARI", score), Column("p_value", "p", p_value)),
)


def analysis_html(analysis: Analysis) -> str:
    content: dict[str, Any] = {"summary": summarise_run(analysis)}
    if analysis.has_tree:
        content["scores"] = Table.of(analysis.scores.dropna(subset="best_ari").reset_index(), _RUN)
        content["picture"] = _picture(analysis, analysis.tree)
    return fragment("notebook.html", **content)


def scan_html(scan: Scan) -> str:
    content: dict[str, Any] = {"scores": Table.of(scan.best, _SCAN)}
    if scan.best_trees:  # which a folder of release 0.1.0 lacks
        tree = scan.best_trees[rank := leading_rank(scan)]
        content |= {"summary": summarise_scan(scan), "picture": _picture(tree, tree, color_by=rank)}
    return fragment("notebook.html", **content)


def _picture(drawn: Analysis | FusionTree, tree: FusionTree, **options: Any) -> str:
    with Notes() as notes:  # showing a result is no time for warnings about the layout
        small: dict[str, Any] = _SMALL | {
            "tip_labels": None if tree.n_leaves <= _FEW_LEAVES else False
        }
        drawing = Drawing(drawn.plot(**small, **options, ax=Figure()))
        notes.messages.clear()
    return picture(drawing)


def table_html(table: TraitTable) -> str:
    kinds = table.kinds
    ranks = [f"{rank} ({taxa.nunique():,})" for rank, taxa in table.lineage.items()]
    size = f"{counted(len(table.traits), 'row')} and {counted(len(kinds), 'trait')}"
    traits = [
        (trait_row(table, name, kind), [] if name in table.blocks else _bars(table.cells(name)))
        for name, kind in islice(kinds.items(), _MOST_TRAITS)
    ]
    return fragment(
        "notebook.html",
        heading=f"A table of {size}{f', with the ranks {joined(ranks)}' if ranks else ''}.",
        citation=table.citation,
        traits=traits,
        n_more=len(kinds) - len(traits),
    )


def _bars(cells: pd.Series) -> list[float]:
    """Return the heights of a small histogram, from 0 to 1."""
    if not len(cells := cells.dropna()):
        return []
    if cells.dtype == float:
        counts = np.histogram(cells / (cells.abs().max() or 1), min(_BINS, cells.nunique()))[0]
    else:
        counts = cells.value_counts().head(_BINS).to_numpy()
    return (counts / counts.max()).tolist()
