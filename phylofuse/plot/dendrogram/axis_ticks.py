"""The axes of a tree figure, and the headings of its tracks."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phylofuse.plot.dendrogram.page import GAP, TICK, Page
from phylofuse.plot.layout.frames import Frame, Rings
from phylofuse.plot.layout.height_axis import DOTTED, HeightAxis
from phylofuse.plot.layout.lettering import LINE_SPACING, widest
from phylofuse.plot.layout.sheet import MARGIN, Sheet

_GRID = "#dedede"


def draw_height_axis(sheet: Sheet, page: Page, axis: HeightAxis) -> None:
    def depth(place: ArrayLike) -> NDArray[np.float64]:
        return page.tips - np.asarray(place) * (page.tips - page.root)

    if axis.linear is not None:
        sheet.lines([_beside(page.frame, depth([0, 1]))], linestyle=DOTTED)
    sheet.lines([_beside(page.frame, depth([0, 1] if axis.linear is None else axis.linear))])
    longest = widest((text for _, text in axis.ticks(0.1)), page.small)
    room = 1.7 * page.small if page.circular else longest + page.small
    ticks = []
    for place, text in axis.ticks(room / max(page.tips - page.root, 1)):
        at, width = float(depth(place)), widest([text], page.small)
        if isinstance(page.frame, Rings):  # near the centre, the gap is too narrow for a number
            has_room = np.arctan2(width + GAP, at) < 2 * np.pi - page.frame.sweep + 0.1
            has_room &= at < page.tips - page.small / 2 + GAP
        else:
            has_room = width / 2 - MARGIN <= at <= page.tips + GAP - width / 2
        if has_room:
            ticks.append((at, text))
    _draw_ticks(sheet, page, ticks)
    if not page.circular:
        _write_title(sheet, page, page.tips / 2, page.axis_titles[0])


def draw_bar_axes(sheet: Sheet, page: Page) -> None:
    for number, (trait, column) in enumerate(page.bars):
        near, far = np.add(page.tips, column)
        ticks = [(near + depth, text) for depth, text in page.bar_ticks(trait)]
        sheet.lines([_beside(page.frame, [near, far])])
        grid = [page.frame.across(depth, 0, 1) for depth, _ in ticks]
        sheet.lines(grid, color=_GRID, linewidth=0.4, zorder=0.8)
        _draw_ticks(sheet, page, ticks)
        if not page.circular:
            _write_title(sheet, page, (near + far) / 2, page.axis_titles[number + 1])


def write_headings(sheet: Sheet, page: Page) -> None:
    for heading in page.headings:
        depth = page.tips + heading.depth
        if page.circular:
            point = _beside(page.frame, depth) - [heading.indent, 0]
            sheet.text(point, heading.text, page.small, ha="right")
        else:
            sheet.text(
                page.frame.xy(depth, 1) + np.array([0, GAP]), heading.text, page.small, rotation=90
            )


def name_groups(sheet: Sheet, page: Page) -> None:
    for lines, near, far in page.groups:
        ends = _beside(page.frame, [page.tips + near, page.tips + far])
        sheet.lines([ends])
        sheet.paragraph(ends.mean(axis=0) - [0, 1.5], lines, page.small, ha="center")


def _beside(frame: Frame, depth: ArrayLike) -> NDArray[np.float64]:
    """Return points just outside the leaves: under the rows, or straight above the centre."""
    if isinstance(frame, Rings):
        return np.stack(np.broadcast_arrays(frame.x, frame.y + np.asarray(depth)), axis=-1)
    return frame.xy(depth, -GAP / frame.height)


def _draw_ticks(sheet: Sheet, page: Page, ticks: list[tuple[float, str]]) -> None:
    step = np.array([-TICK, 0] if page.circular else [0, -TICK])
    ha, va = ("right", "center") if page.circular else ("center", "top")
    points = _beside(page.frame, [depth for depth, _ in ticks])
    sheet.lines(np.stack([points, points + step], axis=1))
    for point, (_, text) in zip(points, ticks, strict=True):
        sheet.text(point + 1.6 * step, text, page.small, ha=ha, va=va)


def _write_title(sheet: Sheet, page: Page, depth: float, lines: list[str]) -> None:
    point = _beside(page.frame, depth) - np.array([0, 2 * TICK + LINE_SPACING * page.small])
    sheet.paragraph(point, lines, page.size, ha="center")
