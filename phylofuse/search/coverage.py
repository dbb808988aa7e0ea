"""Which traits a scan compares. Scores are comparable only if they are from the same leaves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.comparison.ranks import RankNames, rank_columns
from phylofuse.search.columns import TraitRequest, choose_columns
from phylofuse.traits.encoding import encoded
from phylofuse.traits.kinds import Kinds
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
    kinds: Kinds
    """Of both, in the order of the table or of the user's list."""
    logged: list[str]
    set_aside: dict[str, str]
    unit: str | None

    @classmethod
    def of(
        cls,
        table: TraitTable,
        asked: TraitRequest,
        by: By,
        log: bool,
        ranks: RankNames,
        against: list[str],
        unit: str | None,
    ) -> "Coverage":
        groups = leaf_of_row(table, by)[0].dropna()
        kinds, set_aside = choose_columns(table, asked, by, against, unit)
        values, compared = encoded(table, kinds), kinds.names
        if asked.names is None:
            is_known = has_trait(
                values.loc[groups.index].notna(), groups if table.is_long else None
            )
            is_known = (
                pd.DataFrame({t.name: is_known.iloc[:, at].all(axis=1) for t, at in kinds})
                if kinds.is_mixed
                else is_known
            )
            compared = _comparable_traits(is_known, pd.factorize(groups)[0])
        sparse = [name for name in kinds.names if name not in compared]
        is_positive = ~(values <= 0).any().to_numpy()
        logged = [t.name for t, at in kinds if log and not t.levels and is_positive[at].all()]
        return cls(table, by, ranks, against, compared, sparse, kinds, logged, set_aside, unit)

    @property
    def traits(self) -> list[str]:
        return self.kinds.names

    def of_kinds(self, *kinds: str) -> list[str]:
        return [trait.name for trait in self.kinds.traits if trait.kind in kinds]

    def leaves_with(self, traits: Sequence[str]) -> Selection:
        return self.scored_in(self.with_all_ranks(traits))

    def with_all_ranks(self, traits: Sequence[str]) -> Selection:
        return select_leaves(
            self.table, self.kinds.only(traits), self.by, self.logged, self.against, unit=self.unit
        )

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
