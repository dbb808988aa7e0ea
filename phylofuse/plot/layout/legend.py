"""The legend of a tree: blocks of keys and colour scales, beside the tree or below it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phylofuse.plot.layout.canvas import DASHED
from phylofuse.plot.layout.colors import Entry
from phylofuse.plot.layout.frames import Rows, blocks
from phylofuse.plot.layout.lettering import widest
from phylofuse.plot.layout.sheet import Sheet
from phylofuse.plot.layout.traits import Gradient, shades
from phylofuse.tree.colors import BLANK, MIXED

# Lengths are in font sizes until they are drawn.
_ROW, _KEY, _INDENT, _APART = 1.35, 1.1, 1.55, 0.9


@dataclass(frozen=True)
class Keys:
    """A title over entries, which fill as many columns of `rows` lines as they need."""

    title: str
    entries: list[Entry]

    def extent(self, rows: int) -> tuple[float, float]:
        width = max(sum(self._column_widths(rows)) - _APART, widest([self.title], 1, bold=True))
        return width, (min(rows, len(self.entries)) + bool(self.title)) * _ROW

    def draw(self, sheet: Sheet, x: float, top: float, size: float, rows: int) -> None:
        if self.title:
            sheet.text((x, top - _ROW * size / 2), self.title, size, weight="bold")
        lefts = x + size * np.cumsum([0, *self._column_widths(rows)])
        for number, entry in enumerate(self.entries):
            column, row = divmod(number, rows)
            left, y = lefts[column], top - (row + bool(self.title) + 0.5) * _ROW * size
            sheet.text((left + _INDENT * size, y), entry.text, size, italic=entry.italic)
            _draw_key(sheet, entry, left, y, size)

    @cached_property
    def _widths(self) -> list[float]:
        return [_INDENT + widest([entry.text], 1) + _APART for entry in self.entries]

    def _column_widths(self, rows: int) -> list[float]:
        return [max(self._widths[at : at + rows]) for at in range(0, len(self.entries), rows)]


@dataclass(frozen=True)
class ColorScale:
    """A gradient and, under it, each trait's values at its start, middle and end."""

    title: str
    gradient: Gradient
    lines: list[tuple[str, tuple[str, ...]]]

    def extent(self, rows: int) -> tuple[float, float]:
        return self._width, (len(self.lines) + 2) * _ROW

    def draw(self, sheet: Sheet, x: float, top: float, size: float, rows: int) -> None:
        row, length, colors = _ROW * size, self._length * size, shades(self.gradient)[:-1]
        sheet.text((x, top - row / 2), self.title, size, weight="bold")
        bar, step = Rows(x, top - 1.8 * row, 0.65 * row), length / len(colors)
        for number, color in enumerate(colors):  # each reaches under the next, to leave no seam
            sheet.fill(blocks(bar, number * step, min((number + 2) * step, length), 0, 1), color)
        ticks = [bar.xy(depth, [0, -0.25]) for depth in (0.2, length / 2, length - 0.2)]
        sheet.lines(ticks, linewidth=0.4)
        if colors[0] == BLANK:
            sheet.lines([bar.xy([0, length, length, 0, 0], [0, 0, 1, 1, 0])], linewidth=0.3)
        for number, (name, values) in enumerate(self.lines):
            y = top - (number + 2.55) * row
            for share, side, text in zip(
                (0, 0.5, 1), ("left", "center", "right"), values, strict=True
            ):
                sheet.text((x + share * length, y), text, size, ha=side)
            sheet.text((x + length + _APART * size, y), name, size)

    @cached_property
    def _length(self) -> float:
        needed = (
            2 * widest([low, high], 1) + widest([middle], 1) + 1.6
            for _, (low, middle, high) in self.lines
        )
        return max(8, *needed)

    @cached_property
    def _width(self) -> float:
        names = widest((name for name, _ in self.lines), 1)
        return max(self._length + (names and names + _APART), widest([self.title], 1, bold=True))


Block = Keys | ColorScale


@dataclass(frozen=True)
class Legend:
    """Blocks that have been given places; width and height are in points."""

    placed: list[tuple[Block, int, float, float]]
    """Each block, its number of rows, and how far it is right of and below the corner."""
    size: float
    width: float
    height: float

    @classmethod
    def beside(cls, parts: list[Block], size: float, height: float) -> "Legend":
        """Stack the blocks in columns of this height."""
        rows = max(int(height / size / _ROW) - 1, 1)
        return cls._packed(parts, size, height, [rows] * len(parts), along=1)

    @classmethod
    def below(cls, parts: list[Block], size: float, width: float) -> "Legend":
        """Set the blocks side by side within this width, in as little height as possible."""
        most = max((len(part.entries) for part in parts if isinstance(part, Keys)), default=1)
        options = (
            cls._packed(parts, size, width, [*[rows] * (len(parts) - 1), last], along=0)
            for rows in range(most, 0, -1)
            for last in (rows, 2, 1)
        )
        return min(options, key=lambda legend: (max(legend.width, width), legend.height))

    @classmethod
    def _packed(
        cls, parts: list[Block], size: float, room: float, rows: list[int], along: int
    ) -> "Legend":
        """Lay blocks one after another along x (0) or y (1); start anew when the room is used."""
        placed, corner, reach = [], [0.0, 0.0], [0.0, 0.0]
        gaps, across = (2 * _APART * size, 0.7 * size), 1 - along
        for part, n_rows in zip(parts, rows, strict=False):
            extent = [size * side for side in part.extent(n_rows)]
            if corner[along] and corner[along] + extent[along] > room + 1e-6:
                corner[along], corner[across] = 0, reach[across] + gaps[across]
            placed.append((part, n_rows, corner[0], corner[1]))
            reach = [max(reach[side], corner[side] + extent[side]) for side in (0, 1)]
            corner[along] += extent[along] + gaps[along]
        return cls(placed, size, *reach)

    def draw(self, sheet: Sheet, left: float, top: float) -> None:
        for part, rows, x, y in self.placed:
            part.draw(sheet, left + x, top - y, self.size, rows)


def _draw_key(sheet: Sheet, entry: Entry, x: float, y: float, size: float) -> None:
    width = _KEY * size
    box, middle = Rows(x, y - 0.42 * size, 0.84 * size), [(x + width / 2, y)]
    match entry.key:
        case "swatch" | "hollow" | "marked":
            has_edge = entry.color == BLANK
            edge = {"edgecolor": MIXED, "linewidth": 0.6 if entry.key == "hollow" else 0.3}
            sheet.fill(blocks(box, 0, width, 0, 1), entry.color, **(edge if has_edge else {}))
            if entry.key == "marked":
                sheet.fill(blocks(box, 0.35 * width, 0.65 * width, 0.3, 0.7), BLANK)
        case "line":
            sheet.lines([box.xy([0, width], 0.5)], color=entry.color, linewidth=1)
        case "dashes":
            sheet.lines([box.xy([0, 1.15 * width], 0.5)], **DASHED)
        case "bracket":
            sheet.fill(blocks(box, 0, width, 0, 1), entry.color)
            sheet.lines([box.xy(width, [0, 1])], color=MIXED, linewidth=1)
        case "dot":
            sheet.dots(middle, 0.5 * size, entry.color)
        case "cross":
            sheet.dots(middle, 0.45 * size, entry.color, marker="x", mew=0.5)
