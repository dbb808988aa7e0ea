"""What a tree may carry besides its shape. Pruning and tree.npz go through this one list."""

from dataclasses import dataclass, field, fields

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.traits.kinds import Kinds


@dataclass(eq=False, repr=False)
class Attachments:
    """`FusionTree` documents the fields."""

    lineage: pd.DataFrame | None = None
    logged: dict[str, str] = field(default_factory=dict)
    kinds: Kinds | None = None
    titles: dict[str, str] = field(default_factory=dict)
    is_rooted: bool = True
    is_from_run: bool = False
    skips_gaps: bool = False
    trait_counts: NDArray[np.intp] | None = field(default=None, metadata={"per": "leaf"})
    standard_errors: NDArray[np.float64] | None = field(default=None, metadata={"per": "leaf"})
    filled: NDArray[np.bool_] | None = field(default=None, metadata={"per": "leaf"})
    tip_heights: NDArray[np.float64] | None = field(default=None, metadata={"per": "leaf"})
    gap_support: NDArray[np.float64] | None = field(default=None, metadata={"per": "gap"})
    within_covariance: NDArray[np.float64] | None = field(default=None, metadata={"per": "trait"})


EXTENTS = {each.name: each.metadata.get("per") for each in fields(Attachments)}
"""What each row of a field stands for; None if it is no array."""
