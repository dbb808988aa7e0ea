"""Choosing a page: a size that suits the content, or the best layout for a given size."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import product

import numpy as np

from phylofuse.errors import counted, either, option, warn
from phylofuse.plot.dendrogram.brackets import Lane, lanes_of
from phylofuse.plot.dendrogram.content import MOST_LABELS, Content
from phylofuse.plot.dendrogram.keys import MOST_SCALES
from phylofuse.plot.dendrogram.page import Page
from phylofuse.plot.layout.canvas import FONT_SIZE
from phylofuse.plot.layout.lettering import LABEL_SIZE, LEAST_SIZE, LINE_SPACING, TIGHT_SPACING
from phylofuse.plot.layout.sheet import MARGIN
from phylofuse.plot.layout.sizes import POINTS_A_MM, TALLEST, size_option

MOST_ROWS = 130
"""Larger trees are circular unless asked otherwise, or unless they have many traits."""
_MOST_BARS, _MOST_RINGS, _MOST_NAMED_TRAITS = 3, 12, 60
_TREE_WIDTH, _TREE_RADIUS, _TREE_HEIGHT = 220.0, 170.0, 480.0
_POOLED_PITCH = 0.45  # points a leaf, below which branches would run together
_TYPE_SIZES = ((8, 7.5), (7, 7), (7, 6), (6, 6), (6, 5.5), (6, 5), (5.0, 5.0))  # text, tip names
_GOOD_TREE_SHARE = 0.36
_TWO_COLUMNS = 183 * POINTS_A_MM
_ONE_AND_A_HALF_COLUMNS = 136 * POINTS_A_MM
_UNBOUNDED = 1e5


@dataclass(frozen=True)
class Fitter:
    """The content and the user's wishes; a wish that is None is chosen here."""

    content: Content
    layout: str | None
    style: str | None
    legend: str | None
    font_size: float | None

    def at_ease(self) -> Page:
        """Return a page that is as large as its content needs."""
        n_lines, circular = self.content.tips.n_lines, self._layouts[0]
        label_size = self.font_size or float(
            np.interp(n_lines, [50, 250], [LABEL_SIZE, LEAST_SIZE])
        )
        label_size *= bool(self.content.labels)
        needed = n_lines * label_size * LINE_SPACING
        # A wide circle will be printed reduced, so its legend and scales start larger.
        size = self.font_size or FONT_SIZE * float(np.clip(circular * needed / 1300, 1, 1.6))
        page = self._page(circular, self._styles(circular)[0], "none", (size, label_size))
        extent = 5.8 * _TREE_RADIUS if circular else _TREE_HEIGHT
        page = replace(page, pooled=not needed and extent < _POOLED_PITCH * n_lines)
        if circular:
            tips = float(np.interp(n_lines, [10, 500], [110, _TREE_RADIUS]))
            tips = max(tips, 0.6 * page.lane_starts[-1])
            while (page := _around(page, tips)).pitch < label_size * LINE_SPACING:
                tips *= 1.03
        else:
            page = replace(page, width=_TREE_WIDTH + page.lane_starts[-1] + 2 * MARGIN)
            page = _with_room(page, _rows_height(page) if needed else min(8 * n_lines + 60, extent))
        return _noting_crowds(_with_legend(page, self.legend or "right"), grow=True)

    def within(self, width: float, height: float | None) -> Page:
        """Return the best page of this size, and warn of what it leaves out.

        Without a height, the page is as tall as it needs to be, up to that of a journal.
        """
        page, lost = self._least_loss(width, height or TALLEST)
        if lost:
            warn(self._apology(lost, width))
        elif not page.fits():
            warn(
                f"The figure is too small for its parts, which may overlap. {self._remedy(width)}."
            )
        page = page if height else _trimmed(page)
        return _noting_crowds(page, grow=False)

    @cached_property
    def _layouts(self) -> list[bool]:
        """Whether to be circular, the first choice first."""
        if self.layout:
            return [self.layout == "circular"]
        n_rows, has_labels = len(self.content.tips), bool(self.content.labels)
        if len(self.content.traits) > (_MOST_RINGS if has_labels else _MOST_BARS):
            return [False]
        is_circular = n_rows > MOST_ROWS and not (has_labels and n_rows > MOST_LABELS)
        return [is_circular, not is_circular]

    @cached_property
    def _n_scales(self) -> int:
        """The numbers that need a line of their own in the legend of a heat map."""
        return sum(not trait.block for trait in self.content.numbers)

    def _styles(self, circular: bool) -> list[str]:
        n_traits = len(self.content.traits)
        if self.style or not n_traits:
            return [self.style if self.style and n_traits else "none"]
        are_few = len(self.content.numbers) <= (1 if circular else _MOST_BARS)
        most = _MOST_RINGS if len(self.content.tips) <= MOST_LABELS else _MOST_BARS
        return ["bars", "heatmap"] if are_few and n_traits <= most else ["heatmap"]

    @cached_property
    def _lanes(self) -> Callable[..., list[Lane]]:
        return cache(partial(lanes_of, self.content))

    def _page(
        self,
        circular: bool,
        style: str,
        legend: str,
        sizes: tuple[float, float],
        width: float = _UNBOUNDED,
    ) -> Page:
        n_traits = len(self.content.traits)
        return Page(
            content=self.content,
            lanes=self._lanes(
                has_labels=bool(sizes[1]), has_room=circular or width > _ONE_AND_A_HALF_COLUMNS
            ),
            width=width,
            height=_UNBOUNDED,
            circular=circular,
            size=sizes[0],
            label_size=sizes[1],
            style=style,
            legend_place=legend,
            has_scales=self._n_scales <= MOST_SCALES,
            names_all_traits=n_traits
            <= (_MOST_NAMED_TRAITS // 2 if circular else _MOST_NAMED_TRAITS),
            heat_map_room=150 if circular else 380,
        )

    def _pages(self, width: float, height: float, lost: set[str]) -> Iterator[Page]:
        """Yield the layouts that do without the `lost` parts, the most legible first."""
        has_labels = bool(self.content.labels) and "names" not in lost
        largest = np.interp(min(width, 1.3 * height), [150, 250, 500], [6, 7, FONT_SIZE])
        ladder = [sizes for sizes in _TYPE_SIZES if sizes[0] <= largest]
        ladder = [(self.font_size, self.font_size)] if self.font_size else ladder
        sizes = dict.fromkeys((size, label * has_labels) for size, label in ladder)
        asked = "none" if "legend" in lost else self.legend
        places = [asked] if asked else ["right", "bottom"]
        for circular in self._layouts:
            styles = ["none"] if "traits" in lost else self._styles(circular)
            # A circle gains nothing from spare height, so the legend may as well have it.
            own_places = places[::-1] if circular and height > width else places
            for style, size, place in product(styles, sizes, own_places):
                page = self._page(circular, style, place, size, width)
                page = replace(
                    page,
                    height=height,
                    heat_map_room=width * (0.12 if circular else 0.22 if has_labels else 0.4),
                    has_scales=page.has_scales and "scales" not in lost,
                    names_all_traits=page.names_all_traits and "trait names" not in lost,
                )
                yield _pooled_if_dense(page)

    def _least_loss(self, width: float, height: float) -> tuple[Page, set[str]]:
        n_traits = len(self.content.traits)
        may_be_map = n_traits > 1 and self.style != "bars"
        dearest_first = {
            "traits": n_traits > 0,
            "legend": self.legend != "none",
            "names": bool(self.content.labels),
            "trait names": may_be_map and _MOST_BARS < n_traits <= _MOST_NAMED_TRAITS,
            "scales": may_be_map and 1 < self._n_scales <= MOST_SCALES and self.legend != "none",
        }
        parts = [part for part, is_there in dearest_first.items() if is_there]
        for choice in product((False, True), repeat=len(parts)):
            lost = {part for part, is_lost in zip(parts, choice, strict=True) if is_lost}
            pages = list(self._pages(width, height, lost))
            if best := _most_legible(page for page in pages if page.fits()):
                return best, lost
        return pages[-1], lost - {"scales", "trait names"}

    def _apology(self, lost: set[str], width: float) -> str:
        phrases = {
            "names": f"the names of {counted(len(self.content.tips), 'tip')}",
            "legend": "the legend",
            "traits": "the traits",
            "trait names": "the names of some traits",
            "scales": "the traits' values in the legend",
        }
        parts = " and for ".join(phrase for part, phrase in phrases.items() if part in lost)
        fewer = (
            f"{option('collapse')} or {option('subtree')}" if "names" in lost else "fewer tracks"
        )
        remedy = f"{self._remedy(width)}; {fewer} would also make room"
        return f"The figure is too small for {parts}. {remedy}."

    def _remedy(self, width: float) -> str:
        """Name a size that holds everything, at this width if possible."""
        for across in (width, max(width, _TWO_COLUMNS)):
            low, high = 0.0, 1.1 * TALLEST
            if self._holds_all(across, high):
                while high - low > 8:
                    middle = (low + high) / 2
                    low, high = (low, middle) if self._holds_all(across, middle) else (middle, high)
                return f"It all fits in {size_option(across, high)}"
        limits = either("size_mm or ax", "--size-mm")
        return f"It needs more than a page, which it gets without {limits}"

    def _holds_all(self, width: float, height: float) -> bool:
        return any(page.fits() for page in self._pages(width, height, set()))


def _most_legible(pages: Iterator[Page]) -> Page | None:
    """Take the first page, or one like it in smaller type if that gives the tree a fair share."""
    best = next(pages, None)
    if best is None:
        return None
    while best.tree_share < _GOOD_TREE_SHARE and (page := next(pages, None)):
        is_alike = (page.circular, page.style) == (best.circular, best.style)
        if is_alike and page.size >= 6 and page.tree_share > best.tree_share:
            best = page
    return best


def _pooled_if_dense(page: Page) -> Page:
    pitch = page.frame.extent(page.tips) / page.content.tips.n_lines
    return replace(page, pooled=True) if not page.label_size and pitch < _POOLED_PITCH else page


def _rows_height(page: Page) -> float:
    """Return a comfortable height for named rows; a few can afford to stand well apart."""
    n_lines = page.content.tips.n_lines
    spacing = float(np.interp(n_lines, [10, 50], [1.9, LINE_SPACING]))
    return max(n_lines * page.label_size * spacing, 60)


def _with_room(page: Page, inner_height: float) -> Page:
    return replace(page, height=page.height - page.inner_height + inner_height)


def _around(page: Page, tips: float) -> Page:
    """Size the page to a circle whose tips have this radius."""
    diameter = 2 * (tips + page.lane_starts[-1])
    width = max(diameter, 2 * page.longest_heading + 4 * MARGIN)
    return _with_room(replace(page, width=width + 2 * MARGIN), diameter)


def _with_legend(page: Page, place: str) -> Page:
    """Add the legend, and enlarge the page so that the tree keeps its room."""
    grown = replace(page, legend_place=place)
    if place == "right":
        tallest = replace(grown, height=_UNBOUNDED).legend.height
        grown = replace(
            grown,
            height=page.height + max(min(tallest, _TREE_HEIGHT) + MARGIN - page.under_title, 0),
        )
        return replace(grown, width=page.width + page.inner_width - grown.inner_width)
    grown = replace(grown, width=max(page.width, grown.legend.width + 2 * MARGIN))
    return _with_room(grown, page.inner_height)


def _trimmed(page: Page) -> Page:
    """Give up the height that the tree has no use for."""
    n_lines = page.content.tips.n_lines
    if page.circular:
        wanted = page.inner_width
    elif page.label_size:
        wanted = _rows_height(page)
    else:
        wanted = min(max(page.width, 300), _TREE_HEIGHT, 8 * n_lines + 60)
    while wanted < page.inner_height:
        if (shorter := _with_room(page, wanted)).fits():
            return _pooled_if_dense(shorter)
        wanted *= 1.1
    return page


def _noting_crowds(page: Page, *, grow: bool) -> Page:
    """Let the caption say so if some brackets go without their text."""
    lanes = zip(page.lanes, page.lane_starts, strict=False)
    if not any(lane.is_crowded(page.frame, page.tips + at, page.size) for lane, at in lanes):
        return page
    noted = replace(page, crowded=True)
    if grow:
        return _with_room(noted, page.inner_height)
    return replace(
        noted, label_size=min(page.label_size, max(noted.pitch / TIGHT_SPACING, LEAST_SIZE))
    )
