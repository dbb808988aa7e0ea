"""Reading the columns that hold numbers, with one decimal mark for the whole table."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.shell import shell_line
from phylofuse.errors import counted, either, listed, option
from phylofuse.taxonomy.names import factorized
from phylofuse.traits.reader.bookkeeping import heads_no_trait
from phylofuse.traits.reader.cells import has_values
from phylofuse.traits.reader.notation import Kind, Notation, are_numeric, notation_of

RANGES = ("midpoint", "omit")
_SAMPLE = 2000
_INEXACT = (Kind.RANGE, Kind.APPROXIMATE, Kind.LIMIT)
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_NINES = frozenset({-99.0, -99.9, -99.99, -999.9, -999.99, -9999.9}) | {
    sign * (10.0**digits - 1) for digits in range(3, 9) for sign in (-1, 1)
}


def _number_pattern(mark: str, separators: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{separators}' \u2019\u2009\u202f]\d{{3}})+)"
    return re.compile(rf"[-+\u2212]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?", re.ASCII)


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


@dataclass
class Numbers:
    """The numeric columns, what is wrong with those that are only mostly numeric, and notes."""

    values: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


class _Written:
    """A column of text, with each distinct cell taken apart once."""

    def __init__(self, cells: NDArray[Any], lines: pd.Index) -> None:
        self.codes, self.cells = factorized(pd.Series(cells, dtype=object))
        self.notations = [notation_of(cell) for cell in self.cells]
        self.lines = lines
        units = {each.unit for each in self.notations if each.kind in (Kind.NUMBER, Kind.WITH_UNIT)}
        self.has_one_unit = len(units) == 1

    def are(self, *kinds: Kind) -> NDArray[np.bool_]:
        return np.array([each.kind in kinds for each in self.notations])

    def numbers(self) -> list[str]:
        return [text for each in self.notations for text in (each.low, each.high) if text]

    def count(self, chosen: NDArray[np.bool_]) -> int:
        return int(np.append(chosen, False)[self.codes].sum())

    def first(self, chosen: NDArray[np.bool_]) -> str:
        code = int(chosen.argmax())
        return f"{self.cells[code]!r} on line {self.lines[int((self.codes == code).argmax())]}"


def read_numbers(
    columns: Mapping[str, NDArray[Any]],
    lines: pd.Index,
    delimiter: str = ",",
    decimal: str | None = None,
    ranges: str | None = None,
) -> Numbers:
    """Read each column of which at least half is meant as numbers."""
    numeric = {name: cells for name, cells in columns.items() if looks_numeric(cells)}
    written = {name: _Written(c, lines) for name, c in numeric.items() if c.dtype == object}
    parsed = (cells for name, cells in numeric.items() if name not in written)
    # A list of references, such as "1,2", says nothing about the decimal mark.
    voters = [column for name, column in written.items() if not heads_no_trait(name)]
    mark = decimal or (_decimal_mark(voters, parsed) if written else None)
    found = Numbers()
    for name, cells in numeric.items():
        if name not in written:
            found.values[name] = cells
        elif decimal or not (unclear := _unclear(written[name], mark, delimiter)).any():
            _read_column(name, written[name], mark or ".", ranges, found)
        else:
            found.problems[name] = (
                f"{name!r} cannot be a trait: {written[name].first(unclear)} may hold decimals or "
                f"thousands. Give {option('decimal', '.')} or {option('decimal', ',')}"
            )
    return found


def looks_numeric(cells: NDArray[Any]) -> bool:
    """Tell whether at least half of the cells, judged on an even sample, are meant as numbers."""
    if cells.dtype.kind == "f":
        return has_values(cells)
    present = cells[pd.notna(cells)]
    return are_numeric(present[:: len(present) // _SAMPLE + 1].tolist())


def blank_sentinels(found: Numbers, literal: Collection[str]) -> None:
    """Take -9999 and its like as missing, where they lie far outside the other values."""
    marked: dict[float, list[str]] = {}
    for name, values in found.values.items():
        if name in literal:
            continue
        least = np.fmin.reduce(values)
        if least in (-1, -9) and _is_lone_negative(values, least):
            found.notes.append(
                f"{name!r} has no negative value but {least:g}, which is kept. If it marks a "
                f"missing value, keep only the rows above it with {option('where')}."
            )
        for extreme in _NINES & {least, np.fmax.reduce(values)}:
            others = values[(values != extreme) & ~np.isnan(values)]
            if extreme < 0:
                is_far = others.min(initial=0) > extreme / 3
            else:
                is_far = len(others) > 2 and others.max() < extreme / 10
            if is_far:
                found.values[name] = values = np.where(values == extreme, np.nan, values)
                marked.setdefault(extreme, []).append(name)
    found.notes += [
        f"Took {mark:.10g} for a missing value in {listed(names)}: it is far from all other "
        f"values. If it is a real value, give {_literal_option(names[0])}."
        for mark, names in marked.items()
    ]


def _literal_option(name: str) -> str:
    return either(f"literal={[name]}", shell_line(["--literal", name]))


def _is_lone_negative(values: NDArray[np.float64], least: float) -> bool:
    others = values[values > least]
    return bool((values == least).sum() > 1 and len(np.unique(others)) > 2 and others.min() > 0)


def _read_column(
    name: str, column: _Written, mark: str, ranges: str | None, found: Numbers
) -> None:
    values = _values(column.notations, mark)
    values[np.isinf(values)] = np.nan
    if not column.has_one_unit:
        values[column.are(Kind.WITH_UNIT)] = np.nan
    is_gap, is_inexact = column.are(Kind.GAP), column.are(*_INEXACT)
    if ranges != "midpoint":
        values[is_inexact] = np.nan
    is_read = ~np.isnan(values)
    is_stray = ~is_read & ~is_gap
    if is_stray.any() and ranges is None:
        found.problems[name] = _stray_problem(name, column, is_stray, mark)
        return
    told = {
        "as missing": ~is_read,
        "by the first number alone": is_read & column.are(Kind.ANNOTATED),
        "without the unit, which all share": is_read & column.are(Kind.WITH_UNIT),
        "by the midpoint": is_read & is_inexact,
    }
    found.notes += [
        f"Read {counted(column.count(chosen), 'cell')} of {name!r} {how}; "
        f"the first is {column.first(chosen)}."
        for how, chosen in told.items()
        if chosen.any()
    ]
    found.values[name] = np.append(values, np.nan)[column.codes]


def _values(notations: list[Notation], mark: str) -> NDArray[np.float64]:
    plain = str.maketrans(dict.fromkeys(".,' \u2019\u2009\u202f") | {mark: ".", "\u2212": "-"})

    def number(text: str | None) -> float:
        return float(text.translate(plain)) if text and _NUMBER[mark].fullmatch(text) else np.nan

    def value(cell: Notation) -> float:
        if cell.high is None:
            return number(cell.low)
        low, high = number(cell.low), number(cell.high)
        return (low + high) / 2 if low <= high else np.nan

    return np.array([*map(value, notations)], dtype=float)


def _stray_problem(name: str, column: _Written, is_stray: NDArray[np.bool_], mark: str) -> str:
    remedy = f"Write plain numbers with {mark!r} as the decimal mark, or give "
    if (is_stray & column.are(Kind.RANGE, Kind.APPROXIMATE)).any():
        remedy += f"{option('ranges', 'midpoint')} to take midpoints, or "
    remedy += f"{option('ranges', 'omit')} to leave such cells out."
    return (
        f"{name!r} cannot be a trait: {column.first(is_stray)} is not a number "
        f"({counted(column.count(is_stray), 'such cell')}). {remedy}"
    )


def _decimal_mark(written: Iterable[_Written], parsed: Iterable[NDArray[Any]]) -> str | None:
    """Return the mark that most of the unambiguous cells use, if there are any."""
    votes = Counter({".": sum(int((values[:_SAMPLE] % 1 > 0).sum()) for values in parsed)})
    for column in written:
        for text in column.numbers()[:_SAMPLE]:
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
            votes.update(marks if len(marks) == 1 else [])
    return max(".,", key=votes.__getitem__) if votes.total() else None


def _unclear(column: _Written, mark: str | None, delimiter: str) -> NDArray[np.bool_]:
    """Find cells such as 1,234 or 1.234 that the rest of the file does not settle."""
    texts = [(each.low or "") + (each.high or "") for each in column.notations]
    if mark is None:
        marks = "[.,]" if delimiter == ";" else ","
        return np.array(
            [bool(re.search(marks, text) and _NUMBER["."].fullmatch(text)) for text in texts]
        )
    if mark == delimiter == ",":  # commas between cells hint that points mark decimals
        is_pointed = np.array([bool(_THOUSANDS_OR_DECIMALS.fullmatch(text)) for text in texts])
        return is_pointed & ("," not in "".join(texts))
    if mark == "." and delimiter == ";":  # semicolons hint that points may mark thousands
        is_pointed = np.array(["." in text for text in texts])
        pointed = compress(texts, is_pointed)
        if not is_pointed.all() and all(map(_THOUSANDS_OR_DECIMALS.fullmatch, pointed)):
            return is_pointed
    return np.zeros(len(texts), bool)
