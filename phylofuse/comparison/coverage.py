"""The leaves on which a scan compares traits, since scores on different leaves do not compare."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from phylofuse.comparison.ranks import RankNames, rank_columns
from phylofuse.errors import PhylofuseError
from phylofuse.traits.selection import Selection, select_leaves
from phylofuse.traits.table import TraitTable

_SHARE_OF_WIDEST = 0.5


@dataclass(frozen=True)
class Coverage:
    """The traits of a scan, under the file's names even where they are logged."""

    traits: list[str]
    logged: list[str]
    shared: Selection
    """The traits that are compared, on the rows that have them all."""
    sparse: dict[str, Selection]
    """Each other trait on its own rows."""

    @classmethod
    def of(
        cls,
        table: TraitTable,
        traits: str | Sequence[str] | None,
        by: str | None,
        log: bool,
        ranks: RankNames,
    ) -> "Coverage":
        names = _trait_names(table, traits, by)
        logged = [name for name in names if log and not (table.traits[name] <= 0).any()]
        values = table.traits.copy()
        values[logged] = np.log(values[logged])
        table = replace(table, traits=values)

        def leaves_with(wanted: list[str]) -> Selection:
            return at_ranks(select_leaves(table, wanted, by, log=False), ranks)

        alone = {name: leaves_with([name]) for name in names} if traits is None else {}
        compared = _comparable_traits(alone) if alone else names
        sparse = {name: alone[name] for name in names if name not in compared}
        return cls(names, logged, leaves_with(compared), sparse)


def at_ranks(leaves: Selection, ranks: RankNames) -> Selection:
    return replace(leaves, lineage=leaves.lineage[rank_columns(leaves.lineage, ranks)])


def _trait_names(
    table: TraitTable, traits: str | Sequence[str] | None, by: str | None
) -> list[str]:
    if traits is None:
        values = table.traits
        if by or "species" in table.lineage:
            values = values[table.column(by or "species").notna()]
        names = [str(name) for name, column in values.items() if column.nunique() > 1]
    else:
        wanted = [traits] if isinstance(traits, str) else traits
        names = list(dict.fromkeys(str(table._trait(name).name) for name in wanted))
    if not names:
        raise PhylofuseError("There is no trait that varies. Check the choice of rows and traits.")
    return names


def _comparable_traits(alone: dict[str, Selection]) -> list[str]:
    """Admit traits, the widest first, while they share at least half of the widest one's leaves."""
    widest_first = sorted(alone, key=lambda trait: -len(alone[trait].lineage))
    shared = alone[widest_first[0]].groups
    fewest, admitted = _SHARE_OF_WIDEST * shared.nunique(), set()
    for trait in widest_first:
        narrower = shared[shared.index.isin(alone[trait].groups.index)]
        if narrower.nunique() >= fewest:
            shared = narrower
            admitted.add(trait)
    return [trait for trait in alone if trait in admitted]
