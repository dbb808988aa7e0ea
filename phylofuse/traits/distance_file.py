"""Reading a matrix of distances, as R, a spreadsheet or PHYLIP writes it."""

import csv
import re
from pathlib import Path

import numpy as np
import pandas as pd

from phylofuse._support.decoding import decode_text
from phylofuse._support.files import PathLike
from phylofuse._support.spreadsheet import restored
from phylofuse.errors import PhylofuseError, counted, listed, warn
from phylofuse.traits.reader.cells import MISSING
from phylofuse.traits.reader.workbook import is_workbook

_REMARK = re.compile(r'# |"?sep=."?$')
_FORM = "Give a header of the leaves' names, and then a row for each leaf with its name first."


def read_distances(path: PathLike) -> pd.DataFrame:
    """Return the square by the leaves' names, with NaN for a cell that is not given."""
    file = Path(path).expanduser()
    if is_workbook(data := file.read_bytes()):
        raise PhylofuseError(f"{file.name} is a workbook or an archive. Save the matrix as CSV.")
    text, notes = decode_text(data, file.name)
    for note in notes:
        warn(note)
    lines = [line for line in text.split("\n") if line.strip(" \t,;") and not _REMARK.match(line)]
    if len(lines) < 2:
        raise PhylofuseError(f"{file.name} holds no distances. Give a row for each leaf.")
    if lines[0].strip().isdecimal():
        header, rows = None, _phylip_rows(lines, file.name)
    else:
        delimiter = next((each for each in "\t;," if each in lines[-1]), " ")
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        header, *rows = ([cell.strip() for cell in row] for row in reader)
        while sum(map(bool, header)) == 1 and len(rows) > 2:
            warn(f"Skipped the line {''.join(header)!r} above the header of {file.name}.")
            header, *rows = rows
        has_decimal_commas = delimiter != "," and not any("." in c for r in rows for c in r[1:])
        if has_decimal_commas:
            rows = [[row[0], *(cell.replace(",", ".") for cell in row[1:])] for row in rows]
    names, square = [restored(row[0]) for row in rows], np.full((len(rows), len(rows)), np.nan)
    for name, row, distances in zip(names, rows, square, strict=True):
        if any(row[len(rows) + 1 :]):
            raise PhylofuseError(
                f"{file.name} has {counted(len(rows), 'row')} below its first line, but "
                f"{len(row) - 1:,} cells after {name!r}. {_FORM}"
            )
        cells = row[1 : len(rows) + 1]
        distances[: len(cells)] = _numbers(cells, name, file.name)
    columns = names if header is None else _columns(header, names, file.name)
    return pd.DataFrame(square, pd.Index(names, dtype=object), columns)


def _columns(header: list[str], names: list[str], file: str) -> list[str]:
    """R's read.csv alters the names in a header, so only their letters and digits must agree."""

    def key(name: str) -> str:
        return "".join(filter(str.isalnum, name)).casefold().removeprefix("x")

    while header and not header[-1]:
        header = header[:-1]
    if re.fullmatch(r"0([.,]0*)?", header[0]) and len(header) > len(names):
        raise PhylofuseError(f"{file} holds distances, but no names. {_FORM}")
    columns = [restored(cell) for cell in header[-len(names) :]]
    if sorted(columns) == sorted(names):
        return columns
    if list(map(key, columns)) != list(map(key, names)) or len(header) > len(names) + 1:
        raise PhylofuseError(
            f"The rows of {file} ({listed(names, 3)}) are not named like its columns "
            f"({listed(columns, 3)}). {_FORM}"
        )
    return names


def _phylip_rows(lines: list[str], file: str) -> list[list[str]]:
    """A line that starts with a space continues the row before it."""
    rows: list[list[str]] = []
    for line in lines[1:]:
        if rows and line[0].isspace() and len(lines) - 1 > int(lines[0]):
            rows[-1] += line.split()
        else:
            rows.append(line.split("\t") if "\t" in line else line.split())
    if len(rows) != int(lines[0]):
        raise PhylofuseError(
            f"{file} announces {int(lines[0]):,} leaves, but has {counted(len(rows), 'row')}. "
            "Check that the file is whole."
        )
    if len(rows[0]) > 1 and len(rows[-1]) < len(rows[0]):  # the upper triangle
        return [[row[0], *[""] * (len(rows) + 1 - len(row)), *row[1:]] for row in rows]
    return rows


def _numbers(cells: list[str], name: str, file: str) -> list[float]:
    try:
        return [np.nan if each in MISSING else float(each) for each in cells]
    except ValueError as error:
        raise PhylofuseError(
            f"The row of {name!r} in {file} has a cell that is no number "
            f"({str(error).rpartition(': ')[2]}). {_FORM}"
        ) from error
