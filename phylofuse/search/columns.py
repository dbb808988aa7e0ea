"""Which numeric columns a scan tries, and why it sets the others aside."""

from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase

import pandas as pd

from phylofuse.errors import PhylofuseError, either, listed, option, unknown_name
from phylofuse.traits.selection import By, leaf_of_row, trait_names
from phylofuse.traits.table import TraitTable

_EXCLUDED = "excluded"
_CONSTANT = "does not vary"
_AGAINST = "scored against"
_UNIT = "names the units"
_MIXED_UNITS = "mixed units"
_UNREADABLE = "some cells are not numbers"
_UNUSABLE = (_EXCLUDED, _CONSTANT, _AGAINST, _UNIT, _MIXED_UNITS, _UNREADABLE)
"""Naming a column does not help against these reasons. Any other is the role that it was given."""


def exclusion_patterns(exclude: str | Sequence[str] | None) -> list[str]:
    if exclude is None:
        return []
    patterns = list(exclude) if pd.api.types.is_list_like(exclude) else [exclude]
    if not all(isinstance(each, str) for each in patterns):
        raise PhylofuseError(f"exclude is {exclude!r}; give names or patterns, such as ['*_id'].")
    return list(map(str, patterns))


def choose_columns(
    table: TraitTable,
    traits: str | Sequence[str] | None,
    exclude: Sequence[str],
    by: By,
    against: Sequence[str],
    unit: str | None,
) -> tuple[list[str], dict[str, str]]:
    """Return the traits to try, and the reason for each numeric column that is set aside."""
    if traits is None:
        names = list(dict.fromkeys([*table.traits.columns, *table.unreadable]))
        reasons = _default_reasons(table, by, against) | ({unit: _UNIT} if unit else {})
    else:
        names, reasons = trait_names(table, [traits] if isinstance(traits, str) else traits), {}
    usable = [name for name in names if name not in reasons]
    if not usable:
        raise PhylofuseError("There is no trait that varies. Check the choice of rows and traits.")
    reasons |= {name: _EXCLUDED for pattern in exclude for name in _matching(table, pattern)}
    if not (tried := [name for name in usable if name not in reasons]):
        raise PhylofuseError(
            f"{option('exclude')} leaves no trait to try. Keep at least one of {listed(usable)}."
        )
    return tried, {name: reasons[name] for name in names if name in reasons}


def _default_reasons(table: TraitTable, by: By, against: Sequence[str]) -> dict[str, str]:
    values = table.traits.loc[leaf_of_row(table, by)[0].dropna().index]
    return {
        **dict.fromkeys(table.unreadable.keys() - set(values.columns), _UNREADABLE),
        **dict.fromkeys(table.mixed_units(), _MIXED_UNITS),
        **other_roles(table),
        **dict.fromkeys(values.columns[~(values.min() < values.max())], _CONSTANT),
        **dict.fromkeys(against, _AGAINST),
    }


def other_roles(table: TraitTable) -> dict[str, str]:
    """Return the role of each numeric column that the reader did not take for a trait."""
    return {
        name: each.role
        for name, each in table.roles.items()
        if each.role != "trait" and name in table.traits
    }


def _matching(table: TraitTable, pattern: str) -> list[str]:
    """Brackets stand for themselves if a header has them, as in "Mass [g]"."""
    headers = [*table.traits.columns, *table.metadata.columns, *table.lineage.columns]
    wanted = pattern.casefold()
    matches = (
        [name for name in headers if name == pattern]
        or [name for name in headers if name.casefold() == wanted]
        or [name for name in headers if fnmatchcase(name.casefold(), wanted.replace("[", "[[]"))]
        or [name for name in headers if fnmatchcase(name.casefold(), wanted)]
    )
    if not matches:
        raise unknown_name("column to exclude", pattern, table.traits.columns)
    return matches


def set_aside_notes(set_aside: Mapping[str, str]) -> Iterator[str]:
    by_reason: dict[str, list[str]] = {}
    for name, reason in set_aside.items():
        by_reason.setdefault(reason, []).append(name)
    if by_reason:
        groups = "; ".join(f"{listed(names, 4)} ({reason})" for reason, names in by_reason.items())
        remedy = f" To try one, name it with {either('traits=', '--trait')}."
        yield f"Not tried: {groups}.{remedy if by_reason.keys() - _UNUSABLE else ''}"
