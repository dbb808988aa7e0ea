"""Which category gets which colour: by default, or from the user's mapping, palette or file."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import is_color_like, to_hex, to_rgb
from numpy.typing import NDArray

from phylofuse._support.files import PathLike
from phylofuse.errors import PhylofuseError, expect, listed, option, unknown_name, warn
from phylofuse.plot.layout.color_file import color_file, read_colors
from phylofuse.tree import colors as defaults
from phylofuse.tree.colors import CLUSTER, PALETTE

Colors = Mapping[Any, Any] | Sequence[Any] | PathLike
SECOND_PALETTE = (
    "#f9766e", "#00bfb0", "#8b3fe0", "#9ccc14", "#8a4b1f",
    "#ff6fcf", "#0b5d4b", "#b4a7ff", "#e8d21c", "#5f7f95",
)  # fmt: skip
"""For clusters or a second strip; no colour is near one of the first palette."""
BANDS = ("#e2e9f2", "#f3f1ea")
"""Behind the clusters of a cut, in turn."""
THIRD_BAND = "#e0ecdf"
"""Behind a cluster whose neighbours have taken both of those."""
_MOST_LISTED = 20  # a matplotlib colour map with more colours is a gradient


def taxon_colors(taxa: pd.Series) -> dict[str, str]:
    """Choose colours once for a whole study, to give to every figure as `colors`.

    Parameters
    ----------
    taxa : Series
        A column of a lineage, such as ``table.lineage["family"]``.

    Returns
    -------
    dict
        A colour for each of the ten commonest taxa.

    Examples
    --------
    >>> import phylofuse as pf
    >>> from phylofuse import plot
    >>> table = pf.load_example()
    >>> colors = plot.taxon_colors(table.lineage["family"])
    >>> ax = plot.tree(pf.analyze(table, "birth_mass_g", log=True).tree, colors=colors)
    """
    expect("taxa", taxa, pd.Series)
    return defaults.taxon_colors(taxa)


def tinted(color: str, share: float) -> str:
    """Mix in a share of white, or of black if it is negative. EPS has no transparency."""
    return to_hex(tuple(np.multiply(to_rgb(color), 1 - abs(share)) + max(share, 0)))


def nth_palette(number: int) -> list[str]:
    """Return the two palettes, then lighter and darker copies of them."""
    share = (0, 0.55, -0.45, 0.3, -0.25)[number // 2 % 5]
    return [tinted(color, share) for color in (PALETTE, SECOND_PALETTE)[number % 2]]


def chosen_colors(
    columns: Sequence[pd.Series],
    colors: Colors | None = None,
    color_taxa: Sequence[Any] = (),
    shown: NDArray[np.intp] | None = None,
) -> list[dict[str, str]]:
    """Return the colours of each column's categories; no two columns share a palette.

    If only the rows `shown` are drawn, their categories keep the colours that they have among all.
    """
    own = _read(colors)
    mapping, wanted = (own, [*own]) if isinstance(own, dict) else ({}, [])
    wanted = [str(name) for name in color_taxa] or wanted
    found = [_spellings(wanted, column) for column in columns]
    _check_names([name for name in wanted if not any(name in each for each in found)], columns,
                 must_exist=bool(color_taxa) or not any(found))  # fmt: skip
    has_clusters = any(column.name == CLUSTER for column in columns)
    numbers = (number for number in range(len(columns) + 2) if number != 1 or not has_clusters)
    chosen: list[dict[str, str]] = []
    for column, names in zip(columns, found, strict=True):
        palette = nth_palette(1 if column.name == CLUSTER else next(numbers))
        palette = own if isinstance(own, list) and not chosen else palette
        if names:
            chosen.append(_for_names(names, mapping, palette))
        else:
            chosen.append(_for_largest(column, palette, shown))
    return chosen


def _for_names(
    names: dict[str, str], mapping: dict[str, str], palette: list[str]
) -> dict[str, str]:
    spare = [color for color in palette if color not in mapping.values()]
    if len([name for name in names if name not in mapping]) > len(spare):
        raise PhylofuseError(
            f"{option('color_taxa')} names {len(names)}, but the palette has {len(palette)} "
            f"colours. Name fewer, or give a longer one, such as {option('colors', 'tab20')}."
        )
    return {spelt: mapping.get(name) or spare.pop(0) for name, spelt in names.items()}


def _for_largest(
    column: pd.Series, palette: list[str], shown: NDArray[np.intp] | None
) -> dict[str, str]:
    chosen = defaults.taxon_colors(column, palette)
    if shown is not None:
        largest = defaults.taxon_colors(column.iloc[shown], palette)
        spare = [color for color in palette if color not in map(chosen.get, largest)]
        chosen = {name: chosen.get(name) or (spare or palette).pop(0) for name in largest}
    if column.name == CLUSTER:
        return dict(sorted(chosen.items(), key=lambda item: (len(item[0]), item[0])))
    return chosen


def _spellings(wanted: list[str], column: pd.Series) -> dict[str, str]:
    """Return the wanted names that the column has, in any case, and how it spells them."""
    if not wanted:
        return {}
    names = [str(name) for name in column.dropna().unique()]
    spelt = {name.casefold(): name for name in names} | {name: name for name in names}
    found = {name: spelt.get(name) or spelt.get(name.casefold()) for name in wanted}
    return {name: own for name, own in found.items() if own}


def _check_names(absent: list[str], columns: Sequence[pd.Series], *, must_exist: bool) -> None:
    """The colours of a study may name taxa that one figure lacks, so only near misses warn."""
    if not absent:
        return
    names = [str(name) for column in columns for name in column.dropna().unique()]
    if must_exist:
        where = listed(column.name for column in columns) or "any column"
        raise PhylofuseError(
            f"{unknown_name('name', absent[0], names)} It is not under {where}; "
            f"{option('color_by')} chooses the column."
        )
    for name in absent[:50]:
        if near := get_close_matches(name, names, 1, 0.9):
            warn(f"{option('colors')} names {name!r}, which no leaf has. Is {near[0]!r} meant?")


def _read(colors: Colors | None) -> dict[str, str] | list[str] | None:
    if colors is None:
        return None
    if isinstance(colors, str) and colors in colormaps:
        found = colormaps[colors]
        count = found.N if found.N <= _MOST_LISTED else len(PALETTE)
        return [to_hex(color) for color in found(np.linspace(0, 1, count))]
    if file := color_file(colors):
        colors = read_colors(file)
    if isinstance(colors, Mapping | pd.Series):
        return {str(name): _hex(color) for name, color in colors.items()}
    if not isinstance(colors, Iterable) or not (palette := [_hex(color) for color in colors]):
        raise PhylofuseError(
            f"{option('colors')} is {colors!r}. Give a mapping from names to colours, a list of "
            "colours, the name of a matplotlib palette, or a file."
        )
    return palette


def _hex(color: Any) -> str:
    if not is_color_like(color) or str(color).casefold() == "none":
        raise PhylofuseError(
            f"{color!r} is not a colour. Give a name such as 'teal' or a code such as '#cf3411'."
        )
    return to_hex(color)
