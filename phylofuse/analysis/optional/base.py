"""What an optional analysis declares. Its result is its tables, so a folder holds all of it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from phylofuse._support.spreadsheet import ColumnTypes, typed
from phylofuse.comparison.auto_cut import Groups
from phylofuse.solver.observations import Observations
from phylofuse.solver.options import TreeOptions

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis

Tables = dict[str, pd.DataFrame]


class Run(NamedTuple):
    """A run that has its tree, clusters and scores, and the tables of the analyses before."""

    analysis: Analysis
    observations: Observations
    tree_options: TreeOptions
    """With the alpha that was chosen."""
    min_size: int | None = None
    """With which the clusters were cut, as it was given or chosen."""
    groups: Groups | None = None
    """If the cut was chosen without replicates."""


@dataclass(frozen=True, kw_only=True)
class OptionalAnalysis:
    name: str
    """Of its module, here and in `output.optional`."""
    step: str
    """What the terminal shows while it is computed."""
    tables: Mapping[str, ColumnTypes]
    """By the stem of each CSV file. It always writes the first."""
    applies: Callable[[Run], bool]
    compute: Callable[[Run], Tables]

    def computed(self, run: Run) -> Tables:
        """A table that is not declared is an error here, rather than a loss after reopening."""
        return {name: typed(each, self.tables[name]) for name, each in self.compute(run).items()}

    def among(self, tables: Tables) -> Tables:
        """Pick out its own tables, with the types that it declares."""
        own = (name for name in self.tables if name in tables)
        return {name: typed(tables[name], self.tables[name]) for name in own}

    def is_in(self, analysis: Analysis) -> bool:
        return next(iter(self.tables)) in analysis.tables
