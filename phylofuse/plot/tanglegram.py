"""`tanglegram`: two trees face to face, with a line for each leaf that they share."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, counted, expect, listed
from phylofuse.plot.layout.branches import Branches, spread, write_names
from phylofuse.plot.layout.colors import Coloring, lineage_of
from phylofuse.plot.layout.height_axis import HeightAxis
from phylofuse.plot.layout.legend import Block, Keys
from phylofuse.plot.layout.names import leaf_names, taxonomic_columns
from phylofuse.plot.layout.palettes import Colors, tinted
from phylofuse.plot.layout.sheet import MARGIN, Sheet
from phylofuse.plot.layout.tanglegram_page import GAP, TanglegramPage
from phylofuse.plot.layout.tree_traits import TreeTraits
from phylofuse.plot.layout.untangle import untangled
from phylofuse.traits.kinds import BLOCK
from phylofuse.tree.clades import Clades
from phylofuse.tree.colors import MIXED, OTHER
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.tips import tips_of_names
from phylofuse.tree.traits import kinds_of

REFERENCE = "Reference"
_MOST_LEAVES = 400


def tanglegram(
    tree: FusionTree,
    other: FusionTree | None = None,
    *,
    lineage: pd.DataFrame | None = None,
    color_by: str | None = None,
    colors: Colors | None = None,
    tip_labels: bool = True,
    size_mm: float | tuple[float, float | None] | None = None,
    ax: Axes | Figure | None = None,
) -> Axes:
    """Draw a tree facing another, or the taxonomy, with nodes rotated so that few lines cross.

    Parameters
    ----------
    tree : FusionTree
    other : FusionTree, optional
        By default the taxonomy. Leaves are matched as `compare_trees` matches them.
    lineage : DataFrame, optional
        Ranks from broad to narrow, indexed by the labels of `tree`; by default its own.
    color_by : str, optional
        A column of the lineage; by default the broadest rank with three or more taxa.
    colors : dict, list, str or path, optional
        As for `plot.tree`.
    tip_labels : bool
        Name the tips of both trees, or of the left one if only that fits. A sample of the leaves
        of large trees is not named.
    size_mm : float or (float, float), optional
        The exact width, or width and height. A warning names whatever has no room.
    ax : matplotlib Axes or empty Figure, optional
        Where to draw. A figure, by default a new one, is sized to fit.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import phylofuse as pf
    >>> from phylofuse import plot
    >>> ax = plot.tanglegram(pf.analyze(pf.load_example(), "body_mass_kg", log=True).tree)
    """
    opened = partial(TanglegramPage.open, size_mm=size_mm, ax=ax)
    return _draw(tree, other, lineage, color_by, colors, tip_labels, opened)


def phone_tanglegram(
    tree: FusionTree,
    other: FusionTree,
    *,
    lineage: pd.DataFrame | None,
    color_by: str | None,
    colors: Colors | None,
) -> Axes:
    """Draw it for a narrow screen: as tall as it needs to be, and with the names only once."""
    return _draw(tree, other, lineage, color_by, colors, True, TanglegramPage.open_for_phone)


def _draw(
    tree: FusionTree,
    other: FusionTree | None,
    lineage: pd.DataFrame | None,
    color_by: str | None,
    colors: Colors | None,
    tip_labels: bool,
    opened: Callable[[TanglegramPage], tuple[TanglegramPage, Sheet]],
) -> Axes:
    expect("tree", tree, FusionTree)
    lineage = lineage_of(tree, lineage, needed=other is None)
    coloring = Coloring.by_rank(lineage, color_by, colors, tree)
    right = _taxonomy(tree, lineage) if other is None else other
    expect("other", right, FusionTree)
    partner = np.arange(tree.n_leaves) if other is None else _partners(tree, right)
    shared = tree.order[partner[tree.order] >= 0]
    leaves = shared[spread(len(shared), _MOST_LEAVES)]
    kept = leaves, partner[leaves]
    parts = untangled(tree.take(kept[0]), right.take(kept[1]))
    is_named = tip_labels and len(leaves) == len(shared)
    names = leaf_names(tree.labels[leaves], lineage) if is_named else []
    caption = ""
    if len(leaves) < max(tree.n_leaves, right.n_leaves):
        caption = f"{len(leaves):,} drawn of " * (len(leaves) < len(shared))
        caption += f"{len(shared):,} shared leaves"
        if len(shared) < max(tree.n_leaves, right.n_leaves):
            caption += f"; the whole trees have {tree.n_leaves:,} and {right.n_leaves:,}"
    keys: list[Block] = [Keys(coloring.title, coloring.entries)] if coloring.entries else []
    titles = [_title(tree) or "Tree", _title(right) or REFERENCE]
    page = TanglegramPage([text for text, _ in names], titles, caption, keys)
    page, sheet = opened(page)

    places, ends = (np.arange(len(leaves)) + 0.5) / len(leaves), []
    for side, (whole, own, part) in enumerate(zip((tree, right), kept, parts, strict=True)):
        frame, clades = page.frame(side), Clades.of(part)
        codes = coloring.codes[leaves][part.order]
        events = whole.events.log_heights.searchsorted(part.events.log_heights[clades.event])
        axis, positions = HeightAxis(whole, None, events), np.argsort(whole.order)[own]
        heights = np.append(axis.of_leaf[positions[part.order]], axis.of_event[events])
        node_colors = coloring.colors[np.append(codes, clades.shared_code(codes))]
        Branches.of(clades, heights, node_colors, places).draw(sheet, frame, GAP, page.tips)
        if side < page.named_sides:
            in_order = [names[leaf] for leaf in part.order]
            write_names(sheet, frame, page.tips + GAP, places, in_order, page.label_size)
        corner = frame.x, sheet.height - MARGIN
        sheet.paragraph(corner, page.title(side), page.size, weight="bold", **frame.outwards(1))
        ends.append(frame.xy(page.tips + page.names_width(side), places[np.argsort(part.order)]))
    _draw_links(sheet, ends[0], ends[1], coloring.colors[coloring.codes[leaves]])
    page.draw_legend_and_caption(sheet)
    return sheet.ax


def _title(tree: FusionTree) -> str:
    known, traits = TreeTraits(tree), kinds_of(tree)
    names = [known.title(t.name) if t.kind == BLOCK else known.name(at.start) for t, at in traits]
    title = counted(len(names), "trait") if len(names) > 3 else ", ".join(names)
    return f"{title} relative to {known.title(traits.size.name)}" if traits.size else title


def _taxonomy(tree: FusionTree, lineage: pd.DataFrame) -> FusionTree:
    """Build the tree of the ranks; a leaf skips the ranks that it lacks."""
    levels = [np.arange(tree.n_leaves)]
    for rank in reversed(taxonomic_columns(lineage)):
        codes = Coloring.by_rank(lineage, rank).codes
        levels.append(np.where(codes >= 0, codes, codes.max() + 1 + levels[-1]))
    order = np.lexsort(levels)
    differs = np.diff(np.array(levels)[:, order]) != 0
    heights = (differs * np.arange(1, len(levels) + 1)[:, None]).max(axis=0)
    return FusionTree(
        tree.labels, order, np.log(heights), trait_names=["Taxonomy"], height_name="rank"
    )


def _partners(tree: FusionTree, other: FusionTree) -> NDArray[np.intp]:
    """Return the leaf of `other` for each of `tree`, or -1; no leaf has two partners."""
    partner = tips_of_names(other, tree.labels).indices
    if (partner < 0).all():
        raise PhylofuseError(
            f"The trees share no leaf: one has {listed(tree.labels[:3])}, the other "
            f"{listed(other.labels[:3])}. Give them the same names."
        )
    return partner


def _draw_links(
    sheet: Sheet, starts: NDArray[np.float64], stops: NDArray[np.float64], colors: NDArray[np.str_]
) -> None:
    along = np.linspace(0, 1, 16)
    eased = np.column_stack([along, along**2 * (3 - 2 * along)])
    links = starts[:, None] + (stops - starts)[:, None] * eased
    width = float(np.interp(len(links), [40, _MOST_LEAVES], [0.9, 0.4]))
    for color in sorted(set(colors), key=lambda color: (color not in (OTHER, MIXED), color)):
        sheet.lines(
            list(links[colors == color]),
            color=tinted(color, 0.2),
            linewidth=width,
            gid=f"links-{color[1:]}",
        )
