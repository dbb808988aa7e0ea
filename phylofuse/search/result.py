"""What a scan found, as tables and as files."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from phylofuse._support.files import PathLike
from phylofuse.errors import counted, listed
from phylofuse.search.candidates import Candidate
from phylofuse.search.halves import Chance, Outcome
from phylofuse.traits.table import TraitTable
from phylofuse.tree.fusion_tree import FusionTree

SETTINGS = ("metric", "n_neighbors", "category_weight")
"""The last columns of the tables."""
TRIAL_TEXTS = {"rank": object, "method": object, "traits": object, "alpha": str, "consensus": str}
IMPORTANCE_TYPES: dict[str, Any] = {
    **{"rank": object, "trait": object, "held_out_ari_without": float, "loss": float},
    **{"mean_loss": float, "n_splits_with_loss": "Int64"},
}
_TRAITS_SHOWN = 5


@dataclass(frozen=True, kw_only=True)
class ScanOptions:
    """The arguments of `scan` as they were understood, in the order of scan.json."""

    traits: list[str]
    compared: list[str]
    by: str | list[str] | None
    where: dict[str, Any]
    log: bool
    logged: list[str]
    ranks: list[str]
    alphas: list[float]
    n_repeats: int
    seed: int
    against: list[str] = field(default_factory=list)
    exclude: list[str] = field(default_factory=list)
    set_aside: dict[str, str] = field(default_factory=dict)
    suspects: dict[str, str] = field(default_factory=dict)
    unit: str | None = None
    categories: list[str] = field(default_factory=list)

    @property
    def tried(self) -> str:
        return f"Tried {counted(len(self.traits), 'column')}: {listed(self.traits, most=12)}."


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Scan:
    """The result of `scan`. Its trees and candidates are those of the first split of the leaves.

    Attributes
    ----------
    table : TraitTable
        The input. After `read_analysis` it has its source and checksum, but no rows.
    candidates : DataFrame
        A row per rank and tree, the best on the choosing half first: `rank`, `method`, `traits`,
        `alpha` (one per trait), `consensus`, `n_leaves`, `choosing_ari`, `n_clusters`,
        `held_out_ari` and `comparable`, which is False for a sparse trait on its own leaves.
        The `metric` and `n_neighbors` of the methods that have them come last, and the
        `category_weight` where that is not 1.
    best : DataFrame
        The row of `held_out` for the method that did best on the choosing half, at each rank. Its
        mean and p-value are those of each split's own best method.
    held_out : DataFrame
        The choice of each method at each rank: the same columns but for `comparable`, then the
        `mean_held_out_ari` and `sd_held_out_ari` of that method's choices over all splits. With the
        held-out taxa shuffled, `chance_ari` is the mean score and `chance_limit` the one that 19
        shuffles in 20 do not exceed. `p_value` is for that rank and method, over all splits.
        `strict_chance_ari` and `strict_p_value` are those of `strict`, but never below `p_value`.
    strict : DataFrame
        By rank, the test that allows for relatives and units, with the strict columns of
        `compare`. It is made on all leaves, for the `best_ari` of trees that no taxa chose. Where
        single leaves may be shuffled it has no figures, since the held-out test is then strict.
    by_split : DataFrame
        Those choices, numbered from 0 in a column `split`, each with its own chance columns.
    sparse_traits : DataFrame
        Each sparse `trait` beside the `leader`, the best single trait of a `rank`, on the
        `n_leaves` that have both.
    trees : dict
        By rank, the fused-ANOVA tree that was chosen, or Ward's if no trait is a number.
    best_trees : dict
        By rank, the tree of `best`.
    run_arguments : dict
        By rank, the arguments with which `analyze` rebuilds that tree, unless its metric was
        learned from the taxa.
    importance : DataFrame
        For each `rank` and `trait` of that tree, the `held_out_ari_without` it, and the `loss`.
        Over all splits, the `mean_loss`, and the `n_splits_with_loss` of 0.02 or more.
    options : dict
        The arguments that were used, and the `traits` that were tried, `compared` and `logged`.
        `set_aside` says why each other numeric column was not tried, and `suspects` why a trait
        that was tried looks like a code or a count of samples.
    settings
        For phylofuse's own use; it may change. Use `options`.
    left_out : dict
        How many rows were dropped, by reason.
    n_possible_leaves : int
        The leaves that there would be if every row had all the compared traits.
    limited_methods : tuple of str
        The methods that were given one trait at a time, because there are too many leaves.
    notes : tuple of str
        What was done with other columns, sparse traits, logarithms and ranks without a score.
    """

    table: TraitTable
    candidates: pd.DataFrame
    by_split: pd.DataFrame
    sparse_traits: pd.DataFrame
    importance: pd.DataFrame
    strict: pd.DataFrame
    trees: dict[str, FusionTree]
    best_trees: dict[str, FusionTree]
    run_arguments: dict[str, dict[str, Any]]
    settings: ScanOptions
    left_out: dict[str, int]
    n_possible_leaves: int
    limited_methods: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def options(self) -> dict[str, Any]:
        return dict(vars(self.settings))

    @property
    def held_out(self) -> pd.DataFrame:
        return self._with_strict(_over_splits(self.by_split, ["rank", "method"]))

    @property
    def best(self) -> pd.DataFrame:
        leaders = self.by_split.groupby(["split", "rank"], sort=False)["choosing_ari"].idxmax()
        best = _over_splits(self.by_split.loc[leaders], ["rank"])
        return self._with_strict(best.reset_index(drop=True))

    @property
    def single_traits(self) -> pd.DataFrame:
        """The `candidates` of one trait: a number at its best alpha, a category by Ward."""
        rows = self.candidates
        is_number = (rows["method"] == "fused") & (rows["consensus"] == "")
        is_category = (rows["method"] == "ward") & rows["traits"].isin(self.settings.categories)
        return rows[is_number | is_category].drop_duplicates(["rank", "traits"])

    def _with_strict(self, rows: pd.DataFrame) -> pd.DataFrame:
        tests = self.strict.reindex(rows["rank"]).set_axis(rows.index)
        is_plain = tests["strict_allows_for"] == "chance"
        p = np.maximum(tests["strict_p_value"].mask(is_plain, 0), rows["p_value"])
        level = tests["strict_chance_ari"].mask(is_plain, rows["chance_ari"])
        return rows.assign(strict_chance_ari=level, strict_p_value=p)

    def summary(self, *, full: bool = False) -> str:
        """Say what the scan found, in the words that open its report.

        Parameters
        ----------
        full : bool
            Add the findings that the report gives in its later sections.

        Returns
        -------
        str

        Examples
        --------
        >>> import phylofuse as pf
        >>> found = pf.scan(pf.load_example(), "gestation_days", ranks="suborder", alphas=[1])
        >>> found.summary()[:35]
        'On held-out leaves, the chosen tree'
        """
        from phylofuse.output.report.scan_summary import summarise_scan

        return summarise_scan(self).text(full=full)

    def _repr_html_(self) -> str:
        from phylofuse.output.notebook import scan_html

        return scan_html(self)

    def __repr__(self) -> str:
        lines = [line for rank in self.settings.ranks for line in self._lines(rank)]
        lines += ["* did best on the choosing half."]
        lines += [f"Left out {counted(n, 'row')}: {reason}" for reason, n in self.left_out.items()]
        lines += [self.settings.tried]
        if suspects := self.settings.suspects:
            lines += [f"Tried, but may not be traits of the organisms: {listed(suspects)}."]
        return "\n".join([*lines, *self.notes]).rstrip()

    def _lines(self, rank: str) -> Iterator[str]:
        choices, splits = self.held_out.query("rank == @rank"), self.settings.n_repeats
        leader = self.best.set_index("rank")["method"][rank]
        is_long_list = len(self.settings.compared) > _TRAITS_SHOWN
        all_traits = " + ".join(sorted(self.settings.compared)) if is_long_list else ""
        heading = f"{rank}: ARI on the held-out half of {choices['n_leaves'].iloc[0]:,} leaves"
        yield heading + (f", mean (SD) of {splits} splits" if splits > 1 else "")
        for _, row in choices.iterrows():
            spread = f" ({row['sd_held_out_ari']:.3f})" if splits > 1 else ""
            test = "" if pd.isna(row["p_value"]) else f"  p = {row['p_value']:.3f}"  # not in 0.1.0
            figures = f"{row['mean_held_out_ari']:6.3f}{spread}{test}"
            mark = "*" if row["method"] == leader else " "
            yield f"{mark} {row['method']:<8}{figures}  {_recipe(row, all_traits)}"
        if splits > 1:
            yield "  The traits and alphas, and the scores below, are those of the first split."
        if len(self.settings.compared) > 1:
            yield "  Each trait alone:"
            alone = self.single_traits.query("rank == @rank and comparable")
            for _, row in alone.head(_TRAITS_SHOWN).iterrows():
                yield f"  {'':<8}{row['held_out_ari']:6.3f}  {_recipe(row)}"
        yield ""

    def save(self, folder: PathLike, *, command: str | None = None) -> None:
        """Write report.html, scan.json, the tables, the chosen trees and a figure.

        Parameters
        ----------
        folder : path
        command : str, optional
            The command line to record. Without it, the report shows the Python call.

        Returns
        -------
        None

        Examples
        --------
        >>> import tempfile, phylofuse as pf
        >>> found = pf.scan(pf.load_example(), ["litter_size"], ranks="family", alphas=[1])
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     found.save(folder)
        """
        from phylofuse.output.scan_folder import save_scan

        save_scan(self, folder, command)


class Trial(NamedTuple):
    """One tree, scored at one rank."""

    rank: str
    candidate: Candidate
    outcome: Outcome
    comparable: bool = True

    def row(self, **more: Any) -> dict[str, Any]:
        return {
            "rank": self.rank,
            "method": self.candidate.method,
            "traits": " + ".join(self.candidate.traits),
            "alpha": ", ".join(f"{alpha:.15g}" for alpha in self.candidate.alphas),
            "consensus": self.candidate.consensus,
            **self.outcome._asdict(),
            **more,
            "metric": self.candidate.metric,
            "n_neighbors": self.candidate.n_neighbors,
            "category_weight": self.candidate.category_weight,
        }

    def demerit(self) -> float:
        """Sorts the best on the choosing half first."""
        return -self.outcome.choosing_ari


class Choice(NamedTuple):
    """The trial that a method chose, and the test of its held-out score."""

    trial: Trial
    chance: Chance


def ranking(trials: Sequence[Trial]) -> pd.DataFrame:
    """Tabulate rank by rank: the comparable trials first, then by the choosing half."""
    ranks = list(dict.fromkeys(trial.rank for trial in trials))
    ranked = sorted(
        trials, key=lambda t: (ranks.index(t.rank), not t.comparable, -t.outcome.choosing_ari)
    )
    return _table(trial.row(comparable=trial.comparable) for trial in ranked)


def choice_table(choices: Sequence[Sequence[Choice]]) -> pd.DataFrame:
    """Tabulate the choices of each split."""
    return _table(
        {"split": number} | trial.row(**chance._asdict())
        for number, of_split in enumerate(choices)
        for trial, chance in of_split
    )


def _table(rows: Iterable[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(rows).astype({"n_neighbors": "Int64", "category_weight": float})


def _over_splits(choices: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Keep the first split's rows, with the scores of all splits that share the `keys`."""
    groups = choices.groupby(keys)
    rows = choices.drop(columns=[*Chance._fields, *SETTINGS]).assign(
        mean_held_out_ari=groups["held_out_ari"].transform("mean"),
        sd_held_out_ari=groups["held_out_ari"].transform("std"),
        chance_ari=groups["chance_ari"].transform("mean"),
        chance_limit=groups["chance_limit"].transform("mean"),
        p_value=groups["p_value"].transform(_combined_p_value),
        **{name: choices[name] for name in SETTINGS},
    )
    return rows[rows["split"] == 0].drop(columns="split")


def _combined_p_value(p_values: pd.Series) -> float:
    """Return about twice the median, which is a p-value although the splits share their leaves."""
    middle = (len(p_values) + 1) // 2
    return min(sorted(p_values)[middle - 1] * len(p_values) / middle, 1.0)


def _recipe(row: pd.Series, all_traits: str = "") -> str:
    names = ("alpha", "consensus", *SETTINGS)
    settings = (f"; {name} {row[name]}" for name in names if pd.notna(row[name]) and row[name])
    return ("all traits" if row["traits"] == all_traits else row["traits"]) + "".join(settings)
