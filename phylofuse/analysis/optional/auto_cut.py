"""The evidence for a cut that was chosen without replicates."""

import pandas as pd

from phylofuse.analysis.optional.base import OptionalAnalysis, Run, Tables


def _compute(run: Run) -> Tables:
    groups = run.groups
    assert groups is not None
    row = {
        "best_n_clusters": groups.best.n_clusters,
        "p_value": groups.p_value,
        "min_size": groups.min_size,
        "n_sampled": groups.n_sampled,
        "clearer_method": groups.clearer and groups.clearer.method,
        "clearer_metric": groups.clearer and groups.clearer.metric,
    }
    return {"auto_cut": pd.DataFrame([row]), "silhouette": groups.curve}


ANALYSIS = OptionalAnalysis(
    name="auto_cut",
    step="Recording the cut",
    tables={
        "auto_cut": {
            "best_n_clusters": int,
            "p_value": float,
            "min_size": int,
            "n_sampled": int,
            "clearer_method": str,
            "clearer_metric": str,
        },
        "silhouette": {"n_clusters": int, "silhouette": float, "chance_silhouette": float},
    },
    applies=lambda run: run.groups is not None,
    compute=_compute,
)
