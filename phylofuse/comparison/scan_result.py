"""What a scan found, as tables and as files."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from phylofuse.comparison.search import FUSED, Candidate, Search
from phylofuse.files import PathLike, atomic_folder
from phylofuse.spreadsheet import csv_text
from phylofuse.traits.table import TraitTable
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.version import __version__


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Scan:
    """The result of `scan`.

    Attributes
    ----------
    table : TraitTable
        The input.
    candidates : DataFrame
        A row per rank and tree, by the score on the choosing half: `rank`, `method`, `traits`,
        `alpha` (one per trait), `consensus`, `n_leaves`, `choosing_ari`, `n_clusters`,
        `held_out_ari` and `comparable`, which is False for a sparse trait on its own leaves.
    held_out : DataFrame
        The same but for `comparable`, with the choice of each method at each rank.
    trees : dict
        By rank, the fused-ANOVA tree that was chosen, carrying its lineage.
    options : dict
        The arguments that were used, and the traits that were `compared` and `logged`.
    left_out : dict
        Rows by the reason that they were left out.
    notes : tuple of str
        What was done with sparse traits, logarithms and ranks without a score.
    """

    table: TraitTable
    candidates: pd.DataFrame
    held_out: pd.DataFrame
    trees: dict[str, FusionTree]
    options: dict[str, Any]
    left_out: dict[str, int]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        lines = []
        for rank, choices in self.held_out.groupby("rank", sort=False):
            lines += [f"{rank} ({choices['n_leaves'].iloc[0]:,} leaves), ARI on the held-out half"]
            lines += [_line(row, row["method"]) for _, row in choices.iterrows()]
            rows = self.candidates.query("rank == @rank and method == @FUSED and comparable")
            alone = rows[rows["consensus"] == ""].drop_duplicates("traits").head()
            lines += [_line(row, "alone") for _, row in alone.iterrows()] + [""]
        lines += [f"Left out, {reason}: {rows:,}" for reason, rows in self.left_out.items()]
        return "\n".join([*lines, *self.notes]).rstrip()

    def save(self, folder: PathLike, *, command: str | None = None) -> None:
        """Write candidates.csv, held_out.csv and scan.json, which records `command`."""
        texts = {
            "candidates.csv": csv_text(self.candidates),
            "held_out.csv": csv_text(self.held_out),
            "scan.json": json.dumps(self._record(command), indent=2, default=str) + "\n",
        }
        with atomic_folder(folder) as scratch:
            for name, text in texts.items():
                (scratch / name).write_text(text, encoding="utf-8")

    def _record(self, command: str | None) -> dict[str, Any]:
        table = self.table
        return {
            "version": __version__,
            "command": command,
            "input": {"path": table.path, "sha256": table.checksum, "source": table.source},
            "options": self.options,
            "left_out": self.left_out,
            "notes": [*table.notes, *self.notes],
        }


def ranking(searches: Sequence[Search]) -> pd.DataFrame:
    """Tabulate searches at the ranks of the first, which alone is on the common leaves."""
    rows = [
        {**_row(search, candidate, rank), "comparable": search is searches[0]}
        for rank in searches[0].splits
        for search in searches
        if rank in search.splits
        for candidate in search.ranked(search.outcomes, rank)
    ]
    return pd.DataFrame(rows)


def _row(search: Search, candidate: Candidate, rank: str) -> dict[str, Any]:
    split = search.splits[rank]
    alphas = [alpha for _, alpha in candidate.parts] if candidate.method == FUSED else []
    return {
        "rank": rank,
        "method": candidate.method,
        "traits": " + ".join(candidate.traits),
        "alpha": ", ".join(f"{alpha:g}" for alpha in alphas),
        "consensus": candidate.consensus,
        "n_leaves": split.choosing.n_leaves + split.held_out.n_leaves,
        **search.outcomes[candidate][rank]._asdict(),
    }


def _line(row: pd.Series, heading: str) -> str:
    settings = "".join(f"; {name} {row[name]}" for name in ("alpha", "consensus") if row[name])
    return f"  {heading:<8}{row['held_out_ari']:6.3f}  {row['traits']}{settings}"
