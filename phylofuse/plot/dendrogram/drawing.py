"""Drawing a page, from the root outwards."""

import numpy as np

from phylofuse.plot.dendrogram.axis_ticks import (
    draw_bar_axes,
    draw_height_axis,
    name_groups,
    write_headings,
)
from phylofuse.plot.dendrogram.marks import DrawnTree
from phylofuse.plot.dendrogram.page import Page
from phylofuse.plot.dendrogram.tracks import Cells
from phylofuse.plot.layout.branches import write_names
from phylofuse.plot.layout.lettering import LEAST_SIZE, LINE_SPACING
from phylofuse.plot.layout.levels import Levels
from phylofuse.plot.layout.sheet import MARGIN, Sheet
from phylofuse.plot.layout.traits import Trait

_SAMPLE_PITCH = 1.6  # points for each leaf that is drawn of a large tree
_CELL_PITCH = 2.0  # points for each cell of a track that sums up several leaves


def draw_page(sheet: Sheet, page: Page) -> None:
    content, frame, tips = page.content, page.frame, page.tips
    rows = np.arange(len(content.tips))
    if page.pooled:
        rows = content.tips.sample(content.tree, max(int(frame.extent(tips) / _SAMPLE_PITCH), 2))
    tree = DrawnTree(content, rows, frame, page.root, tips)
    tree.draw(sheet, tips + page.rim)
    tree.draw_support(sheet, max(page.label_size - 1.5, LEAST_SIZE), as_dots=page.has_support_dots)
    draw_height_axis(sheet, page, tree.axis)
    _draw_tracks(sheet, page)
    if page.label_size:
        places = content.tips.middle(rows)
        write_names(sheet, frame, tips + page.tracks_width, places, content.labels, page.label_size)
    for lane, start in zip(page.lanes, page.lane_starts, strict=False):
        lane.draw(sheet, frame, tips + start, page.size)
    _draw_surroundings(sheet, page)


def _draw_tracks(sheet: Sheet, page: Page) -> None:
    content, tips = page.content, page.tips
    edges = content.tips.edges
    if page.pooled:
        edges = content.tips.cells(max(int(page.frame.extent(tips) / _CELL_PITCH), 1))
    cells = Cells(sheet, page.frame, edges, content.tips.place(edges))
    for (near, far), strip in zip(page.strips, content.strips, strict=True):
        cells.draw_strip(tips + near, tips + far, strip)
    columns = [
        (trait, tips + near, tips + far)
        for trait, (near, far) in zip(content.traits, page.columns, strict=False)
    ]
    for trait, near, far in columns:
        if isinstance(trait, Levels):
            cells.draw_levels(near, far, trait)
    if page.style == "heatmap":
        cells.draw_heat_map([(t, near, far) for t, near, far in columns if isinstance(t, Trait)])
    for trait, (near, far) in page.bars:
        cells.draw_bars(tips + near, tips + far, trait, content.branch_colors)
    draw_bar_axes(sheet, page)
    write_headings(sheet, page)
    name_groups(sheet, page)


def _draw_surroundings(sheet: Sheet, page: Page) -> None:
    sheet.paragraph((MARGIN, page.height - MARGIN), page.title, page.size + 1, weight="bold")
    caption_top = page.over_legend + len(page.caption) * LINE_SPACING * page.small
    sheet.paragraph((MARGIN, caption_top), page.caption, page.small)
    if page.legend_place == "bottom":
        page.legend.draw(sheet, MARGIN, MARGIN + page.legend.height)
    else:
        page.legend.draw(sheet, page.width - MARGIN - page.legend.width, page.under_title)
