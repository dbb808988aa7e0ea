"""What inheritance alone would give, by simulating the traits on the reference tree."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from phylofuse.analysis.optional.base import OptionalAnalysis, Run, Tables
from phylofuse.comparison.inheritance import COLUMN_TYPES, can_simulate, inheritance
from phylofuse.comparison.strict import StrictTest, enter_tests
from phylofuse.search.candidates import ALPHAS
from phylofuse.solver.observations import Observations
from phylofuse.tree.fusion_tree import FusionTree

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis


def _applies(run: Run) -> bool:
    analysis = run.analysis
    is_asked = analysis.results.reference_tree is not None and analysis.settings.permutations > 0
    is_scored = bool(analysis.scores["best_ari"].notna().any())
    return is_asked and is_scored and can_simulate(run.tree_options)


def _compute(run: Run) -> Tables:
    """Also write the tests into the run's scores and its list of misplaced leaves."""
    analysis, options = run.analysis, run.analysis.settings
    assert analysis.results.reference_tree is not None
    alphas = ALPHAS if analysis.alpha_search is not None and options.against else ()
    found = inheritance(
        analysis.tree,
        run.observations,
        [run.tree_options, *(replace(run.tree_options, alpha=alpha) for alpha in alphas)],
        analysis.results.reference_tree,
        options.against,
        permutations=options.permutations,
        seed=options.seed,
        n_jobs=options.n_jobs,
    )
    enter_tests(analysis.scores, found.tests)
    keys = zip(analysis.misplaced["rank"], analysis.misplaced["leaf"], strict=True)
    p_values = [found.convergence.get(key, float("nan")) for key in keys]
    analysis.misplaced["convergence_p_value"] = p_values
    return {"inheritance": found.table}


def inheritance_of_saved(
    run: "Analysis", categories: pd.DataFrame, phylogeny: FusionTree, **trials: Any
) -> dict[str, StrictTest]:
    """Test other columns of a run's leaves. A folder has no rows, so each leaf is its means."""
    options = run.settings.tree
    options = replace(options, alpha=run.alpha, standardize=bool(options.standardize))
    if not can_simulate(options):
        return {}
    tree = run.tree.prune(categories.index).with_lineage(categories)
    leaves = replace(
        Observations.of_rows(tree.means, None, names=tree.labels, trait_names=tree.trait_names),
        kinds=tree.kinds if tree.kinds and tree.kinds.needs_metric else None,
        skipped=tree.filled if run.settings.skips_gaps else None,
    )
    return inheritance(tree, leaves, [options], phylogeny, list(categories.columns), **trials).tests


ANALYSIS = OptionalAnalysis(
    name="inheritance",
    step="Simulating the traits on the phylogeny",
    tables={"inheritance": COLUMN_TYPES},
    applies=_applies,
    compute=_compute,
)
