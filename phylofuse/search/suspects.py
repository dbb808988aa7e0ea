"""Traits whose cells look like codes or counts of samples.

A code is often given out taxon by taxon, so it follows the taxonomy better than any real trait.
The cells cannot prove that a column is one, so these are grounds for a warning only.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.search.columns import other_roles
from phylofuse.traits.selection import By, leaf_of_row
from phylofuse.traits.table import TraitTable

_FEWEST_VALUES = 12  # with fewer, any of these patterns can arise by chance
_NEARLY_ALL = 0.95
_STRONG_CORRELATION = 0.8
_NEARBY = 5
_FEWEST_EXPECTED_TIES = 7  # a true count then has none once in 1,000 times
_FEWEST_TAXA = 4
_MANY_TAXA = 8


def suspect_traits(table: TraitTable, traits: Sequence[str], by: By) -> dict[str, str]:
    """Return what each doubtful trait looks like and why, in words that follow its name."""
    roles = other_roles(table)
    suspects = {
        name: f"has the role {roles[name]!r} in the table" for name in traits if name in roles
    }
    whole = [name for name in traits if not (table.traits[name] % 1 > 0).any()]
    if whole:
        cells = _Cells(table, by)
        suspects |= {name: sign for name in whole if (sign := next(cells.signs(name), ""))}
    return suspects


class _Cells:
    """The rows of a table, with the leaf and the taxa of each as numbers in alphabetical order."""

    def __init__(self, table: TraitTable, by: By) -> None:
        leaves = leaf_of_row(table, by)[0].dropna()
        self._traits = table.traits.loc[leaves.index]
        self._leaves = _numbered(leaves)
        self._ranks = {
            str(rank): _numbered(taxa) for rank, taxa in table.lineage.loc[leaves.index].items()
        }
        self._n_known = self._traits.notna().groupby(self._leaves).any().sum(axis=1)

    def signs(self, name: str) -> Iterator[str]:
        values = self._traits[name].dropna()
        if len(values) >= _FEWEST_VALUES and values.nunique() > 2:
            yield from (f"looks like a count of samples: {s}" for s in self._of_count(values))
            yield from (f"looks like a code: {s}" for s in self._of_code(values))

    def _of_count(self, values: pd.Series) -> Iterator[str]:
        for level, groups in {"leaf": self._leaves, **self._ranks}.items():
            # Rich taxa may well have large values, so above the leaves it must be one number each.
            is_fit = level == "leaf" or _is_constant_within(values, groups)
            if is_fit and _tracks(values.groupby(groups).mean(), groups.value_counts()):
                yield f"its whole numbers rise with the number of rows of each {level}"
        if _tracks(values.groupby(self._leaves).mean(), self._n_known):
            yield "its whole numbers rise with the number of traits that are known"

    def _of_code(self, values: pd.Series) -> Iterator[str]:
        for rank, taxa in self._ranks.items():
            if _numbers_the_taxa(values, taxa):
                yield f"each {rank} has a number of its own, and they are consecutive"
        for groups in (self._leaves, *reversed(self._ranks.values())):
            if _is_constant_within(values, groups):  # a taxon's code is repeated in its rows
                taxa = groups[values.index]
                values = values[taxa.isna() | ~taxa.duplicated()]
        if len(values) < _FEWEST_VALUES or values.nunique() < _NEARLY_ALL * len(values):
            return
        if _is_in_order(values) and not self._has_a_correlate(values):
            yield "its whole numbers are distinct and run in the order of the rows"
        for rank, taxa in self._ranks.items():
            if _has_a_range_for_each(values, taxa):
                yield f"its whole numbers are distinct, and each {rank} has its own range of them"
        names = pd.DataFrame({**self._ranks, "": self._leaves}).loc[values.index]
        for keys in (list(names.columns), [""]):
            by_name = values[names.sort_values(keys, kind="stable").index]
            if _is_in_order(by_name) and not by_name.index.equals(values.index):
                yield "its whole numbers are distinct and run in the order of the names"
        if _avoids_ties(values.to_numpy()):
            yield "its whole numbers lie close together, but do not repeat as counts would"

    def _has_a_correlate(self, values: pd.Series) -> bool:
        """A table may be sorted by a true count, such as genes, which other traits then follow."""
        others = (each.dropna() for _, each in self._traits.loc[values.index].items())
        return any(
            abs(_rank_correlation(values, other)) >= _STRONG_CORRELATION
            for other in others
            if (other % 1 > 0).any() or not _is_in_order(other)
        )


def _numbered(names: pd.Series) -> pd.Series:
    codes = pd.Series(pd.factorize(names, sort=True)[0], names.index)
    return codes.where(codes >= 0)


def _is_constant_within(values: pd.Series, groups: pd.Series) -> bool:
    by_group = values.groupby(groups)
    return by_group.min().equals(by_group.max())


def _rank_correlation(first: pd.Series, second: pd.Series) -> float:
    first, second = first.align(second, join="inner")
    if len(first) < _FEWEST_VALUES or min(first.nunique(), second.nunique()) < 2:
        return 0.0
    return float(first.rank().corr(second.rank()))


def _tracks(values: pd.Series, counts: pd.Series) -> bool:
    counts = counts[values.index]
    is_the_count = counts.nunique() > 2 and (values == counts).mean() >= _NEARLY_ALL
    return bool(is_the_count) or _rank_correlation(values, counts) >= _STRONG_CORRELATION


def _is_in_order(values: pd.Series) -> bool:
    """Allow for a few rows that were added later, or for numbering that starts again."""
    steps = np.diff(values.to_numpy())
    return bool(max((steps > 0).sum(), (steps < 0).sum()) >= 0.9 * len(steps))


def _numbers_the_taxa(values: pd.Series, taxa: pd.Series) -> bool:
    codes = values.groupby(taxa).min()
    if not _FEWEST_TAXA <= len(codes) <= len(values) / 2 or not _is_constant_within(values, taxa):
        return False
    return bool(codes.is_unique and codes.max() - codes.min() + 1 <= 1.1 * len(codes))


def _has_a_range_for_each(values: pd.Series, taxa: pd.Series) -> bool:
    """A real trait can separate a few taxa without overlap, but then leaves room between them."""
    values = values[taxa[values.index].notna()].sort_values()
    in_order = taxa[values.index]
    n_taxa, is_border = in_order.nunique(), np.diff(in_order.to_numpy()) != 0
    if not 3 <= n_taxa <= len(values) / 3:
        return False
    if is_border.sum() - (n_taxa - 1) > (1 - _NEARLY_ALL) * (len(values) - n_taxa):
        return False
    steps = np.diff(values.to_numpy())
    return bool(n_taxa >= _MANY_TAXA or np.median(steps[is_border]) <= 2 * steps[~is_border].mean())


def _avoids_ties(values: NDArray[np.float64]) -> bool:
    """Two true counts are equal about as often as one exceeds the other by 1, or by 2."""
    values = np.sort(values)
    after = np.searchsorted(values, values, "right")
    ties = (after - np.arange(1, len(values) + 1)).sum()
    nearby = (np.searchsorted(values, values + _NEARBY, "right") - after).sum()
    expected = nearby / (2 * _NEARBY)
    return bool(expected >= _FEWEST_EXPECTED_TIES and ties <= expected / 10)
