"""The labelled brackets outside the tips, for clusters, highlighted groups and collapsed clades."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phylofuse.errors import counted
from phylofuse.plot.dendrogram.content import Content, collapsed_name
from phylofuse.plot.layout.frames import Frame, Rings
from phylofuse.plot.layout.lettering import LINE_SPACING, widest
from phylofuse.plot.layout.names import shortened
from phylofuse.plot.layout.sheet import Sheet
from phylofuse.tree.colors import MIXED

_MOST_TEXTS, _MOST_DESCRIBED = 150, 60
_DESCRIBED_FROM = 130  # rows without names
_FEW_CLUSTERS = 12  # so few are all numbered, however small
_INSET, _LEADER = 2.0, 5.0  # points before the bracket, and between it and its text
_FARTHEST = 3.0  # font sizes by which a text may be moved from its bracket


@dataclass(frozen=True)
class Bracket:
    start: float
    stop: float
    text: str
    color: str = MIXED
    italic: bool = False
    description: str = ""
    """A fuller text, for a bracket that is long enough."""


@dataclass(frozen=True)
class Lane:
    """Brackets that do not overlap, the most important first."""

    brackets: list[Bracket]
    line_width: float = 1.0
    is_sparing: bool = False
    """Whether only the brackets that are longer than their text get it."""

    @cached_property
    def is_descriptive(self) -> bool:
        return any(bracket.description for bracket in self.brackets)

    @cached_property
    def _named(self) -> list[Bracket]:
        return [bracket for bracket in self.brackets if bracket.text]

    @cached_property
    def _text_ems(self) -> float:
        return widest((each.description or each.text for each in self._named[:_MOST_TEXTS]), 1)

    def width(self, size: float, *, circular: bool) -> float:
        return _INSET + _LEADER + 1 + size * (1.4 if circular else self._text_ems)

    def texts(self, frame: Frame, depth: float, size: float) -> list[tuple[Bracket, float]]:
        """Return the brackets whose text finds room near them, and the place of that text."""
        extent, places = frame.extent(depth + _INSET + _LEADER), np.empty(0)
        kept: list[Bracket] = []
        named = list(self._worded(extent, size, is_ring=isinstance(frame, Rings)))
        if len(self._named) * LINE_SPACING * size > extent:  # then slivers would be a thicket
            named = [each for each in named if (each.stop - each.start) * extent > size / 4]
        for bracket in named:
            trial = sorted([*kept, bracket], key=lambda each: each.start)
            spans = extent * np.array([(each.start, each.stop) for each in trial])
            lengths = np.full(len(trial), LINE_SPACING * size)
            if isinstance(frame, Rings):
                lengths = np.array([widest([each.text], size) + size / 2 for each in trial])
            moved = _apart(spans.mean(axis=1), lengths, extent, size / 2)
            reach = np.maximum(_FARTHEST * size, lengths / 3)
            if (abs(moved - spans.mean(axis=1)) <= reach).all():
                kept, places = trial, moved / extent
        return list(zip(kept, places.tolist(), strict=True))

    def _worded(self, extent: float, size: float, *, is_ring: bool) -> Iterator[Bracket]:
        for bracket in self._named[:_MOST_TEXTS]:
            if self.is_sparing and self.is_descriptive and not bracket.description:
                return
            text, room = (
                bracket.description or bracket.text,
                (bracket.stop - bracket.start) * extent,
            )
            needed = widest([text], size) + size / 2 if is_ring else LINE_SPACING * size
            if needed <= room or not (self.is_sparing or is_ring):
                yield replace(bracket, text=text)
            elif not self.is_sparing:
                yield bracket

    def is_crowded(self, frame: Frame, depth: float, size: float) -> bool:
        return len(self.texts(frame, depth, size)) < len(self._named)

    def draw(self, sheet: Sheet, frame: Frame, depth: float, size: float) -> None:
        at, gap = depth + _INSET, 0.6 / frame.extent(depth)
        for color in dict.fromkeys(bracket.color for bracket in self.brackets):
            spans = np.array([(b.start, b.stop) for b in self.brackets if b.color == color])
            # Long brackets stand apart, and the shortest are drawn out until they can be seen.
            inset = np.minimum(gap, (np.diff(spans) - gap) / 4) * [1, -1]
            lines = [frame.across(at, start, stop) for start, stop in spans + inset]
            sheet.lines(lines, color=color, linewidth=self.line_width, solid_capstyle="butt")
        leaders = []
        for bracket, place in self.texts(frame, depth, size):
            middle = (bracket.start + bracket.stop) / 2
            leaders.append(frame.xy([at, at + _LEADER - 1.5], [middle, place]))
            where = frame.xy(at + _LEADER, place)
            sheet.text(where, bracket.text, size, italic=bracket.italic, **frame.beyond(place))
        sheet.lines(leaders, color=MIXED, linewidth=0.4)


def lanes_of(content: Content, *, has_labels: bool, has_room: bool) -> list[Lane]:
    """Return the lanes from the inside outwards. `has_room` is for describing the clusters."""
    tips, cut, lanes = content.tips, content.cut, []
    if tips.collapsed and not has_labels:
        names = [
            Bracket(
                tips.bounds[row],
                tips.bounds[row + 1],
                collapsed_name(tips, row),
                italic=group.italic,
            )
            for row, (group, _) in tips.collapsed.items()
        ]
        lanes.append(Lane(sorted(names, key=lambda each: each.start - each.stop)))
    if cut and cut.n_clusters > 1:
        places = tips.place(cut.edges)
        largest = np.argsort(-np.diff(cut.edges), kind="stable")
        if not content.labels:  # strays without a name need no number
            largest = largest[np.sort(np.unique(cut.numbers[largest], return_index=True)[1])]
        largest = largest[: 2 * _MOST_TEXTS]
        brackets = [Bracket(places[at], places[at + 1], cut.text(at)) for at in largest]
        is_large = not has_labels and len(tips) > _DESCRIBED_FROM
        for number, at in enumerate(largest[:_MOST_DESCRIBED] if is_large and has_room else ()):
            brackets[number] = replace(brackets[number], description=_description(content, at))
        is_sparing = is_large and len(brackets) > _FEW_CLUSTERS
        lanes.append(Lane(brackets, is_sparing=is_sparing))
    shared: list[tuple[NDArray[np.bool_], list[Bracket]]] = []
    for group, color in content.highlights:
        ends = np.flatnonzero(np.diff(np.r_[False, group.members, False])).reshape(-1, 2)
        runs = tips.place(ends[np.argsort(-np.diff(ends)[:, 0], kind="stable")[: 10 * _MOST_TEXTS]])
        brackets = [Bracket(start, stop, "", color, group.italic) for start, stop in runs]
        brackets[0] = replace(brackets[0], text=group.text)
        for taken, others in shared:
            if not (taken & group.members).any():
                taken |= group.members
                others += brackets
                break
        else:
            shared.append((group.members.copy(), brackets))
    return lanes + [Lane(brackets, 2.2) for _, brackets in shared]


def _description(content: Content, index: int) -> str:
    """Name the commonest taxon of a cluster, with its share, or else count its leaves."""
    cut, taxa = content.cut, content.taxa
    assert cut
    stretches = np.flatnonzero(cut.numbers == cut.numbers[index])  # strays stand apart
    n_leaves = int(np.diff(cut.edges)[stretches].sum())
    if taxa:
        codes = np.concatenate([taxa.codes[cut.edges[at] : cut.edges[at + 1]] for at in stretches])
        if (counts := np.bincount(codes + 1)[1:]).any():
            most = int(counts.max())
            share = 100 if most == n_leaves else min(max(round(100 * most / n_leaves), 1), 99)
            return f"{cut.text(index)}: {shortened(taxa.names[counts.argmax()], 22)} {share}%"
    return f"{cut.text(index)}: {counted(n_leaves, 'leaf', 'leaves')}"


def _apart(
    wanted: NDArray[np.float64], lengths: NDArray[np.float64], extent: float, overhang: float
) -> NDArray[np.float64]:
    """Move ascending centres until texts of these lengths do not overlap; NaN if they must."""
    slack = extent + overhang - lengths.sum()
    if slack < -overhang:
        return np.full(len(wanted), np.nan)
    packed = lengths.cumsum() - lengths / 2
    shift = wanted - packed  # texts are apart exactly if this never falls
    rising = (np.maximum.accumulate(shift) + np.minimum.accumulate(shift[::-1])[::-1]) / 2
    return packed + rising.clip(-overhang, slack)
