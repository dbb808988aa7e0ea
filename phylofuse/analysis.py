"""`analyze`: the whole job of `phylofuse run`, from a table to a folder of results."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from phylofuse.comparison.scores import compare
from phylofuse.errors import not_negative, unknown_name
from phylofuse.files import PathLike, atomic_folder
from phylofuse.solver.cross_validation import cross_validate
from phylofuse.solver.fit import fit
from phylofuse.spreadsheet import csv_text
from phylofuse.traits.selection import select_leaves
from phylofuse.traits.table import TraitTable
from phylofuse.tree.colors import default_color_rank
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.version import __version__

_RECORD_FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis:
    """What `analyze` found.

    Attributes
    ----------
    table : TraitTable
        The input.
    tree : FusionTree
        Carrying the lineage of its leaves.
    scores : DataFrame
        As `compare` returns it.
    clusters : Series
        The cluster of each leaf at the chosen cut.
    color_by : str or None
        The rank that the figure shows.
    options : dict
        The arguments that were used.
    left_out : dict
        How many rows were dropped, by reason.
    """

    table: TraitTable
    tree: FusionTree
    scores: pd.DataFrame
    clusters: pd.Series
    color_by: str | None
    options: dict[str, Any]
    left_out: dict[str, int]

    def save(self, folder: PathLike) -> None:
        """Write the tree, figures, tables and run.json; on failure, earlier files stay whole."""
        from phylofuse.plot.files import save_tree_figures

        means = pd.DataFrame(self.tree.means, self.clusters.index, self.tree.trait_names)
        leaves = pd.concat([self.clusters, self.tree.lineage, means], axis=1)
        texts = {
            "ranks.csv": csv_text(self.scores.reset_index()),
            "clusters.csv": csv_text(leaves.reset_index(names="leaf", allow_duplicates=True)),
            "run.json": json.dumps(self._record(), indent=2, default=str) + "\n",
        }
        with atomic_folder(folder) as scratch:
            for name, text in texts.items():
                (scratch / name).write_text(text, encoding="utf-8")
            self.tree.write(scratch / "tree.nwk")
            save_tree_figures(self.tree, self.color_by, self.clusters.nunique(), scratch)

    def _record(self) -> dict[str, Any]:
        table = self.table
        return {
            "format_version": _RECORD_FORMAT,
            "version": __version__,
            "input": {
                "path": str(table.path),
                "sha256": table.checksum,
                "source": table.source,
                "citation": table.citation,
            },
            "options": self.options,
            "observations": int(self.tree.sizes.sum()),
            "leaves": self.tree.n_leaves,
            "n_clusters": self.clusters.nunique(),
            "left_out": self.left_out,
            "notes": table.notes,
        }


def analyze(
    table: TraitTable,
    traits: str | Sequence[str],
    *,
    by: str | None = None,
    where: Mapping[str, Any] | None = None,
    log: bool = False,
    weights: str = "exponential",
    alpha: float = 1.0,
    cut: int | str | None = None,
    color_by: str | None = None,
    n_jobs: int | None = None,
) -> Analysis:
    """Select rows, build their tree, score it at each rank and cut it into clusters.

    Parameters
    ----------
    table : TraitTable
    traits : str or list of str
        Several give their consensus tree. Rows that lack one are left out and counted.
    by : str, optional
        The rank or column whose values are the leaves: species by default, or each row in a
        table without species.
    where : dict, optional
        As for `TraitTable.where`.
    log : bool
        Fit natural logarithms; rows that are not positive are left out and counted.
    weights, alpha, n_jobs
        As for `fit`.
    cut : int or "cv", optional
        A number of clusters, or the one-standard-error choice of `cross_validate`. By default the
        cut that agrees best with `color_by`, or one cluster if that rank has no score.
    color_by : str, optional
        The rank to colour; by default the broadest with three or more taxa.

    Examples
    --------
    >>> import phylofuse as pf
    >>> pf.analyze(pf.load_example(), "gestation_days", log=True).left_out
    {'no gestation_days': 21}
    """
    traits, where = [traits] if isinstance(traits, str) else list(traits), dict(where or {})
    alpha = not_negative("alpha", alpha)
    selection = select_leaves(table.where(where), traits, by, log)
    if color_by is not None and color_by not in selection.lineage:
        raise unknown_name("rank", color_by, selection.lineage.columns)
    color_by = color_by or default_color_rank(selection.lineage)
    values, groups = selection.values, selection.groups
    tree = fit(values, groups, weights, alpha, n_jobs=n_jobs).with_lineage(selection.lineage)
    scores = compare(tree)
    if cut == "cv":
        found = cross_validate(values, groups, weights=weights, alpha=alpha, n_jobs=n_jobs)
        clusters = tree.cut(log_lam=found.one_se_log_lam)
    else:
        best = scores["n_clusters"].dropna().get(color_by, 1)
        clusters = tree.cut(best if cut is None else cut)  # type: ignore[arg-type]
    options = {"traits": traits, "by": selection.by, "where": where, "log": log}
    return Analysis(
        table=table,
        tree=tree,
        scores=scores,
        clusters=pd.Series(clusters, tree.labels, name="cluster"),
        color_by=color_by,
        options=options | {"weights": weights, "alpha": alpha, "cut": cut, "color_by": color_by},
        left_out=selection.left_out,
    )
