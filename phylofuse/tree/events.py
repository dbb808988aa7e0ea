"""The distinct heights of a tree, and how a height is given."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError
from phylofuse.tree.sorting import sort_with_rows

LOG_TOLERANCE = 1e-10
_ROUNDING = 8 * np.finfo(float).eps  # takes over where |log height| exceeds about 50,000


def upper_tolerance(log_height: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the highest log height that still counts as equal to `log_height`."""
    return log_height * (1 + _ROUNDING * np.sign(log_height)) + LOG_TOLERANCE


@dataclass(frozen=True)
class Events:
    """The E distinct heights at which a tree's gaps close, from low to high.

    Cut c is the cut above the first c events.
    """

    of_gap: NDArray[np.intp]
    """(K-1,) the event that closes each gap."""
    log_heights: NDArray[np.float64]
    """(E,) strictly ascending; the first is -inf if some leaves are equal."""
    n_clusters: NDArray[np.intp]
    """(E+1,) clusters left after 0, 1, ... E events: from K down to 1."""
    gaps_by_height: NDArray[np.intp]
    """(K-1,) the gaps in the order in which they close."""

    @classmethod
    def from_gaps(cls, gap_log_heights: NDArray[np.float64]) -> "Events":
        ascending, by_height = sort_with_rows(gap_log_heights, n_jobs=1)
        opens_event = np.ones(len(ascending), dtype=bool)
        opens_event[1:] = ascending[1:] > upper_tolerance(ascending[:-1])
        of_gap = np.empty_like(by_height)
        of_gap[by_height] = np.cumsum(opens_event) - 1
        n_clusters = np.append(len(ascending) + 1 - np.flatnonzero(opens_event), 1)
        return cls(of_gap, ascending[opens_event], n_clusters, by_height)

    @property
    def first_cut(self) -> int:
        """The finest cut: 1 if some leaves are equal, since those are never apart, or else 0."""
        return int(np.isneginf(self.log_heights[:1]).sum())

    def joining(self, positions: NDArray[np.intp]) -> NDArray[np.intp]:
        """Return the event that joins each of these ascending positions to the next of them."""
        return np.maximum.reduceat(self.of_gap[: positions[-1]], positions[:-1])

    def highest_gaps(self, positions: NDArray[np.intp]) -> NDArray[np.intp]:
        """Return a gap of each `joining` event; it belongs to the smallest clade around the two."""
        n_leaves = len(self.of_gap) + 1
        keys = self.of_gap * n_leaves + np.arange(n_leaves - 1)
        return np.maximum.reduceat(keys[: positions[-1]], positions[:-1]) % n_leaves

    def count_until(self, log_height: float) -> int:
        """Return how many events have happened at `log_height`."""
        limit = upper_tolerance(np.asarray(log_height))
        return int(np.searchsorted(self.log_heights, limit, side="right"))


def log_penalty(lam: float | None, log_lam: float | None) -> float:
    """Return log(lambda) from exactly one of the two; it may be infinite."""
    if (lam is None) == (log_lam is None):
        raise PhylofuseError("Give exactly one of lam and log_lam.")
    if lam is None:
        if not isinstance(log_lam, Real) or math.isnan(log_lam):
            raise PhylofuseError(f"log_lam is {log_lam!r}; give one number.")
        return float(log_lam)
    if not isinstance(lam, Real) or not lam >= 0:
        raise PhylofuseError(f"lam is {lam!r}; give one number of 0 or more.")
    return math.log(lam) if lam else -math.inf
