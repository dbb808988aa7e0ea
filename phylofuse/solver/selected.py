"""From a selection to the solvers' observations, and from it to the tree that they fitted."""

from dataclasses import replace
from typing import Any

import pandas as pd

from phylofuse.solver.observations import Observations, check_observations
from phylofuse.traits.kinds import NUMBER
from phylofuse.traits.selection import Selection
from phylofuse.tree.fusion_tree import FusionTree


def observations_of(leaves: Selection, *, skips_gaps: bool = False) -> Observations:
    values = leaves.labelled_values
    if leaves.spreads is None:
        observations = check_observations(values, leaves.groups)
    else:
        leaf, labels = pd.factorize(leaves.groups)
        counts, deviations = (each.to_numpy(float) for each in leaves.spreads)
        names: dict[str, Any] = {"names": labels.to_numpy(), "trait_names": tuple(values.columns)}
        means = values.to_numpy(float)
        observations = Observations.of_summaries(means, counts, deviations, leaf, **names)
    return replace(
        observations,
        kinds=leaves.kinds if leaves.kinds.needs_metric else None,
        skipped=leaves.filled.to_numpy() if skips_gaps and leaves.filled is not None else None,
    )


def with_selection(tree: FusionTree, leaves: Selection, observations: Observations) -> FusionTree:
    tree = with_traits_described(tree.with_lineage(leaves.lineage), leaves)
    tree.standard_errors = observations.standard_errors
    counts_differ = (observations.counts != observations.counts[:, :1]).any()
    has_gaps = leaves.values.isna().any(axis=None)
    tree.trait_counts = observations.counts if has_gaps or counts_differ else None
    tree.filled = None if leaves.filled is None else leaves.filled.to_numpy()
    tree.skips_gaps = observations.skipped is not None
    tree.within_covariance = observations.within_covariance()
    return tree


def with_traits_described(tree: FusionTree, leaves: Selection) -> FusionTree:
    """Set the tree's `logged`, `kinds` and `titles`."""
    kinds = leaves.kinds
    is_plain = kinds.size is None and all(
        t.kind == NUMBER and t.weight == 1 and not t.zero_if_blank for t in kinds.traits
    )
    tree.logged, tree.kinds = leaves.logged_labels, None if is_plain else kinds
    tree.titles = {
        name: leaves.titles[name] for name in kinds.header_names if name in leaves.titles
    }
    return tree
