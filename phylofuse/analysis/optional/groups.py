"""The mean of each group of replicates."""

from phylofuse.analysis.optional.base import OptionalAnalysis

ANALYSIS = OptionalAnalysis(
    name="groups",
    step="Averaging the groups",
    tables={"leaves": {"leaf": object}},
    applies=lambda run: run.observations.has_replicates,
    compute=lambda run: {"leaves": run.analysis.leaves.reset_index()},
)
