"""The phylogenetic signal of each trait on the reference tree."""

import pandas as pd

from phylofuse.analysis.optional.base import OptionalAnalysis, Run, Tables
from phylofuse.comparison.signal import COLUMN_TYPES, errors_of_means, phylogenetic_signal
from phylofuse.errors import listed, warn
from phylofuse.traits.kinds import CATEGORY
from phylofuse.tree.tips import tips_of_names
from phylofuse.tree.traits import kinds_of, measured_means


def _applies(run: Run) -> bool:
    if run.analysis.results.reference_tree is None:
        return False
    traits = kinds_of(run.analysis.tree).traits
    if categories := [trait.name for trait in traits if trait.kind == CATEGORY]:
        warn(f"K and lambda are for numbers, so no signal is measured for {listed(categories)}.")
    return len(categories) < len(traits)


def _compute(run: Run) -> Tables:
    """Use measured values only, and of the leaves that match: the rest were reported already."""
    tree, options = run.analysis.tree, run.analysis.settings
    reference = run.analysis.results.reference_tree
    assert reference is not None
    kinds = kinds_of(tree)
    is_category = kinds.columns_of(CATEGORY)
    values = pd.DataFrame(measured_means(tree), tree.labels, list(tree.trait_names))
    errors = pd.DataFrame(errors_of_means(run.observations), values.index, values.columns)
    values, errors = values.loc[:, ~is_category], errors.loc[:, ~is_category]
    signal = phylogenetic_signal(
        reference,
        values[tips_of_names(reference, tree.labels).indices >= 0],
        standard_errors=errors,
        permutations=options.permutations,
        seed=options.seed,
        n_jobs=options.n_jobs,
    )
    return {"phylogenetic_signal": signal.reset_index()}


ANALYSIS = OptionalAnalysis(
    name="signal",
    step="Measuring the phylogenetic signal",
    tables={"phylogenetic_signal": {"trait": object, **COLUMN_TYPES}},
    applies=_applies,
    compute=_compute,
)
