"""Shuffles that keep what relatives and replicates share, for the strict chance level."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.comparison.chance import SIGNIFICANCE
from phylofuse.comparison.ranks import Rank
from phylofuse.errors import option
from phylofuse.solver.geometry.neighbors import Neighbors
from phylofuse.taxonomy.ranks import RANKS, plural
from phylofuse.traits.selection import ROW, Selection
from phylofuse.traits.table import TraitTable
from phylofuse.traits.units import likely_unit

Codes = NDArray[np.intp]
"""A group's number for each leaf, or -1 for none."""

_OF_INDIVIDUALS = RANKS[RANKS.index("species") :]
_NEARLY_ALL = 0.9  # of the groups; the rest may be slips in typing
_FEWEST_WITH_RELATIVES = 0.25  # of the leaves; with fewer, the next rank up is the lowest
_LEAST_WITHIN = 0.2  # of a column's variation; with less within the strata, a test has no power
_MANY_BLOCKS = 60  # can always be dealt in enough ways
_ALIKE_IN_GAPS = 6  # leaves


@dataclass(frozen=True)
class Shuffle:
    """Deals a column's groups among whole blocks of leaves, within strata. It survives pickling."""

    column: Rank
    order: Codes
    blocks: Codes | None
    """None for single leaves. A block with several groups is split."""
    strata: Codes | None
    """None for one. A block that has none keeps its group."""
    null: str
    """What is done, to follow "when"."""
    allows_for: str
    """What is thereby allowed for, to precede "would explain"."""
    obstacle: str = ""
    """What is wrong if the test has no power."""

    def __call__(self, rng: np.random.Generator) -> Codes:
        """Return the column's codes after one shuffle."""
        block, group, stratum = self._layout
        count = len(group)
        dealt = np.argsort(stratum + rng.random(count)) if stratum[-1] else rng.permutation(count)
        return np.append(group[dealt], -1)[block]

    @property
    def is_plain(self) -> bool:
        """Whether single leaves move freely, as they do for the ordinary chance level."""
        return self.blocks is None and self.strata is None

    def why_powerless(self) -> str:
        """Return the obstacle if few blocks can change group, or no outcome is rare enough."""
        if self.is_plain:
            return ""
        _, group, stratum = self._layout
        counts = pd.Series(group).groupby([stratum, group]).size()
        can_move = (counts.groupby(level=0).size() > 1).to_numpy()[stratum]
        if len(counts) == len(group) == counts.index.levshape[1]:  # type: ignore[attr-defined]
            return self.obstacle  # each group is one block, so a shuffle only swaps their names
        has_outcomes = can_move.sum() > _MANY_BLOCKS
        if not has_outcomes:
            # Groups that have as many blocks in each stratum can swap names, which changes nothing.
            twins = counts.unstack(fill_value=0).T.value_counts()
            outcomes = _log_factorials(np.bincount(stratum)) - _log_factorials([*counts, *twins])
            has_outcomes = outcomes > -math.log(SIGNIFICANCE)
        # Variation is counted as the blocks that are not of the most common group.
        within = len(group) - counts.groupby(level=0).max().sum()
        varies = within >= _LEAST_WITHIN * (len(group) - np.bincount(group).max())
        return "" if has_outcomes and varies else self.obstacle

    @cached_property
    def _layout(self) -> tuple[Codes, Codes, Codes]:
        """Return each leaf's block, numbered by stratum, and each block's group and stratum."""
        codes, of_leaf = self.column.codes, np.full(len(self.order), -1)
        firsts = leaves = self.order[codes[self.order] >= 0]
        block = np.arange(len(leaves))
        if self.blocks is not None:
            cells = _completed(self.blocks) * len(self.column.taxa) + codes
            block = pd.factorize(cells[leaves])[0]
            firsts = leaves[np.diff(np.maximum.accumulate(block), prepend=-1) > 0]
        stratum = np.zeros_like(firsts)
        if self.strata is not None:
            stratum = pd.factorize(_completed(self.strata)[firsts])[0]
        by_stratum = np.argsort(stratum, kind="stable")
        of_leaf[leaves] = np.argsort(by_stratum)[block]
        return of_leaf, codes[firsts][by_stratum], stratum[by_stratum]


@dataclass(frozen=True)
class Relatedness:
    """All that is known of how the leaves depend on each other."""

    order: Codes
    """The leaves, in an order that does not depend on that of the rows."""
    ranks: Sequence[Rank]
    """From broad to narrow."""
    unit: Rank | None = None
    """Such as the tank or the plot of each leaf."""
    is_filled: NDArray[np.bool_] | None = None
    are_independent: bool = False
    """Whether leaves that no rank or unit links may be taken as unrelated."""
    likely_units: Mapping[str, str] = field(default_factory=dict)
    """For a column of categories, another column that may name units which nobody declared."""

    @classmethod
    def of(
        cls,
        table: TraitTable,
        leaves: Selection,
        order: Codes,
        against: Collection[str],
        unit: str | None,
    ) -> "Relatedness":
        """Leaves that are no taxa count as independent, unless some column suggests otherwise."""
        are_taxa = leaves.by in list(table.lineage)
        unchecked = () if are_taxa or unit else against
        firsts = leaves.groups.index[~leaves.groups.duplicated()] if unchecked else pd.Index([])
        likely = {n: likely_unit(table, leaves, table.labels(n).loc[firsts]) for n in unchecked}
        return cls(
            order,
            [Rank.of(column) for name, column in leaves.lineage.items() if name not in against],
            unit=None if leaves.units is None else Rank.of(leaves.units),
            is_filled=None if leaves.filled is None else leaves.filled.to_numpy(),
            are_independent=unit == ROW or not are_taxa,
            likely_units={name: other for name, other in likely.items() if other},
        )

    def shuffles(self, column: Rank) -> list[Shuffle]:
        """Return those that a score must beat; none if too little is known of the leaves."""
        is_rank = column.name in (rank.name for rank in self.ranks)
        first = self._of_rank(column) if is_rank else self._of_category(column)
        if first is None or (first.blocks is None and column.name in self.likely_units):
            return []
        if self.is_filled is None or not self.is_filled.any():
            return [first]
        null = f"{column.name} is shuffled among leaves that lacked the same traits"
        words = null, "the filled gaps", f"the gaps follow {column.name} too closely"
        return [first, Shuffle(column, self.order, None, self._alike_in_gaps, *words)]

    def why_untested(self, column: Rank) -> str:
        """Return the reason as a clause, and then the remedy."""
        independent = f"If the rows are independent, give {option('unit', 'row')}"
        if unit := self.likely_units.get(column.name):
            return (
                f"several leaves share each {unit}, and may not be independent. "
                f"To test whole {plural(unit)}, give {option('unit', unit)}. {independent}"
            )
        remedy = f"Give a run a phylogeny with {option('reference', 'TREE')}, or a fuller taxonomy"
        remedy += (
            "" if self.ranks else f". Name any tanks or plots with {option('unit')}. {independent}"
        )
        return f"too little is known of how the leaves are related. {remedy}"

    def _of_rank(self, rank: Rank) -> Shuffle:
        """Move whole taxa of the next lower rank or, for leaves that lack it, of the one below."""
        names = [each.name for each in self.ranks]
        below = [*self.ranks[names.index(rank.name) + 1 :], *filter(None, [self.unit])]
        below = [each for each in below if len(each.taxa) < each.n_leaves]
        if not below:
            return self._plain(rank)
        blocks = below[0].codes
        for lower in below[1:]:
            if (is_lacking := (blocks < 0) & (lower.codes >= 0)).any():
                blocks = np.where(is_lacking, lower.codes + blocks.max() + 1, blocks)
        return self._whole(rank, blocks, max(below, key=lambda r: 2 * r.n_leaves > len(blocks)))

    def _of_category(self, column: Rank) -> Shuffle | None:
        """Go up from the leaves: move whole units or species, within the next group that varies."""
        moved: Rank | None = None
        for level in filter(None, [self.unit, *reversed(self.ranks)]):
            groups = _groups_of_blocks(column, moved, level)
            sizes = groups["level"].value_counts()
            is_of_individuals = level is self.unit or level.name in _OF_INDIVIDUALS
            least = 1 if is_of_individuals else _FEWEST_WITH_RELATIVES * len(groups)
            if sizes[sizes > 1].sum() < least:
                continue
            if not is_of_individuals and 2 * sizes.max() > len(groups):
                break  # one taxon holds most of them, and says little of how they are related
            is_constant = groups.groupby("level")["group"].nunique()[sizes.index[sizes > 1]] == 1
            if is_of_individuals and is_constant.mean() >= _NEARLY_ALL:
                moved = level
                continue
            return self._within(column, moved, level)
        if moved:
            return self._whole(column, moved.codes, moved)
        return self._plain(column) if self.are_independent else None

    def _plain(self, column: Rank) -> Shuffle:
        null = f"{column.name} is shuffled among the leaves, taken as independent"
        return Shuffle(column, self.order, None, None, null, "chance")

    def _whole(self, column: Rank, blocks: Codes, moved: Rank) -> Shuffle:
        names = plural(moved.name)
        null = f"{column.name} is shuffled among whole {names}"
        words = f"the differences between {names}", f"there are too few {names} for a test"
        return Shuffle(column, self.order, blocks, None, null, *words)

    def _within(self, column: Rank, moved: Rank | None, level: Rank) -> Shuffle:
        among = f" among whole {plural(moved.name)}" if moved else ""
        null = f"{column.name} is shuffled{among} within each {level.name}"
        obstacle = (
            f"{column.name} hardly varies within any {level.name}, so that the test has no power. "
            f"A run with a phylogeny as {option('reference', 'TREE')} does not need that"
        )
        if level is self.unit:  # its leaves of one category are still no replicates of each other
            moved = level
            obstacle = (
                f"there are too few {plural(level.name)} for a test. If their names start again "
                f"in each {column.name}, give each {level.name} a name of its own"
            )
        words = null, f"belonging to the same {level.name}", obstacle
        return Shuffle(column, self.order, moved.codes if moved else None, level.codes, *words)

    @cached_property
    def _alike_in_gaps(self) -> Codes:
        """Group the leaves by their gaps. Those with a rare pattern join similar ones."""
        assert self.is_filled is not None
        patterns, stratum = np.unique(self.is_filled, axis=0, return_inverse=True)
        sizes = np.bincount(stratum := stratum.ravel())
        if not len(rare := np.flatnonzero(sizes < _ALIKE_IN_GAPS)):
            return stratum
        rare = rare[Neighbors(patterns[rare].astype(float), n_jobs=1).order]
        pooled = np.arange(len(sizes))
        pooled[rare] = len(sizes) + (sizes[rare].cumsum() - 1) // _ALIKE_IN_GAPS
        return pooled[stratum]


def _groups_of_blocks(column: Rank, moved: Rank | None, level: Rank) -> pd.DataFrame:
    """Return a row for each block, with its group in the column and at a level."""
    groups = pd.DataFrame({"group": column.codes, "level": _completed(level.codes)})
    if moved:
        groups = groups.assign(block=_completed(moved.codes)).drop_duplicates(["block", "group"])
    return groups[groups["group"] >= 0]


def _completed(codes: Codes) -> Codes:
    """Give each leaf without a group one of its own."""
    return np.where(codes < 0, codes.max() + 1 + np.arange(len(codes)), codes)


def _log_factorials(counts: Sequence[int] | Codes) -> float:
    return sum(math.lgamma(count + 1) for count in counts)
