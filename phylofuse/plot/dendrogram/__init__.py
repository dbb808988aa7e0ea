"""`tree`: a rectangular or circular tree with its strips, traits, names and legend.

A figure is made in three steps: `content` works out what to show, `fitting` chooses a `page` that
has room for it, and `drawing` draws that page.
"""

from collections.abc import Mapping, Sequence
from numbers import Real

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from phylofuse.errors import PhylofuseError, expect, known_name, option
from phylofuse.plot.dendrogram.content import Content, Leaves, with_colors
from phylofuse.plot.dendrogram.drawing import draw_page
from phylofuse.plot.dendrogram.fitting import Fitter
from phylofuse.plot.dendrogram.groups import Names
from phylofuse.plot.dendrogram.tips import Tips
from phylofuse.plot.layout.colors import lineage_of
from phylofuse.plot.layout.lettering import LEAST_SIZE
from phylofuse.plot.layout.names import shortened
from phylofuse.plot.layout.palettes import Colors
from phylofuse.plot.layout.sheet import Sheet
from phylofuse.plot.layout.sizes import size_from_mm
from phylofuse.tree.clades import Clades
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.heights import event_heights

_LARGEST_TYPE = 40


def tree(
    tree: FusionTree,
    lineage: pd.DataFrame | None = None,
    *,
    color_by: str | None = None,
    ranks: Sequence[str] | None = None,
    n_clusters: int | None = None,
    log_lam: float | None = None,
    clusters: pd.Series | None = None,
    layout: str | None = None,
    height: str | None = None,
    colors: Colors | None = None,
    color_taxa: Sequence[str] | None = None,
    highlight: Names | None = None,
    collapse: Names | None = None,
    subtree: Names | None = None,
    tip_labels: bool | str | None = None,
    traits: str | bool | Sequence[str] | None = None,
    node_support: bool | None = None,
    cluster_support: Sequence[float] | Mapping[int, float] | pd.Series | None = None,
    title: str | None = None,
    legend: str | bool | None = None,
    font_size: float | None = None,
    size_mm: float | tuple[float, float | None] | None = None,
    ax: Axes | Figure | None = None,
) -> Axes:
    """Draw a tree with coloured clades, and taxa and trait values beside the tips.

    Parameters
    ----------
    tree : FusionTree
    lineage : DataFrame, optional
        Ranks and other categories, indexed by leaf label; by default the tree's own.
    color_by : str, optional
        A column of the lineage, a trait, or ``"cluster"`` with a cut. By default the broadest rank
        with three or more taxa. A block colours each leaf by its largest column.
    ranks : list of str, optional
        Further columns to show as strips or rings.
    n_clusters, log_lam : optional
        Shade the clusters of this cut, and number them as `FusionTree.cut` does.
    clusters : Series, optional
        Each leaf's cluster number, where strays of that cut have joined other clusters.
    layout : {"rectangular", "circular"}, optional
        By default circular above 130 leaves, unless there are many traits.
    height : {"log", "rank", "lambda"}, optional
        An even scale of that kind; by default one that compresses outlying heights.
    colors : dict, list, str or path, optional
        A colour for each name, with grey for the rest; a list of colours; a matplotlib palette;
        or a file with a name and a colour on each line.
    color_taxa : list of str, optional
        Those that get a colour; by default the ten largest.
    highlight, collapse : list or dict, optional
        Taxa or cluster numbers whose clades are shaded, or drawn as triangles, and labelled.
        A dict gives each its label.
    subtree : str, int or list, optional
        Draw only the leaves of these taxa or clusters.
    tip_labels : bool or str, optional
        Whether to name the tips, or the column to name them by. By default up to 450 are named,
        unless their names are only the lines of a file.
    traits : {"bars", "heatmap", "none"} or list of str, optional
        How to draw the traits, or which to draw. By default bars for few and a heat map for more.
        A category is always one column of colours. The name of a block stands for its columns.
    node_support : bool, optional
        Whether to show the support values of a tree that was read; by default they are shown.
    cluster_support : list, dict or Series, optional
        A value from 0 to 1 for each cluster number, to show beside it.
    title : str, optional
    legend : {"right", "bottom", "none"}, optional
    font_size : float, optional
        In points, 5 or more. By default it suits the figure.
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
    >>> tree = pf.analyze(pf.load_example(), "body_mass_kg", log=True).tree
    >>> ax = plot.tree(tree, ranks=["suborder"], n_clusters=5, layout="circular")
    >>> ax = plot.tree(tree, subtree="Felidae", highlight=["Panthera"], size_mm=89)
    """
    expect("tree", tree, FusionTree)
    event_heights(tree, height)  # refuses a bad scale before a figure is opened
    size = None if size_mm is None else size_from_mm(size_mm, ax)
    trait_names = None if traits is None or isinstance(traits, str | bool) else list(traits)
    style = (
        None if trait_names is not None else _choice("traits", traits, "bars", "heatmap", "none")
    )

    leaves = Leaves(tree, lineage_of(tree, lineage), n_clusters, log_lam, clusters, subtree)
    clades = Clades.of(leaves.tree)
    tips = Tips.of(leaves.tree.n_leaves, clades, leaves.groups("collapse", collapse))
    branch_colors, strips = leaves.colorings(color_by, ranks, colors, color_taxa)
    content = Content(
        tree=leaves.tree,
        clades=clades,
        tips=tips,
        height=height,
        title=shortened(title or "", 300),
        branch_colors=branch_colors,
        strips=strips,
        traits=leaves.traits([] if style == "none" else trait_names, branch_colors, strips),
        labels=leaves.labels(tip_labels, tips),
        cut=leaves.cut(cluster_support),
        highlights=with_colors(leaves.groups("highlight", highlight), strips),
        gap_support=leaves.gap_support(node_support),
    )
    fitter = Fitter(
        content,
        None if layout is None else known_name("layout", layout, ("rectangular", "circular")),
        style,
        _choice("legend", legend, "right", "bottom", "none"),
        _checked_type_size(font_size),
    )
    if ax is None or isinstance(ax, Figure):
        page = fitter.within(*size) if size else fitter.at_ease()
        sheet = Sheet.new(page.width, page.height, ax)
    else:
        sheet = Sheet.on(ax)
        page = fitter.within(sheet.width, sheet.height)
    draw_page(sheet, page)
    return sheet.ax


def _choice(name: str, given: object, *choices: str) -> str | None:
    """Return one of the choices, "none" for False, or None to leave it open."""
    if given is None or isinstance(given, bool):
        return "none" if given is False else None
    return str(known_name(f"{option(name)} choice", given, choices))


def _checked_type_size(size: float | None) -> float | None:
    if size is not None and not (isinstance(size, Real) and LEAST_SIZE <= size <= _LARGEST_TYPE):
        raise PhylofuseError(
            f"{option('font_size')} is {size!r}; give {LEAST_SIZE:g} to {_LARGEST_TYPE} points."
        )
    return size
