"""What each cluster is like."""

from phylofuse.analysis.optional.base import OptionalAnalysis, Run, Tables
from phylofuse.comparison.profiles import QUARTILES, cluster_profiles
from phylofuse.solver.geometry.metric import coordinates
from phylofuse.traits.selection import ONE_PLUS


def _compute(run: Run) -> Tables:
    tree, clusters = run.analysis.tree, run.analysis.clusters.to_numpy()
    points = coordinates(run.observations, run.tree_options)
    table = cluster_profiles(tree, clusters, points)
    if run.analysis.settings.log1p:  # back to the traits' own units and names
        table.loc[table["trait"].isin(tree.logged.values()), list(QUARTILES)] -= 1
        table["trait"] = table["trait"].str.removeprefix(ONE_PLUS)
    return {"profiles": table}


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
            "level": str,
            "share": float,
        }
    },
    applies=lambda run: True,
    compute=_compute,
)
