"""How well each cluster comes back when the data are resampled."""

import pandas as pd

from phylofuse.analysis.optional.base import OptionalAnalysis, Run, Tables
from phylofuse.comparison.support import cluster_support


def _compute(run: Run) -> Tables:
    options, clusters = run.analysis.settings, run.analysis.clusters
    support = cluster_support(
        run.observations,
        run.tree_options,
        clusters.to_numpy(),
        options.support,
        options.seed,
        options.n_jobs,
    )
    table = pd.DataFrame({"n_leaves": clusters.value_counts().sort_index(), "support": support})
    return {"cluster_support": table.reset_index(names="cluster")}


ANALYSIS = OptionalAnalysis(
    name="support",
    step="Resampling",
    tables={"cluster_support": {"cluster": int, "n_leaves": int, "support": float}},
    applies=lambda run: run.analysis.settings.support > 0,
    compute=_compute,
)
