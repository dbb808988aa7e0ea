"""Axes whose unit is the typographic point, so that text and lines are laid out together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from numpy.typing import ArrayLike, NDArray

from phylofuse.errors import expect
from phylofuse.plot.layout.canvas import VERBATIM, new_figure, slant
from phylofuse.plot.layout.lettering import LINE_SPACING
from phylofuse.plot.layout.quick_text import QuickText

MARGIN = 5.0


def size_in_points(ax: Axes) -> tuple[float, float]:
    box, points_a_pixel = ax.get_window_extent(), 72 / ax.figure.dpi
    return box.width * points_a_pixel, box.height * points_a_pixel


class _Magnifier(Artist):
    """Drawn first, it keeps type in proportion if the axes have been resized."""

    zorder = -np.inf

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self.set_in_layout(False)
        self.ax = ax
        self.sizes: dict[Text, float] = {}

    def draw(self, renderer: RendererBase) -> None:
        unit = np.ptp(self.ax.transData.transform([(0, 0), (1, 0)])[:, 0])
        scale = round(unit / renderer.points_to_pixels(1), 3)
        for text, size in self.sizes.items():
            if text.get_fontsize() != size * scale:
                text.set_fontsize(size * scale)


@dataclass(frozen=True)
class Sheet:
    """Everything is drawn inside the axes' own box, with the origin at its lower left."""

    ax: Axes
    width: float
    height: float
    _magnifier: _Magnifier

    @classmethod
    def new(cls, width: float, height: float, figure: Figure | None = None) -> "Sheet":
        figure = figure or new_figure()
        figure.set_size_inches(width / 72, height / 72)
        figure.set_layout_engine("none")
        return cls.on(figure.add_axes((0, 0, 1, 1)))

    @classmethod
    def on(cls, ax: Axes) -> "Sheet":
        expect("ax", ax, Axes)
        ax.set_axis_off()
        figure = ax.get_figure(root=True)
        if figure and (engine := figure.get_layout_engine()):
            engine.execute(figure)  # to learn how much room there will be
        width, height = size_in_points(ax)
        ax.set(xlim=(0, width), ylim=(0, height), aspect="equal")
        magnifier = _Magnifier(ax)
        ax.add_artist(magnifier)
        return cls(ax, width, height, magnifier)

    def text(self, xy: Any, text: str, size: float, *, italic: bool = False, **style: Any) -> None:
        if not text:
            return
        style = {"ha": "left", "va": "center", "rotation_mode": "anchor", **VERBATIM, **style}
        x, y = xy
        style = {"in_layout": False, "clip_on": False, **style}
        drawn = QuickText(x, y, text, fontsize=size, style=slant(italic), **style)
        self.ax.add_artist(drawn)
        self._magnifier.sizes[drawn] = size

    def paragraph(self, xy: Any, lines: Sequence[str], size: float, **style: Any) -> None:
        """Write lines downwards from `xy`."""
        for row, line in enumerate(lines):
            self.text((xy[0], xy[1] - (row + 0.5) * LINE_SPACING * size), line, size, **style)

    def dots(self, points: ArrayLike, size: float, color: str, **style: Any) -> None:
        style = {"marker": "o", "mec": "black", "mew": 0.3, "in_layout": False, **style}
        self.ax.plot(*np.transpose(points), linestyle="", ms=size, mfc=color, **style)

    def lines(self, lines: Sequence[ArrayLike] | NDArray[np.float64], **style: Any) -> None:
        """Draw polylines, each of shape (n, 2), as one artist."""
        if not len(lines):
            return
        pen_up = np.full((1, 2), np.nan)
        points = np.concatenate([part for line in lines for part in (line, pen_up)])
        style = {"color": "black", "linewidth": 0.6, "linestyle": "-", "marker": "", **style}
        style = {"solid_capstyle": "round", **style}
        self.ax.plot(*points.T, snap=False, in_layout=False, **style)

    def fill(self, outlines: NDArray[np.float64], color: str, **style: Any) -> None:
        """Fill (n, corners, 2) polygons as one artist, so that no seam shows between neighbours."""
        if len(outlines):
            style = {"linewidth": 0, "snap": False, "in_layout": False, **style}
            path = Path.make_compound_path_from_polys(outlines)
            self.ax.add_artist(PathPatch(path, facecolor=color, **style))
