"""The sizes that users give in millimetres, as points."""

import math
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from phylofuse.errors import PhylofuseError, either, option

POINTS_A_MM = 72 / 25.4
TALLEST = 247 * POINTS_A_MM
"""The height of a journal's page, which a figure of a given width stays within."""
_SIZES_MM = (20, 2000)


def size_from_mm(size_mm: Any, ax: Axes | Figure | None) -> tuple[float, float | None]:
    """Return the width in points, and the height unless it is left open."""
    if isinstance(ax, Axes):
        raise PhylofuseError("Axes have a size already. Give size_mm or ax, not both.")
    sides = list(size_mm) if isinstance(size_mm, tuple | list | np.ndarray) else [size_mm]
    sides = sides[:1] if sides[1:] == [None] else sides
    low, high = _SIZES_MM
    if len(sides) not in (1, 2) or not all(
        isinstance(side, Real) and low <= float(side) <= high for side in sides
    ):
        raise PhylofuseError(
            f"{option('size_mm')} is {size_mm!r}. Give a width, or a width and a height, of {low} "
            f"to {high:,} mm, such as {either('(89, 120)', '89x120')}."
        )
    return sides[0] * POINTS_A_MM, sides[1] * POINTS_A_MM if sides[1:] else None


def size_option(width: float, height: float) -> str:
    """Spell the option that asks for at least these many points."""
    across, down = (math.ceil(round(side / POINTS_A_MM, 6)) for side in (width, height))
    return either(f"size_mm=({across}, {down})", f"--size-mm {across}x{down}")
