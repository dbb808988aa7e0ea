"""A category, an ordered category or yes/no as a figure shows it: one column, and its key."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phylofuse.errors import counted
from phylofuse.plot.layout.colors import Entry
from phylofuse.plot.layout.names import shortened
from phylofuse.traits import kinds
from phylofuse.tree.colors import RARE_LEVEL


@dataclass(frozen=True)
class Levels:
    """The arrays have a row for each drawn leaf."""

    name: str
    trait: kinds.Trait
    values: NDArray[np.float64]
    """The trait's columns of the tree's means."""
    filled: NDArray[np.bool_] | None
    colors: dict[str, str]
    """By level; the rare ones of a large category are not listed."""

    @property
    def heading(self) -> str:
        return self.name

    @property
    def is_yes_no(self) -> bool:
        return self.trait.kind == kinds.YES_NO

    @property
    def has_gaps(self) -> bool:
        return bool(np.isnan(self.values[:, 0]).any())

    @cached_property
    def shares(self) -> NDArray[np.float64]:
        """(K, levels) how each leaf's rows divide among the levels; all 0 for a gap.

        Of an ordered category only the mean is known, so a leaf has the nearest level.
        """
        if self.trait.kind == kinds.ORDERED:
            codes = self.trait.level_codes(self.values)
            return (codes[:, None] == np.arange(len(self.trait.levels))).astype(float)
        return np.nan_to_num(np.c_[1 - self.values, self.values] if self.is_yes_no else self.values)

    def commonest(self) -> list[str]:
        """Name each leaf's commonest level, with its share unless all its rows have it."""
        codes, shares = self.trait.level_codes(self.values), self.shares.max(axis=1)
        return [
            "" if code < 0 else self.trait.levels[code] + f" ({min(share, 0.99):.0%})" * (share < 1)
            for code, share in zip(codes.tolist(), shares.tolist(), strict=True)
        ]

    @property
    def palette(self) -> list[str]:
        """The colour of each level."""
        return [self.colors.get(level, RARE_LEVEL) for level in self.trait.levels]

    @cached_property
    def entries(self) -> list[Entry]:
        """The key to the levels that are drawn."""
        is_drawn = self.shares.any(axis=0) | self.is_yes_no
        drawn = [self.trait.levels[code] for code in np.flatnonzero(is_drawn)]
        entries = [Entry(shortened(x), self.colors[x]) for x in drawn if x in self.colors]
        if n_rare := len(drawn) - len(entries):
            entries.append(Entry(counted(n_rare, "other"), RARE_LEVEL))
        return entries[::-1] if self.is_yes_no else entries
