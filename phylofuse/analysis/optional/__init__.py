"""The analyses that only some runs have. Each is shown by its namesake in `output.optional`."""

from phylofuse.analysis.optional import (
    anova,
    auto_cut,
    groups,
    inheritance,
    leave_one_out,
    profiles,
    reference,
    signal,
    slopes,
    support,
)

ANALYSES = [
    slopes.ANALYSIS,
    anova.ANALYSIS,
    groups.ANALYSIS,
    auto_cut.ANALYSIS,
    profiles.ANALYSIS,
    support.ANALYSIS,
    signal.ANALYSIS,
    inheritance.ANALYSIS,
    reference.ANALYSIS,
    leave_one_out.ANALYSIS,
]
"""In the order in which they are computed and, within each place of the report, shown."""
