"""The one selection of leaves: from a wide or long table to what the solvers need."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from phylofuse._support.text_screen import are_distinct
from phylofuse.errors import PhylofuseError, listed, warn
from phylofuse.taxonomy.align import lineage_by_leaf
from phylofuse.traits.choosing import choose_traits
from phylofuse.traits.encoding import encoded
from phylofuse.traits.filling import filled, within_kinds
from phylofuse.traits.kinds import BLOCK, CATEGORY, NUMBER, YES_NO, Kinds, Trait
from phylofuse.traits.presence import marks_presence, presence_advice
from phylofuse.traits.relative import relative_to_size
from phylofuse.traits.summaries import Spreads, read_spreads, summary_columns
from phylofuse.traits.table import TraitTable
from phylofuse.traits.table import as_names as as_names

By = str | Sequence[str] | None
"""The column that names the leaves, or several, whose combinations are then the leaves."""
ROW = "row"
"""As `by`, makes each row a leaf, unless the table has a column of this name."""
NOT_POSITIVE = "is not positive (no log)"
ONE_PLUS = "1 + "
"""Stands before the name of a trait of which log(1 + x) is fitted."""
MOST_CODES = 10
"""A column with more distinct numbers is more likely a measurement than categories."""


@dataclass(frozen=True)
class Selection:
    """The usable observations, their leaves, and the ranks above those leaves."""

    values: pd.DataFrame
    """A row per observation, and the columns of `kinds`. Each leaf has each in some row."""
    kinds: Kinds
    groups: pd.Series
    """The leaf of each observation."""
    lineage: pd.DataFrame
    """A row per leaf, in order of first appearance."""
    by: str | list[str] | None
    left_out: dict[str, int]
    n_possible_leaves: int
    """The leaves that there would be if every row had usable values."""
    filled: pd.DataFrame | None = None
    """For each leaf and column, whether its one value was filled in."""
    units: pd.Series | None = None
    """The unit, such as a tank, of each leaf that lies within one."""
    spreads: Spreads | None = None
    """If each of the `values` is the mean of several observations."""
    log1p: bool = False
    titles: Mapping[str, str] = field(default_factory=dict)

    @property
    def traits(self) -> list[str]:
        return self.kinds.names

    @property
    def logged(self) -> tuple[str, ...]:
        """The columns whose values are natural logarithms."""
        return _logged_columns(self.kinds)

    @property
    def labelled_values(self) -> pd.DataFrame:
        """The values under the names that trees and files show, such as ln(mass)."""
        pairs = zip(self.values.columns, self.kinds.of_columns, strict=True)
        return self.values.set_axis([label_of(*pair, self.log1p) for pair in pairs], axis=1)

    @property
    def logged_labels(self) -> dict[str, str]:
        """What each logarithm is of, by its label."""
        return {
            label_of(name, trait, self.log1p): ONE_PLUS * self.log1p + name
            for name, trait in zip(self.values.columns, self.kinds.of_columns, strict=True)
            if trait.is_logged and not trait.line
        }

    def numbered(self) -> "Selection":
        """Drop the names and taxa, so that fitting many trees hashes and sends less."""
        groups = pd.Series(pd.factorize(self.groups)[0], self.groups.index)
        return replace(self, groups=groups, lineage=pd.DataFrame(index=range(len(self.lineage))))

    def with_traits(self, traits: Sequence[str]) -> "Selection":
        """Keep the leaves, but only some of the traits."""
        kinds = self.kinds.only(traits)
        values = self.values[[name for trait in kinds.traits for name in trait.columns]]
        if (has_any := ~np.isnan(values.to_numpy(float)).all(axis=1)).all():
            return replace(self, values=values, kinds=kinds)
        return replace(self, values=values[has_any], groups=self.groups[has_any], kinds=kinds)


def label_of(column: str, trait: Trait, log1p: bool) -> str:
    label = f"ln({ONE_PLUS * log1p}{column})" if trait.is_logged else column
    return f"relative {label}" if trait.line else label


def _logged_columns(kinds: Kinds) -> tuple[str, ...]:
    return tuple(name for trait in kinds.traits if trait.is_logged for name in trait.columns)


def select_leaves(
    table: TraitTable,
    traits: Sequence[str] | Kinds,
    by: By | pd.Series,
    log: bool | Collection[str],
    categories: Sequence[str] = (),
    *,
    required: Sequence[str] = (),
    min_share: float | None = None,
    unit: str | None = None,
    summaries: bool = False,
    log1p: bool = False,
) -> Selection:
    """Group the rows that have all the traits into leaves, and count the other rows.

    `by` may also be each row's leaf itself. `log` is for all traits, or lists some of them.
    The columns in `categories` follow the ranks in the lineage. Rows must have the `required`
    traits too. With `min_share`, a leaf needs only that share of the traits; the rest are filled.
    A leaf's rows of one `unit` become one observation. With `log1p`, 1 is added before a logarithm.
    """
    kinds = traits if isinstance(traits, Kinds) else choose_traits(table, traits)
    size, read = kinds.size, kinds.with_size_as_trait()
    values = encoded(table, read)
    read = _with_logs(read, values, log, log1p)
    kinds = replace(read.only(kinds.names), size=size and read.only([size.name]).traits[0])
    logged, names = _logged_columns(read), kinds.names
    values = values.assign(**{name: values[name] + 1 for name in logged}) if log1p else values
    groups, columns = leaf_of_row(table, by)
    pooled_by = groups if table.is_long else None
    has_required = has_trait(
        _is_known(table, [*required, *(size.headers if size else ())]), pooled_by
    )
    pooled_by = pooled_by if min_share is None else groups
    unusable = _unusable_rows(values, read, names, pooled_by, min_share)
    for name, known in has_required.items():
        if name not in names or (size and name == size.name):
            unusable[f"no {name}"] = ~known
    unusable[f"no {' or no '.join(columns)}"] = groups.isna()
    spreads = read_spreads(table, summary_columns(table, names)) if summaries else None
    for what, frame in zip(("n", "SD or SE"), spreads or (), strict=False):
        unusable |= {f"no {what} of {n}": values[n].notna() & frame[n].isna() for n in names}
    units = None if unit is None or _means_rows(table, unit) else table.labels(unit)
    unusable |= {} if units is None else {f"no {units.name}": units.isna()}
    keep, left_out = _kept(table, unusable, _presence(values, kinds))

    others = {str(each.name): each for each in map(table.labels, categories)}
    lineage = table.lineage[_ranks_above(table, columns)].assign(**others)
    lineage = lineage_by_leaf(lineage[keep], groups[keep])
    n_possible = len(lineage) if keep.all() else _count_distinct(groups)
    values, groups = values[keep], groups[keep]
    values = values.assign(**{name: np.log(values[name]) for name in logged})
    if units is not None:
        values, groups, units = _by_unit(values, groups, units[keep])
    elif spreads:
        spreads = Spreads(*(each[keep] for each in spreads))
    elif table.is_long:
        values, groups = _side_by_side(values, groups, table.traits[keep])
    if size:
        paired_by = groups if table.is_long else None
        values, kinds = relative_to_size(values, values[size.name], kinds, paired_by)
    by = columns if len(columns) > 1 else next(iter(columns), None)
    more: dict[str, Any] = {"units": units, "spreads": spreads, "log1p": log1p}
    more["titles"] = table.titles
    kinds = _without_unused_levels(kinds, values)
    leaves = Selection(values, kinds, groups, lineage, by, left_out, n_possible, **more)
    leaves = leaves.with_traits(names) if size or kinds.is_mixed else leaves
    return leaves if min_share is None else _with_gaps_filled(leaves)


def _with_logs(
    kinds: Kinds, values: pd.DataFrame, log: bool | Collection[str], log1p: bool
) -> Kinds:
    """The logarithm of all traits leaves out those with levels, and blocks of shares."""

    def is_logged(trait: Trait) -> bool:
        if isinstance(log, Collection):
            if trait.levels and trait.name in log:
                raise PhylofuseError(f"{trait.name!r} is no number, so it has no logarithm.")
            return trait.name in log
        if log and trait.kind == BLOCK:
            return not (values[list(trait.columns)] + log1p <= 0).any(axis=None)
        return log and trait.kind == NUMBER

    return Kinds(tuple(replace(each, is_logged=is_logged(each)) for each in kinds.traits))


def _is_known(table: TraitTable, names: Sequence[str]) -> pd.DataFrame:
    cells = (table.trait(n) if table.holds_numbers(n) else table.cells(n) for n in names)
    return pd.DataFrame({each.name: each.notna() for each in cells}, table.traits.index)


def _presence(values: pd.DataFrame, kinds: Kinds) -> list[str]:
    return marks_presence(
        values[[n for t in kinds.traits if t.kind in (YES_NO, BLOCK) for n in t.columns]]
    )


def _kept(
    table: TraitTable, unusable: Mapping[str, pd.Series], presence: Sequence[str]
) -> tuple[pd.Series, dict[str, int]]:
    """Return the usable rows, and count each other row under its first reason."""
    keep, left_out = pd.Series(True, table.traits.index), dict(table.left_out)
    for reason, rows in unusable.items():
        if dropped := int((keep & rows).sum()):
            left_out[reason] = dropped
        keep &= ~rows
    advice = presence_advice(presence) if presence else ""
    if not keep.any():
        reasons = "; ".join(f"{reason}: {count:,}" for reason, count in left_out.items())
        remedy = advice or "Choose other traits or more rows."
        raise PhylofuseError(f"No row is left ({reasons}). {remedy}")
    if advice:
        warn(advice)
    return keep, left_out


def _without_unused_levels(kinds: Kinds, values: pd.DataFrame) -> Kinds:
    def used(trait: Trait) -> Trait:
        is_used = (values[list(trait.columns)] > 0).any()
        return replace(trait, parts=tuple(compress(trait.parts, is_used)) or trait.parts)

    return replace(kinds, traits=tuple(used(t) if t.kind == CATEGORY else t for t in kinds.traits))


def _count_distinct(groups: pd.Series) -> int:
    return len(groups) if are_distinct(groups) else groups.nunique()


def _with_gaps_filled(leaves: Selection) -> Selection:
    """Give the first observation of a leaf a value of each trait that the leaf lacks."""
    means = leaves.values.groupby(leaves.groups.to_numpy(), sort=False).mean()
    presence = _presence(means, leaves.kinds)
    if len(unknown := means.columns[means.count() < 2].difference(presence)):
        raise PhylofuseError(
            f"Fewer than two of the leaves have {listed(unknown)}, so nothing can be filled in. "
            "Leave such traits out."
        )
    if presence:
        warn(
            f"The gaps in {listed(presence)} cannot be estimated. If they are filled, it is with 0."
        )
    is_gap, firsts = means.isna(), leaves.groups.index[~leaves.groups.duplicated()]
    known = means.fillna(dict.fromkeys(presence, 0.0)).to_numpy()
    estimates = pd.DataFrame(
        within_kinds(filled(known), known, leaves.kinds), firsts, means.columns
    )
    return replace(
        leaves, values=leaves.values.fillna(estimates.where(is_gap.to_numpy())), filled=is_gap
    )


def trait_names(table: TraitTable, traits: Sequence[str]) -> list[str]:
    """Return the table's own spelling of each trait, once."""
    return list(dict.fromkeys(str(table.cells(name).name) for name in traits))


def category_names(table: TraitTable, columns: str | Sequence[str] | None) -> list[str]:
    """Return the table's own spelling of each column, once."""
    wanted = [columns] if isinstance(columns, str) else columns or ()
    return list(dict.fromkeys(str(table.column(name).name) for name in wanted))


def unit_name(table: TraitTable, unit: str | None) -> str | None:
    """Return the table's own spelling of the column of units, if `unit` names one."""
    return unit if unit is None or _means_rows(table, unit) else str(table.column(unit).name)


def warn_of_measurement(categories: pd.Series, remedy: str) -> None:
    """A column of measurements that is taken as categories is seldom what was meant."""
    values = pd.Series(categories.dropna().unique())
    if len(values) > MOST_CODES and pd.to_numeric(values, "coerce").notna().all():
        warn(
            f"Each of the {len(values):,} values of {categories.name} is taken as a category. "
            + remedy
        )


def leaf_of_row(table: TraitTable, by: By | pd.Series) -> tuple[pd.Series, list[str]]:
    """Return each row's leaf and the columns that name it: by default the species, if any."""
    if isinstance(by, pd.Series):
        return by, [str(by.name)]
    wanted = [by] if isinstance(by, str) else list(by or ())
    if not wanted and "species" not in table.lineage:
        return line_names(table), []
    if len(wanted) == 1 and _means_rows(table, wanted[0]):
        return line_names(table), [ROW]
    columns = {str(each.name): each for each in map(table.labels, wanted or ["species"])}
    if len(columns) == 1:
        return next(iter(columns.values())), list(columns)
    crossed = reduce(lambda left, right: left + " / " + right, columns.values())
    return crossed, list(columns)


def _means_rows(table: TraitTable, name: str) -> bool:
    return name == ROW and ROW not in map(str.casefold, table.to_frame().columns)


def line_names(table: TraitTable) -> pd.Series:
    """Name each row after its line in the file."""
    return ("line " + table.traits.index.to_series().astype(str)).rename("line")


def are_lines(labels: Iterable[object]) -> bool:
    """Tell whether leaves have no better names than `line_names` gives."""
    return all(re.fullmatch(r"line \d+", str(label)) for label in labels)


def has_trait(is_known: pd.DataFrame, pooled_by: pd.Series | None) -> pd.DataFrame:
    """Tell for each row and trait whether the row has it or, in a long table, the row's leaf."""
    if pooled_by is None or is_known.empty:
        return is_known
    return is_known.groupby(pooled_by, dropna=False).transform("any")


def _ranks_above(table: TraitTable, columns: list[str]) -> list[str]:
    """Return the ranks that can group the leaves: species can, if they are crossed with sex."""
    ranks = list(table.lineage.columns)
    depths = [ranks.index(name) for name in columns if name in ranks]
    return ranks[: max(depths) + (len(depths) < len(columns))] if depths else ranks


def _unusable_rows(
    values: pd.DataFrame,
    kinds: Kinds,
    fitted: Sequence[str],
    pooled_by: pd.Series | None,
    min_share: float | None,
) -> dict[str, pd.Series]:
    """A row needs every trait. If rows are pooled, its leaf needs them all, or `min_share`."""

    def by_trait(lacks: pd.DataFrame) -> pd.DataFrame:
        if list(lacks.columns) == fitted:
            return lacks
        of_traits = {trait.name: lacks.iloc[:, at].any(axis=1) for trait, at in kinds}
        return pd.DataFrame(of_traits)[list(fitted)]

    logged = _logged_columns(kinds)
    not_positive = {f"{name} {NOT_POSITIVE}": values[name] <= 0 for name in logged}
    if pooled_by is None or len(values.columns) <= 1:
        first, lacking, last = {}, by_trait(values.isna()), not_positive
    else:
        first, last = {"no value of a chosen trait": values.isna().all(axis=1)} | not_positive, {}
        usable = values.notna().assign(**{name: values[name] > 0 for name in logged})
        for rows in not_positive.values():
            usable[rows] = False
        lacking = by_trait(~has_trait(usable, pooled_by))
        if min_share is not None:
            fewest = max(math.ceil(min_share * len(fitted) - 1e-9), 1)
            return first | {f"fewer than {fewest} of the traits": (~lacking).sum(axis=1) < fewest}
    # The trait that costs most goes first, so that it is counted in full.
    by_cost = lacking.sum().sort_values(ascending=False, kind="stable").index
    return first | {f"no {name}": lacking[name] for name in by_cost} | last


def _by_unit(
    values: pd.DataFrame, groups: pd.Series, units: pd.Series
) -> tuple[pd.DataFrame, pd.Series, pd.Series]:
    """Return the means of each leaf's units, their leaves, and the unit of each leaf with one."""
    observation = groups.groupby([groups.to_numpy(), units.to_numpy()], sort=False).ngroup()
    groups, units = (each[~observation.duplicated()] for each in (groups, units))
    of_leaf = units.mask(groups.duplicated(keep=False))[~groups.duplicated()]
    return values.groupby(observation).mean().set_axis(groups.index), groups, of_leaf


def _side_by_side(
    values: pd.DataFrame, groups: pd.Series, all_traits: pd.DataFrame
) -> tuple[pd.DataFrame, pd.Series]:
    """Give a long table the wide form: a leaf's i-th value of each trait is one observation."""
    is_known = all_traits.notna().to_numpy()
    trait_of_row = is_known @ np.arange(1, is_known.shape[1] + 1)
    leaf = pd.factorize(groups)[0]
    replicate = groups.groupby([leaf, trait_of_row]).cumcount().to_numpy()
    observation = pd.factorize(replicate * len(groups) + leaf)[0]
    groups = groups[~pd.Index(observation).duplicated()]
    return values.groupby(observation).first().set_axis(groups.index), groups
