"""What runs along the tips: strips of categories, and traits as bars or as a heat map."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phylofuse.plot.layout.colors import Coloring
from phylofuse.plot.layout.frames import Frame, blocks
from phylofuse.plot.layout.levels import Levels
from phylofuse.plot.layout.sheet import Sheet
from phylofuse.plot.layout.traits import NO_VALUE, Trait, shades
from phylofuse.tree.colors import BLANK, MIXED, OTHER

_PLAIN_BARS = "#7d8590"
_MOST_VECTOR_CELLS = 8_000  # more would make an SVG or a PDF slow to open


@dataclass(frozen=True)
class Cells:
    """Stretches of neighbouring leaves; most often each is one leaf."""

    sheet: Sheet
    frame: Frame
    edges: NDArray[np.intp]
    places: NDArray[np.float64]

    def draw_strip(self, near: float, far: float, coloring: Coloring) -> None:
        """Divide each cell's thickness among the taxa of its leaves; unknown ones stay blank."""
        filled = np.full(len(self.edges) - 1, near)
        for color in dict.fromkeys(entry.color for entry in coloring.entries):
            is_own = np.append(coloring.colors[:-1] == color, False)[coloring.codes]
            reached = filled + (far - near) * self._share(is_own)
            self.sheet.fill(self._blocks(filled, reached)[reached > filled], color)
            filled = reached

    def draw_bars(self, near: float, far: float, trait: Trait, colors: Coloring | Trait) -> None:
        """Draw a bar to each cell's mean: hollow if mostly filled in, a cross if unknown."""
        sheet, starts, is_single = self.sheet, self.edges[:-1], np.diff(self.edges) == 1
        means, middles = trait.means(starts, self.edges[1:]), self._middles
        base = -np.inf if trait.is_logged else 0
        zero, ends = (np.interp(each, trait.bar_range, (near, far)) for each in (base, means))
        pitch = self._pitch(near)
        outlines = self._blocks(zero, ends, 0.72 if pitch > 3 and is_single.any() else 1)
        own = colors.of_stretches(starts, self.edges[1:])
        own = np.where((own == MIXED) | (own == BLANK), _PLAIN_BARS, own)
        is_known, is_hollow = np.isfinite(means), self._share(trait.filled) > 0.5
        for color in np.unique(own):
            chosen = is_known & (own == color)
            sheet.fill(outlines[chosen & ~is_hollow], color)
            edge = {"edgecolor": color, "linewidth": min(0.6, pitch / 5)}
            sheet.fill(outlines[chosen & is_hollow], BLANK, **edge)
        if not is_known.all():
            crosses = self.frame.xy(near + 2, middles[~is_known])
            sheet.dots(
                crosses, min(0.6 * pitch + 0.5, 3), OTHER, marker="x", mew=0.5, gid="no-value"
            )
        if trait.errors is not None:
            has_error = is_single & np.isfinite(trait.errors[starts] + means)
            spans = means[has_error, None] + trait.errors[starts][has_error, None] * [-1, 1]
            depths = np.interp(spans, trait.bar_range, (near, far))
            whiskers = self.frame.xy(depths, middles[has_error, None])
            sheet.lines(whiskers, linewidth=min(0.6, pitch / 4), gid=f"errors-{near:.0f}")

    def draw_levels(self, near: float, far: float, trait: Levels) -> None:
        """Divide each cell's thickness among the levels of its leaves, and their gaps."""
        shares = np.add.reduceat(trait.shares, self.edges[:-1]) / np.diff(self.edges)[:, None]
        parts: dict[str, NDArray[np.float64]] = {}
        for color, share in zip(trait.palette, shares.T, strict=True):
            parts[color] = parts.get(color, 0) + share
        parts[NO_VALUE] = 1 - shares.sum(axis=1)
        self.sheet.fill(blocks(self.frame, near, far, self.places[0], self.places[-1]), BLANK)
        filled = np.full(len(shares), near)
        for color, share in parts.items():
            if color != BLANK:
                reached = filled + (far - near) * share
                self.sheet.fill(self._blocks(filled, reached)[share > 1e-9], color)
                filled = reached
        if trait.is_yes_no:
            self._outline(near, far)
        self._mark_filled(near, far, trait.filled, edgecolor=MIXED, linewidth=0.15)

    def draw_heat_map(self, columns: list[tuple[Trait, float, float]]) -> None:
        """Shade each cell by its mean. All cells of one colour are one shape."""
        style = {"rasterized": len(columns) * len(self._middles) > _MOST_VECTOR_CELLS}
        by_color, seam = defaultdict(list), 0.25
        for trait, near, far in columns:
            inset, seam = 0.3 * (far - near > 4), min(seam, self._pitch(near) / 4, (far - near) / 4)
            outlines = self._blocks(near + inset, far - inset)
            shade = trait.shade(trait.means(self.edges[:-1], self.edges[1:]))
            if trait.is_amount:
                self.sheet.fill(blocks(self.frame, near, far, *self.places[[0, -1]]), BLANK)
                self._outline(near, far)
            for number in np.unique(shade[shade > 0] if trait.is_amount else shade):
                by_color[shades(trait.gradient)[number]].append(outlines[shade == number])
        for color, parts in by_color.items():
            # An edge closes the seams that smoothing would leave between thin cells.
            self.sheet.fill(np.concatenate(parts), color, edgecolor=color, linewidth=seam, **style)
        for trait, near, far in columns:
            edge = {"edgecolor": MIXED, "linewidth": 0.15} if trait.group else {}
            self._mark_filled(near, far, trait.filled, **edge, **style)

    def _outline(self, near: float, far: float) -> None:
        """Frame a column that is white where it has nothing."""
        (outline,) = blocks(self.frame, near, far, self.places[0], self.places[-1])
        self.sheet.lines([np.r_[outline, outline[:1]]], color=NO_VALUE, linewidth=0.3)

    def _mark_filled(
        self, near: float, far: float, filled: NDArray[np.bool_] | None, **style: Any
    ) -> None:
        """Mark in white the share of each cell that was filled in."""
        if filled is None:
            return
        centre, pitch = (near + far) / 2, self._pitch(near)
        half = min(0.18 * (far - near), 1.4) * self._share(filled)
        marks = self._blocks(
            centre - half, centre + half, min(0.45, 2.8 / pitch) if pitch > 3 else 1
        )
        self.sheet.fill(marks[half > 0], BLANK, gid=f"imputed-{centre:.1f}", **style)

    @property
    def _middles(self) -> NDArray[np.float64]:
        return (self.places[:-1] + self.places[1:]) / 2

    def _pitch(self, depth: float) -> float:
        return self.frame.extent(depth) * float(np.median(np.diff(self.places)))

    def _share(self, is_counted: NDArray[np.bool_] | None) -> NDArray[np.float64]:
        if is_counted is None:
            return np.zeros(len(self.edges) - 1)
        return np.add.reduceat(is_counted, self.edges[:-1], dtype=np.intp) / np.diff(self.edges)

    def _blocks(self, near: ArrayLike, far: ArrayLike, share: float = 1) -> NDArray[np.float64]:
        """Return each cell's outline between two depths, over a share of its breadth."""
        half = share * np.diff(self.places) / 2
        return blocks(self.frame, near, far, self._middles - half, self._middles + half)
