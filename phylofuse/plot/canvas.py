"""New figures, and the plain style that the charts share."""

from typing import Any, Literal
from weakref import WeakKeyDictionary

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends import BackendFilter, backend_registry
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from phylofuse.errors import PhylofuseError
from phylofuse.plot.colors import BLANK, Entry
from phylofuse.tree.colors import MIXED

FONT_SIZE = 8.0
VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Keeps a user's dollars and backslashes as text."""
DASHED: dict[str, Any] = {"color": "black", "linewidth": 0.8, "linestyle": (0, (4, 2.5))}

_is_saved: WeakKeyDictionary[Figure, bool] = WeakKeyDictionary()  # of the figures that we opened


def new_figure() -> Figure:
    """Open a pyplot figure, after closing those of ours that are saved or can never be shown.

    A closed figure can still be changed and saved through its axes.
    """
    from matplotlib import pyplot

    no_display = pyplot.get_backend().lower() in backend_registry.list_builtin(
        BackendFilter.NON_INTERACTIVE
    )
    for earlier, is_saved in list(_is_saved.items()):
        if no_display or (is_saved and not matplotlib.is_interactive()):
            pyplot.close(earlier)
            del _is_saved[earlier]
    figure = pyplot.figure()
    _is_saved[figure] = False
    return figure


def mark_saved(figure: Figure) -> None:
    if figure in _is_saved:
        _is_saved[figure] = True


def expect(name: str, value: object, *kinds: type) -> None:
    if not isinstance(value, kinds):
        wanted = " or ".join(kind.__name__ for kind in kinds)
        raise PhylofuseError(f"{name} has the type {type(value).__name__}; give one of {wanted}.")


def chart_axes(ax: Axes | None, inches: tuple[float, float]) -> Axes:
    """Return `ax`, or new axes that make room for their labels."""
    if ax is None:
        figure = new_figure()
        figure.set_size_inches(inches)
        figure.set_layout_engine("constrained")
        ax = figure.add_subplot()
    expect("ax", ax, Axes)
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=FONT_SIZE)
    return ax


def name_axes(ax: Axes, x: str, y: str) -> None:
    ax.set_xlabel(x, fontsize=FONT_SIZE + 1, **VERBATIM)
    ax.set_ylabel(y, fontsize=FONT_SIZE + 1, **VERBATIM)


def slant(italic: bool) -> Literal["italic", "normal"]:
    return "italic" if italic else "normal"


def chart_legend(ax: Axes, title: str, entries: list[Entry]) -> None:
    """Put the legend beside the chart if a layout engine will make room for it."""
    outside = ax.figure.figure.get_layout_engine() is not None
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if outside else {}
    legend = ax.legend(
        [Patch(fc=each.color, ec=MIXED, lw=0.4 * (each.color == BLANK)) for each in entries],
        [" "] * len(entries),  # set below: matplotlib would drop a name that starts with "_"
        title=title,
        frameon=not outside,
        edgecolor="none",
        fontsize=FONT_SIZE if outside else FONT_SIZE - 2,
        handlelength=1,
        alignment="left",
        **place,
    )
    legend.get_title().set(size=FONT_SIZE, weight="bold", **VERBATIM)
    for text, entry in zip(legend.get_texts(), entries, strict=True):
        text.set(text=entry.text, style=slant(entry.italic), **VERBATIM)
