"""The CSV files of a folder, as they were written or as a spreadsheet saved them again."""

import csv
import io
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from phylofuse._support.spreadsheet import (
    EXACT_FLOATS,
    ColumnTypes,
    distinct_headers,
    read_rows,
    restored,
)
from phylofuse.analysis.options import RunOptions
from phylofuse.errors import PhylofuseError
from phylofuse.taxonomy.ranks import RANKS
from phylofuse.traits.kinds import Trait
from phylofuse.traits.selection import label_of

_NUMBER_OF_LEAF = {"clusters": "cluster", "path_leaves": "number"}
_MINUS_INFINITY = ("#NAME?", "=-inf")  # a spreadsheet takes -inf for a formula
_TRUTHS = {
    **dict.fromkeys(("true", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"), "True"),
    **dict.fromkeys(("false", "falsch", "faux", "falso", "onwaar"), "False"),
}
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?(e[-+]?\d+)?|inf)|nan|", re.IGNORECASE)
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")


def read_table(
    path: Path,
    types: ColumnTypes,
    options: RunOptions | None,
    *,
    is_as_written: bool,
    numbers: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Read one table; `options` are those of the run, or None for a scan.

    `numbers` is as for `leaf_columns`.
    """
    rows = [] if is_as_written else read_rows(path)
    header = distinct_headers(pd.read_csv(path, nrows=0).columns if is_as_written else rows[0])
    texts = [name for name, kind in types.items() if kind in (object, str)]
    if options and path.stem in _NUMBER_OF_LEAF:
        taxa, traits = leaf_columns(list(map(restored, header)), path.stem, options, numbers)
        texts = [name for name in header if restored(name) in {*texts, *taxa} - {*traits}]
    source = path if is_as_written else io.StringIO(_as_written(header, rows[1:], texts))
    missing: dict[str, Any] = {"keep_default_na": False, "na_values": [""], "low_memory": False}
    table = pd.read_csv(source, dtype=dict.fromkeys(texts, object), **missing, **EXACT_FLOATS)
    for name, column in table.items():
        if pd.api.types.infer_dtype(column) == "string":
            table[name] = column.map(restored, na_action="ignore")
    blanks = {name: "" for name in texts if types.get(name) is str and name in table}
    return table.fillna(blanks).rename(columns=restored)


def leaf_columns(
    header: Sequence[str], stem: str, options: RunOptions, numbers: Sequence[str] | None = None
) -> tuple[dict[str, str], dict[str, str]]:
    """Return the name of each column of taxa, and of each trait, by its header in this table.

    Traits are found by name, since the user may have added or moved columns. Taxa are the ranks,
    the columns that were scored, and whatever else stands before the traits. If the run recorded
    which of its columns hold `numbers`, its categories are text, like taxa.
    """
    own = ["leaf", _NUMBER_OF_LEAF[stem]]
    later = ("filled", "support", "underscore_label", "is_stray")
    own += [name for name in later if f"{name}.1" in header]
    logged = options.traits if options.log is True else options.log or ()
    names = [label_of(n, Trait(n, is_logged=n in logged), options.log1p) for n in options.traits]
    names = names if numbers is None else list(numbers)
    # Release 0.1.0 recorded the traits as they were typed, in any case and perhaps twice.
    spelt = {each.casefold(): each for each in reversed(header)} | {each: each for each in header}
    names = [spelt.get(name, spelt.get(name.strip().casefold(), name)) for name in names]
    names = list(dict.fromkeys(names))
    headers = distinct_headers([*options.against, *names], own)
    name_of = dict(zip(headers, [*options.against, *names], strict=True))
    traits = {each: name_of[each] for each in headers[len(options.against) :]}
    ends = (*traits, *later) if numbers is not None else traits
    first = min((header.index(each) for each in ends if each in header), default=len(header))
    categories = () if numbers is None else options.traits
    taxa = [each for each in (*RANKS, *header[:first], *name_of, *categories) if each in header]
    return {each: name_of.get(each, each) for each in taxa if each not in (*own, *traits)}, traits


def require_numbers(table: pd.DataFrame, columns: Collection[str], file: str) -> None:
    """Refuse a table in which an edit has removed one of these columns, or put text in it."""
    for name in columns:
        if name not in table:
            problem = f"has no column {name!r}"
        elif not pd.api.types.is_numeric_dtype(table[name]) or not np.isfinite(table[name]).all():
            problem = f"has a cell under {name!r} that is not a number"
        else:
            continue
        raise PhylofuseError(f"{file} {problem}. Restore it from a copy, or repeat the run.")


def _as_written(header: list[str], rows: list[list[str]], texts: Collection[str]) -> str:
    """Return CSV with commas, in which numbers and truth values are spelt as we spell them."""
    columns = {name: [row[at] for row in rows] for at, name in enumerate(header)}
    others = {name: cells for name, cells in columns.items() if name not in texts}
    has_points = any(re.fullmatch(r"-?0\.\d+", cell) for each in others.values() for cell in each)
    for name, cells in others.items():
        plain = [_plain_value(cell, has_points) for cell in cells]
        if all(cell in ("True", "False") or _NUMBER.fullmatch(cell) for cell in plain):
            columns[name] = plain
    text = io.StringIO()
    csv.writer(text).writerows([header, *zip(*columns.values(), strict=True)])
    return text.getvalue()


def _plain_value(cell: str, has_points: bool) -> str:
    """Where decimals have points, a comma before three digits marks thousands."""
    if cell in _MINUS_INFINITY:
        return "-inf"
    comma = "" if has_points and _THOUSANDS.fullmatch(cell) else "."
    return _TRUTHS.get(cell.casefold(), cell.replace(",", comma).replace("\N{MINUS SIGN}", "-"))
