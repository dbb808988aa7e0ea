"""Grouping the gaps whose heights are equal within rounding into events."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phylofuse.tree.sorting import sort_with_rows

LOG_TOLERANCE = 1e-10
_ROUNDING = 8 * np.finfo(float).eps  # takes over where |log height| exceeds about 50,000


def upper_tolerance(log_height: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the highest log height that still counts as equal to `log_height`."""
    return log_height * (1 + _ROUNDING * np.sign(log_height)) + LOG_TOLERANCE


def pruned_gaps(gaps: NDArray[Any], positions: NDArray[np.intp]) -> NDArray[Any]:
    """Keep these ascending positions: new neighbours meet at the highest gap between them."""
    return np.maximum.reduceat(gaps[: positions[-1]], positions[:-1])


@dataclass(frozen=True)
class Events:
    """The E distinct moments at which a tree's gaps close, from low to high."""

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

    def count_until(self, log_height: float) -> int:
        """Return how many events have happened at `log_height`."""
        limit = upper_tolerance(np.asarray(log_height))
        return int(np.searchsorted(self.log_heights, limit, side="right"))
