"""Where the parts of a tree figure stand on a page of a given size. Lengths are in points."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np

from phylofuse.plot.dendrogram.brackets import Lane
from phylofuse.plot.dendrogram.content import Content
from phylofuse.plot.dendrogram.keys import legend_blocks
from phylofuse.plot.layout.frames import LEAST_GAP, Frame, Rings, Rows
from phylofuse.plot.layout.height_axis import COMPRESSED
from phylofuse.plot.layout.legend import Legend
from phylofuse.plot.layout.lettering import LEAST_SIZE, LINE_SPACING, TIGHT_SPACING, widest, wrapped
from phylofuse.plot.layout.levels import Levels
from phylofuse.plot.layout.sheet import MARGIN
from phylofuse.plot.layout.traits import Trait
from phylofuse.plot.layout.tree_traits import Column

GAP = 3.0
TICK = 2.5
_LEAST_TREE_SHARE = 0.22
_MOST_SUPPORT_NUMBERS = 130  # rows; with more, support is shown by dots


@dataclass(frozen=True)
class Heading:
    """The name of a track: above its column, or beside the start of its ring."""

    depth: float
    """From the tips to the middle of the track."""
    text: str
    indent: float = 0


@dataclass(frozen=True, kw_only=True)
class Page:
    """One way to lay the content out. `fitting` tries several."""

    content: Content
    lanes: list[Lane]
    width: float
    height: float
    circular: bool
    size: float
    label_size: float
    """0 if the tips have no names."""
    style: str
    """The traits are "bars", a "heatmap" or "none"."""
    legend_place: str
    has_scales: bool
    """Whether the legend gives the values of each trait of a heat map."""
    names_all_traits: bool
    heat_map_room: float
    """The breadth that a heat map keeps to, unless its columns' names need more."""
    pooled: bool = False
    """Whether only some leaves get branches, and the tracks pool neighbours."""
    crowded: bool = False
    """Whether some brackets have no room for their text."""

    @property
    def small(self) -> float:
        """The type of ticks, headings and the caption."""
        return max(self.size - 1, LEAST_SIZE)

    # From the tips outwards.

    @cached_property
    def strips(self) -> list[tuple[float, float]]:
        width = self._strip_width
        starts = (GAP + number * (width + 1.5) for number in range(len(self.content.strips)))
        return [(start, start + width) for start in starts]

    @property
    def _strip_width(self) -> float:
        return self.size * (2.6 if self.pooled else 1.1)

    @cached_property
    def columns(self) -> list[tuple[float, float]]:
        """Where each trait starts and ends."""
        traits, far, found = self.content.traits, self.strips[-1][1] if self.strips else 0, []
        if self.style == "heatmap":
            roomy = self.size * (1.25 if self.circular else 1.7 if self.label_size else 2.4)
            step = min(roomy, self.heat_map_room / len(traits))
            step = max(step, self.names_all_traits * TIGHT_SPACING * self.small)
            apart = [min(step / 4, 2) * _stand_apart(*pair) for pair in pairwise(traits)]
            starts = far + GAP + step * np.arange(len(traits)) + np.cumsum([0, *apart])
            return [(start, start + step) for start in starts.tolist()]
        for before, trait in pairwise([None, *traits] if self.style == "bars" else ()):
            if isinstance(trait, Trait):
                near = far + (GAP if self.circular else 0.8 * self.size)
                far = near + self._bar_width(trait)
            else:
                near = far + (0.8 * self.size if isinstance(before, Trait) else 1.5)
                far = near + self._strip_width
            found.append((near, far))
        return found

    @cached_property
    def bars(self) -> list[tuple[Trait, tuple[float, float]]]:
        pairs = zip(self.content.traits, self.columns, strict=False)
        return [(t, at) for t, at in pairs if self.style == "bars" and isinstance(t, Trait)]

    @cached_property
    def groups(self) -> list[tuple[list[str], float, float]]:
        """The lines to write under each block of a heat map, and where it starts and ends."""
        if self.circular or self.style != "heatmap":
            return []
        found, pairs = [], zip(self.content.traits, self.columns, strict=True)
        for name, members in groupby(pairs, key=lambda pair: _group_of(pair[0])):
            ends = [end for _, at in members for end in at]
            lines = wrapped(name, self.small, room := ends[-1] - ends[0])
            if 0 < len(lines) <= 3 and widest(lines, self.small) <= room + GAP:
                found.append((lines, ends[0], ends[-1]))
        return found

    def _bar_width(self, trait: Trait) -> float:
        if self.circular:
            return min(4 * self.size, self.heat_map_room / 1.25)
        return max(7 * self.size, widest(trait.title.split(" "), self.size))

    def bar_ticks(self, trait: Trait) -> list[tuple[float, str]]:
        """Return as many round values as fit along a trait's bars, each with its depth there."""
        has_neighbours = len(self.content.traits) > 1
        spare = 1.5 if self.circular else self.size * (0.3 if has_neighbours else 1.2)
        width = self._bar_width(trait)
        return trait.ticks(trait.bar_range, width, self.small, spare, turned=self.circular)

    @property
    def tracks_width(self) -> float:
        return GAP + (self.columns or self.strips or [(0, 0)])[-1][1]

    @cached_property
    def rim(self) -> float:
        """Where the names end and the lanes begin."""
        names = (text for text, _ in self.content.labels if self.label_size)
        return self.tracks_width + widest(names, self.label_size)

    @cached_property
    def lane_starts(self) -> list[float]:
        """With the end of the last."""
        widths = [lane.width(self.size, circular=self.circular) for lane in self.lanes]
        return np.cumsum([self.rim, *widths]).tolist()

    @cached_property
    def named_every(self) -> int:
        """1 if each column of the heat map has a heading, 2 if every other one has, and so on."""
        if self.style != "heatmap" or self.names_all_traits:
            return 1
        near, far = self.columns[0]
        return math.ceil(LINE_SPACING * self.small / (far - near))

    @cached_property
    def headings(self) -> list[Heading]:
        strips, traits, found = self.content.strips, self.content.traits, []
        has_levels = self.style == "bars" and len(self.bars) < len(traits)
        if len(strips) > 1 or self.style == "heatmap" or has_levels:
            found += [
                Heading(sum(at) / 2, s.title) for at, s in zip(self.strips, strips, strict=True)
            ]
        every = self.named_every
        for at, trait in list(zip(self.columns, traits, strict=False))[every // 2 :: every]:
            if self.style == "heatmap" or isinstance(trait, Levels):
                found.append(Heading(sum(at) / 2, trait.heading))
            elif self.circular:
                ticks = widest((text for _, text in self.bar_ticks(trait)), self.small)
                found.append(Heading(sum(at) / 2, trait.title, ticks + 2 * GAP))
        return found

    @cached_property
    def longest_heading(self) -> float:
        return max(
            (each.indent + widest([each.text], self.small) for each in self.headings), default=0
        )

    # Around the tree.

    @property
    def has_support_dots(self) -> bool:
        return (
            self.circular
            or self.content.tips.n_lines > _MOST_SUPPORT_NUMBERS
            or not self.label_size
        )

    @cached_property
    def title(self) -> list[str]:
        return wrapped(self.content.title, self.size + 1, self.width - 2 * MARGIN, bold=True)

    @property
    def under_title(self) -> float:
        lines = len(self.title) * LINE_SPACING * (self.size + 1)
        return self.height - MARGIN - lines - bool(self.title) * GAP

    @cached_property
    def legend(self) -> Legend:
        shown = {
            "has_scales": self.has_scales,
            "has_dots": self.has_support_dots,
            "pooled": self.pooled,
            "describes_clusters": any(lane.is_descriptive for lane in self.lanes),
        }
        parts = (
            [] if self.legend_place == "none" else legend_blocks(self.content, self.style, **shown)
        )
        if self.legend_place == "bottom":
            return Legend.below(parts, self.small, self.width - 2 * MARGIN)
        return Legend.beside(parts, max(self.size - 0.5, LEAST_SIZE), self.under_title - MARGIN)

    @cached_property
    def inner_width(self) -> float:
        """What the margins and the legend leave."""
        beside = self.legend_place == "right" and self.legend.width
        return self.width - 2 * MARGIN - (beside and beside + 1.5 * self.size)

    @property
    def over_legend(self) -> float:
        below = self.legend_place == "bottom" and self.legend.height
        return MARGIN + (below and below + GAP)

    @cached_property
    def caption(self) -> list[str]:
        """Say what a circle has no room to label, and what the figure leaves out."""
        content, notes = self.content, []
        if self.circular:
            compressed = "" if content.axis.linear is None else f", {COMPRESSED}"
            notes.append(f"{content.axis.title} along the radius{compressed}.")
        if self.pooled:
            notes.append(
                f"Branches show a sample of the {content.tree.n_leaves:,} leaves"
                + ("; the tracks sum up all." if self.strips or self.columns else ".")
            )
        if self.named_every > 1:
            notes.append(
                f"One in {self.named_every} of the {len(content.traits):,} traits is named."
            )
        if self.crowded:
            notes.append("Small groups without room are not labelled.")
        return wrapped(" ".join(notes), self.small, self.inner_width)

    @cached_property
    def axis_titles(self) -> list[list[str]]:
        """The lines under the height axis, then those under each column of bars."""
        axis, room = self.content.axis, self.inner_width - self.lane_starts[-1]
        titles = [wrapped(axis.title, self.size, room)]
        titles[0] += [] if axis.linear is None else wrapped(COMPRESSED, self.size, room)
        return titles + [wrapped(t.title, self.size, self._bar_width(t)) for t, _ in self.bars]

    @cached_property
    def bottom(self) -> float:
        below = self.over_legend + len(self.caption) * LINE_SPACING * self.small + GAP
        if self.circular:
            return below
        n_lines = [*map(len, self.axis_titles), *(len(lines) - 1 for lines, *_ in self.groups)]
        titles = max(n_lines) * self.size
        return below + 2 * TICK + GAP + LINE_SPACING * (self.small + titles)

    @cached_property
    def inner_height(self) -> float:
        headings = 0 if self.circular else self.longest_heading + GAP
        return self.under_title - headings - self.bottom

    # The tree itself.

    @property
    def reach(self) -> float:
        """From the root to the edge of the room."""
        return min(self.inner_width, self.inner_height) / 2 if self.circular else self.inner_width

    @property
    def tips(self) -> float:
        return max(self.reach - self.lane_starts[-1], 10)

    @property
    def root(self) -> float:
        has_numbers = self.content.gap_support is not None and not self.has_support_dots
        return 0.1 * self.tips if self.circular else 4 + has_numbers * self.size

    @cached_property
    def frame(self) -> Frame:
        height = max(self.inner_height, 10)
        if not self.circular:
            return Rows(MARGIN, self.bottom, height)
        gaps = (
            math.atan2(
                each.indent + widest([each.text], self.small) + 2 * GAP,
                self.tips + each.depth - self.small / 2,
            )
            for each in self.headings
        )
        gap = max([LEAST_GAP, *(gap + 0.07 for gap in gaps)])
        return Rings(MARGIN + self.inner_width / 2, self.bottom + height / 2, 2 * math.pi - gap)

    @property
    def pitch(self) -> float:
        """The room of one row, where the names start."""
        return self.frame.extent(self.tips + self.tracks_width) / self.content.tips.n_lines

    @property
    def tree_share(self) -> float:
        """How much of the way across the page, or from its centre to its edge, is branches."""
        return self.tips / (min(self.width, self.height) / 2 if self.circular else self.width)

    def fits(self) -> bool:
        room = self.reach - self.lane_starts[-1]
        return (
            self.legend.width <= self.width - 2 * MARGIN
            and self.legend.height <= self.under_title - MARGIN + 1e-6
            and room >= max(_LEAST_TREE_SHARE * self.reach, (5 if self.circular else 8) * self.size)
            and self.inner_height
            >= min(0.45 * self.height, 2 * self.size * self.content.tips.n_lines)
            and self.pitch >= TIGHT_SPACING * self.label_size
            and (not self.circular or self.longest_heading + 2 * GAP <= self.inner_width / 2)
            and (self.legend_place != "right" or self.inner_width >= 0.62 * self.width)
        )


def _group_of(trait: Column) -> str:
    return trait.group if isinstance(trait, Trait) else ""


def _stand_apart(first: Column, second: Column) -> bool:
    """Whether neighbouring columns of a heat map have different keys."""
    if isinstance(first, Trait) and isinstance(second, Trait):
        return first.group != second.group
    return True
