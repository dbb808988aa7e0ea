"""A trait as a figure shows it: as bars or in shades of colour, with scales in its own units."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from phylofuse.plot.layout.lettering import widest
from phylofuse.plot.layout.names import LONGEST_TITLE, number, shortened
from phylofuse.tree.fusion_tree import FusionTree

GRADIENT = "viridis"
NO_VALUE = "#d9d9d9"
_N_SHADES = 40
_LEAST_BAR = 0.05
_CLIPPED_FROM = 200  # leaves; among so many, a few extremes would take most of the colours


@cache
def shades(gradient: str) -> NDArray[np.str_]:
    """Return the steps of a colour map, and last the colour of a missing value."""
    return np.array([*map(to_hex, colormaps[gradient](np.linspace(0, 0.97, _N_SHADES))), NO_VALUE])


@dataclass(frozen=True)
class Trait:
    """The arrays have a place for each drawn leaf, and are on the scale that was fitted."""

    name: str
    is_logged: bool
    values: NDArray[np.float64]
    errors: NDArray[np.float64] | None
    filled: NDArray[np.bool_] | None
    gradient: str = GRADIENT

    @classmethod
    def of(
        cls, tree: FusionTree, column: int, leaves: NDArray[np.intp], gradient: str = GRADIENT
    ) -> "Trait":
        label = tree.trait_names[column]
        errors = None if tree.standard_errors is None else tree.standard_errors[leaves, column]
        filled = None if tree.filled is None else tree.filled[leaves, column]
        return cls(
            shortened(tree.logged.get(label, label), LONGEST_TITLE),
            label in tree.logged,
            tree.means[leaves, column],
            errors if errors is not None and np.isfinite(errors).any() else None,
            filled if filled is not None and filled.any() else None,
            gradient,
        )

    @property
    def title(self) -> str:
        return self.name + self.is_logged * " (log\N{NO-BREAK SPACE}scale)"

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
        reached = self._known
        if self.errors is not None:
            reached = np.r_[reached, self.values - self.errors, self.values + self.errors]
        low, high = float(np.nanmin(reached)), float(np.nanmax(reached))
        if self.is_logged:  # its 0 is an accident of the unit
            return low - (_LEAST_BAR * (high - low) or 1), high
        low, high = min(low, 0), max(high, 0)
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
    def _color_range(self) -> tuple[float, float]:
        tail = 0.01 if len(self._known) >= _CLIPPED_FROM else 0
        low, high = np.quantile(self._known, [tail, 1 - tail])
        return (low, high) if high > low else (self._known.min(), self._known.max())

    @cached_property
    def color_scale(self) -> tuple[str, ...]:
        """The values at the start, the middle and the end of the gradient."""
        if not np.isfinite(self.values).any():
            return "", "none", ""
        low, high = self._color_range
        for digits in range(3, 10):
            texts = [self._text(value, digits) for value in (low, (low + high) / 2, high)]
            if len(set(texts)) == 3:
                break
        below, above = low > self._known.min(), high < self._known.max()
        return "≤" * int(below) + texts[0], texts[1], "≥" * int(above) + texts[2]

    def shade(self, values: NDArray[np.float64]) -> NDArray[np.intp]:
        """Return indices into `shades`."""
        low, high = self._color_range
        share = (values - low) / (high - low) if high > low else values * 0 + 0.5
        steps = np.clip(np.floor(share * _N_SHADES), 0, _N_SHADES - 1)
        return np.where(np.isfinite(values), steps, _N_SHADES).astype(np.intp)

    def of_stretches(self, starts: NDArray[np.intp], stops: NDArray[np.intp]) -> NDArray[np.str_]:
        """Colour a stretch of leaves by their mean."""
        return shades(self.gradient)[self.shade(self.means(starts, stops))]

    def _text(self, value: float, digits: int) -> str:
        own = np.exp(value) if self.is_logged else value
        return number(float(f"{own:.{digits}g}"), max(digits, 7))
