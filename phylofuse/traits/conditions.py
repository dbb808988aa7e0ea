"""The conditions that choose rows: values to match, and comparisons."""

import operator
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from phylofuse.errors import PhylofuseError, unknown_name
from phylofuse.taxonomy.names import map_distinct, name_key

_COMPARISONS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
_SIGNS = ("=", "!=", *_COMPARISONS)


@dataclass(frozen=True)
class Condition:
    """One test of one column."""

    column: str
    sign: str
    values: list[str]

    def __str__(self) -> str:
        return f"{self.column} {self.sign} {self._listed}"

    @property
    def failure(self) -> str:
        """What is true of a row that does not pass."""
        verb = {"=": "is not", "!=": "is"}.get(self.sign, f"is not {self.sign}")
        return f"{self.column} {verb} {self._listed}"

    @property
    def _listed(self) -> str:
        return " or ".join(value or "empty" for value in self.values) or "empty"

    @property
    def matches_values(self) -> bool:
        """Whether the outcome depends on how the cells are written."""
        return self.sign not in _COMPARISONS and any(self.values)

    def passing(self, column: pd.Series, labels: pd.Series) -> pd.Series:
        """Tell which rows pass; `labels` is the column as typed.

        An unknown value passes no comparison of numbers.
        """
        if self.sign not in _COMPARISONS:
            matches = _matching(column, labels, self.values, must_occur=self.sign == "=")
            return matches if self.sign == "=" else ~matches
        numbers = pd.to_numeric(column, errors="coerce")
        if len(words := column[column.notna() & numbers.isna()]):
            raise PhylofuseError(
                f"Cannot tell where {self}: {words.iloc[0]!r} on line {words.index[0]} is not a "
                "number. Compare a column of numbers, or use = or !=."
            )
        bounds = pd.to_numeric(pd.Series(self.values, dtype=object), errors="coerce")
        if bounds.empty or bounds.isna().any():
            raise PhylofuseError(f"Cannot tell where {self}. Give a number after {self.sign}.")
        return _COMPARISONS[self.sign](numbers, bounds.iloc[0])


def parse_conditions(where: Mapping[str, Any]) -> Iterator[Condition]:
    """Read a mapping of each column to a value, a list of values, or {sign: value}."""
    if not isinstance(where, Mapping):
        raise PhylofuseError(f"Give {where!r} as a dict, such as {{'class': 'Aves'}}.")
    for column, wanted in where.items():
        for sign, value in wanted.items() if isinstance(wanted, Mapping) else [("=", wanted)]:
            if sign not in _SIGNS:
                raise unknown_name("comparison", sign, _SIGNS)
            values = [str(v) for v in (value if pd.api.types.is_list_like(value) else [value])]
            if sign in _COMPARISONS and len(values) > 1:
                yield from (Condition(column, sign, [each]) for each in values)
            else:
                yield Condition(column, sign, values)


def describe_conditions(where: Mapping[str, Any]) -> list[str]:
    """Return a short phrase for each condition.

    >>> describe_conditions({"class": ["Aves", "Reptilia"], "mass": {">": 10}})
    ['class = Aves or Reptilia', 'mass > 10']
    """
    return [str(condition) for condition in parse_conditions(where)]


def _matching(
    column: pd.Series, labels: pd.Series, wanted: list[str], *, must_occur: bool
) -> pd.Series:
    """A name that no row has is refused even after !=, since it is probably misspelled."""
    found, is_number = pd.Series(False, column.index), pd.api.types.is_numeric_dtype(column)
    for value in wanted:
        matches = map_distinct(labels, name_key).eq(name_key(value)) if value else column.isna()
        # 0.5 finds 0.50, but not in a column that tells such spellings apart.
        if value and is_number and not matches.any() and labels.nunique() == column.nunique():
            matches = column.astype(float) == pd.to_numeric(value, errors="coerce")
        if not matches.any() and (must_occur or (value and not is_number)):
            raise unknown_name(f"value of {column.name}:", value, labels.dropna().unique())
        found |= matches
    return found
