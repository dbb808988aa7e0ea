"""Choosing a cut on half of the leaves' taxa, and scoring it on the other half."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from phylofuse.comparison.chance import random_stream
from phylofuse.comparison.pairs import RankedLeaves
from phylofuse.comparison.ranks import Rank
from phylofuse.tree.fusion_tree import FusionTree


class Outcome(NamedTuple):
    """How one tree did at one rank."""

    n_leaves: int
    choosing_ari: float
    n_clusters: int
    held_out_ari: float


@dataclass(frozen=True)
class Split:
    """A rank twice over: each copy knows the taxa of one half of the leaves."""

    choosing: Rank
    held_out: Rank

    def outcome(self, tree: FusionTree) -> Outcome:
        choosing = RankedLeaves.of(tree, self.choosing)
        held_out = RankedLeaves.of(tree, self.held_out)
        ari = choosing.ari_by_cut()
        cut = choosing.best_cut(ari)
        return Outcome(
            n_leaves=len(choosing.leaves) + len(held_out.leaves),
            choosing_ari=float(ari[cut]),
            n_clusters=int(tree._events.n_clusters[cut]),
            held_out_ari=float(held_out.ari_by_cut()[cut]),
        )


def split_ranks(lineage: pd.DataFrame, seed: int, number: int = 0) -> dict[str, Split]:
    """Halve the leaves at random, and keep the ranks that have a score in both halves."""
    # Dealt by label, so that the order of the file's rows does not matter.
    by_label = lineage.index.astype(str).argsort()
    chooses = np.zeros(len(lineage), dtype=bool)
    chooses[random_stream(seed, number).permutation(by_label)[::2]] = True
    splits = {}
    for name, column in lineage.items():
        codes = pd.Series(Rank.of(column).codes, name=name)
        halves = [Rank.of(codes.where(half & (codes >= 0))) for half in (chooses, ~chooses)]
        if not any(half.why_unscored for half in halves):
            splits[str(name)] = Split(*halves)
    return splits
