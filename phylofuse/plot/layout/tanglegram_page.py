"""Sharing out the room of a tanglegram, or choosing a size for it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from phylofuse.errors import warn
from phylofuse.plot.layout.canvas import FONT_SIZE
from phylofuse.plot.layout.frames import Rows
from phylofuse.plot.layout.legend import Block, Legend
from phylofuse.plot.layout.lettering import LEAST_SIZE, LINE_SPACING, TIGHT_SPACING, widest, wrapped
from phylofuse.plot.layout.sheet import MARGIN, Sheet
from phylofuse.plot.layout.sizes import TALLEST, size_from_mm, size_option

GAP = 3.0
_TREE_SHARE = 0.33  # of the width that names and legend leave, for each tree
_EASY_WIDTH, _LEAST_WIDTH = 330, 110  # points for both trees and the lines between them
_PHONE_WIDTH = 250  # points; on a screen of 390 pixels, type of 7 points then has 10 pixels


@dataclass(frozen=True)
class TanglegramPage:
    """Where the parts of a tanglegram stand, in points."""

    names: list[str]
    titles: list[str]
    caption: str
    keys: list[Block]
    width: float = 0
    height: float = 0
    size: float = FONT_SIZE
    label_size: float = 6.5
    named_sides: int = 2
    legend_below: bool = False

    def open(self, size_mm: object, ax: Axes | Figure | None) -> tuple["TanglegramPage", Sheet]:
        page = replace(self, named_sides=2 * bool(self.names))
        if ax is not None and not isinstance(ax, Figure) and size_mm is None:
            sheet = Sheet.on(ax)
            return page.within(sheet.width, sheet.height), sheet
        if size_mm is None:
            page = page.at_ease()
        else:
            width, height = size_from_mm(size_mm, ax)
            page = page.within(width, height or TALLEST)
            page = replace(page, height=height or min(page.easy_height, TALLEST))
        return page, Sheet.new(page.width, page.height, ax if isinstance(ax, Figure) else None)

    def open_for_phone(self) -> tuple["TanglegramPage", Sheet]:
        page = replace(
            self, width=_PHONE_WIDTH, label_size=7, named_sides=bool(self.names), legend_below=True
        )
        page = replace(page, width=page.width + max(_LEAST_WIDTH - page.trees_width, 0))
        page = replace(page, height=page.easy_height + (not self.names) * page.width)
        return page, Sheet.new(page.width, page.height, Figure())

    def title(self, side: int) -> list[str]:
        return wrapped(self.titles[side], self.size, self._inner_width / 2 - GAP, bold=True)

    def names_width(self, side: int) -> float:
        return GAP + (side < self.named_sides) * (widest(self.names, self.label_size) + GAP)

    @property
    def tips(self) -> float:
        return _TREE_SHARE * max(self.trees_width, 20)

    def frame(self, side: int) -> Rows:
        height = max(self.height - self._top - self._bottom, 10)
        return Rows(MARGIN + side * self._inner_width, self._bottom, height, 1 - 2 * side)

    def draw_legend_and_caption(self, sheet: Sheet) -> None:
        legend = self._legend
        if self.legend_below:
            legend.draw(sheet, MARGIN, MARGIN + legend.height)
        else:
            legend.draw(sheet, self.width - MARGIN - legend.width, self.height - MARGIN)
        sheet.paragraph((MARGIN, self._bottom - GAP), self._caption, self.size)

    @cached_property
    def _legend(self) -> Legend:
        if self.legend_below:
            return Legend.below(self.keys, self.size, self.width - 2 * MARGIN)
        return Legend.beside(self.keys, self.size, np.iinfo(np.int16).max)

    @property
    def _inner_width(self) -> float:
        beside = 0 if self.legend_below or not self.keys else self._legend.width + 1.5 * self.size
        return self.width - 2 * MARGIN - beside

    @property
    def trees_width(self) -> float:
        return self._inner_width - self.names_width(0) - self.names_width(1)

    @property
    def _caption(self) -> list[str]:
        return wrapped(self.caption, self.size, self._inner_width)

    @property
    def _top(self) -> float:
        return MARGIN + GAP + max(len(self.title(0)), len(self.title(1))) * LINE_SPACING * self.size

    @property
    def _bottom(self) -> float:
        caption = len(self._caption) * LINE_SPACING * self.size
        return MARGIN + 2 * GAP + caption + self.legend_below * self._legend.height

    @property
    def easy_height(self) -> float:
        rows = len(self.names) * self.label_size * LINE_SPACING if self.named_sides else self.width
        return self._top + self._bottom + max(rows, self._legend.height, 60)

    def at_ease(self) -> "TanglegramPage":
        page = replace(
            self, label_size=float(np.interp(len(self.names), [60, 200], [7, LEAST_SIZE]))
        )
        page = replace(page, width=_EASY_WIDTH - page.trees_width)
        return replace(page, height=page.easy_height)

    def _options(self, width: float, height: float) -> Iterator["TanglegramPage"]:
        """Yield the layouts of this size, from the fullest to the barest."""
        sides = (2, 1, 0) if self.names else (0,)
        for keys, named, size, below in product((self.keys, []), sides, (7, 6, 5), (False, True)):
            yield replace(
                self, keys=keys, width=width, height=height, size=size, label_size=size,
                named_sides=named, legend_below=below,
            )  # fmt: skip

    def fits(self) -> bool:
        rows = bool(self.named_sides) * len(self.names) * self.label_size * TIGHT_SPACING
        return (
            self.trees_width >= max(_LEAST_WIDTH, (0.4 if self.named_sides else 0.65) * self.width)
            and self.height - self._top - self._bottom >= max(rows, self.height / 2)
            and self._legend.width <= self.width - 2 * MARGIN
            and self._legend.height <= self.height - 2 * MARGIN
        )

    def within(self, width: float, height: float) -> "TanglegramPage":
        options = list(self._options(width, height))
        page = next((page for page in options if page.fits()), options[-1])
        lost = ["the names of the tips"] * bool(self.names and not page.named_sides)
        lost += ["the legend"] * bool(self.keys and not page.keys)
        if lost:
            roomy = self.at_ease()
            warn(
                f"The tanglegram is too small for {' and for '.join(lost)}. "
                f"It all fits in {size_option(roomy.width, roomy.height)}."
            )
        return page
