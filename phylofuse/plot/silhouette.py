"""`silhouette`: how well each cut separates the leaves, beside leaves without groups."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from phylofuse.comparison.chance import SIGNIFICANCE
from phylofuse.errors import PhylofuseError, option
from phylofuse.plot.layout.canvas import DASHED
from phylofuse.plot.layout.colors import Entry
from phylofuse.plot.layout.finished_run import FinishedRun, check_run
from phylofuse.plot.layout.legend import Keys, Legend
from phylofuse.plot.layout.panel import Panel, Room
from phylofuse.plot.layout.sheet import MARGIN
from phylofuse.tree.colors import BLANK, PALETTE

_LINE, _BEST = PALETTE[:2]


def silhouette(
    analysis: FinishedRun,
    *,
    size_mm: float | tuple[float, float | None] | None = None,
    ax: Axes | Figure | None = None,
) -> Axes:
    """Draw the mean silhouette of each cut, by which the number of groups was chosen.

    Parameters
    ----------
    analysis : Analysis
        Of leaves without replicates, with ``cut="auto"``.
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
    >>> traits = ["bill_depth_mm", "flipper_length_mm"]
    >>> analysis = pf.analyze(pf.load_example("penguins"), traits, by="row", cut="auto")
    >>> ax = plot.silhouette(analysis, size_mm=89)
    """
    check_run(analysis)
    if (curve := analysis.tables.get("silhouette")) is None or curve.empty:
        raise PhylofuseError(
            f"This run has no silhouettes. They come from {option('cut', 'auto')}, for leaves "
            "without replicates that are enough to be divided."
        )
    best, p = (analysis.tables["auto_cut"][name].item() for name in ("best_n_clusters", "p_value"))
    verdict = f"{best} groups" if p <= SIGNIFICANCE else "best cut, but no clear groups"
    entries = [
        Entry("these leaves", _LINE, key="line"),
        Entry("simulated without groups", BLANK, key="dashes"),
        Entry(f"{verdict} (p = {p:.2g})", _BEST, key="dot"),
    ]
    room = Room.of(size_mm, ax, 440)
    for size in room.type_sizes:
        legend = Legend.below([Keys("", entries)], size, room.width - 2 * MARGIN)
        corner, above = np.array(Panel.margins(size)), MARGIN + legend.height + size
        height = room.height or corner[1] + max(0.4 * room.width, 14 * size) + above
        extent = np.array([room.width - MARGIN - size / 2, height - above]) - corner
        if extent.min() >= 9 * size and legend.width <= room.width - 2 * MARGIN:
            break
    else:
        raise room.too_small()
    counts = curve["n_clusters"].to_numpy()
    scores = curve[["silhouette", "chance_silhouette"]].to_numpy()
    low, high = min(scores.min() - 0.02, 0), scores.max() + 0.05
    panel = Panel(corner, extent, np.array([[1.5, low], [max(counts.max(), 3) + 0.5, high]]))
    sheet = room.sheet(height)
    panel.draw_axes(sheet, ["Number of clusters", "Mean silhouette"], size, has_whole_x=True)
    found, chance = (panel.xy(np.column_stack([counts, each])) for each in scores.T)
    if len(counts) == 1:
        chance = chance + np.array([[-size, 0], [size, 0]])
    sheet.lines([chance], **DASHED, gid="chance")
    sheet.lines([found], color=_LINE, linewidth=1.2, gid="silhouettes")
    sheet.dots(found, 3, _LINE, mew=0)
    sheet.dots(found[counts == best], 6, _BEST, gid="best")
    legend.draw(sheet, min(corner[0], sheet.width - MARGIN - legend.width), height - MARGIN)
    return sheet.ax
