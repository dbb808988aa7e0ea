"""One sheet of an xlsx, xls or ods workbook, as rows for the text reader."""

import io
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

from phylofuse.errors import PhylofuseError, either, listed, unknown_name
from phylofuse.traits.reader.layout import HeaderTest

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SEARCHED_ROWS = 30
_MOST_CELLS = 10**8
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)><(?!/)')
_ERROR_CELL = re.compile(
    rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>'
    rb"(?:<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>)?|\s)*<(?:\w+:)?v>([^<]+)"
)


def is_workbook(data: bytes) -> bool:
    """Tell a workbook by its first bytes, once any other zip has been unpacked."""
    return data.startswith(_SIGNATURES)


def sheet_rows(
    data: bytes, name: str, sheet: str | None, is_known_header: HeaderTest
) -> tuple[list[list[Any]], list[str]]:
    """Return the named sheet, or else the likeliest, and a note of the others."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        _check_extent(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        titles = [each.name for each in sheets]
        if sheet is not None and sheet not in titles:
            raise unknown_name("sheet", sheet, titles)
        shown = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        chosen = _likeliest(book, [sheet] if sheet else shown or titles, is_known_header)
        rows = _rows(chosen, _error_cells(data, chosen.name))
    except (PhylofuseError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise PhylofuseError(f"Cannot read the workbook {name}: {error}. Save it again.") from error
    others = [title for title in titles if title != chosen.name]
    flag = either("sheet=", "--sheet")
    note = f"Read the sheet {chosen.name!r}. {flag} can choose another: {listed(others)}."
    return rows, [note] if others and sheet is None else []


def _check_extent(data: bytes, name: str) -> None:
    """calamine reserves the whole rectangle, and would abort for a value in a far corner."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in (each for each in archive.namelist() if each.startswith("xl/worksheets/")):
            n_rows, last = 0, b""
            for cell in _FILLED_CELL.finditer(archive.read(member)):
                n_rows = max(n_rows, int(cell[2]))
                last = max(last, cell[1].rjust(3, b"@"))
            n_columns = _column_number(last)
            if n_rows * n_columns > _MOST_CELLS:
                raise PhylofuseError(
                    f"A sheet of {name} has values as far as row {n_rows:,} and column "
                    f"{last.decode().lstrip('@')}. Delete any stray ones, or save it as CSV."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))


def _error_cells(data: bytes, title: str) -> list[tuple[int, int, str]]:
    """Return the row, column and text of an xlsx sheet's errors, which calamine leaves empty."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return []
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        if not set(parts) <= set(archive.namelist()):
            return []
        book, links = (ElementTree.fromstring(archive.read(part)) for part in parts)
        sheet = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == title)
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        text = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    return [
        (int(row) - 1, _column_number(letters) - 1, error.decode())
        for letters, row, error in (_ERROR_CELL.findall(text) if b't="e"' in text else ())
    ]


def _likeliest(book: Any, titles: list[str], is_known_header: HeaderTest) -> Any:
    """Prefer a known header with numbers below it, which a glossary lacks, and then any numbers."""
    best, best_merit = None, -1
    for sheet in map(book.get_sheet_by_name, titles):
        rows = sheet.to_python(nrows=_SEARCHED_ROWS)
        numbered = [i for i, row in enumerate(rows) if {int, float} & set(map(type, row))]
        above = rows[: max(numbered, default=0)]
        if any(is_known_header([str(cell) for cell in row if cell != ""]) for row in above):
            return sheet
        if (merit := bool(rows) + (len(numbered) > 1)) > best_merit:
            best, best_merit = sheet, merit
    return best


def _rows(sheet: Any, errors: list[tuple[int, int, str]]) -> list[list[Any]]:
    rows = sheet.to_python(skip_empty_area=False)
    for line, column, error in errors:
        rows[line][column] = error
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:  # a family written once beside its species
            row[left : left + 1] = rows[top][left : left + 1]
    return [[*map(_as_typed, row)] for row in rows]


def _as_typed(cell: Any) -> Any:
    """A workbook stores the identifier 7 as 7.0."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell
