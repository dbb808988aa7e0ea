"""Rows that are not observations: text below the table, totals and means, repeated headers."""

import re
from collections.abc import Sequence
from itertools import dropwhile
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.text_screen import are_plain
from phylofuse.errors import counted, listed
from phylofuse.traits.reader.cells import Cells

_FOOTNOTE = re.compile(
    r"(?is:[*#†‡§¹²³]|(notes?|sources?|references?|legend|abbreviations?|data from)\b"
    r"|\S+( \S+){0,2} ?[:=] |(\S+ ){5})"
)
_STATISTICS = (
    "total", "totals", "subtotal", "sum", "mean", "means", "average", "avg", "median", "sd", "se",
    "sem", "std", "stdev", "stddev", "deviation", "error", "variance", "cv", "min", "max",
    "minimum", "maximum", "range", "count", "n", "overall", "all",
)  # fmt: skip
_STATISTIC = rf"(?:(?:grand|overall|standard|std?|sub)\W*)?(?:{'|'.join(_STATISTICS)}|dev|s\.[de])"
_SUMMARY = re.compile(
    rf"(?i:{_STATISTIC}(?:\W+{_STATISTIC})*\W*(?:\(.*\))?|all (?:species|taxa)"
    r"|[-=:]{3,}|(?:(?:sub)?total|mean|average):? (?:\S+|(?:of|for|per|all|across) .*)"
    r"|.* (?:(?:sub)?total|mean|average):?)"
)
_EPITHETS = frozenset({"max", "minimum", "maximum"})
_STATISTIC_OF_NAME = {"min": "min", "minimum": "min", "max": "max", "maximum": "max", "all": "mean"}
_ROUNDED = 0.005
_LAST_ROWS = 30


def footer_start(cells: Cells, is_whole: NDArray[np.bool_], is_empty: NDArray[np.bool_]) -> int:
    """Return the row at which notes or references begin below the table, or else its length."""
    start = len(is_whole)
    filled = np.flatnonzero(~is_empty)
    for row in filled[:0:-1][:_LAST_ROWS].tolist():  # footnotes, which a spreadsheet pads
        texts = cells.filled(row)
        if (is_whole[row] and len(texts) > 1) or not all(isinstance(t, str) for t in texts):
            break
        if texts and _FOOTNOTE.match(texts[0]):
            start = row
    # A title after an empty line, and then rows that are mostly of another shape.
    for row in (np.flatnonzero(is_empty[:-1] & ~is_empty[1:] & ~is_whole[1:]) + 1)[-_LAST_ROWS:]:
        rest = filled[filled >= row]
        title, *more = cells.filled(row) or [""]
        most_whole = 0.5 if _FOOTNOTE.match(str(title)) else 0.2
        if not more and len(rest) < len(filled) / 2 and is_whole[rest].mean() < most_whole:
            return min(start, int(row))
    return start


def drop_summaries(cells: Cells, taxon_columns: Sequence[str]) -> None:
    """Leave out the rows that have a word like "Mean", or the header, where a taxon belongs."""
    labels = _in_taxon_columns(cells, taxon_columns) if taxon_columns else {}
    for row in range(len(cells.lines) - 1, 0, -1)[:_LAST_ROWS]:
        first = str(next(iter(cells.filled(row)), ""))
        if row not in labels and not _ends_table(cells, row, first, taxon_columns):
            break
        labels.setdefault(row, first)
    if not labels or len(labels) == len(cells.lines):
        return
    rows = sorted(labels)
    if not taxon_columns:
        rows = list(dropwhile(lambda row: _may_be_treatment(cells, row, labels[row]), rows))
    if not rows:
        return
    cells.notes.append(
        f"Left out {counted(len(rows), 'row')} of summaries or headings "
        f"({listed(dict.fromkeys(labels[row] for row in rows), 4)}); the first is on line "
        f"{cells.lines[rows[0]]}. To keep such a row, give it another name."
    )
    is_last = rows == [len(cells.lines) - 1]
    reason = "the last row is a total" if is_last else "a summary or a heading"
    cells.drop(np.isin(np.arange(len(cells.lines)), rows), reason)


def _may_be_treatment(cells: Cells, row: int, label: str) -> bool:
    """A dose may be called "max". Such a row is a summary only if its numbers are one."""
    if (statistic := _STATISTIC_OF_NAME.get(label.casefold())) is None:
        return False
    numbers = {
        name: pd.to_numeric(pd.Series(column[: row + 1]), errors="coerce")
        for name, column in cells.columns.items()
        if pd.notna(pd.to_numeric(column[row], errors="coerce"))
    }
    frame = pd.DataFrame(numbers)

    def agree(function: str) -> NDArray[np.bool_]:
        return np.isclose(frame.iloc[-1], frame.iloc[:-1].agg(function), rtol=_ROUNDED, atol=0)

    # A row for all groups is known by its n, since its mean is weighted and its SD is pooled.
    return bool(numbers) and not (
        agree(statistic).all() or (statistic == "mean" and agree("sum").any())
    )


def _in_taxon_columns(cells: Cells, names: Sequence[str]) -> dict[int, str]:
    """Look at the narrowest taxon that each row gives."""
    labels: dict[Any, str] = {}
    rows = np.arange(len(cells.lines))
    for name in reversed(names):
        taxa = cells.columns[name][rows]
        odd = np.flatnonzero(~are_plain(taxa, (*_STATISTICS, "dev", name)))
        is_missing = pd.isna(taxa[odd])
        known = pd.Series(taxa[odd[~is_missing]], rows[odd[~is_missing]], dtype=object)
        distinct = known.unique()
        # Among short codes, "SD" and "MAX" are codes too.
        has_codes = all(len(str(taxon)) < 5 for taxon in taxa[:_LAST_ROWS]) and len(taxa) > 3
        found = [
            taxon
            for taxon in distinct
            if taxon == name or (_SUMMARY.fullmatch(taxon) and not (has_codes and len(taxon) < 4))
        ]
        if _EPITHETS.intersection(found) and any(_is_epithet(t) for t in taxa if t not in found):
            found = [taxon for taxon in found if taxon not in _EPITHETS]
        labels |= known[known.isin(found)].to_dict()
        rows = rows[odd[is_missing]]
    return labels


def _is_epithet(taxon: object) -> bool:
    return isinstance(taxon, str) and taxon.islower()


def _ends_table(cells: Cells, row: int, first: str, taxon_columns: Sequence[str]) -> bool:
    """Tell whether a last row starts with a word like "Total" that no other row starts with."""
    if not _SUMMARY.fullmatch(first):
        return False
    if taxon_columns and pd.notna(cells.columns[taxon_columns[-1]][row]):
        return False
    column = next(each for each in cells.columns.values() if each[row] == first)
    return (column == first).sum() == 1 and (len(first) > 2 or bool(taxon_columns) or first == "SD")
