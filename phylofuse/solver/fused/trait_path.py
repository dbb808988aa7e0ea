"""The whole path of one trait under weights that never split."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from phylofuse._support.parallel import BLOCK, run_blocks, run_threads
from phylofuse.solver.fused._fusion import Fusions
from phylofuse.solver.fused.flux import Flux, gap_flux
from phylofuse.solver.fused.weights import Weights
from phylofuse.solver.observations import (
    first_of_each_mean,
    safe_unit,
    standard_deviation,
    with_ties,
)
from phylofuse.tree.sorting import sort_with_rows


@dataclass(frozen=True)
class TraitPath:
    """K leaves along a line of M distinct means. Gap i lies below mean i."""

    order: NDArray[np.intp]
    """(K,) the leaves by ascending mean."""
    first_position: NDArray[np.intp] | None
    """(M,) where each mean starts in `order`; None when M is K."""
    means: NDArray[np.float64]
    """(M,) ascending, divided by `unit`."""
    unit: float
    """A power of two; 1 unless the values are near the limits of floating point."""
    mass_below: NDArray[np.float64]
    """(M+1,) the observations below each gap."""
    flux: Flux
    log_lambda_unit: float
    """Add it to the log of the lambda that multiplies `flux.stored` to get the user's."""
    log_heights: NDArray[np.float64]
    """(M-1,) when the gaps between the means close."""

    @property
    def leaf_gap_log_heights(self) -> NDArray[np.float64]:
        """(K-1,) the same with -inf between leaves of equal mean."""
        if self.first_position is None:
            return self.log_heights
        return with_ties(self.log_heights, self.first_position, len(self.order))

    def __call__(self, log_lam: float) -> NDArray[np.float64]:
        """Return the (K, 1) coefficients: each cluster's mean, moved by the flux at its ends."""
        count = len(self.means)
        edges = np.concatenate([[0], np.flatnonzero(self.log_heights > log_lam) + 1, [count]])
        starts = edges[:-1]
        rises = self.means - np.repeat(self.means[starts], np.diff(edges))
        moments = np.add.reduceat(rises * np.diff(self.mass_below), starts)
        if len(starts) > 1:
            moments += self._pulls(edges, log_lam - self.log_lambda_unit)
        levels = (self.means[starts] + moments / np.diff(self.mass_below[edges])) * self.unit
        if self.first_position is not None:
            starts = self.first_position[starts]
        coefficients = np.empty((len(self.order), 1))
        coefficients[self.order, 0] = np.repeat(levels, np.diff(starts, append=len(self.order)))
        return coefficients

    def _pulls(self, edges: NDArray[np.intp], log_lam: float) -> NDArray[np.float64]:
        """Return lambda (F_stop - F_start) of each cluster, though lambda itself may overflow."""
        stored = self.flux.stored[edges]
        plain = np.maximum(stored, 0)
        net = np.diff(plain) + np.diff(self.flux.corrections[edges])
        with np.errstate(divide="ignore"):
            from_plain = np.sign(net) * np.exp(np.log(np.abs(net)) + log_lam)
        return from_plain + np.diff(np.exp(np.where(stored < 0, stored, -np.inf) + log_lam))


def solve_trait(
    leaf_means: NDArray[np.float64],
    sizes: NDArray[np.intp] | NDArray[np.float64] | None,
    scale: float | None,
    weights: Weights,
    n_jobs: int | None,
) -> TraitPath:
    """Compute the exact path of one trait in O(K log K) time, once the fluxes are known.

    Without `sizes` each leaf is one observation. The trait is divided by `scale`; None stands for
    the standard deviation of the means, which costs no second sort here.
    """
    means, order = sort_with_rows(leaf_means, n_jobs)
    scale = standard_deviation(means) if scale is None else scale
    unit = safe_unit(max(-means[0], means[-1]))
    if unit != 1:
        means /= unit
    first_position = first_of_each_mean(means, averaged=sizes is not None)
    if sizes is None:
        mass_below = np.arange(len(order) + 1, dtype=float)
    else:
        mass_below = np.concatenate([[0.0], np.cumsum(sizes[order])])
    if first_position is not None:
        means, mass_below = means[first_position], mass_below[np.append(first_position, -1)]
    flux = gap_flux(means, mass_below, scale / unit, weights, n_jobs)
    log_lambda_unit = math.log(unit) - math.log(scale) - flux.log_unit
    log_heights = _closing_log_heights(means, mass_below, flux, log_lambda_unit, n_jobs)
    return TraitPath(
        order, first_position, means, unit, mass_below, flux, log_lambda_unit, log_heights
    )


def _closing_log_heights(
    means: NDArray[np.float64],
    mass_below: NDArray[np.float64],
    flux: Flux,
    log_lambda_unit: float,
    n_jobs: int | None,
) -> NDArray[np.float64]:
    times = np.empty(len(means) + 1)
    fusions = Fusions(means, mass_below, flux.stored, flux.corrections, times, BLOCK)
    run_blocks(fusions.solve_block, 0, len(means), n_jobs)
    width = BLOCK
    while width < len(means):
        run_threads(partial(fusions.join_at, width), range(width, len(means), 2 * width), n_jobs)
        width *= 2
    run_blocks(partial(fusions.to_log_heights, log_lambda_unit), 1, len(means), n_jobs)
    return times[1:-1]
