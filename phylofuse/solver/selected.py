"""Putting what a selection knows about its leaves on the tree that was fitted to them."""

from typing import Any

import pandas as pd

from phylofuse.solver.observations import Observations, check_observations
from phylofuse.traits.selection import Selection
from phylofuse.tree.fusion_tree import FusionTree


def observations_of(leaves: Selection) -> Observations:
    values = leaves.labelled_values
    if leaves.spreads is None:
        return check_observations(values, leaves.groups)
    leaf, labels = pd.factorize(leaves.groups)
    counts, deviations = (each.to_numpy(float) for each in leaves.spreads)
    names: dict[str, Any] = {"names": labels.to_numpy(), "trait_names": tuple(values.columns)}
    return Observations.of_summaries(values.to_numpy(float), counts, deviations, leaf, **names)


def with_selection(tree: FusionTree, leaves: Selection, observations: Observations) -> FusionTree:
    tree = tree.with_lineage(leaves.lineage)
    tree.logged, tree.standard_errors = leaves.logged_labels, observations.standard_errors
    counts_differ = (observations.counts != observations.counts[:, :1]).any()
    has_gaps = leaves.values.isna().any(axis=None)
    tree.trait_counts = observations.counts if has_gaps or counts_differ else None
    tree.filled = None if leaves.filled is None else leaves.filled.to_numpy()
    tree.within_covariance = observations.within_covariance()
    return tree
