"""Putting what a selection knows about its leaves on the tree that was fitted to them."""

from phylofuse.solver.observations import Observations, check_observations
from phylofuse.traits.selection import Selection
from phylofuse.tree.fusion_tree import FusionTree


def observations_of(leaves: Selection) -> Observations:
    return check_observations(leaves.labelled_values, leaves.groups)


def with_selection(tree: FusionTree, leaves: Selection, observations: Observations) -> FusionTree:
    tree = tree.with_lineage(leaves.lineage)
    tree.logged, tree.standard_errors = leaves.logged_labels, observations.standard_errors
    tree.trait_counts = observations.counts if leaves.values.isna().any(axis=None) else None
    tree.filled = None if leaves.filled is None else leaves.filled.to_numpy()
    tree.within_covariance = observations.within_covariance()
    return tree
