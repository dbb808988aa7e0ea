"""What chose a run's clusters, and whether they are its finding."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from phylofuse.comparison.support import compares_treatments
from phylofuse.taxonomy.ranks import RANKS

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis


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
    if analysis.settings.min_size:  # which overrules the tests and the cross-validation
        return "asked"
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
    are_treatments = analysis.settings.by not in RANKS and compares_treatments(tree.sizes)
    return analysis.scores.empty or are_treatments
