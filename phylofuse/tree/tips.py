"""Finding the tips of a tree that was read among the rows of a table or another tree's leaves."""

import copy

import numpy as np
import pandas as pd

from phylofuse._support.files import PathLike
from phylofuse.errors import warn
from phylofuse.taxonomy.names import NameMatch, Names
from phylofuse.taxonomy.tip_names import Synonyms, TipMatch, TipNames
from phylofuse.tree.fusion_tree import FusionTree


def tips_of_names(
    tree: FusionTree, names: Names, synonyms: Synonyms = None, taxdump: PathLike | None = None
) -> NameMatch:
    """Find one tip for each name, and say which were found by less than their whole label."""
    return noted(TipNames(tree.labels, synonyms, taxdump).pair(names)).of_names


def with_tips_renamed(
    tree: FusionTree, names: Names, synonyms: Synonyms = None, taxdump: PathLike | None = None
) -> FusionTree:
    """Return a copy in which the tips that `tips_of_names` finds have the names that found them.

    Whatever then matches the copy to the names needs no synonyms, and repeats no note.
    """
    match = noted(TipNames(tree.labels, synonyms, taxdump).pair(names))
    is_renamed = (match.name_of_tip >= 0) & ~match.is_whole
    renamed = copy.copy(tree)
    renamed.labels = np.where(
        is_renamed, np.asarray(names, dtype=object)[match.name_of_tip], tree.labels
    )
    if tree.lineage is not None:
        renamed.lineage = tree.lineage.set_axis(pd.Index(renamed.labels))
    return renamed


def noted(match: TipMatch) -> TipMatch:
    for note in match.notes:
        warn(note)
    return match
