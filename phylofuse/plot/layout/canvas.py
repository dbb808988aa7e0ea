"""New figures, and the plain style that the charts share."""

from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from phylofuse.errors import expect
from phylofuse.plot.layout.colors import Entry
from phylofuse.plot.layout.lettering import widest
from phylofuse.plot.layout.sizes import TALLEST, size_from_mm
from phylofuse.tree.colors import BLANK, MIXED

FONT_SIZE = 8.0
VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Keeps a user's dollars and backslashes as text."""
DASHED: dict[str, Any] = {"color": "black", "linewidth": 0.8, "linestyle": (0, (4, 2.5))}
EXACT_SIZE, EXACT_WIDTH = "exact-size", "exact-width"
"""The ids of charts that were given a size, and so are not cropped when they are saved."""
_NARROW, _LEAST_HEIGHT = 340, 185  # points


def new_figure() -> Figure:
    """Open a pyplot figure; pyplot picks a backend, so it is imported only when needed."""
    from matplotlib import pyplot

    return pyplot.figure()


def chart_axes(
    ax: Axes | Figure | None, inches: tuple[float, float], size_mm: object = None
) -> Axes:
    """Return `ax`, or new axes that make room for their labels, `inches` large unless told."""
    if size_mm is not None:
        width, height = size_from_mm(size_mm, ax)
        usual = max(width * inches[1] / inches[0], min(72 * inches[1], _LEAST_HEIGHT))
        inches = width / 72, (height or min(usual, TALLEST)) / 72
    if ax is None or isinstance(ax, Figure):
        figure = ax or new_figure()
        figure.set_size_inches(inches)
        figure.set_layout_engine("constrained")
        if size_mm is not None:
            figure.set_gid(EXACT_SIZE if height else EXACT_WIDTH)
        ax = figure.add_subplot()
    expect("ax", ax, Axes)
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=type_size(ax))
    return ax


def is_narrow(ax: Axes) -> bool:
    """Whether the chart was given about the width of one column of a journal."""
    figure = ax.figure.figure
    return has_exact_size(figure) and 72 * figure.get_figwidth() < _NARROW


def has_exact_size(figure: Figure) -> bool:
    return figure.get_gid() in (EXACT_SIZE, EXACT_WIDTH)


def type_size(ax: Axes) -> float:
    return FONT_SIZE - 1.5 * is_narrow(ax)


def name_axes(ax: Axes, x: str, y: str) -> None:
    ax.set_xlabel(x, fontsize=type_size(ax) + 1, **VERBATIM)
    ax.set_ylabel(y, fontsize=type_size(ax) + 1, **VERBATIM)


def slant(italic: bool) -> Literal["italic", "normal"]:
    return "italic" if italic else "normal"


def chart_legend(ax: Axes, title: str, entries: list[Entry]) -> None:
    """Put the legend beside the chart, or under a narrow one, if a layout engine makes room."""
    figure, size = ax.figure.figure, type_size(ax)
    outside = figure.get_layout_engine() is not None
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if outside else {}
    if is_narrow(ax):
        width, height = 72 * figure.get_size_inches()
        each = widest((entry.text for entry in entries), size) + 3 * size
        n_columns = max(int((width - 2 * size) / each), 1)
        place = {"loc": "outside lower left", "ncols": n_columns, "columnspacing": 1}
        if figure.get_gid() == EXACT_WIDTH:
            figure.set_figheight((height + 1.5 * size * (len(entries) / n_columns + 2)) / 72)
    legend = (figure if is_narrow(ax) else ax).legend(
        [Patch(fc=each.color, ec=MIXED, lw=0.4 * (each.color == BLANK)) for each in entries],
        [" "] * len(entries),  # set below: matplotlib would drop a name that starts with "_"
        title=title,
        frameon=not outside,
        edgecolor="none",
        framealpha=1,
        fontsize=size if outside else size - 2,
        handlelength=1,
        alignment="left",
        **place,
    )
    legend.get_title().set(size=size, weight="bold", **VERBATIM)
    for text, entry in zip(legend.get_texts(), entries, strict=True):
        text.set(text=entry.text, style=slant(entry.italic), **VERBATIM)
