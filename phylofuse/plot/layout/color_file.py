"""A user's file of names and their colours."""

import os
import re
from pathlib import Path
from typing import Any

from matplotlib import colormaps
from matplotlib.colors import is_color_like

from phylofuse._support.spreadsheet import read_rows, restored
from phylofuse.errors import PhylofuseError, option, warn

_HEADER = re.compile(r"colou?r|hex|^col$", re.IGNORECASE)


def color_file(colors: Any) -> Path | None:
    """Return the file that the option `colors` names, unless it is a palette or no name at all."""
    is_file = isinstance(colors, os.PathLike) or (
        isinstance(colors, str) and colors not in colormaps
    )
    return Path(colors).expanduser() if is_file else None


def read_colors(path: Path) -> dict[str, str]:
    """Take the column with most colours, and the first other one as the names."""
    try:
        rows = read_rows(path)
    except OSError as error:
        raise PhylofuseError(
            f"{option('colors', str(path))} is neither a matplotlib palette, such as 'Dark2', nor "
            "a text file that can be read. A file has a name and a colour on each line."
        ) from error
    if len(rows[0]) == 1:  # spaces part the cells, and names may hold some too
        rows = [row[0].rsplit(maxsplit=1) for row in rows if len(row[0].split()) > 1]
    columns = list(zip(*rows, strict=True))
    # Numbers and single letters are colours to matplotlib, but here they are more often names.
    counts = [sum(len(cell) > 2 and is_color_like(cell) for cell in each) for each in columns]
    if not rows or not any(is_color_like(cell) for row in rows for cell in row):
        raise PhylofuseError(
            f"{path} is not a file of colours. Put a name and a colour on each line, with a comma "
            "or a tab between them, such as Felidae,#cf3411."
        )
    at = max([*range(1, len(columns)), 0], key=counts.__getitem__)
    pairs = [(restored(row[0 if at else 1]), row[at]) for row in rows if row[at]]
    if not is_color_like(pairs[0][1]) and not _HEADER.search(first := pairs.pop(0)[1]):
        warn(f"{first!r} is not a colour, so its line of {path.name} is taken for the header.")
    colors: dict[str, str] = {}
    for name, color in pairs:
        if colors.setdefault(name, color) != color:
            raise PhylofuseError(f"{path} gives {name!r} two colours. Keep one of them.")
    return colors
