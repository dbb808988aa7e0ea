"""A rectangle of a sheet with a numeric scale along each side, and the sheet that holds it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from phylofuse.errors import PhylofuseError
from phylofuse.plot.layout.canvas import FONT_SIZE
from phylofuse.plot.layout.lettering import LEAST_SIZE, widest
from phylofuse.plot.layout.names import number
from phylofuse.plot.layout.sheet import MARGIN, Sheet
from phylofuse.plot.layout.sizes import size_from_mm

_TICK = 2.5


@dataclass(frozen=True)
class Room:
    """The size that was asked for, in points. The height may be left open."""

    width: float
    height: float | None
    _target: Sheet | Figure | None

    @classmethod
    def of(cls, size_mm: Any, ax: Axes | Figure | None, usual_width: float) -> "Room":
        width, height = (usual_width, None) if size_mm is None else size_from_mm(size_mm, ax)
        if ax is None or isinstance(ax, Figure):
            return cls(width, height, ax)
        sheet = Sheet.on(ax)
        return cls(sheet.width, sheet.height, sheet)

    @property
    def type_sizes(self) -> list[float]:
        """Those to try, the largest first. A narrow figure starts with smaller type."""
        largest = FONT_SIZE if self.width > 300 else FONT_SIZE - 1
        return np.arange(largest, LEAST_SIZE - 0.1, -0.5).tolist()

    def sheet(self, needed_height: float) -> Sheet:
        if isinstance(self._target, Sheet):
            return self._target
        return Sheet.new(self.width, self.height or needed_height, self._target)

    def too_small(self) -> PhylofuseError:
        return PhylofuseError(
            f"The figure is too small for type of {LEAST_SIZE:g} points. Make it larger, or give "
            "it no size."
        )


@dataclass(frozen=True)
class Panel:
    corner: NDArray[np.float64]
    """(2,) the lower left, in points."""
    extent: NDArray[np.float64]
    """(2,) the width and height."""
    limits: NDArray[np.float64]
    """(2, 2) the values at the lower left and at the upper right corner."""

    @staticmethod
    def margins(size: float) -> tuple[float, float]:
        """Return the room for the numbers and the titles, to the left and below."""
        return MARGIN + 4.6 * size, MARGIN + 3.2 * size

    def xy(self, values: ArrayLike) -> NDArray[np.float64]:
        low, high = self.limits
        return self.corner + (np.asarray(values) - low) / (high - low) * self.extent

    def draw_axes(
        self, sheet: Sheet, titles: Sequence[str], size: float, *, has_whole_x: bool = False
    ) -> None:
        (left, bottom), (width, height) = self.corner, self.extent
        lines = [[(left, bottom + height), (left, bottom), (left + width, bottom)]]
        for x, text in self._ticks(0, size, has_whole_x):
            lines.append([(x, bottom), (x, bottom - _TICK)])
            sheet.text((x, bottom - _TICK - 0.8 * size), text, size, ha="center")
        numbers = self._ticks(1, size, False)
        for y, text in numbers:
            lines.append([(left, y), (left - _TICK, y)])
            sheet.text((left - _TICK - 0.3 * size, y), text, size, ha="right")
        sheet.lines(lines)
        sheet.text((left + width / 2, bottom - 2.6 * size), titles[0], size, ha="center")
        x = max(left - _TICK - widest((text for _, text in numbers), size) - 1.2 * size, 0.8 * size)
        sheet.text((x, bottom + height / 2), titles[1], size, ha="center", rotation=90)

    def _ticks(self, side: int, size: float, are_whole: bool) -> list[tuple[float, str]]:
        low, high = self.limits[:, side]
        most = int(np.clip(self.extent[side] / (3.5 * size), 2, 10))
        values = MaxNLocator(most, steps=[1, 2, 5], integer=are_whole).tick_values(low, high)
        return [
            (self.xy([value, value])[side], number(value))
            for value in values
            if low <= value <= high
        ]
