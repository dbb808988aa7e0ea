"""Which columns a scan tries, and why it sets the others aside."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import pandas as pd

from phylofuse.errors import PhylofuseError, either, listed, option, unknown_name
from phylofuse.traits.choosing import Blocks, Declared, choose_traits
from phylofuse.traits.kinds import BLOCK, Kinds
from phylofuse.traits.patterns import matching
from phylofuse.traits.selection import By, leaf_of_row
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


class TraitRequest(NamedTuple):
    """The arguments of `scan` that choose its traits."""

    names: str | Sequence[str] | None
    exclude: Sequence[str] = ()
    categories: bool = False
    kinds: Declared | None = None
    blocks: Blocks | None = None


def choose_columns(
    table: TraitTable, asked: TraitRequest, by: By, against: Sequence[str], unit: str | None
) -> tuple[Kinds, dict[str, str]]:
    """Return the traits to try, and the reason for each numeric column that is set aside."""
    described = partial(choose_traits, table, kinds=asked.kinds, blocks=asked.blocks)
    if asked.names is None:
        names = list(dict.fromkeys([*table.traits.columns, *table.unreadable]))
        reasons = _default_reasons(table, by, against) | ({unit: _UNIT} if unit else {})
        usable = [name for name in names if name not in reasons]
        more = [*(asked.kinds or ()), *(asked.blocks or ())]
        if asked.categories:
            taken = {*against, *leaf_of_row(table, by)[1], *names, unit}
            more += [name for name in table.kinds if name not in taken]
        members = {n for each in described(more).traits if each.kind == BLOCK for n in each.parts}
        kinds = described([*(name for name in usable if name not in members), *more])
        reasons = {name: why for name, why in reasons.items() if name not in kinds.header_names}
    else:
        kinds, reasons = (
            described([asked.names] if isinstance(asked.names, str) else asked.names),
            {},
        )
        names = kinds.names
    if not kinds.traits:
        raise PhylofuseError("There is no trait that varies. Check the choice of rows and traits.")
    headers = [*kinds.names, *table.traits.columns, *table.metadata.columns, *table.lineage.columns]
    for pattern in asked.exclude:
        if not (matches := matching(pattern, headers)):
            raise unknown_name("column to exclude", pattern, table.traits.columns)
        reasons |= dict.fromkeys(matches, _EXCLUDED)
    tried = [
        t.name for t in kinds.traits if t.name not in reasons and set(t.headers) - set(reasons)
    ]
    if not tried:
        raise PhylofuseError(
            f"{option('exclude')} leaves no trait to try. Keep at least one of "
            f"{listed(kinds.names)}."
        )
    return kinds.only(tried), {name: reasons[name] for name in names if name in reasons}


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


def set_aside_notes(set_aside: Mapping[str, str]) -> Iterator[str]:
    by_reason: dict[str, list[str]] = {}
    for name, reason in set_aside.items():
        by_reason.setdefault(reason, []).append(name)
    if by_reason:
        groups = "; ".join(f"{listed(names, 4)} ({reason})" for reason, names in by_reason.items())
        remedy = f" To try one, name it with {either('traits=', '--trait')}."
        yield f"Not tried: {groups}.{remedy if by_reason.keys() - _UNUSABLE else ''}"
