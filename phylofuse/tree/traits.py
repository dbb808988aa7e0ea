"""The traits of any tree, as tables and figures show them."""

from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.traits.kinds import BLOCK, CATEGORY, ORDERED, Kinds, Trait
from phylofuse.traits.selection import ONE_PLUS
from phylofuse.tree.fusion_tree import FusionTree


def kinds_of(tree: FusionTree) -> Kinds:
    """A tree that does not say otherwise has only numbers."""
    traits = (
        Trait(tree.logged[label].removeprefix(ONE_PLUS), is_logged=True)
        if label in tree.logged
        else Trait(label)
        for label in tree.trait_names
    )
    return tree.kinds or Kinds(tuple(traits))


def title_of(tree: FusionTree, name: str) -> str:
    """Return what a figure calls a trait, or a column of a block, given its own name."""
    own = name.removeprefix(ONE_PLUS)
    return name.removesuffix(own) + tree.titles[own] if own in tree.titles else name


def short_labels(tree: FusionTree) -> list[str]:
    """Return `trait_names` with one name for each category and block."""
    return [
        trait.name if trait.kind in (CATEGORY, BLOCK) else tree.trait_names[at.start]
        for trait, at in kinds_of(tree)
    ]


def numeric_labels(tree: FusionTree) -> list[str]:
    """Return the columns of `trait_table` that hold numbers."""
    is_text = kinds_of(tree).columns_of(CATEGORY, ORDERED)
    return list(compress(tree.trait_names, ~is_text))


def lacking(tree: FusionTree) -> NDArray[np.bool_] | None:
    """Return `filled` with a column for each trait, however many columns that has."""
    if tree.filled is None or tree.kinds is None:
        return tree.filled
    return np.logical_or.reduceat(tree.filled, [at.start for _, at in tree.kinds], axis=1)


def measured_means(tree: FusionTree) -> NDArray[np.float64]:
    """Return the means, with NaN for those that were filled in."""
    return tree.means if tree.filled is None else np.where(tree.filled, np.nan, tree.means)


def known_means(tree: FusionTree) -> NDArray[np.float64]:
    """Return the means that the tree was built from: a gap that was skipped is NaN."""
    return measured_means(tree) if tree.skips_gaps else tree.means


def trait_table(tree: FusionTree) -> pd.DataFrame:
    """Return the leaves' values, with each category as one column of its commonest level."""
    means = known_means(tree)
    table = pd.DataFrame(means, columns=list(tree.trait_names))
    if not (tree.kinds and tree.kinds.is_mixed):
        return table
    parts = (
        pd.Series(trait.level_names(means[:, at]), name=trait.name, dtype=object)
        if trait.kind in (CATEGORY, ORDERED)
        else table.iloc[:, at]
        for trait, at in tree.kinds
    )
    return pd.concat(parts, axis=1)
