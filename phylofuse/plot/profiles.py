"""`profiles`: the middle and the spread of each trait in each cluster."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from phylofuse.comparison.profiles import QUARTILES, trait_profiles
from phylofuse.errors import PhylofuseError, known_name, option
from phylofuse.plot.layout.canvas import DASHED
from phylofuse.plot.layout.finished_run import FinishedRun, check_run, saved_colors
from phylofuse.plot.layout.frames import Rows
from phylofuse.plot.layout.lettering import LINE_SPACING, widest, wrapped
from phylofuse.plot.layout.names import shortened
from phylofuse.plot.layout.palettes import Colors, chosen_colors
from phylofuse.plot.layout.panel import Room
from phylofuse.plot.layout.sheet import MARGIN, Sheet
from phylofuse.plot.layout.traits import Trait
from phylofuse.tree.colors import CLUSTER, MIXED, OTHER

_MOST_CLUSTERS, _MOST_TRAITS, _MOST_COLUMNS = 10, 12, 4


def profiles(
    analysis: FinishedRun,
    *,
    traits: Sequence[str] | None = None,
    colors: Colors | None = None,
    size_mm: float | tuple[float, float | None] | None = None,
    ax: Axes | Figure | None = None,
) -> Axes:
    """Draw the median and quartiles of the ten largest clusters, in a panel for each trait.

    Parameters
    ----------
    analysis : Analysis
    traits : list of str, optional
        By default all, or the twelve in which the clusters differ most.
    colors : dict, list, str or path, optional
        As for `plot.tree`; the names are cluster numbers.
    size_mm : float or (float, float), optional
        The exact width, or width and height.
    ax : matplotlib Axes or empty Figure, optional
        Where to draw. A figure, by default a new one, is sized to fit.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import phylofuse as pf
    >>> from phylofuse import plot
    >>> analysis = pf.analyze(pf.load_example(), ["body_mass_kg", "litter_size"], log=True, cut=4)
    >>> ax = plot.profiles(analysis, size_mm=89)
    """
    check_run(analysis)
    tree, clusters = analysis.tree, analysis.clusters.to_numpy()
    sizes = np.bincount(clusters)
    # Among equals by their numbers as text, as the colours are given.
    shown = np.sort(np.lexsort((np.arange(len(sizes)).astype(str), -sizes))[:_MOST_CLUSTERS])
    table = trait_profiles(tree, clusters)
    table = table[table["cluster"].isin(shown)]
    columns = _chosen_traits(table, traits)
    panels = [Trait.of(tree, column, tree.order) for column in columns]
    quartiles = table[list(QUARTILES)].to_numpy().reshape(len(shown), -1, len(QUARTILES))
    colors = saved_colors(analysis, CLUSTER) if colors is None else colors
    chosen = chosen_colors([pd.Series(clusters, name=CLUSTER)], colors)[0]
    names = [f"Cluster {each} ({sizes[each]:,})" for each in shown]
    note = "Medians and quartiles. The dashed line is the median of all leaves."
    if len(shown) < len(sizes):
        note += f" These are the {len(shown)} largest of {len(sizes):,} clusters."
    if traits is None and len(columns) < len(tree.trait_names):
        note += f" They differ most in these {len(columns)} of {len(tree.trait_names):,} traits."

    room = Room.of(size_mm, ax, min(190 + 130 * len(panels), 520))
    grids = (_Grid.within(room, size, names, panels, note) for size in room.type_sizes)
    if (grid := next(filter(None, grids), None)) is None:
        raise room.too_small()
    sheet, size = room.sheet(grid.height), grid.size
    places, bars = 1 - (np.arange(len(shown)) + 0.5) / len(shown), []
    for number, (column, trait) in enumerate(zip(columns, panels, strict=True)):
        frame = grid.frame(number)
        if number % grid.n_columns == 0:
            for name, place in zip(names, places, strict=True):
                sheet.text((MARGIN, frame.y + place * frame.height), name, size)
        rows = np.log(quartiles[:, column]) if trait.is_logged else quartiles[:, column]
        bars.append(_draw_scale(sheet, grid, frame, trait, rows, places))
    for cluster, own in zip(shown, np.stack(bars, axis=1), strict=True):
        color = chosen.get(str(cluster), OTHER)
        bar = {"linewidth": 0.33 * size, "solid_capstyle": "butt"}
        sheet.lines(own, color=color, **bar, gid=f"quartiles-{cluster}")
        sheet.dots(own[:, 1], 0.6 * size, color, gid=f"medians-{cluster}")
    sheet.paragraph((MARGIN, MARGIN + len(grid.note) * LINE_SPACING * size), grid.note, size)
    return sheet.ax


def _chosen_traits(table: pd.DataFrame, wanted: Sequence[str] | None) -> list[int]:
    names = table["trait"].unique().tolist()
    if wanted is None:
        apart = (table["difference"] ** 2 * table["n_leaves"]).fillna(0).to_numpy()
        furthest = np.argsort(-apart.reshape(-1, len(names)).sum(axis=0), kind="stable")
        return sorted(furthest[:_MOST_TRAITS].tolist())
    if not len(wanted := [wanted] if isinstance(wanted, str) else wanted):
        raise PhylofuseError(f"{option('traits')} is empty. Name a trait, or leave it out.")
    return [names.index(known_name("trait", name, names)) for name in wanted]


@dataclass(frozen=True)
class _Grid:
    """Rows of panels, in points."""

    size: float
    n_columns: int
    left: float
    height: float
    panel_width: float
    panel_height: float
    below: float
    """The room under each panel for its numbers and its title."""
    note: list[str]

    @classmethod
    def within(
        cls, room: Room, size: float, names: list[str], traits: list[Trait], note: str
    ) -> "_Grid | None":
        left, lines = MARGIN + widest(names, size) + size, wrapped(note, size, room.width - 10)
        words = (word for trait in traits for word in _title(trait).split(" "))
        across, least = room.width - left - MARGIN + size, max(widest(words, size), 8 * size)
        if (most := min(int(across / (least + 1.5 * size)), _MOST_COLUMNS)) < 1:
            return None
        n_rows = math.ceil(len(traits) / most)
        n_columns = math.ceil(len(traits) / n_rows)
        width = across / n_columns - 1.5 * size
        n_lines = max(len(wrapped(_title(trait), size, width)) for trait in traits)
        below = (2.6 + n_lines * LINE_SPACING) * size
        around = 2 * MARGIN + len(lines) * LINE_SPACING * size
        row = size * np.interp(len(names), [3, _MOST_CLUSTERS], [2, 1.35])
        height = room.height or around + n_rows * (below + len(names) * row)
        if (panel := (height - around) / n_rows - below) < len(names) * size * LINE_SPACING:
            return None
        return cls(size, n_columns, left, height, width, panel, below, lines)

    def frame(self, number: int) -> Rows:
        row, column = divmod(number, self.n_columns)
        top = self.height - MARGIN - row * (self.panel_height + self.below)
        left = self.left + column * (self.panel_width + 1.5 * self.size)
        return Rows(left, top - self.panel_height, self.panel_height)


def _title(trait: Trait) -> str:
    return trait.title.replace(trait.name, shortened(trait.name), 1)


def _draw_scale(
    sheet: Sheet,
    grid: _Grid,
    frame: Rows,
    trait: Trait,
    quartiles: NDArray[np.float64],
    places: NDArray[np.float64],
) -> NDArray[np.float64]:
    """Draw a panel but for its clusters, and return where their quartiles go."""
    size, width = grid.size, grid.panel_width
    middle = np.median(trait.values if trait.filled is None else trait.values[~trait.filled])
    low, high = (end(np.append(quartiles, middle)) for end in (np.nanmin, np.nanmax))
    pad = 0.08 * (high - low) or 0.1 * abs(low) or 0.5
    ends = low - pad, high + pad
    ticks = trait.ticks(ends, width, size, 0.5 * size, turned=False)
    marks = [frame.across(at, 0, -2.5 / frame.height) for at, _ in ticks]
    sheet.lines([frame.xy([0, width], 0), *marks])
    sheet.lines([frame.xy([0, width], place) for place in places], color=OTHER, linewidth=0.3)
    line = frame.across(float(np.interp(middle, ends, (0, width))), 0, 1)
    sheet.lines([line], **DASHED | {"color": MIXED, "linewidth": 0.5})
    for at, text in ticks:
        sheet.text((frame.x + at, frame.y - 2.5 - 0.8 * size), text, size, ha="center")
    title = wrapped(_title(trait), size, width)
    sheet.paragraph((frame.x + width / 2, frame.y - 1.8 * size), title, size, ha="center")
    return frame.xy(np.interp(quartiles, ends, (0, width)), places[:, None])
