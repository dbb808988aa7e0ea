"""How well each cluster comes back when the data are resampled."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import pandas as pd

from phylofuse.analysis.optional.base import OptionalAnalysis, Run, Tables
from phylofuse.comparison.anova import combined_p_value
from phylofuse.comparison.auto_cut import one_group_p_value
from phylofuse.comparison.support import cluster_support, compares_treatments, stable_clusters

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis


def _compute(run: Run) -> Tables:
    options, clusters = run.analysis.settings, run.analysis.clusters
    support = cluster_support(
        run.observations,
        run.tree_options,
        clusters.to_numpy(),
        options.support,
        options.seed,
        options.n_jobs,
        run.min_size,
    )
    table = pd.DataFrame({"n_leaves": clusters.value_counts().sort_index(), "support": support})
    p = _p_of_one_group(run, len(support))
    verdicts = pd.DataFrame({"is_stable": stable_clusters(support, p), "one_group_p_value": p})
    return {
        "cluster_support": table.reset_index(names="cluster"),
        "cluster_stability": verdicts.reset_index(names="cluster"),
    }


def is_tested_by_anova(analysis: Analysis) -> bool:
    """Tell whether "one group" means that the leaves have one mean, rather than no gaps."""
    return "anova" in analysis.tables and compares_treatments(analysis.tree.sizes)


def _p_of_one_group(run: Run, n_clusters: int) -> float:
    if is_tested_by_anova(run.analysis):
        return float(combined_p_value(run.analysis.tables["anova"]["p_value"]))
    if run.groups:
        return run.groups.p_value
    if n_clusters == 1:
        return math.nan
    options = run.analysis.settings
    return one_group_p_value(
        run.observations,
        run.tree_options,
        n_clusters,
        min_size=run.min_size,
        seed=options.seed,
        n_jobs=options.n_jobs,
    )


ANALYSIS = OptionalAnalysis(
    name="support",
    step="Resampling",
    tables={
        "cluster_support": {"cluster": int, "n_leaves": int, "support": float},
        "cluster_stability": {"cluster": int, "is_stable": bool, "one_group_p_value": float},
    },
    applies=lambda run: run.analysis.settings.support > 0,
    compute=_compute,
)
