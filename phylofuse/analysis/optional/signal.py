"""The phylogenetic signal of each trait on the reference tree."""

import numpy as np
import pandas as pd

from phylofuse.analysis.optional.base import OptionalAnalysis, Run, Tables
from phylofuse.comparison.signal import COLUMN_TYPES, errors_of_means, phylogenetic_signal
from phylofuse.tree.tips import tips_of_names


def _compute(run: Run) -> Tables:
    """Use measured values only, and of the leaves that match: the rest were reported already."""
    tree, options = run.analysis.tree, run.analysis.settings
    reference = run.analysis.results.reference_tree
    assert reference is not None
    means = tree.means if tree.filled is None else np.where(tree.filled, np.nan, tree.means)
    values = pd.DataFrame(means, tree.labels, list(tree.trait_names))
    signal = phylogenetic_signal(
        reference,
        values[tips_of_names(reference, tree.labels).indices >= 0],
        standard_errors=pd.DataFrame(
            errors_of_means(run.observations), values.index, values.columns
        ),
        permutations=options.permutations,
        seed=options.seed,
        n_jobs=options.n_jobs,
    )
    return {"phylogenetic_signal": signal.reset_index()}


ANALYSIS = OptionalAnalysis(
    name="signal",
    step="Measuring the phylogenetic signal",
    tables={"phylogenetic_signal": {"trait": object, **COLUMN_TYPES}},
    applies=lambda run: run.analysis.results.reference_tree is not None,
    compute=_compute,
)
