"""The options that decide a tree. Each default is stated once: here, or by its method."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phylofuse.errors import PhylofuseError, option

Alpha = float | Sequence[float]
Norm = float | str
Standardize = bool | str
WeightFunction = Callable[[NDArray[np.float64]], ArrayLike]
CONSENSUS_SCALES = ("lambda", "rank")
METRICS = ("standard", "decorrelated")
GOWER = "gower"
"""As a metric, it gives distances rather than coordinates, and so suits only the linkages."""
_NORMS: dict[object, int | str] = {1: 1, 2: 2, math.inf: "inf", "1": 1, "2": 2, "inf": "inf"}


@dataclass(frozen=True, kw_only=True)
class TreeOptions:
    """`analyze` documents the fields. A method's entry in `METHODS` says which of them it reads."""

    method: str = "fused"
    weights: Any = None
    """A name, a function of the distance or a matrix; None for the method's own."""
    alpha: Any = None
    """One number, one for each trait, "auto" until it is chosen, or None for the method's own."""
    gamma: float = 1.0
    standardize: Standardize = True
    consensus: str = "lambda"
    norm: Norm = 1
    splits: bool = True
    metric: Any = None
    """One of METRICS, GOWER, or a `Metric` that was learned; None for the method's own."""
    n_neighbors: Any = None

    def completed(self, defaults: "TreeOptions") -> "TreeOptions":
        """Fill in a method's own defaults for what was left unset."""
        unset = (name for name, value in vars(self).items() if value is None)
        return replace(self, **{name: getattr(defaults, name) for name in unset})

    def changed(self) -> list[str]:
        """Return the names of the options that differ from their defaults."""
        return [
            name
            for name, value in vars(self).items()
            if np.ndim(value) or value not in (None, getattr(DEFAULTS, name))
        ]


DEFAULTS = TreeOptions(alpha=1.0)


def checked_norm(norm: object) -> int | str:
    """Return 1, 2 or "inf"."""
    if isinstance(norm, str | Real) and not isinstance(norm, bool) and norm in _NORMS:
        return _NORMS[norm]
    raise PhylofuseError(f"{option('norm')} is {norm!r}; give 1, 2 or 'inf'.")
