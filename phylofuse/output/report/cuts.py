"""What chose a run's clusters, whether they are its finding, and how the opening says so."""

from __future__ import annotations

from collections.abc import Iterator
from numbers import Integral
from typing import TYPE_CHECKING, Literal

from phylofuse.comparison.rand_index import ari_of_clusters
from phylofuse.comparison.ranks import Rank
from phylofuse.comparison.support import compares_treatments
from phylofuse.errors import counted, option
from phylofuse.output.report.summary import Place
from phylofuse.output.report.wording import leaf_words, score
from phylofuse.taxonomy.ranks import RANKS

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis

_WHY_CUT = {
    "asked": ", the one asked for,",
    "cv": ", chosen by cross-validation,",
    "tests": ", chosen by testing the replicates,",
    "silhouette": ", chosen from the traits alone,",
}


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


def about_cut(analysis: Analysis) -> Iterator[tuple[Place, list[str]]]:
    options, rule = analysis.settings, cut_rule(analysis)
    leaves = counted(len(analysis.clusters), *leaf_words(options.by))
    if rule == "asked":
        clusters = counted(analysis.clusters.nunique(), "cluster")
        yield Place.VERDICT, [f"The tree of {leaves} is cut into {clusters}."]
    elif rule is None:  # in the folder of an earlier release
        yield Place.VERDICT, [f"The tree of {leaves} is not cut into clusters."]
    untested = (
        f"A tree can be cut into clusters even from noise: {option('cut', 'auto')} tests whether "
        "there are separate groups."
    )
    is_untested = rule == "asked" and analysis.clusters.max() and not compares_groups(analysis)
    yield Place.CLUSTERS, [_strays(analysis), untested * bool(is_untested)]
    if options.by is None and analysis.scores.empty:
        advice = (
            f"To compare groups such as treatments, name their column with {option('by')}. To "
            f"score the tree against a column of categories, name it with {option('against')}."
        )
        yield Place.DETAILS, [advice]


def _strays(analysis: Analysis) -> str:
    if not (count := int(analysis.is_stray.sum())):
        return ""
    leaf, leaves = leaf_words(analysis.settings.by)
    return (
        f"{counted(count, f'{leaf} was a stray', f'{leaves} were strays')}, outside every large "
        f"cluster, and joined that of the nearest {leaf}; clusters.csv marks "
        f"{'them' if count > 1 else 'it'}."
    )


def chosen_cut(analysis: Analysis, rank: str) -> str:
    """Say so if the clusters are not the best cut for this rank."""
    n_clusters, cut_rank = analysis.clusters.nunique(), analysis.results.cut_rank
    if n_clusters == analysis.scores["n_clusters"][rank] and not analysis.results.has_strays:
        return ""
    asked = analysis.settings.cut
    is_refused = isinstance(asked, Integral) and asked != n_clusters
    if cut_rank:
        why = f", the best for {cut_rank},"
    else:
        why = "" if is_refused else _WHY_CUT.get(str(cut_rule(analysis)), "")
    ari = score(ari_of_clusters(analysis.clusters.to_numpy(), Rank.of(analysis.lineage[rank])))
    return (
        f"The figure and clusters.csv show another cut{why} into {counted(n_clusters, 'cluster')}."
        + f" No cut gives the {asked} that were asked for." * is_refused
        + f" Its ARI for {rank} is {ari}." * (not cut_rank)
    )
