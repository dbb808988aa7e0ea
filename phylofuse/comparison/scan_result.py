"""What a scan found, as tables and as files."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from phylofuse.comparison.candidates import FUSED, Candidate
from phylofuse.comparison.split import Outcome
from phylofuse.errors import counted
from phylofuse.files import PathLike, atomic_folder
from phylofuse.spreadsheet import csv_text
from phylofuse.traits.table import TraitTable
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.version import __version__

_RECORD_FORMAT = 1
_TRAITS_SHOWN = 5


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Scan:
    """The result of `scan`. All but `by_split` describes the first split of the leaves.

    Attributes
    ----------
    table : TraitTable
        The input.
    candidates : DataFrame
        A row per rank and tree, the best on the choosing half first: `rank`, `method`, `traits`,
        `alpha` (one per trait), `consensus`, `n_leaves`, `choosing_ari`, `n_clusters`,
        `held_out_ari` and `comparable`, which is False for a sparse trait on its own leaves.
    held_out : DataFrame
        The choice of each method at each rank: the same columns but for `comparable`, then the
        `mean_held_out_ari` and `sd_held_out_ari` of that method's choices over all splits.
    by_split : DataFrame
        Those choices, numbered from 0 in a column `split`.
    trees : dict
        By rank, the fused-ANOVA tree that was chosen, carrying its lineage.
    options : dict
        The arguments that were used, and the traits that were `compared` and `logged`.
    left_out : dict
        How many rows were dropped, by reason.
    notes : tuple of str
        What was done with sparse traits, logarithms and ranks without a score.
    """

    table: TraitTable
    candidates: pd.DataFrame
    by_split: pd.DataFrame
    trees: dict[str, FusionTree]
    options: dict[str, Any]
    left_out: dict[str, int]
    notes: tuple[str, ...]

    @property
    def held_out(self) -> pd.DataFrame:
        aris = self.by_split.groupby(["rank", "method"])["held_out_ari"]
        rows = self.by_split.assign(
            mean_held_out_ari=aris.transform("mean"), sd_held_out_ari=aris.transform("std")
        )
        return rows[rows["split"] == 0].drop(columns="split")

    def __repr__(self) -> str:
        lines = [line for rank in self.trees for line in self._lines(rank)]
        lines += [f"Left out {counted(n, 'row')}: {reason}" for reason, n in self.left_out.items()]
        return "\n".join([*lines, *self.notes]).rstrip()

    def _lines(self, rank: str) -> Iterator[str]:
        choices, splits = self.held_out.query("rank == @rank"), self.options["n_repeats"]
        yield f"{rank}: ARI on the held-out half of {choices['n_leaves'].iloc[0]:,} leaves"
        for _, row in choices.iterrows():
            yield _line(row, row["method"])
        if splits > 1:
            means = choices[["method", "mean_held_out_ari", "sd_held_out_ari"]].to_numpy()
            yield f"  Mean (SD) over {splits} splits: " + ", ".join(
                f"{method} {mean:.3f} ({sd:.3f})" for method, mean, sd in means
            )
        if len(self.options["compared"]) > 1:
            yield "  Single traits, in the order of the choosing half:"
            alone = self.candidates.query(
                "rank == @rank and method == @FUSED and comparable and consensus == ''"
            )
            for _, row in alone.drop_duplicates("traits").head(_TRAITS_SHOWN).iterrows():
                yield _line(row, "")
        yield ""

    def save(self, folder: PathLike, *, command: str | None = None) -> None:
        """Write report.html, scan.json and the three tables; on failure, earlier files stay whole.

        Parameters
        ----------
        folder : path
        command : str, optional
            The command line to record. Without it, the report shows the Python call.
        """
        from phylofuse.report.scan import scan_report

        texts = {
            "candidates.csv": csv_text(self.candidates),
            "held_out.csv": csv_text(self.held_out),
            "by_split.csv": csv_text(self.by_split),
            "scan.json": json.dumps(self._record(command), indent=2, default=str) + "\n",
            "report.html": scan_report(self, command),
        }
        with atomic_folder(folder) as scratch:
            for name, text in texts.items():
                (scratch / name).write_text(text, encoding="utf-8")

    def _record(self, command: str | None) -> dict[str, Any]:
        table = self.table
        return {
            "format_version": _RECORD_FORMAT,
            "version": __version__,
            "command": command,
            "input": {"path": table.path, "sha256": table.checksum, "source": table.source},
            "options": self.options,
            "left_out": self.left_out,
            "notes": [*table.notes, *self.notes],
        }


class Trial(NamedTuple):
    """One tree, scored at one rank."""

    rank: str
    candidate: Candidate
    outcome: Outcome
    comparable: bool = True

    def row(self) -> dict[str, Any]:
        alphas = self.candidate.alphas if self.candidate.method == FUSED else []
        return {
            "rank": self.rank,
            "method": self.candidate.method,
            "traits": " + ".join(self.candidate.traits),
            "alpha": ", ".join(f"{alpha:.15g}" for alpha in alphas),
            "consensus": self.candidate.consensus,
            **self.outcome._asdict(),
        }


def ranking(trials: Sequence[Trial]) -> pd.DataFrame:
    """Tabulate rank by rank: the comparable trials first, then by the choosing half."""
    ranks = list(dict.fromkeys(trial.rank for trial in trials))
    ranked = sorted(
        trials, key=lambda t: (ranks.index(t.rank), not t.comparable, -t.outcome.choosing_ari)
    )
    return pd.DataFrame([trial.row() | {"comparable": trial.comparable} for trial in ranked])


def choice_table(choices: Sequence[Sequence[Trial]]) -> pd.DataFrame:
    """Tabulate the choices of each split."""
    return pd.DataFrame(
        {"split": number} | trial.row() for number, trials in enumerate(choices) for trial in trials
    )


def _line(row: pd.Series, heading: str) -> str:
    settings = "".join(f"; {name} {row[name]}" for name in ("alpha", "consensus") if row[name])
    return f"  {heading:<8}{row['held_out_ari']:6.3f}  {row['traits']}{settings}"
