"""`read_traits`: from files to a TraitTable."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from phylofuse._support.files import PathLike
from phylofuse.errors import Notes, PhylofuseError, counted, expect, option, unknown_name, warn
from phylofuse.taxonomy.lineage import tidy_lineage
from phylofuse.traits.patterns import matching
from phylofuse.traits.presence import with_blanks_as_zero
from phylofuse.traits.reader.cells import has_values
from phylofuse.traits.reader.inputs import Input, TableLike, open_inputs
from phylofuse.traits.reader.join import with_taxdump, with_taxonomy
from phylofuse.traits.reader.layout import Layout, find_layout, frame_layout
from phylofuse.traits.reader.numbers import RANGES
from phylofuse.traits.reader.one_table import Reading, read_table
from phylofuse.traits.reader.roles import column_option, has_column, names_taxa
from phylofuse.traits.reader.several_tables import joined
from phylofuse.traits.sources.known import PLAIN, source_of
from phylofuse.traits.table import TraitTable

NO_TAXA = "there are no taxa to score"


def read_traits(
    path: TableLike,
    *,
    source: str | None = None,
    taxdump: PathLike | None = None,
    taxonomy: TableLike | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    ranges: str | None = None,
    literal: str | Sequence[str] = (),
    blank_as_zero: str | Sequence[str] = (),
) -> TraitTable:
    """Read a species database, or a table of your own, recognising it by its content.

    Parameters
    ----------
    path : path, DataFrame or a list of them
        Delimited text, xlsx, xls, ods, a NEXUS matrix, NCBI Datasets JSONL or GenBank, packed or
        not; "-" is standard input. Several tables are joined by species. A folder or a list of
        GenBank files is one table.
    source : str, optional
        The database, such as "anage", or "table" for none.
    taxdump : path, optional
        NCBI's taxdump, as a folder or an archive, to look up taxids or names.
    taxonomy : path or DataFrame, optional
        A table of ranks to join by name or identifier.
    columns : dict, optional
        The header of a rank, "name", "taxid", "lineage", or a long table's "trait", "value"
        and "unit". An empty header keeps that role from being guessed.
    sheet : str, optional
        Of a workbook; by default the first with a known header.
    encoding : str, optional
        Needed only if it is none of UTF-8, UTF-16 and Windows-1252.
    decimal : {".", ","}, optional
        Needed only if the numbers leave it open, as 1,234 does.
    ranges : {"midpoint", "omit"}, optional
        What to do with cells such as "9-11" or "about 10", which otherwise bar their column.
        Under both, limits such as "<80" and stray words are missing values.
    literal : str or list of str, optional
        Columns in which a number such as 999 is real, though it looks like the mark of a missing
        value. -999 is always missing.
    blank_as_zero : str or list of str, optional
        Columns, or patterns such as ``"habitat_*"``, that mark only presence. Their gaps become
        0, and "yes" or "x" becomes 1.

    Returns
    -------
    TraitTable
        Each of its `notes` is also issued as a PhylofuseWarning.

    Examples
    --------
    >>> import pandas as pd, phylofuse as pf
    >>> frame = pd.DataFrame({"Latin": ["Canis lupus"], "mass": [33.1]})
    >>> pf.read_traits(frame, columns={"species": "Latin"}).lineage["species"].tolist()
    ['Canis lupus']
    """
    if decimal not in (None, ".", ","):
        raise PhylofuseError(f"{option('decimal')} is {decimal!r}; give '.' or ','.")
    if ranges not in (None, *RANGES):
        raise PhylofuseError(f"{option('ranges')} is {ranges!r}; give 'midpoint' or 'omit'.")
    literal = [literal] if isinstance(literal, str) else list(literal or ())
    reading = Reading(columns or {}, decimal, ranges, literal, takes_labels=taxonomy is None)
    inputs = open_inputs(path, sheet, encoding, partial(_is_header, reading.columns))
    blanks = [blank_as_zero] if isinstance(blank_as_zero, str) else list(blank_as_zero or ())
    table = _read_all(inputs, source, reading, taxdump, blanks)
    for pattern in blanks:
        if not matching(pattern, table.traits.columns):
            raise unknown_name("column", pattern, [*table.traits.columns, *table.metadata.columns])
    for header in literal:
        if not has_column(header, headers := [*table.roles, *table.traits.columns]):
            raise unknown_name("column", header, dict.fromkeys(headers))
    if taxonomy is not None:
        ranks = open_inputs(taxonomy, None, None, names_taxa)
        reading = Reading({}, has_traits=False, takes_labels=False)
        table = with_taxonomy(table, _read_all(ranks, PLAIN.name, reading, None))
    lineage, notes = tidy_lineage(table.lineage)
    table = replace(table, lineage=lineage[[r for r in lineage if has_values(lineage[r])]])
    name = " with ".join(each.name for each in inputs)
    notes += [*table.mixed_units().values(), *_what_is_lacking(table, name)]
    table = replace(table, notes=(*table.notes, *notes))
    for note in table.notes:
        warn(note)
    return table


def as_table(given: TraitTable | pd.DataFrame, *, needs_taxa: bool = True) -> TraitTable:
    expect("table", given, TraitTable, pd.DataFrame)
    return given if isinstance(given, TraitTable) else read_for_run(given, needs_taxa)


def read_for_run(given: TableLike, needs_taxa: bool, **options: Any) -> TraitTable:
    """Do as `read_traits`, but tell nobody of missing taxa who has no use for them."""
    with Notes() as notes:
        table = read_traits(given, **options)
        notes.messages = {each: None for each in notes.new if needs_taxa or NO_TAXA not in each}
    return table


def _is_header(columns: Mapping[str, str], row: Sequence[str]) -> bool:
    is_chosen = bool(columns) and set(columns.values()) <= set(row)
    return is_chosen or names_taxa(row) or source_of(row) is not PLAIN


def _read_all(
    inputs: list[Input],
    source_name: str | None,
    reading: Reading,
    taxdump: PathLike | None,
    blanks: Sequence[str] = (),
) -> TraitTable:
    """Read each table and join them. The taxdump comes first, so that synonyms match."""
    is_header = partial(_is_header, reading.columns)
    layouts = [
        frame_layout(given.frame.rows(), given.name, is_header)
        if given.frame
        else find_layout(given.start, given.name, is_header)
        for given in inputs
    ]
    tables = []
    for given, layout in zip(inputs, layouts, strict=True):
        own = replace(reading, columns=_columns_of(layout, layouts, reading.columns))
        table, roles = read_table(given, layout, source_of(layout.header, source_name), own)
        table = with_blanks_as_zero(table, blanks)  # a species that a table lacks has no blanks
        has_names = roles.keys() & {"taxid", "name"} or "species" in table.lineage
        if taxdump is not None and (has_names or len(inputs) == 1):
            table = with_taxdump(table, roles, taxdump)
        if len(inputs) > 1:
            table = replace(table, notes=tuple(f"{given.name}: {note}" for note in table.notes))
        tables.append(table)
    table = tables[0]
    for number, (given, other) in enumerate(zip(inputs[1:], tables[1:], strict=True), 2):
        is_distinct = given.path and [each.name for each in inputs].count(given.name) == 1
        table = joined(table, other, given.name if is_distinct else f"table {number}")
    return table


def _columns_of(layout: Layout, layouts: list[Layout], chosen: Mapping[str, str]) -> dict[str, str]:
    """Leave out the headers that are another table's. One that none has stays, to be refused."""
    return {
        role: name
        for role, name in chosen.items()
        if has_column(name, layout.names) or not any(has_column(name, o.names) for o in layouts)
    }


def _what_is_lacking(table: TraitTable, name: str) -> list[str]:
    notes = []
    if table.lineage.columns.empty:
        notes.append(
            f"No column of {name} names a rank or a species, so {NO_TAXA}. If one does, give "
            f"{column_option('species')}."
        )
    elif "species" in table.lineage and table.source == PLAIN.name and table.measurements:
        n_rows, species = len(table.lineage), table.lineage["species"]
        if species.iloc[:: n_rows // 1000 + 1].isna().mean() > 0.2:
            notes.append(
                f"No species is named in {species.isna().sum():,} of {counted(n_rows, 'row')}. To "
                f"keep them in a tree, name its leaves with {option('by', 'COLUMN')}."
            )
    if not (table.measurements or table.unreadable or table.mixed_units() or table.kinds):
        notes.append(f"{name} holds no traits: none of its columns has measurements.")
    return notes
