"""`means`: each leaf's mean with its confidence interval, coloured by cluster."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from phylofuse.comparison.anova import can_test, summaries_of
from phylofuse.comparison.contrasts import MOST_LETTERED_GROUPS, contrasts
from phylofuse.errors import PhylofuseError, expect, warn
from phylofuse.plot.layout.branches import write_names
from phylofuse.plot.layout.canvas import FONT_SIZE
from phylofuse.plot.layout.colors import Coloring, lineage_of
from phylofuse.plot.layout.cuts import cut_of, numbers_of
from phylofuse.plot.layout.frames import Rows, blocks
from phylofuse.plot.layout.lettering import LEAST_SIZE, LINE_SPACING, TIGHT_SPACING, widest, wrapped
from phylofuse.plot.layout.names import leaf_names
from phylofuse.plot.layout.palettes import BANDS, Colors, chosen_colors, tinted
from phylofuse.plot.layout.sheet import MARGIN, Sheet
from phylofuse.plot.layout.sizes import TALLEST, size_from_mm
from phylofuse.plot.layout.traits import Trait
from phylofuse.plot.layout.tree_traits import TreeTraits
from phylofuse.tree.colors import BLANK, CLUSTER, MIXED, OTHER
from phylofuse.tree.fusion_tree import FusionTree

_MOST_LEAVES, _MOST_TRAITS = 450, 12
_SMALL_TYPE = 6.5  # points; down to this, type gives way so that the data get half of a given width


def means(
    tree: FusionTree,
    *,
    n_clusters: int | None = None,
    log_lam: float | None = None,
    clusters: pd.Series | None = None,
    colors: Colors | None = None,
    letters: bool = True,
    size_mm: float | tuple[float, float | None] | None = None,
    ax: Axes | Figure | None = None,
) -> Axes:
    """Draw each leaf's mean with its 95% confidence interval, in a panel for each trait.

    An interval comes from the leaf's own replicates, by Student's t; a leaf with one observation
    has none. The mean of a trait that was fitted as a logarithm is its geometric mean. Categories
    and yes/no have no mean, and are left out.

    Parameters
    ----------
    tree : FusionTree
        From `analyze`, which keeps the standard errors.
    n_clusters, log_lam : optional
        Colour and number the clusters of this cut.
    clusters : Series, optional
        The cluster of each leaf instead, such as `Analysis.clusters`.
    colors : dict, list, str or path, optional
        As for `plot.tree`; the names are cluster numbers.
    letters : bool
        Write letters beside the means of up to 50 groups. Groups that share none differ, by
        Tukey's or the Games-Howell test.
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
    >>> tree = pf.analyze(pf.load_example(), "body_mass_kg", by="family", log=True).tree
    >>> ax = plot.means(tree, n_clusters=3)
    """
    expect("tree", tree, FusionTree)
    known = TreeTraits(tree)
    if not 0 < len(known.numeric) <= _MOST_TRAITS or tree.n_leaves > _MOST_LEAVES:
        raise PhylofuseError(
            f"This figure shows 1 to {_MOST_TRAITS} traits that are numbers, of up to "
            f"{_MOST_LEAVES} leaves, but the tree has {len(known.numeric)} and {tree.n_leaves:,}. "
            "Use plot.tree, or tree.prune."
        )
    traits = [_with_intervals(tree, column) for column in known.numeric]
    coloring = Coloring.plain(tree.n_leaves)
    numbers = cut_of(tree, n_clusters, log_lam, None)[0]
    numbers = numbers if clusters is None else numbers_of(tree, clusters)
    if numbers is not None:
        column = pd.Series(numbers[tree.order], name=CLUSTER)
        coloring = Coloring.of(column, chosen_colors([column], colors)[0])
    names = leaf_names(tree.labels[tree.order], lineage_of(tree, None))
    fewest = tree.sizes if tree.trait_counts is None else tree.trait_counts.min(axis=1)
    counts = [
        f"{low:,}" if low == high else f"{low:,}\N{EN DASH}{high:,}"
        for low, high in zip(fewest[tree.order], tree.sizes[tree.order], strict=True)
    ]
    marks = _letters(tree, known.numeric) if letters else [[] for _ in traits]
    layout = _Layout(traits, [text for text, _ in names], counts, marks, bool(coloring.entries))
    sheet = layout.open(size_mm, ax)

    size, left = layout.size, layout.left
    frame = Rows(left, layout.bottom, sheet.height - layout.bottom - layout.top)
    places, right = (np.arange(len(names)) + 0.5) / len(names), sheet.width - layout.right
    row_size = min(size, frame.height / len(names) / TIGHT_SPACING)
    write_names(sheet, replace(frame, direction=-1), size / 2, places, names, row_size)
    step = (right - left) / len(traits)
    for number, trait in enumerate(traits):
        panel = replace(frame, x=left + number * step)
        width = step - size - layout.beside(layout.letters[number])
        _draw_panel(sheet, panel, width, trait, coloring, size)
        for place, text in zip(places, layout.letters[number], strict=False):
            sheet.text(panel.xy(width + size / 2, place), text, row_size)
    margin = replace(frame, x=right, direction=-1)
    count_edge = -widest([*counts, "n"], size)
    write_names(sheet, margin, count_edge, places, [(text, False) for text in counts], row_size)
    heading_y = frame.y + frame.height + 0.8 * size
    sheet.text((right - count_edge, heading_y), "n", size, italic=True, ha="right")
    if coloring.entries:
        x = sheet.width - MARGIN - widest(["Cluster"], size) / 2
        sheet.text((x, heading_y), "Cluster", size, ha="center")
        _number_clusters(sheet, replace(frame, x=MARGIN), x - MARGIN, coloring, row_size)
    note = layout.note(sheet.width)
    sheet.paragraph((MARGIN, MARGIN + len(note) * LINE_SPACING * size), note, size)
    return sheet.ax


def _letters(tree: FusionTree, columns: list[int]) -> list[list[str]]:
    """Return each trait's letters in the tree's order, or none."""
    if tree.n_leaves > MOST_LETTERED_GROUPS or not can_test(tree):
        return [[] for _ in columns]
    letters = contrasts(tree, *summaries_of(tree)).letters.to_numpy()
    return letters[tree.order][:, columns].T.tolist()


def _with_intervals(tree: FusionTree, column: int) -> Trait:
    """Return the trait with the half widths of the intervals as its errors."""
    from scipy.special import stdtrit

    trait = TreeTraits(tree).number(column, tree.order)
    errors = np.nan if trait.errors is None else trait.errors
    counts = tree.sizes if tree.trait_counts is None else tree.trait_counts[:, column]
    return replace(trait, errors=errors * stdtrit(counts[tree.order] - 1, 0.975))


class _Layout:
    """The margins around the panels, in points, at the size of type that is being tried."""

    def __init__(
        self,
        traits: list[Trait],
        names: list[str],
        counts: list[str],
        letters: list[list[str]],
        has_clusters: bool,
    ) -> None:
        self._traits, self._names, self._counts = traits, names, counts
        self.letters, self._has_clusters = letters, has_clusters
        self.size, self.bottom = FONT_SIZE, 0.0

    @property
    def left(self) -> float:
        return MARGIN + widest(self._names, self.size) + self.size

    @property
    def right(self) -> float:
        clusters = self._has_clusters * (widest(["Cluster"], self.size) + self.size)
        return MARGIN + widest([*self._counts, "n"], self.size) + clusters

    @property
    def top(self) -> float:
        return MARGIN + 1.5 * self.size

    def beside(self, letters: list[str]) -> float:
        """The room that a panel's letters take."""
        return widest(letters, self.size) + self.size if any(letters) else 0

    def note(self, width: float) -> list[str]:
        text = "Means with 95% confidence intervals."
        if any(map(any, self.letters)):
            text += " Groups that share no letter differ at the 5% level."
        if any(trait.filled is not None for trait in self._traits):
            text += " Open circles were filled in."
        return wrapped(text, self.size, width - 2 * MARGIN)

    def open(self, size_mm: object, ax: Axes | Figure | None) -> Sheet:
        """Size a figure to the panels, or shrink the type until they fit the given size."""
        width, height = (None, None) if size_mm is None else size_from_mm(size_mm, ax)
        given = None if ax is None or isinstance(ax, Figure) else Sheet.on(ax)
        width, height = (given.width, given.height) if given else (width, height)
        n_rows, n_panels = len(self._names), len(self._traits)
        for size in np.arange(FONT_SIZE, LEAST_SIZE - 0.1, -0.5).tolist():
            self.size = size
            words = (word for trait in self._traits for word in trait.title.split(" "))
            least = max(widest(words, self.size), 5 * self.size) + self.size
            least += (beside := max(map(self.beside, self.letters)))
            across = width or self.left + self.right + n_panels * max(
                least + 1, 110, 220 / n_panels
            )
            panel = (across - self.left - self.right) / n_panels
            lines = max(
                len(wrapped(t.title, self.size, panel - self.size - beside)) for t in self._traits
            )
            self.bottom = (
                MARGIN + 10 + (1 + lines + len(self.note(across))) * LINE_SPACING * self.size
            )
            rows = n_rows * self.size * np.interp(n_rows, [8, 60], [2.2, LINE_SPACING])
            down = height or min(self.top + self.bottom + rows, TALLEST if width else math.inf)
            is_cramped = (panel - beside) * n_panels < across / 2 and size > _SMALL_TYPE
            if (
                panel >= least
                and not (width and is_cramped)
                and down - self.top - self.bottom >= n_rows * self.size * TIGHT_SPACING
            ):
                return given or Sheet.new(across, down, ax if isinstance(ax, Figure) else None)
        if any(map(any, self.letters)):
            self.letters = [[] for _ in self.letters]
            sheet = self.open(size_mm, ax)
            warn("The figure has no room for the letters. Make it wider to show them.")
            return sheet
        raise PhylofuseError(
            f"The figure is too small for {n_rows} rows and {n_panels} panels in type of "
            f"{LEAST_SIZE:g} points. Make it larger, or give it no size."
        )


def _draw_panel(
    sheet: Sheet, frame: Rows, width: float, trait: Trait, coloring: Coloring, size: float
) -> None:
    assert trait.errors is not None
    n_rows = len(trait.values)
    spans = trait.values[:, None] + trait.errors[:, None] * [-1, 1]
    reached = np.r_[spans.ravel(), trait.values]
    reached = reached[np.isfinite(reached)] if np.isfinite(reached).any() else np.zeros(1)
    pad = 0.05 * np.ptp(reached) or 0.5
    ends = reached.min() - pad, reached.max() + pad

    def depth(values: NDArray[np.float64] | float) -> NDArray[np.float64]:
        return np.interp(np.asarray(values), ends, (0, width))

    ticks = trait.ticks(ends, width, size, 0.4 * size, turned=False)
    sheet.lines([frame.across(at, 0, 1) for at, _ in ticks], color=OTHER, linewidth=0.3)
    marks = [frame.across(at, 0, -2.5 / frame.height) for at, _ in ticks]
    sheet.lines([frame.xy([0, width], 0), *marks])
    for at, text in ticks:
        sheet.text(frame.xy(at, -4 / frame.height), text, size, ha="center", va="top")
    title_top = frame.x + width / 2, frame.y - 6 - LINE_SPACING * size
    sheet.paragraph(title_top, wrapped(trait.title, size, width), size, ha="center")

    places, colors = (np.arange(n_rows) + 0.5) / n_rows, coloring.colors[coloring.codes]
    colors = np.where(colors == OTHER, tinted(MIXED, 0.3), colors)
    is_open = np.zeros(n_rows, bool) if trait.filled is None else trait.filled
    dot = min(4.5, 0.6 * frame.height / n_rows)
    for color in np.unique(colors):
        own, name = colors == color, f"{frame.x:.0f}-{color[1:]}"
        lines = frame.xy(depth(spans[own]), places[own, None])
        sheet.lines(lines, color=color, linewidth=dot / 3.5, gid=f"intervals-{name}")
        points = frame.xy(depth(trait.values), places)
        sheet.dots(points[own & ~is_open], dot, color, gid=f"means-{name}")
        if (own & is_open).any():
            sheet.dots(points[own & is_open], dot, BLANK, mec=color, mew=0.8)


def _number_clusters(
    sheet: Sheet, frame: Rows, depth: float, coloring: Coloring, size: float
) -> None:
    codes = coloring.codes
    starts = np.r_[0, np.flatnonzero(np.diff(codes)) + 1]
    edges = np.append(starts, len(codes)) / len(codes)
    for first, color in enumerate(BANDS):
        bands = blocks(frame, 0, sheet.width - 2 * MARGIN, edges[:-1], edges[1:])
        sheet.fill(bands[first::2], color, zorder=0.4)
    for code, middle in zip(codes[starts], (edges[:-1] + edges[1:]) / 2, strict=True):
        sheet.text(frame.xy(depth, middle), coloring.names[code], size, ha="center", weight="bold")
