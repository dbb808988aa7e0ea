"""What every format and library says about a node: taxa, traits, log(lambda) and colour."""

import math
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, known_name
from phylofuse.traits.kinds import CATEGORY, ORDERED
from phylofuse.tree.colors import MIXED, OTHER, default_color_rank, level_colors, taxon_colors
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.traits import kinds_of, known_means
from phylofuse.treeio.labels import UNWRITABLE, plain_names
from phylofuse.treeio.write.nodes import Nodes

Features = dict[str, str | float]
# A lineage column must not replace one of our keys, or an attribute of an ete3 node.
_RESERVED = ("color", "log_lambda", "name", "dist", "support", "up", "children", "features")
_AS_TEXT = (CATEGORY, ORDERED)


@dataclass(frozen=True)
class Rank:
    """One rank over the N nodes. A clade has a taxon only if all its leaves have it."""

    name: str
    taxa: list[str | None]
    """(N,)"""
    painted: list[str | None]
    """(N,) the taxon whose colour each node has, as in the figures."""
    legend: dict[str, str]
    """The taxa that have a colour of their own."""

    @classmethod
    def of(cls, name: str, by_position: pd.Series, nodes: Nodes) -> "Rank":
        codes, distinct = pd.factorize(by_position)
        printable = {str(taxon): UNWRITABLE.sub(" ", str(taxon)) for taxon in distinct}
        names = np.array([*(printable[str(taxon)] for taxon in distinct), None], dtype=object)
        shared, n_unknown = nodes.clades.shared_code(codes), np.append(0, np.cumsum(codes < 0))
        # Readers hand a clade's taxon down to its tips, so none of them may be unknown.
        is_known = n_unknown[nodes.clades.start] == n_unknown[nodes.clades.stop]
        taxa = names[np.append(codes, np.where(is_known, shared, -1))].tolist()
        colors = taxon_colors(by_position).items()
        legend = {printable[taxon]: color for taxon, color in colors if taxon in printable}
        return cls(name, taxa, names[np.append(codes, shared)].tolist(), legend)

    def color(self, node: int) -> str:
        """Return the colour of a node's taxon, or MIXED if it has none."""
        taxon = self.painted[node]
        return MIXED if taxon is None else self.legend.get(taxon, OTHER)


@dataclass(frozen=True)
class Annotations:
    """A tree's annotations, under keys that are safe as attribute names and in any format."""

    n_leaves: int
    ranks: dict[str, Rank]
    color_rank: Rank | None
    trait_names: dict[str, str]
    """From the key of each trait that is a number to its own name."""
    means: NDArray[np.float64]
    """(K, p) of those traits, by position."""
    categories: dict[str, Rank]
    """The other traits. Only the leaves have a level."""
    log_lambda: list[float] | None
    """(C,) or None if the heights are not penalties."""

    @classmethod
    def of(cls, tree: FusionTree, nodes: Nodes, color_by: str | None) -> "Annotations":
        lineage = pd.DataFrame() if tree.lineage is None else tree.lineage
        means, numbers = known_means(tree)[tree.order], ~kinds_of(tree).columns_of(*_AS_TEXT)
        categories = _categories(tree, means)
        names = [*compress(tree.trait_names, numbers), *(each.name for each in categories)]
        trait_keys = plain_names(
            (f"trait {name.removeprefix('trait ')}" for name in names), joiner="_", prefix="trait"
        )
        n_numbers = len(names) - len(categories)
        taken = [*_RESERVED, *map(str.lower, trait_keys)]
        rank_keys = plain_names(lineage.columns, joiner="_", prefix="rank", taken=taken)
        ranks = {
            key: Rank.of(str(name), taxa.iloc[tree.order], nodes)
            for key, (name, taxa) in zip(rank_keys, lineage.items(), strict=True)
        }
        if color_by is None and ranks:
            color_by = default_color_rank(lineage)
        log_lambda = tree.events.log_heights[nodes.clades.event].tolist()
        return cls(
            tree.n_leaves,
            ranks,
            None if color_by is None else _find_rank(color_by, list(ranks.values())),
            dict(zip(trait_keys[:n_numbers], names, strict=False)),
            means[:, numbers] if categories else means,
            dict(zip(trait_keys[n_numbers:], categories, strict=True)),
            log_lambda if tree.height_name == "lambda" else None,
        )

    def color(self, node: int) -> str | None:
        """Return the colour of the branch above a node, if the tree is coloured."""
        return self.color_rank.color(node) if self.color_rank else None

    def taxa(self, node: int) -> dict[str, str]:
        """Return the taxa that hold for all leaves of a node, by rank."""
        return {key: taxon for key, rank in self.ranks.items() if (taxon := rank.taxa[node])}

    def levels(self, node: int) -> dict[str, str]:
        """Return a leaf's level of each category; with replicates, the commonest."""
        categories = self.categories.items() if node < self.n_leaves else ()
        return {key: level for key, each in categories if (level := each.taxa[node])}

    def numbers(self, node: int) -> dict[str, float]:
        """Return a leaf's trait values, or the log(lambda) at which a clade forms."""
        if node < self.n_leaves:
            means = zip(self.trait_names, self.means[node].tolist(), strict=False)
            return {key: mean for key, mean in means if math.isfinite(mean)}
        if self.log_lambda is None:
            return {}
        return {"log_lambda": self.log_lambda[node - self.n_leaves]}

    def features(self, node: int, color_key: str = "color") -> Features:
        """Return all that is known of a node."""
        color = self.color(node)
        colored = {color_key: color} if color else {}
        return {**colored, **self.taxa(node), **self.numbers(node), **self.levels(node)}


def _categories(tree: FusionTree, means: NDArray[np.float64]) -> list[Rank]:
    found, colors = [], level_colors(tree)
    for trait, at in kinds_of(tree):
        if trait.kind in _AS_TEXT:
            printable = {level: UNWRITABLE.sub(" ", level) for level in trait.levels}
            levels = list(map(printable.get, trait.level_names(means[:, at])))
            legend = {printable[level]: color for level, color in colors[trait.name].items()}
            found.append(Rank(trait.name, levels, levels, legend))
    return found


def red_green_blue(color: str) -> tuple[int, ...]:
    """Return the three bytes of "#rrggbb"."""
    return tuple(bytes.fromhex(color[1:]))


def _find_rank(name: str, ranks: list[Rank]) -> Rank:
    if not ranks:
        raise PhylofuseError(
            f"Cannot colour by {name!r}: the tree has no lineage. "
            "Give it one with tree.with_lineage(lineage)."
        )
    by_name = {rank.name: rank for rank in ranks}
    return by_name[known_name("rank", name, by_name)]
