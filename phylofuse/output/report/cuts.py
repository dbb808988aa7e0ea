"""What chose a run's clusters, and whether they are its finding."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from phylofuse.comparison.support import resamples_replicates
from phylofuse.taxonomy.ranks import RANKS

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis

MOST_NAMED_GROUPS = 30


def cut_rule(analysis: Analysis) -> Literal["asked", "rank", "tests", "silhouette", "cv"] | None:
    """Return None if there is no cut. Before there were tests, the default was "cv"."""
    if not analysis.has_tree:
        return None
    cut = analysis.settings.cut
    if cut not in (None, "auto", "cv"):
        return "asked"
    if cut is None and analysis.scores["best_ari"].notna().any():
        return "rank"
    if "auto_cut" in analysis.tables:
        return "silhouette"
    if cut != "cv" and analysis.anova is not None:
        return "tests"
    return "cv" if analysis.cross_validation else None


def compares_groups(analysis: Analysis) -> bool:
    """Tell whether the run's finding is which groups of replicates belong together."""
    tree, rule = analysis.tree, cut_rule(analysis)
    if rule in ("tests", "cv"):
        return True
    if tree.standard_errors is None or rule in (None, "silhouette"):
        return False
    are_few_treatments = analysis.settings.by not in RANKS and tree.n_leaves <= MOST_NAMED_GROUPS
    return analysis.scores.empty or (are_few_treatments and resamples_replicates(tree.sizes))
