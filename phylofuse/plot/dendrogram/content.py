"""What a tree figure shows, worked out from its arguments before any room is shared out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, counted, known_name, option, warn
from phylofuse.plot.dendrogram.groups import Group, Names, as_list, find_groups, needs_a_cut
from phylofuse.plot.dendrogram.tips import Tips
from phylofuse.plot.layout.colors import Coloring
from phylofuse.plot.layout.cuts import cut_of
from phylofuse.plot.layout.height_axis import HeightAxis
from phylofuse.plot.layout.levels import Levels
from phylofuse.plot.layout.names import is_italic_rank, leaf_names, shortened
from phylofuse.plot.layout.palettes import SECOND_PALETTE, Colors, chosen_colors
from phylofuse.plot.layout.traits import GRADIENT, Trait
from phylofuse.plot.layout.tree_traits import Column, TreeTraits
from phylofuse.traits.selection import are_lines
from phylofuse.tree.clades import Clades
from phylofuse.tree.colors import CLUSTER, OTHER, PALETTE, default_color_rank
from phylofuse.tree.fusion_tree import FusionTree

MOST_LABELS = 450
_MOST_LABELS_ASKED_FOR = 2_000
_SPARE_COLORS = ("#e6007e", "#ff6a00", "#2eb800", "#0040ff")


@dataclass(frozen=True)
class Cut:
    """The clusters among the drawn leaves, under their numbers in the whole tree."""

    events_below: int
    log_lam: float | None
    n_clusters: int
    edges: NDArray[np.intp]
    """The positions at which clusters start, and the end of the last."""
    numbers: NDArray[np.intp]
    support: NDArray[np.float64] | None

    def text(self, index: int) -> str:
        number = self.numbers[index]
        if self.support is None or np.isnan(self.support[number]):
            return str(number)
        return f"{number} ({self.support[number]:.2f})"


@dataclass(frozen=True, kw_only=True)
class Content:
    """The drawn tree, which may be part of the given one. Arrays of leaves are by position."""

    tree: FusionTree
    clades: Clades
    tips: Tips
    height: str | None
    title: str
    branch_colors: Coloring | Trait
    strips: list[Coloring]
    traits: list[Column]
    labels: list[tuple[str, bool]]
    """The text of each row and whether it is italic; empty if the tips get no names."""
    cut: Cut | None
    highlights: list[tuple[Group, str]]
    """Each group with its colour."""
    gap_support: NDArray[np.float64] | None

    @cached_property
    def has_gaps(self) -> bool:
        return any(trait.has_gaps for trait in self.traits)

    @cached_property
    def numbers(self) -> list[Trait]:
        """The traits that can be drawn as bars."""
        return [trait for trait in self.traits if isinstance(trait, Trait)]

    @cached_property
    def taxa(self) -> Coloring | None:
        """The strip by which clusters are described."""
        return next((strip for strip in self.strips if strip.rank != CLUSTER), None)

    @cached_property
    def axis(self) -> HeightAxis:
        return HeightAxis(self.tree, self.height)


class Leaves:
    """The leaves that a figure draws, and the ways of looking things up for them."""

    def __init__(
        self,
        tree: FusionTree,
        lineage: pd.DataFrame,
        n_clusters: int | None,
        log_lam: float | None,
        clusters: pd.Series | None,
        subtree: Names | None,
    ) -> None:
        self._whole, self._lineage, self._log_lam = tree, lineage, log_lam
        self._pieces, self._clusters = cut_of(tree, n_clusters, log_lam, clusters)
        self._shown, self.tree, self._traits = tree.order, tree, TreeTraits(tree)
        if parts := find_groups("subtree", subtree, lineage, tree.labels, self._clusters):
            is_kept = np.any([part.members for part in parts], axis=0)
            self._shown = tree.order[is_kept[tree.order]]
            self.tree = tree.take(self._shown)

    def groups(self, argument: str, names: Names | None) -> list[Group]:
        found = find_groups(argument, names, self._lineage, self._whole.labels, self._clusters)
        groups = [replace(group, members=group.members[self._shown]) for group in found]
        for group in groups:
            if not group.members.any():
                warn(f"{option(argument)} names {group.text}, which is outside the subtree.")
        return [group for group in groups if group.members.any()]

    def cut(self, support: Any) -> Cut | None:
        if self._clusters is None or self._pieces is None:
            if support is not None:
                raise needs_a_cut("cluster_support")
            return None
        clusters, n_clusters = self._clusters[self._shown], int(self._clusters.max()) + 1
        edges = np.r_[0, np.flatnonzero(np.diff(clusters)) + 1, len(clusters)]
        is_closed = np.diff(self._pieces[self._shown]) == 0
        events_below = int(self.tree.events.of_gap[is_closed].max(initial=-1)) + 1
        support = None if support is None else _by_cluster(support, n_clusters)
        return Cut(events_below, self._log_lam, n_clusters, edges, clusters[edges[:-1]], support)

    def colorings(
        self, color_by: str | None, ranks: Any, colors: Colors | None, color_taxa: Any
    ) -> tuple[Coloring | Trait, list[Coloring]]:
        """Return the colours of the branches, and those of each strip from the tips outwards."""
        trait, columns, chosen = self.palettes(color_by, ranks, colors, color_taxa)
        strips = [
            self._traits.coloring(column.iloc[self._shown], own)
            if own is None or self._is_trait(str(column.name))
            else Coloring.of(column.iloc[self._shown], own, self._whole)
            for column, own in zip(columns, chosen, strict=True)
        ]
        return trait or (strips[0] if strips else Coloring.plain(len(self._shown))), strips

    def palettes(
        self, color_by: str | None, ranks: Any, colors: Colors | None, color_taxa: Any
    ) -> tuple[Trait | None, list[pd.Series], list[dict[str, str] | None]]:
        """Return the number that colours the branches, if any, and each strip with its colours.

        A trait with levels has None if it keeps its own.
        """
        is_part = self.tree is not self._whole
        names, first = as_list(ranks), self._column_or_trait(color_by)
        if color_by is None or (ranks is None and first not in self._lineage):
            default = default_color_rank(
                self._lineage.iloc[self._shown] if is_part else self._lineage
            )
            names = [*as_list(default), *names]
        trait = None
        if isinstance(first, int):
            is_gradient = isinstance(colors, str) and colors in colormaps
            trait = self._traits.number(
                first, self._shown, str(colors) if is_gradient else GRADIENT
            )
            colors = None if is_gradient else colors
        else:
            names = [*as_list(first), *names]
        columns = {str(each.name): each for each in map(self._column, names)}
        is_default = colors is None and not as_list(color_taxa)
        open_ones = {
            name: column
            for name, column in columns.items()
            if not (is_default and self._is_trait(name) and self._traits.has_levels(name))
        }
        shown = self._shown if is_part else None
        chosen = chosen_colors([*open_ones.values()], colors, as_list(color_taxa), shown)
        by_name = dict(zip(open_ones, chosen, strict=True))
        return trait, [*columns.values()], [by_name.get(name) for name in columns]

    def traits(
        self, names: Sequence[str] | None, like: Coloring | Trait, strips: list[Coloring]
    ) -> list[Column]:
        """Return the named traits, or all, in the gradient of the branches if these have one.

        A category that is a strip already is not drawn again.
        """
        wanted = self._traits.columns if names is None else self._traits.named(names)
        gradient = like.gradient if isinstance(like, Trait) else GRADIENT
        gradient = gradient if isinstance(gradient, str) else GRADIENT
        found = (self._traits.column(column, self._shown, gradient) for column in wanted)
        drawn = [strip.rank for strip in strips]
        return [x for x in found if not (isinstance(x, Levels) and x.trait.name in drawn)]

    def labels(self, tip_labels: bool | str | None, tips: Tips) -> list[tuple[str, bool]]:
        most = MOST_LABELS if tip_labels is None else _MOST_LABELS_ASKED_FOR
        if tip_labels and len(tips) > most:
            warn(
                f"The names of {len(tips):,} tips are left out: a figure holds {most:,} at most. "
                f"{option('subtree')} or {option('collapse')} makes room."
            )
        if tip_labels is False or len(tips) > most:
            return []
        leaves = self._shown[tips.edges[:-1]]
        if tip_labels is None and not tips.collapsed and are_lines(self._whole.labels[leaves]):
            return []
        labels = leaf_names(self._whole.labels[leaves], self._lineage)
        if isinstance(tip_labels, str):
            column = self._column(tip_labels, "column").iloc[leaves]
            italic = is_italic_rank(str(column.name))
            labels = [("" if pd.isna(name) else shortened(name), italic) for name in column]
        for row, (group, _) in tips.collapsed.items():
            labels[row] = collapsed_name(tips, row), group.italic
        return labels

    def gap_support(self, is_wanted: bool | None) -> NDArray[np.float64] | None:
        support = self._whole.gap_support
        if support is None or np.isnan(support).all():
            if is_wanted:
                warn("The tree has no support values to show.")
            return None
        return None if is_wanted is False else self.tree.gap_support

    def _is_trait(self, name: str) -> bool:
        return name in self._traits.by_name and name not in self._lineage and name != CLUSTER

    def _column_or_trait(self, name: str | None) -> str | int | None:
        """Return the name of a column of categories, or the column of a number."""
        if name is None:
            return None
        traits = self._traits.by_name
        known = str(known_name("rank", name, dict.fromkeys([*self._lineage, CLUSTER, *traits])))
        return (
            traits[known][0] if self._is_trait(known) and self._traits.is_number(known) else known
        )

    def _column(self, name: str, kind: str = "rank") -> pd.Series:
        if self._is_trait(name) and not self._traits.is_number(name):
            return self._traits.categories(name)
        if name != CLUSTER or CLUSTER in self._lineage:
            return self._lineage[known_name(kind, name, self._lineage.columns)]
        if self._clusters is None:
            raise needs_a_cut(f"The column {CLUSTER!r}")
        return pd.Series(self._clusters, name=CLUSTER)


def collapsed_name(tips: Tips, row: int) -> str:
    return f"{tips.collapsed[row][0].text} ({tips.edges[row + 1] - tips.edges[row]:,})"


def with_colors(groups: list[Group], strips: list[Coloring]) -> list[tuple[Group, str]]:
    """Give a group the colour that it has in a strip, or else one that no strip uses."""
    taken = {
        (strip.rank, name): str(color)
        for strip in strips if groups
        for name, color in zip(strip.names, strip.colors, strict=False) if color != OTHER
    }  # fmt: skip
    choices = (*SECOND_PALETTE, *PALETTE, *_SPARE_COLORS)
    spare = cycle([color for color in choices if color not in taken.values()] or choices)
    return [(each, taken.get((each.column, each.name)) or next(spare)) for each in groups]


def _by_cluster(support: Any, n_clusters: int) -> NDArray[np.float64]:
    try:
        if isinstance(support, Mapping | pd.Series):
            support = [support[number] for number in range(n_clusters)]
        values = np.asarray(support, dtype=float)
    except (KeyError, TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (n_clusters,) or ((values < 0) | (values > 1)).any():
        raise PhylofuseError(
            f"cluster_support needs a value from 0 to 1 for each of the cut's "
            f"{counted(n_clusters, 'cluster')}, in the order of their numbers."
        )
    return values
