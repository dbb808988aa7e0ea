"""What each cluster is like."""

from phylofuse.analysis.optional.base import OptionalAnalysis, Run, Tables
from phylofuse.comparison.profiles import QUARTILES, cluster_profiles
from phylofuse.solver.geometry.metric import coordinates


def _compute(run: Run) -> Tables:
    tree, clusters = run.analysis.tree, run.analysis.clusters.to_numpy()
    points = coordinates(run.observations, run.tree_options)
    return {"profiles": cluster_profiles(tree, clusters, points)}


ANALYSIS = OptionalAnalysis(
    name="profiles",
    step="Describing the clusters",
    tables={
        "profiles": {
            "cluster": int,
            "trait": object,
            "n_leaves": int,
            **dict.fromkeys([*QUARTILES, "difference"], float),
            "typical_leaf": object,
            "description": str,
        }
    },
    applies=lambda run: True,
    compute=_compute,
)
