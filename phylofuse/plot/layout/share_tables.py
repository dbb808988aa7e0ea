"""Small tables with a row for each cluster: the shares of levels, and the means of blocks."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phylofuse.plot.layout.frames import Rows, blocks
from phylofuse.plot.layout.lettering import LEAST_SIZE, LINE_SPACING, widest, wrapped
from phylofuse.plot.layout.names import number
from phylofuse.plot.layout.sheet import Sheet
from phylofuse.plot.layout.traits import NO_VALUE
from phylofuse.tree.colors import BLANK, blended

_NONE_TO_ALL = (BLANK, "#8fa6bd", "#1c2c3e")
_N_SHADES, _WHITE_TYPE_FROM = 20, 0.62
ROW, _APART = 1.4, 1.2  # in font sizes


@dataclass(frozen=True)
class ShareTable:
    title: str
    headings: list[str]
    values: NDArray[np.float64]
    """(clusters, columns) NaN where no leaf of the cluster has the trait."""
    most: float
    """The value that gets the darkest shade."""

    @cached_property
    def _texts(self) -> list[list[str]]:
        return [[self._text(value) for value in row] for row in self.values.tolist()]

    def _text(self, value: float) -> str:
        if not value > 0:
            return "" if value == 0 else "\N{EN DASH}"
        if self.most < 10:
            return f"{value:.2f}"
        if self.most == 100 and 99 < value < 100 - 1e-9:
            return "99"  # nearly all is not all
        return number(round(value)) if value >= 1 else "<1"

    def cell_width(self, size: float) -> float:
        return widest(["100", *(text for row in self._texts for text in row)], size) + 0.1 * size

    def width(self, size: float) -> float:
        words = widest(self.title.split(" "), size, bold=True)
        return max(len(self.headings) * self.cell_width(size), words)

    def title_lines(self, size: float) -> list[str]:
        return wrapped(self.title, size, self.width(size) + size / 2, bold=True)

    def pieces(self, size: float, room: float) -> list["ShareTable"]:
        """Divide a table that is wider than the room evenly."""
        most = max(int(room / self.cell_width(size)), 1)
        parts = np.array_split(np.arange(len(self.headings)), -(-len(self.headings) // most))
        return [
            replace(self, headings=[self.headings[at] for at in part], values=self.values[:, part])
            for part in parts
        ]

    def draw(self, sheet: Sheet, frame: Rows, size: float, rule: float) -> None:
        """The title stands on a line at the height `rule`."""
        step, (n_rows, n_columns) = self.cell_width(size), self.values.shape
        rows, columns = np.indices(self.values.shape)
        cells = blocks(
            frame,
            step * columns.ravel(),
            step * (columns.ravel() + 1),
            1 - (rows.ravel() + 1) / n_rows,
            1 - rows.ravel() / n_rows,
        )
        shares = np.nan_to_num(self.values / self.most).clip(0, 1).ravel()
        steps = np.ceil(shares * _N_SHADES) / _N_SHADES
        for share in np.unique(steps):
            (color,) = blended(_NONE_TO_ALL, [share])
            sheet.fill(cells[steps == share], color, edgecolor=NO_VALUE, linewidth=0.3)
        texts = (text for row in self._texts for text in row)
        for cell, share, text in zip(cells, steps, texts, strict=True):
            ink = BLANK if share >= _WHITE_TYPE_FROM else "black"
            sheet.text(cell.mean(axis=0), text, max(size - 1, LEAST_SIZE), ha="center", color=ink)
        for column in range(n_columns):
            at = frame.x + step * (column + 0.5), frame.y + frame.height + 0.4 * size
            sheet.text(at, self.headings[column], size, rotation=90)
        title = self.title_lines(size)
        top = rule + (len(title) * LINE_SPACING + 0.1) * size
        sheet.paragraph((frame.x, top), title, size, weight="bold")
        sheet.lines([[(frame.x, rule), (frame.x + self.width(size), rule)]], linewidth=0.4)


@dataclass(frozen=True)
class Shelf:
    """Tables side by side, with their rows level."""

    tables: list[ShareTable]
    size: float

    @classmethod
    def packed(cls, tables: list[ShareTable], size: float, room: float) -> list["Shelf"]:
        shelves, used = [], np.inf
        for table in (piece for each in tables for piece in each.pieces(size, room)):
            if used + table.width(size) > room:
                shelves.append(cls([], size))
                used = 0
            shelves[-1].tables.append(table)
            used += table.width(size) + _APART * size
        return shelves

    @property
    def _titles(self) -> float:
        n_lines = max(len(each.title_lines(self.size)) for each in self.tables)
        return (n_lines * LINE_SPACING + 0.1) * self.size

    @property
    def _above(self) -> float:
        headings = widest((text for each in self.tables for text in each.headings), self.size)
        return self._titles + headings + 0.6 * self.size

    @property
    def _rows(self) -> float:
        return len(self.tables[0].values) * ROW * self.size

    @property
    def height(self) -> float:
        return self._above + self._rows + self.size

    def draw(self, sheet: Sheet, left: float, top: float) -> Rows:
        """Return where the rows stand."""
        frame = Rows(left, top - self._above - self._rows, self._rows)
        for table in self.tables:
            table.draw(sheet, replace(frame, x=left), self.size, top - self._titles)
            left += table.width(self.size) + _APART * self.size
        return frame
