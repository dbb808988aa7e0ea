"""Names on top of a cloud of points, each as near to its place as the others allow."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phylofuse.plot.layout.lettering import LEAST_SIZE, widest
from phylofuse.plot.layout.panel import Panel
from phylofuse.plot.layout.sheet import Sheet
from phylofuse.tree.colors import BLANK, MIXED

_STEPS = np.mgrid[-12:13, -24:25].reshape(2, -1).T * [1.5, 0.325]  # in font sizes
_STEPS = _STEPS[np.argsort((_STEPS**2).sum(axis=1), kind="stable")]
# How many font sizes a name will move to uncover dots. In a dense cloud it must cover some.
_MOST_DETOUR_PER_DOT, _DETOUR_FOR_ALL_DOTS = 4.0, 200.0
_DOT_RADIUS = 2
_HALF_HEIGHT = 0.62  # in font sizes
_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


class Labels:
    def __init__(self, sheet: Sheet, panel: Panel, size: float, dots: NDArray[np.float64]) -> None:
        self._sheet, self._panel, self._size = sheet, panel, max(size - 0.5, LEAST_SIZE)
        self._centres, self._halves = np.empty((0, 2)), np.empty((0, 2))
        cells = (dots - panel.corner).clip(0, panel.extent).astype(int) + 1
        counts = np.zeros(panel.extent.astype(int) + 2)
        np.add.at(counts, tuple(cells.T), 1)
        self._dots_below = counts.cumsum(axis=0).cumsum(axis=1)
        self._detour_per_dot = min(_MOST_DETOUR_PER_DOT, _DETOUR_FOR_ALL_DOTS / len(dots))

    def keep_clear(self, points: NDArray[np.float64], half: ArrayLike) -> None:
        """Let no later name cover the boxes around these points."""
        self._centres = np.vstack([self._centres, points])
        self._halves = np.vstack([self._halves, np.broadcast_to(half, points.shape)])

    def write_on(self, text: str, point: NDArray[np.float64], *, is_bold: bool = True) -> None:
        self._write(text, point, point, is_bold=is_bold)

    def write_beyond(
        self, texts: list[str], tips: NDArray[np.float64], directions: NDArray[np.float64]
    ) -> None:
        """Name some arrows. Those of a bundle are named in a column, in the order of their tips."""
        step = 2 * _HALF_HEIGHT * self._size + 0.1
        for side in (1, -1):
            own = np.flatnonzero((directions[:, 0] >= 0) == (side > 0))
            for bundle in _bundles(own[np.argsort(tips[own, 1])].tolist(), tips[:, 1], step):
                rows = tips[bundle, 1].mean() + step * (np.arange(len(bundle)) - len(bundle) / 2)
                edge = side * ((side * tips[bundle, 0]).max() + 1.5 * self._size)
                for arrow, y in zip(bundle, rows + step / 2, strict=True):
                    half = self._half(texts[arrow], is_bold=False)
                    wanted = np.array([edge + side * half[0], y])
                    if len(bundle) == 1:
                        wanted = tips[arrow] + (half + 2) * np.clip(3 * directions[arrow], -1, 1)
                    self._write(texts[arrow], tips[arrow], wanted, is_bold=False)

    def _half(self, text: str, *, is_bold: bool) -> NDArray[np.float64]:
        return np.array(
            [widest([text], self._size, bold=is_bold) / 2 + 1, _HALF_HEIGHT * self._size]
        )

    def _n_covered(
        self, centres: NDArray[np.float64], half: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        below, reach = self._dots_below, half + _DOT_RADIUS
        (left, bottom), (right, top) = (
            (corner - self._panel.corner).round().clip(0, np.array(below.shape) - 1).astype(int).T
            for corner in (centres - reach, centres + reach)
        )
        return below[right, top] - below[left, top] - below[right, bottom] + below[left, bottom]

    def _write(
        self, text: str, at: NDArray[np.float64], wanted: NDArray[np.float64], *, is_bold: bool
    ) -> None:
        """Take a free place near `wanted` that hides few dots. A name without room is left out."""
        size, panel, half = self._size, self._panel, self._half(text, is_bold=is_bold)
        low, high = panel.corner + half + 1, panel.corner + panel.extent - half
        places = np.clip(wanted, low, high) + size * _STEPS
        is_free = ((places >= low) & (places <= high)).all(axis=1)
        gaps = np.abs(places[:, None] - self._centres) - self._halves - half
        is_free &= (gaps >= 0).any(axis=2).all(axis=1)
        if not is_free.any():
            return
        costs = np.hypot(*_STEPS.T) + self._detour_per_dot * self._n_covered(places, half)
        centre = places[np.where(is_free, costs, np.inf).argmin()]
        self.keep_clear(centre[None], half)
        nearest = np.clip(at, centre - half, centre + half)
        if np.linalg.norm(nearest - at) > 0.6 * size:
            self._sheet.lines([[at, nearest]], color=MIXED, linewidth=0.35, zorder=5.5)
        self._sheet.fill((centre + half * _CORNERS)[None], BLANK, zorder=5)
        weight = "bold" if is_bold else "normal"
        self._sheet.text(centre, text, size, ha="center", weight=weight, zorder=6)


def _bundles(ascending: list[int], heights: NDArray[np.float64], step: float) -> list[list[int]]:
    """Join neighbours until columns of names, each centred on its arrows, do not touch."""
    bundles: list[list[int]] = []
    for arrow in ascending:
        upper = [arrow]
        while bundles:
            apart = heights[upper].mean() - heights[bundles[-1]].mean()
            if apart >= step * (len(upper) + len(bundles[-1])) / 2:
                break
            upper = bundles.pop() + upper
        bundles.append(upper)
    return bundles
