"""From one table's text to its traits, its own lineage and its other columns."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, counted, either, listed
from phylofuse.taxonomy.ranks import rank_of_header
from phylofuse.traits.reader.bookkeeping import bookkeeping_columns, heads_no_trait
from phylofuse.traits.reader.cells import Cells, has_values, header_key, header_words, without_none
from phylofuse.traits.reader.inputs import Input
from phylofuse.traits.reader.layout import Layout
from phylofuse.traits.reader.lineage import SPECIES_AS_GIVEN, own_lineage
from phylofuse.traits.reader.numbers import Numbers, blank_sentinels, looks_numeric, read_numbers
from phylofuse.traits.reader.other_rows import drop_summaries
from phylofuse.traits.reader.roles import (
    LEVELS,
    LONG_LAYOUT,
    Roles,
    find_roles,
    find_taxa,
    unit_columns,
)
from phylofuse.traits.reader.taxon_columns import heads_species
from phylofuse.traits.reader.text import read_cells
from phylofuse.traits.reader.typed import TypedCells
from phylofuse.traits.sources.known import PLAIN
from phylofuse.traits.sources.source import Source, by_header, headers_matching
from phylofuse.traits.table import ColumnRole, TraitTable

_FEW_TRAITS = 50
_REMARK = re.compile(
    r"\b(id|ref|reference|source|citation|comment|note|remark|author|observer|entered|voucher"
    r"|specimen|date|year|name)s?\b"
)
_ROLE_NAMES = {"trait": "trait's name", "label": "species", "groups": "lineage"}


@dataclass(frozen=True)
class Reading:
    """How to read a table's cells."""

    columns: Mapping[str, str]
    decimal: str | None = None
    ranges: str | None = None
    literal: Collection[str] = ()
    """The columns in which numbers like 999 are real."""
    has_traits: bool = True
    takes_labels: bool = True
    """Whether row names may stand for species, which they should not if a taxonomy is to come."""


def read_table(
    given: Input, layout: Layout, source: Source, reading: Reading
) -> tuple[TraitTable, dict[str, str]]:
    """Return the table, and the column of each role."""
    found = find_roles(layout, source, reading.columns)
    is_database = source is not PLAIN
    measured = _measured(layout, source, found.columns) if reading.has_traits else {}
    categories = frozenset() if is_database else _categories(layout, found.columns)
    # Numbers under a rank's name may yet be its taxa.
    floats = {name for name in measured if not rank_of_header(name)}
    if reading.decimal == ",":  # only a DataFrame's own numbers need no reading
        frame = given.frame
        floats &= {n for i, n in enumerate(layout.names) if frame and frame.holds_numbers(i)}
    cells = read_cells(given, layout, floats, categories, is_database)
    find_taxa(found, cells, layout, source)
    roles = found.columns
    if not reading.takes_labels and found.reasons.get("label", "its header") != "its header":
        found.notes.pop()
        del roles["label"]
    for name in found.headers:
        measured.pop(name, None)
        if layout.names.index(name) in categories:  # "none" is a category, but no taxon
            cells.columns[name] = without_none(cells.columns[name])
    _keep_observations(cells, roles, source)
    if "trait" in roles:
        values = _spread_traits(cells, roles)
    else:
        values = {name: column for name, column in cells.columns.items() if name in measured}
    as_numbers = partial(_numbers, layout.delimiter, source, reading)
    numbers = as_numbers(values, cells.lines)
    lineage = own_lineage(cells, roles, is_database)
    headers = {roles[level]: level for level in LEVELS if level in roles}
    others = [name for name in cells.columns if name not in headers and name not in numbers.values]
    metadata = {
        f"{name} (as given)" if name in lineage.columns else name: cells.series(name).astype(object)
        for name in others
    }
    described = _described(cells, found, numbers, measured, layout, lineage)
    traits, typed = numbers.values, TypedCells(given, layout)
    if traits and found.reasons.get("value") == LONG_LAYOUT and "value" in roles["value"].lower():
        # Programs that were written for the wide reading of such a table ask for this header.
        traits = {**traits, roles["value"]: reduce(np.fmax, traits.values())}
    table = TraitTable(
        traits=_frame(traits, cells.lines),
        lineage=lineage,
        metadata=pd.DataFrame(metadata, cells.lines, copy=False),
        source=source.name,
        citation=source.citation,
        path=given.path,
        checksum=given.checksum,
        notes=(
            *(given.notes + layout.notes + cells.notes + found.notes + numbers.notes),
            *(problem for name, problem in numbers.problems.items() if not heads_no_trait(name)),
            *_note_transposed(described, lineage),
            *_note_written_once(lineage),
        ),
        left_out=cells.left_out,
        files=(given.path.resolve(),) if given.path else (),
        unreadable=numbers.problems,
        is_long="trait" in roles,
        roles=described,
        rank_headers=headers,
        unit_columns=(
            dict.fromkeys(numbers.values, roles["unit"])
            if "unit" in roles
            else {}
            if "unit" in reading.columns
            else unit_columns(others, list(numbers.values), layout)
        ),
        _value_header=roles.get("value"),
        typed_cells={
            name: partial(typed.column, name) for name in numbers.values if name in measured
        },
        _as_numbers=as_numbers,
        _trait_header=roles.get("trait"),
        **_declared(source, described, list(numbers.values), cells, roles),
    )
    if given.frame:
        table.levels.update(given.frame.levels)
    return table, roles


def _declared(
    source: Source,
    described: Mapping[str, ColumnRole],
    numeric: list[str],
    cells: Cells,
    roles: Mapping[str, str],
) -> dict[str, Any]:
    """Return the table's categories, their levels, its blocks and its titles."""
    others = [name for name, each in described.items() if each.role == "other"]
    levels = by_header(source.levels, others)
    if "trait" in roles:
        named = pd.unique(cells.columns[roles["trait"]])
        categories = [str(name) for name in named if str(name) not in described]
    elif source.categories is None:
        texts = (name for name in others if described[name].reason == "text")
        categories = [name for name in texts if not _REMARK.search(" ".join(header_words(name)))]
    else:
        categories = headers_matching([*source.categories, *source.levels], others)
    members = {name: headers_matching([each], numeric) for name, each in source.blocks.items()}
    blocks = {name: columns for name, columns in members.items() if len(columns) > 1}
    titles = by_header(source.titles, [*described, *blocks])
    return {"categories": tuple(categories), "levels": levels, "blocks": blocks, "titles": titles}


def _frame(values: dict[str, NDArray[np.float64]], lines: pd.Index) -> pd.DataFrame:
    """Few columns are kept where they are, to save memory; many are quicker as one block."""
    if len(values) <= _FEW_TRAITS:
        return pd.DataFrame(values, lines, dtype=float, copy=False)
    return pd.DataFrame(np.array([*values.values()]).T, lines, list(values), copy=False)


def _measured(layout: Layout, source: Source, roles: Mapping[str, str]) -> dict[str, None]:
    """Return, in order, the columns whose numbers would be traits."""
    if "trait" in roles:
        return {}
    # Numbers headed "species" are codes, and so are those in an unnamed first column.
    taken = {*roles.values(), "genus", "species", *(["column 1"] if any(layout.header) else [])}
    return dict.fromkeys(n for n in layout.names if n not in taken and source.may_be_trait(n))


def _categories(layout: Layout, roles: Mapping[str, str]) -> frozenset[int]:
    others = (i for i, name in enumerate(layout.names) if name not in roles.values())
    words = (i for i in others if not layout.is_numeric(i) and layout.sampled(i))
    return frozenset(i for i in words if not rank_of_header(layout.names[i]))


def _keep_observations(cells: Cells, roles: dict[str, str], source: Source) -> None:
    """Drop and count rows that describe no taxon or, like TRY's covariates, no trait."""
    if absent := [name for name in roles.values() if name not in cells.columns]:
        raise PhylofuseError(f"{listed(absent)} is empty. Choose another column.")
    role = "trait" if "trait" in roles else source.required or ""
    if role in roles:
        if (is_unnamed := pd.isna(cells.columns[roles[role]])).all():
            raise PhylofuseError(f"No row has a {role} in {roles[role]!r}. Choose another column.")
        cells.drop(is_unnamed, f"no {role} is named")
    named = [roles[each] for each in (*LEVELS[:-1], "label", "name", "species") if each in roles]
    drop_summaries(cells, named if source is PLAIN else [])
    for name in headers_matching(source.marks_duplicates, cells.columns):
        if repeats := cells.series(name).count():
            example = either(f"where={{{name!r}: ''}}", f"--where {name}=")
            cells.notes.append(
                f"{name} marks {counted(repeats, 'row')} as repeating another. "
                f"They count again unless {example} leaves them out."
            )


def _spread_traits(cells: Cells, roles: Mapping[str, str]) -> dict[str, NDArray[Any]]:
    """Return a column of cells for each numeric trait, filled only in that trait's rows."""
    values, columns = cells.columns[roles["value"]], {}
    traits = pd.Series(cells.columns[roles["trait"]], dtype=object)
    for trait, rows in sorted(traits.groupby(traits).indices.items(), key=lambda each: each[1][0]):
        if looks_numeric(values[rows]):
            columns[str(trait)] = np.full(len(values), np.nan, dtype=object)
            columns[str(trait)][rows] = values[rows]
    return columns


def _numbers(
    delimiter: str,
    source: Source,
    reading: Reading,
    columns: Mapping[str, NDArray[Any]],
    lines: pd.Index,
) -> Numbers:
    """Read the numeric columns, and blank the numbers that stand for a missing value."""
    numbers = read_numbers(columns, lines, delimiter, reading.decimal, reading.ranges)
    literal = headers_matching([header_key(name) for name in reading.literal], numbers.values)
    for name in set(headers_matching(source.zero_is_missing, numbers.values)) - set(literal):
        numbers.values[name] = np.where(numbers.values[name] == 0, np.nan, numbers.values[name])
    blank_sentinels(numbers, literal)
    return numbers


def _note_transposed(roles: Mapping[str, ColumnRole], lineage: pd.DataFrame) -> list[str]:
    traits = [name for name, each in roles.items() if each.role == "trait"][:100]
    names = [name for name in traits if heads_species(name)]
    if "genus" in lineage or len(names) < max(3, 0.7 * len(traits)):
        return []
    return [
        f"Headers such as {names[0]!r} look like species, but columns are read as traits. "
        "To make them the leaves, transpose the table."
    ]


def _note_written_once(lineage: pd.DataFrame) -> list[str]:
    """Printed tables give a family only beside its first species; but a gap may also be a gap."""
    return [
        f"Each {rank} is written once, with empty cells below it. Those rows have no {rank}: if "
        "they belong to the one above, fill the cells in."
        for rank, taxa in lineage.iloc[:200].drop(columns="species", errors="ignore").items()
        if pd.notna(taxa.iloc[0]) and 1 < taxa.nunique() == taxa.count() <= 0.6 * len(taxa)
    ]


def _why_other(column: NDArray[Any], may_be_trait: bool) -> str:
    if not has_values(column):
        return "empty"
    return "text" if may_be_trait else "an identifier or a remark"


def _described(
    cells: Cells,
    roles: Roles,
    numbers: Numbers,
    measured: Collection[str],
    layout: Layout,
    lineage: pd.DataFrame,
) -> dict[str, ColumnRole]:
    """Say what became of each column, and why."""
    described = {
        name: ColumnRole("other", _why_other(column, name in measured))
        for name, column in cells.columns.items()
        if name not in numbers.values and name != SPECIES_AS_GIVEN
    }
    described |= {
        name: ColumnRole("unreadable", "some cells are not numbers") for name in numbers.problems
    }
    units = {layout.names[i]: unit for i, unit in layout.units.items()}
    described |= {
        name: ColumnRole("trait", f"numbers, in {units[name]}" if name in units else "numbers")
        for name in numbers.values
    }
    species = lineage["species"].to_numpy() if "species" in lineage else None
    others = bookkeeping_columns(numbers.values, layout.names, layout.sample, species)
    described |= {name: ColumnRole(*each) for name, each in others.items()}
    return described | {
        name: ColumnRole(_ROLE_NAMES.get(role, role), roles.reasons[role])
        for role, name in roles.columns.items()
    }
