"""What a table holds, for `inspect` and for notebooks."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from phylofuse.errors import counted, either
from phylofuse.traits.encoding import encoded
from phylofuse.traits.kinds import ORDERED, YES_NO, Kinds, Trait
from phylofuse.traits.presence import marks_presence, presence_advice

if TYPE_CHECKING:
    from phylofuse.traits.table import TraitTable

_WIDTH, _NAME_WIDTH = 80, 30


class TraitRow(NamedTuple):
    name: str
    kind: str
    n_rows: int
    coverage: float
    extent: tuple[str, ...]
    """The least and the greatest value, or else how many levels or columns it has."""


def trait_row(table: TraitTable, name: str, kind: str) -> TraitRow:
    extent: tuple[str, ...]
    if name in table.blocks:
        is_known = table.traits[table.blocks[name]].notna().all(axis=1)
        extent = (counted(len(table.blocks[name]), "column"),)
    elif (cells := table.cells(name)).dtype == float and kind != ORDERED:
        is_known, extent = cells.notna(), (f"{cells.min():.4g}", f"{cells.max():.4g}")
    else:
        is_known, extent = cells.notna(), (counted(cells.nunique(), "level"),)
    count = int(is_known.sum())
    return TraitRow(name, kind, count, count / max(len(is_known), 1), extent if count else ())


def described(table: TraitTable) -> str:
    lines = [_wrapped(f"Source: {table.source}. {table.citation}"), f"Rows: {len(table.traits):,}"]
    lines += (_wrapped(f"Left out {counted(n, 'row')}: {why}") for why, n in table.left_out.items())
    kinds = table.kinds
    lines += [*_columns(table, kinds), *map(_wrapped, _roles(table, kinds))]
    ticks = Kinds(tuple(Trait(name, kind) for name, kind in kinds.items() if kind == YES_NO))
    if presence := marks_presence(encoded(table, ticks)):
        lines.append(_wrapped(presence_advice(presence)))
    return "\n".join(lines)


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def _columns(table: TraitTable, kinds: dict[str, str]) -> Iterator[str]:
    width = min(_NAME_WIDTH, max(map(len, ["Trait", *table.lineage.columns, *kinds])))
    if len(table.lineage.columns):
        yield f"\n{'Rank':{width}} {'rows':>9} {'taxa':>8}"
    for rank, taxa in table.lineage.items():
        yield f"{rank:{width}} {taxa.count():9,} {taxa.nunique():8,}"
    if kinds:
        yield f"\n{'Trait':{width}} {'rows':>9} {'coverage':>8} {'least':>10} {'greatest':>9}  kind"
    for row in (trait_row(table, *each) for each in kinds.items()):
        *above, last = textwrap.wrap(str(row.name), width, subsequent_indent="  ")
        extent = " ".join(each.rjust(9) for each in row.extent)
        yield from above
        yield f"{last:{width}} {row.n_rows:9,} {row.coverage:8.0%} {extent:>20}  {row.kind}"


def _roles(table: TraitTable, kinds: dict[str, str]) -> Iterator[str]:
    """List the columns that are not in the table of traits, each with its role and the reason."""
    roles: dict[str, tuple[str, str]] = dict(table.roles)
    roles |= dict.fromkeys(table.mixed_units(), ("unreadable", "several units"))
    roles |= {name: ("other", "added") for name in table.metadata.columns if name not in roles}
    roles |= {name: ("trait", "categories") for name in kinds if name in table.metadata}
    columns: dict[tuple[str, str], list[str]] = {}
    for name, role in roles.items():
        columns.setdefault(role, []).append(name)
    yield from ("", "Role of each column (why)")
    for (kind, reason), names in sorted(columns.items(), key=lambda item: item[0][0] == "other"):
        shown = "those above" if (kind, reason) == ("trait", "numbers") else ", ".join(names)
        yield f"{kind} ({reason}): {shown}"
    n_traits = len(table.measurements) + len(table.mixed_units())
    if not table.is_long and n_traits < table.traits.shape[1]:
        naming = either("traits=", "--trait")
        yield f"Numbers with another role than trait are used only if {naming} names them."
