"""Which traits a scan compares. Scores are comparable only if they are from the same leaves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.comparison.ranks import RankNames, rank_columns
from phylofuse.search.columns import choose_columns
from phylofuse.traits.selection import By, Selection, has_trait, leaf_of_row, select_leaves
from phylofuse.traits.table import TraitTable

_SHARE_OF_WIDEST = 0.5


@dataclass(frozen=True)
class Coverage:
    """The traits of a scan: those compared on shared leaves, and those too sparse for that."""

    table: TraitTable
    by: By
    ranks: RankNames
    against: list[str]
    compared: list[str]
    sparse: list[str]
    traits: list[str]
    """Both kinds, in the order of the table or of the user's list."""
    logged: list[str]
    set_aside: dict[str, str]
    unit: str | None

    @classmethod
    def of(
        cls,
        table: TraitTable,
        traits: str | Sequence[str] | None,
        exclude: Sequence[str],
        by: By,
        log: bool,
        ranks: RankNames,
        against: list[str],
        unit: str | None,
    ) -> "Coverage":
        groups = leaf_of_row(table, by)[0].dropna()
        values = table.traits.loc[groups.index]
        names, set_aside = choose_columns(table, traits, exclude, by, against, unit)
        compared = names
        if traits is None:
            is_known = has_trait(values[names].notna(), groups if table.is_long else None)
            compared = _comparable_traits(is_known, pd.factorize(groups)[0])
        sparse = [name for name in names if name not in compared]
        logged = [name for name in names if log and not (table.traits[name] <= 0).any()]
        return cls(table, by, ranks, against, compared, sparse, names, logged, set_aside, unit)

    def leaves_with(self, traits: Sequence[str]) -> Selection:
        return self.scored_in(self.with_all_ranks(traits))

    def with_all_ranks(self, traits: Sequence[str]) -> Selection:
        return select_leaves(self.table, traits, self.by, self.logged, self.against, unit=self.unit)

    def scored_in(self, leaves: Selection) -> Selection:
        """Keep the ranks and columns that were asked for."""
        columns = dict.fromkeys([*rank_columns(leaves.lineage, self.ranks), *self.against])
        return replace(leaves, lineage=leaves.lineage[list(columns)])


def _comparable_traits(is_known: pd.DataFrame, leaf_of_row: NDArray[np.intp]) -> list[str]:
    """Admit traits, the widest first, while they share at least half of the widest one's leaves."""

    def n_leaves(rows: pd.Series) -> int:
        return int(np.count_nonzero(np.bincount(leaf_of_row[rows.to_numpy()])))

    coverage = {str(trait): n_leaves(rows) for trait, rows in is_known.items()}
    widest_first = sorted(coverage, key=lambda trait: -coverage[trait])
    shared = is_known[widest_first[0]]
    fewest, admitted = _SHARE_OF_WIDEST * n_leaves(shared), set()
    for trait in widest_first:
        if n_leaves(narrower := shared & is_known[trait]) >= fewest:
            shared = narrower
            admitted.add(trait)
    return [trait for trait in is_known.columns if trait in admitted]
