"""Whether groups of replicates differ, and which pairs of them."""

from phylofuse.analysis.optional.base import OptionalAnalysis, Run, Tables
from phylofuse.comparison.anova import anova, can_test, has_levels, summaries_of
from phylofuse.comparison.contrasts import MOST_LETTERED_GROUPS, MOST_PAIRED_GROUPS, contrasts

_MOST_PAIRS = 500_000  # over all traits


def _compute(run: Run) -> Tables:
    """A run that is about a taxonomy does not wait for thousands of pairs of species."""
    analysis, tree = run.analysis, run.analysis.tree
    summaries = summaries_of(tree)
    tables = {"anova": anova(tree, *summaries)[~has_levels(tree)].reset_index(drop=True)}
    is_of_taxa = analysis.scores["best_ari"].notna().any() and analysis.settings.cut != "auto"
    most = MOST_LETTERED_GROUPS if is_of_taxa else MOST_PAIRED_GROUPS
    if tree.n_leaves <= most and tree.means.size * (tree.n_leaves - 1) <= 2 * _MOST_PAIRS:
        tables["contrasts"] = contrasts(tree, *summaries).pairs
    return tables


ANALYSIS = OptionalAnalysis(
    name="anova",
    step="Testing the groups",
    tables={
        "anova": {
            "trait": object,
            **dict.fromkeys(["f", "df1", "df2", "p_value"], float),
            "test": object,
        },
        "contrasts": {
            **dict.fromkeys(["trait", "a", "b"], object),
            **dict.fromkeys(["difference", "low", "high", "p_value"], float),
        },
    },
    applies=lambda run: can_test(run.analysis.tree),
    compute=_compute,
)
