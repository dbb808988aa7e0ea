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
from phylofuse.errors import PhylofuseError, option
from phylofuse.plot.layout.canvas import DASHED
from phylofuse.plot.layout.finished_run import FinishedRun, check_run, saved_colors
from phylofuse.plot.layout.frames import Rows
from phylofuse.plot.layout.lettering import LEAST_SIZE, LINE_SPACING, widest, wrapped
from phylofuse.plot.layout.levels import Levels
from phylofuse.plot.layout.names import LONGEST_TITLE, shortened
from phylofuse.plot.layout.palettes import Colors, chosen_colors
from phylofuse.plot.layout.panel import Room
from phylofuse.plot.layout.share_tables import ROW, ShareTable, Shelf
from phylofuse.plot.layout.sheet import MARGIN, Sheet
from phylofuse.plot.layout.sizes import TALLEST
from phylofuse.plot.layout.traits import Trait
from phylofuse.plot.layout.tree_traits import Column, TreeTraits
from phylofuse.tree.colors import CLUSTER, MIXED, OTHER

_MOST_CLUSTERS, _MOST_TRAITS, _MOST_COLUMNS = 10, 12, 4
_MOST_LEVELS, _LONGEST_HEADING = 20, 30


def profiles(
    analysis: FinishedRun,
    *,
    traits: Sequence[str] | None = None,
    colors: Colors | None = None,
    size_mm: float | tuple[float, float | None] | None = None,
    ax: Axes | Figure | None = None,
) -> Axes:
    """Draw the median and quartiles of the ten largest clusters, in a panel for each trait.

    Categories, yes/no and blocks of shares get a table each: the percentage of the cluster's
    leaves at each level, or the cluster's mean of each share.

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
    known = TreeTraits(tree)
    drawn = {column: known.column(column, np.arange(tree.n_leaves)) for column in known.columns}
    units = _units(drawn)
    wanted = _chosen_traits(table, known, units, traits)
    members = [clusters == each for each in shown]
    tables = _share_tables([[drawn[column] for column in unit] for unit in wanted], members)
    panels = {
        column: trait
        for column, *_ in wanted
        if isinstance(trait := drawn[column], Trait) and not trait.is_amount
    }
    quartiles = table[list(QUARTILES)].to_numpy().reshape(len(shown), -1, len(QUARTILES))
    colors = saved_colors(analysis, CLUSTER) if colors is None else colors
    chosen = chosen_colors([pd.Series(clusters, name=CLUSTER)], colors)[0]
    inks = [chosen.get(str(cluster), OTHER) for cluster in shown]
    names = [f"Cluster {each} ({sizes[each]:,})" for each in shown]
    note = _note(bool(panels), [drawn[unit[0]] for unit in wanted])
    if len(shown) < len(sizes):
        note += f" These are the {len(shown)} largest of {len(sizes):,} clusters."
    if traits is None and len(wanted) < len(units):
        note += f" They differ most in these {len(wanted)} of {len(units):,} traits."

    n_cells = sum(len(each.headings) + 1 for each in tables)
    room = Room.of(size_mm, ax, min(max(190 + 130 * len(panels), 130 + 18 * n_cells), 520))
    numbers = list(panels.values())
    grids = (_Grid.within(room, size, names, numbers, tables, note) for size in room.type_sizes)
    if (grid := next(filter(None, grids), None)) is None:
        raise room.too_small()
    sheet, size = room.sheet(grid.height), grid.size
    places, bars, named = 1 - (np.arange(len(shown)) + 0.5) / len(shown), [], []
    for number, (column, trait) in enumerate(panels.items()):
        frame, rows = grid.frame(number), quartiles[:, known.columns.index(column)]
        named += [frame] * (number % grid.n_columns == 0)
        rows = np.log(rows) if trait.is_logged else rows
        bars.append(_draw_scale(sheet, grid, frame, trait, rows, places))
    for cluster, ink, *own in zip(shown, inks, *bars, strict=True) if bars else ():
        bar = {"linewidth": 0.33 * size, "solid_capstyle": "butt"}
        sheet.lines(own, color=ink, **bar, gid=f"quartiles-{cluster}")
        sheet.dots(np.array(own)[:, 1], 0.6 * size, ink, gid=f"medians-{cluster}")
    top = grid.under_panels
    for shelf in grid.shelves:
        named.append(frame := shelf.draw(sheet, grid.left, top))
        for ink, place in zip(inks, places, strict=True):
            sheet.dots([frame.xy(-0.6 * size, place)], 0.6 * size, ink)
        top -= shelf.height
    for frame in named:
        for name, place in zip(names, places, strict=True):
            sheet.text((MARGIN, frame.y + place * frame.height), name, size)
    sheet.paragraph((MARGIN, MARGIN + len(grid.note) * LINE_SPACING * size), grid.note, size)
    return sheet.ax


def _units(drawn: dict[int, Column]) -> list[list[int]]:
    """Return the columns of each panel or table."""
    units: dict[int | str, list[int]] = {}
    for column, trait in drawn.items():
        key = trait.block if isinstance(trait, Trait) and trait.is_amount else column
        units.setdefault(key, []).append(column)
    return list(units.values())


def _chosen_traits(
    table: pd.DataFrame, known: TreeTraits, units: list[list[int]], wanted: Sequence[str] | None
) -> list[list[int]]:
    if wanted is None:
        apart = (table["difference"] ** 2 * table["n_leaves"]).fillna(0).to_numpy()
        sums = apart.reshape(-1, len(known.columns)).sum(axis=0)
        by_column = dict(zip(known.columns, sums, strict=True))
        return sorted(
            sorted(units, key=lambda unit: -max(by_column[x] for x in unit))[:_MOST_TRAITS]
        )
    if not len(wanted := [wanted] if isinstance(wanted, str) else wanted):
        raise PhylofuseError(f"{option('traits')} is empty. Name a trait, or leave it out.")
    unit_of = {column: unit[0] for unit in units for column in unit}
    chosen: dict[int, list[int]] = {}
    for column in dict.fromkeys(known.named(wanted)):
        chosen.setdefault(unit_of[column], []).append(column)
    return list(chosen.values())


def _share_tables(units: list[list[Column]], members: list[NDArray[np.bool_]]) -> list[ShareTable]:
    """All yes/no traits share the last table."""
    tables, yes = [], {}
    for unit in units:
        if isinstance(first := unit[0], Levels):
            shares = 100 * _cluster_means(first, first.shares, members)
            if first.is_yes_no:
                yes[shortened(first.name, _LONGEST_HEADING)] = shares[:, 1]
            else:
                tables.append(_table(first.name, first.trait.levels, shares, 100))
        elif first.is_amount:
            means = np.hstack([_cluster_means(x, x.values[:, None], members) for x in unit])
            tables.append(
                _table(first.block, [x.heading for x in unit], means, first.color_range[1])
            )
    if yes:
        tables.append(ShareTable("Yes", [*yes], np.column_stack([*yes.values()]), 100))
    return tables


def _cluster_means(
    trait: Column, values: NDArray[np.float64], members: list[NDArray[np.bool_]]
) -> NDArray[np.float64]:
    """Only the leaves that were measured count."""
    is_measured = np.isfinite(trait.values.reshape(len(values), -1)[:, 0])
    is_measured &= True if trait.filled is None else ~trait.filled
    own = [values[each & is_measured] for each in members]
    return np.array([x.mean(axis=0) if len(x) else np.full(x.shape[1], np.nan) for x in own])


def _table(
    title: str, headings: Sequence[str], values: NDArray[np.float64], most: float
) -> ShareTable:
    """Keep the columns that some cluster has and, of very many, the largest."""
    largest = np.nan_to_num(values).max(axis=0)
    count = int(np.count_nonzero(largest))
    kept = np.sort(np.argsort(-largest, kind="stable")[: min(count or 1, _MOST_LEVELS)])
    title += f", {len(kept)} of {count:,}" * (len(kept) < count)
    names = [shortened(headings[at], _LONGEST_HEADING) for at in kept]
    return ShareTable(shortened(title, LONGEST_TITLE), names, values[:, kept], most)


def _note(has_panels: bool, traits: list[Column]) -> str:
    cells = {
        "the percentage of a cluster's leaves": any(isinstance(x, Levels) for x in traits),
        "the cluster's mean for a block": any(isinstance(x, Trait) and x.is_amount for x in traits),
    }
    given = ", or ".join(text for text, is_there in cells.items() if is_there)
    panels = "Medians and quartiles. The dashed line is the median of all leaves."
    return " ".join([panels] * has_panels + [f"Cells give {given}."] * bool(given))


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
    shelves: list[Shelf]
    under_panels: float

    @classmethod
    def within(
        cls,
        room: Room,
        size: float,
        names: list[str],
        traits: list[Trait],
        tables: list[ShareTable],
        note: str,
    ) -> "_Grid | None":
        left, lines = MARGIN + widest(names, size) + size, wrapped(note, size, room.width - 10)
        words = (word for trait in traits for word in _title(trait).split(" "))
        across, least = room.width - left - MARGIN + size, max(widest(words, size), 8 * size)
        if (most := min(int(across / (least + 1.5 * size)), _MOST_COLUMNS)) < 1:
            return None
        shelves = Shelf.packed(tables, size, across - size)
        n_rows = math.ceil(len(traits) / most)
        n_columns = math.ceil(len(traits) / n_rows) if traits else 1
        width = across / n_columns - 1.5 * size
        n_lines = max((len(wrapped(_title(trait), size, width)) for trait in traits), default=0)
        below = (2.6 + n_lines * LINE_SPACING) * size
        under = MARGIN + len(lines) * LINE_SPACING * size + sum(each.height for each in shelves)
        row = size * float(np.interp(len(names), [3, _MOST_CLUSTERS], [2, 1.35]))
        row = min(row, ROW * size) if tables else row
        height = room.height or MARGIN + under + n_rows * (below + len(names) * row)
        least = len(names) * size * LINE_SPACING
        if (spare := height - MARGIN - under) < n_rows * (below + least) - 1e-6:
            return None
        if room.height is None and height > TALLEST and size > LEAST_SIZE + 1:
            return None
        panel, under = (spare / n_rows - below, under) if traits else (0, height - MARGIN)
        return cls(size, n_columns, left, height, width, panel, below, lines, shelves, under)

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
    middle = np.nanmedian(trait.values if trait.filled is None else trait.values[~trait.filled])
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
