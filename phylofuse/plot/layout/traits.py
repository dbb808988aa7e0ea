"""A column of numbers as a figure shows it: as bars or in shades, with scales in its own units."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from phylofuse.plot.layout.lettering import widest
from phylofuse.plot.layout.names import number
from phylofuse.tree.colors import BLANK, blended

Gradient = str | tuple[str, ...]
"""The name of a matplotlib colour map, or colours to blend."""
GRADIENT = "viridis"
DIVERGING = ("#1b4f9c", "#7fb2d8", "#f7f7f7", "#ee9b77", "#a3122a")
FROM_NOTHING = (
    (BLANK, "#74c08a", "#0c4d27"),
    (BLANK, "#f0a35e", "#7a2e04"),
    (BLANK, "#7fa8d9", "#122f66"),
    (BLANK, "#d98bb8", "#66103f"),
)
"""For blocks of amounts, in turn."""
NO_VALUE = "#d9d9d9"
_N_SHADES = 40
_LEAST_BAR = 0.05
_CLIPPED_FROM = 200  # leaves; among so many, a few extremes would take most of the colours


@cache
def shades(gradient: Gradient) -> NDArray[np.str_]:
    """Return the steps of a gradient, and last the colour of a missing value."""
    if isinstance(gradient, str):
        steps = list(map(to_hex, colormaps[gradient](np.linspace(0, 0.97, _N_SHADES))))
    else:
        steps = blended(gradient, np.linspace(0, 1, _N_SHADES))
    return np.array([*steps, NO_VALUE])


@dataclass(frozen=True)
class Trait:
    """The arrays have a place for each drawn leaf, and are on the scale that was fitted."""

    name: str
    is_logged: bool
    values: NDArray[np.float64]
    errors: NDArray[np.float64] | None
    filled: NDArray[np.bool_] | None
    gradient: Gradient = GRADIENT
    block: str = ""
    """The title of the block that it belongs to."""
    block_range: tuple[float, float] | None = None
    """The least and the greatest value of that block, whose columns share a scale."""
    size: str = ""
    """The title of what it is relative to, if the values are residuals."""
    residual: str = ""
    """What kind of residual they are."""

    @property
    def title(self) -> str:
        if self.size:
            return f"{self.name} relative to {self.size} ({self.residual})"
        if self.is_logged and self.name.endswith(")") and " (" in self.name:  # after its unit
            return self.name[:-1] + ", log\N{NO-BREAK SPACE}scale)"
        return self.name + self.is_logged * " (log\N{NO-BREAK SPACE}scale)"

    @property
    def heading(self) -> str:
        """Its name, without a unit that the title of its block gives."""
        stem, _, unit = self.name.rpartition(" (")
        return stem if stem and self.block.endswith(f" ({unit}") else self.name

    @property
    def group(self) -> str:
        """What it has in common with the columns beside it, if anything."""
        return f"Relative to {self.size}" if self.size else self.block

    @property
    def is_amount(self) -> bool:
        """Whether it is part of a block in which 0 means none, such as the shares of a diet."""
        return self.block_range is not None and self.block_range[0] == 0 and not self.is_logged

    @property
    def has_gaps(self) -> bool:
        return not np.isfinite(self.values).all()

    @cached_property
    def _known(self) -> NDArray[np.float64]:
        known = self.values[np.isfinite(self.values)]
        return known if known.size else np.zeros(1)

    def means(self, starts: NDArray[np.intp], stops: NDArray[np.intp]) -> NDArray[np.float64]:
        """Return the mean of the known values in each stretch of leaves, or NaN."""
        is_known, centre = np.isfinite(self.values), self._known[0]
        sums = np.append(0, np.cumsum(np.where(is_known, self.values - centre, 0)))
        counts = np.append(0, np.cumsum(is_known))
        with np.errstate(invalid="ignore"):
            return centre + (sums[stops] - sums[starts]) / (counts[stops] - counts[starts])

    @cached_property
    def bar_range(self) -> tuple[float, float]:
        """The ends of a scale that holds every value with its error and, but for a logarithm, 0."""
        reached = np.r_[self._known, self.block_range or ()]
        if self.errors is not None:
            reached = np.r_[reached, self.values - self.errors, self.values + self.errors]
        low, high = float(np.nanmin(reached)), float(np.nanmax(reached))
        if self.is_logged:  # its 0 is an accident of the unit
            return low - (_LEAST_BAR * (high - low) or 1), high
        low, high = min(low, 0), max(high, 0)
        if self.size:
            low, high = min(low, -high), max(high, -low)
        return low, high if high > low else 1

    def _tick_choices(self, low: float, high: float) -> list[list[tuple[float, str]]]:
        """Return sets of round values in the trait's own units, with their places."""
        if self.is_logged and high - low > np.log(8):
            powers = np.arange(np.floor(low / np.log(10)), high / np.log(10) + 1)
            steps = [(1, 0), (2, 0), (2, 1), (3, 0), (3, 1), (5, 0), (10, 0), (50, 0)]
            choices = [10 ** powers[powers % step == first] for step, first in steps]
            choices += [np.outer(10**powers, each).ravel() for each in ([1, 3], [1, 2, 5])]
        else:
            ends = np.exp([low, high]) if self.is_logged else (low, high)
            locators = (MaxNLocator(bins, steps=[1, 2, 5]) for bins in (1, 2, 3, 4, 6))
            choices = [np.asarray(locator.tick_values(*ends)) for locator in locators]
            choices += [choices[0][::2], choices[0][1::2]]  # on a log scale even those may touch
        places = (np.log(each[each > 0]) if self.is_logged else each for each in choices)
        return [
            [(place, self._text(place, 9)) for place in each.tolist() if low <= place <= high]
            for each in places
        ]

    def ticks(
        self, ends: tuple[float, float], length: float, size: float, spare: float, *, turned: bool
    ) -> list[tuple[float, str]]:
        """Return as many round values as fit along an axis, each with its distance in points.

        A number may overhang the axis by `spare`. If `turned`, the numbers stand across it.
        """
        best: list[tuple[float, str]] = []
        for ticks in self._tick_choices(*ends):
            at = np.interp([place for place, _ in ticks], ends, (0, length))
            half = np.array([0.45 * size if turned else widest([t], size) / 2 for _, t in ticks])
            kept = np.flatnonzero((at - half >= -spare) & (at + half <= length + spare))
            room = np.diff(at[kept]) - half[kept][1:] - half[kept][:-1]
            if (room >= (0.3 if turned else 0.7) * size).all() and len(best) < len(kept) <= 6:
                best = [(float(at[tick]), ticks[tick][1]) for tick in kept]
        return best

    @cached_property
    def color_range(self) -> tuple[float, float]:
        if self.block_range:
            return (0, self.block_range[1] or 1) if self.is_amount else self.block_range
        tail = 0.01 if len(self._known) >= _CLIPPED_FROM else 0
        if self.size:
            reach = np.quantile(abs(self._known), 1 - 2 * tail) or abs(self._known).max() or 1
            return -reach, reach
        low, high = np.quantile(self._known, [tail, 1 - tail])
        return (low, high) if high > low else (self._known.min(), self._known.max())

    @cached_property
    def color_scale(self) -> tuple[str, ...]:
        """The values at the start, the middle and the end of the gradient."""
        if not np.isfinite(self.values).any():
            return "", "none", ""
        low, high = self.color_range
        for digits in range(2 if self.size else 3, 10):
            texts = [self._text(value, digits) for value in (low, (low + high) / 2, high)]
            if len(set(texts)) == 3:
                break
        below, above = low > self._known.min(), high < self._known.max()
        return "≤" * int(below) + texts[0], texts[1], "≥" * int(above) + texts[2]

    def shade(self, values: NDArray[np.float64]) -> NDArray[np.intp]:
        """Return indices into `shades`."""
        low, high = self.color_range
        share = (values - low) / (high - low) if high > low else values * 0 + 0.5
        steps = np.clip(np.floor(share * _N_SHADES), 0, _N_SHADES - 1)
        if self.is_amount:  # a little must not look like none
            steps = np.where(share > 1e-9, np.maximum(steps, 2), 0)
        return np.where(np.isfinite(values), steps, _N_SHADES).astype(np.intp)

    def of_stretches(self, starts: NDArray[np.intp], stops: NDArray[np.intp]) -> NDArray[np.str_]:
        """Colour a stretch of leaves by their mean."""
        return shades(self.gradient)[self.shade(self.means(starts, stops))]

    def _text(self, value: float, digits: int) -> str:
        own = np.exp(value) if self.is_logged else value
        return number(float(f"{own:.{digits}g}"), max(digits, 7))
