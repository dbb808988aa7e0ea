"""The branches, and what is drawn among them: shading, triangles and support values."""

import numpy as np
from numpy.typing import NDArray

from phylofuse.plot.dendrogram.content import Content
from phylofuse.plot.layout.branches import Branches
from phylofuse.plot.layout.canvas import DASHED
from phylofuse.plot.layout.colors import Coloring
from phylofuse.plot.layout.frames import Frame, Rings, blocks
from phylofuse.plot.layout.height_axis import HeightAxis
from phylofuse.plot.layout.lettering import widest
from phylofuse.plot.layout.names import number
from phylofuse.plot.layout.palettes import BANDS, THIRD_BAND, tinted
from phylofuse.plot.layout.sheet import Sheet
from phylofuse.tree.clades import Clades
from phylofuse.tree.colors import CLUSTER, MIXED, OTHER

HIGHLIGHT_TINT, _CLUSTER_TINT = 0.72, 0.88
_THINNEST_BAND, _SLIVER = 0.1, 4.0  # points


def support_classes(support: NDArray[np.float64]) -> list[tuple[float, str, str]]:
    """Return the least value, text and colour of each class, in per cent or as shares."""
    strong, fair = (95, 70) if np.nanmax(support, initial=0) > 1 else (0.95, 0.7)
    return [
        (strong, f"{strong} or more", "#000000"),
        (fair, f"{fair} to {strong}", "#a0a0a0"),
        (-np.inf, f"under {fair}", "#ffffff"),
    ]


def _band_shades(widths: NDArray[np.float64], *, is_ring: bool) -> NDArray[np.intp]:
    """Give each band one of three shades, so that neighbours differ, also across a sliver."""
    shade, wide = np.full(len(widths), -1), np.flatnonzero(widths > _SLIVER)
    shade[wide] = np.arange(len(wide)) % 2
    if is_ring and len(wide) > 1 and len(wide) % 2:
        shade[wide[-1]] = 2
    for at in np.flatnonzero(shade < 0):
        shade[at] = min({0, 1, 2} - {shade[at - 1], shade[(at + 1) % len(shade)]})
    return shade


class DrawnTree:
    """The branches to some `rows` of the content, between the depths `root` and `tips`."""

    def __init__(
        self, content: Content, rows: NDArray[np.intp], frame: Frame, root: float, tips: float
    ) -> None:
        self._content, self._frame, self._root, self._tips = content, frame, root, tips
        tree = content.tree
        self._positions = positions = content.tips.edges[rows]
        joining = tree.events.joining(positions)
        self._clades = clades = Clades.of_gaps(joining)
        collapsed = content.tips.collapsed
        self._rows, self._folded = rows, np.flatnonzero(np.isin(rows, list(collapsed)))
        folded_events = np.array([collapsed[row][1] for row in rows[self._folded]], np.intp)
        self.axis = HeightAxis(tree, content.height, np.r_[joining, folded_events])
        heights = np.append(self.axis.of_leaf[positions], self.axis.of_event[clades.event])
        heights[self._folded] = self.axis.of_event[folded_events]
        # A colour goes by all the leaves of a clade, drawn or not.
        whole = self._whole(clades.event, positions[clades.start])
        color = content.branch_colors.of_stretches(
            np.r_[positions, content.clades.start[whole]],
            np.r_[content.tips.edges[rows + 1], content.clades.stop[whole]],
        )
        self.branches = Branches.of(clades, heights, color, content.tips.middle(rows))

    def draw(self, sheet: Sheet, rim: float) -> None:
        """Draw the branches over their shading, which reaches to the depth `rim`."""
        self._shade_clusters(sheet, rim)
        self._shade_highlights(sheet, rim)
        self.branches.draw(sheet, self._frame, self._root, self._tips)
        self._draw_triangles(sheet)

    def draw_support(self, sheet: Sheet, size: float, *, as_dots: bool) -> None:
        """Write each value over its branch, unless that of a larger clade is in the way."""
        content, clades, n_tips = self._content, self._clades, len(self._rows)
        if content.gap_support is None or n_tips < 2:
            return
        by_gap = content.gap_support[content.tree.events.highest_gaps(self._positions)]
        # The gap after a node that is not its parent's last belongs to that parent.
        stops = np.r_[np.arange(1, n_tips + 1), clades.stop][:-1]
        parents = np.r_[clades.leaf_parent, clades.parent][:-1]
        is_inner = stops < clades.stop[parents]
        values = np.full(len(clades.stop), np.nan)
        values[parents[is_inner]] = by_gap[stops[is_inner] - 1]
        points = self._frame.xy(*self.branches.nodes(self._root, self._tips))[n_tips:]
        if as_dots:
            dot = float(np.clip(0.8 * self._frame.extent(self._tips) / n_tips, 1.8, 3.5))
            for least, _, color in support_classes(content.gap_support):
                sheet.dots(
                    points[values >= least], dot, color, zorder=3, gid=f"support-{color[1:]}"
                )
                values = np.where(values >= least, np.nan, values)
            return
        written = np.empty((0, 3))
        for clade in np.argsort(clades.start - clades.stop, kind="stable"):
            text, (right, y) = number(values[clade], 3), points[clade] + [-1, 0.3]
            left = right - widest([text], size)
            is_near = (written[:, 0] < right + 1) & (left < written[:, 1] + 1)
            if np.isnan(values[clade]) or (is_near & (abs(written[:, 2] - y) < size)).any():
                continue
            written = np.r_[written, [[left, right, y]]]
            sheet.text((max(right, right - left), y), text, size, ha="right", va="bottom")

    def _whole(self, events: NDArray[np.intp], positions: NDArray[np.intp]) -> NDArray[np.intp]:
        """The clades of one event do not overlap, so an event and a position name one clade."""
        clades, n_leaves = self._content.clades, self._content.tree.n_leaves
        keys = clades.event * n_leaves + clades.start
        by_key = np.argsort(keys)
        return by_key[np.searchsorted(keys[by_key], events * n_leaves + positions, "right") - 1]

    def _depth(self, height: NDArray[np.float64] | float) -> NDArray[np.float64]:
        return self._tips - np.asarray(height) * (self._tips - self._root)

    def _shade_clusters(self, sheet: Sheet, rim: float) -> None:
        cut, frame = self._content.cut, self._frame
        if cut is None:
            return
        depth = float(self._depth(self.axis.of_cut(cut.events_below, cut.log_lam)))
        sheet.lines([frame.across(depth, 0, 1)], gid="cut", zorder=2.5, **DASHED)
        places = self._content.tips.place(cut.edges)
        widths = np.diff(places) * frame.extent(rim)
        seen = np.flatnonzero(widths > _THINNEST_BAND)
        shade = _band_shades(widths[seen], is_ring=isinstance(frame, Rings))
        colors, coloring = np.array([*BANDS, THIRD_BAND])[shade], self._content.branch_colors
        if isinstance(coloring, Coloring) and coloring.rank == CLUSTER:
            own = coloring.of_stretches(cut.edges[seen], cut.edges[seen + 1])
            is_colored = ~np.isin(own, [OTHER, MIXED])
            colors[is_colored] = [tinted(each, _CLUSTER_TINT) for each in own[is_colored]]
        for color in np.unique(colors).tolist() if cut.n_clusters > 1 else ():
            own = seen[colors == color]
            sheet.fill(blocks(frame, depth, rim, places[own], places[own + 1]), color, zorder=0.4)

    def _shade_highlights(self, sheet: Sheet, rim: float) -> None:
        content = self._content
        for group, color in sorted(content.highlights, key=lambda each: -each[0].members.sum()):
            stretches = group.stretches(content.clades)
            start, stop = content.tips.place(stretches[:, :2]).T
            heights = np.append(self.axis.of_event, 0)[stretches[:, 2]]
            near = self._depth(np.maximum(heights, self.axis.of_leaf[stretches[:, 0]])) - 3
            seen = (stop - start) * self._frame.extent(rim) > _THINNEST_BAND
            outlines = blocks(self._frame, near[seen], rim, start[seen], stop[seen])
            sheet.fill(
                outlines, tinted(color, HIGHLIGHT_TINT), zorder=0.5, gid=f"highlight-{color[1:]}"
            )

    def _draw_triangles(self, sheet: Sheet) -> None:
        tips, frame, folded = self._content.tips, self._frame, self._folded
        rows, colors = self._rows[folded], self.branches.color[folded]
        inset = 0.12 / tips.n_lines
        bases = np.linspace(tips.bounds[rows] + inset, tips.bounds[rows + 1] - inset, 8, axis=1)
        apexes = frame.xy(self._depth(self.branches.height[folded]), tips.middle(rows))
        outlines = np.concatenate([apexes[:, None], frame.xy(self._tips, bases)], axis=1)
        for color in np.unique(colors):
            style = {"edgecolor": color, "linewidth": 0.6, "joinstyle": "round", "zorder": 2.2}
            style["gid"] = f"collapsed-{color[1:]}"
            sheet.fill(outlines[colors == color], tinted(color, 0.55), **style)
