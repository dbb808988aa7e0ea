"""The plain sentences that open the report of a run."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from phylofuse.errors import counted
from phylofuse.report.wording import joined, p_value, plural, score, whole
from phylofuse.taxonomy.ranks import RANKS

if TYPE_CHECKING:
    from phylofuse.analysis import Analysis
    from phylofuse.comparison.reference import TreeComparison
    from phylofuse.solver.path import FusionPath

_SIGNIFICANCE = 0.05
_SAME_SCORE = 0.01
_STRENGTHS = {
    0.8: "follows the taxonomy closely",
    0.5: "follows the taxonomy moderately",
    0.25: "follows the taxonomy in part",
    0.1: "follows the taxonomy only weakly",
    0.01: "barely follows the taxonomy",
}
_NO_SIGN = "shows almost no sign of following the taxonomy"
_NO_RANK = "The table has no rank above the leaves, so there is nothing to score."
_BY_CHANCE = "does not follow the taxonomy clearly better than chance"
_DOMINANT_SHARE = 0.8  # of the pairs of leaves within a taxon, which are what the ARI counts
_NOTABLE_TAXON = 5  # leaves; a smaller taxon is easily recovered, or missed, by accident

RESEMBLANCE = (
    "A trait tree shows resemblance, not descent: unrelated species with similar traits sit "
    "together, so it must not be read as a phylogeny."
)
_FLATTERY = (
    "Each score is the best over all cuts of the tree, picked with the taxonomy in view, which "
    "flatters it."
)


@dataclass(frozen=True)
class Summary:
    """One sentence on the result, the paragraphs behind it, and how not to misread them."""

    verdict: str
    paragraphs: list[str]
    caution: str


def follows(ari: float, rank: str, n_ranks: int) -> str:
    """Put the best rank's adjusted Rand index into words; docs/report.md lists the steps."""
    words = next((words for least, words in _STRENGTHS.items() if ari >= least), _NO_SIGN)
    if n_ranks == 1:
        return f"{words} at the rank of {rank}"
    return f"{words}; it comes closest at the rank of {rank}"


def against(ours: pd.Series, theirs: pd.Series, rank: str) -> str:
    """Say how a baseline's scores, indexed by rank, compare with ours: at `rank`, then the rest."""
    outcome = (theirs.reindex(ours.index) - ours).dropna().map(_outcome)
    ranks = {outcome[rank]: [f"{rank} ({score(theirs[rank])} against {score(ours[rank])})"]}
    for other, words in outcome.drop(index=rank).items():
        ranks.setdefault(words, []).append(str(other))
    return f"does {'; '.join(f'{words} for {joined(each)}' for words, each in ranks.items())}"


def _outcome(lead: float) -> str:
    return "about as well" if abs(lead) < _SAME_SCORE else "better" if lead > 0 else "less well"


def best_rank(scores: pd.DataFrame) -> str | None:
    """Return the rank that is furthest above chance, preferring those that clearly are."""
    scored = scores.dropna(subset="best_ari")
    significant = scored[scored["p_value"] <= _SIGNIFICANCE]
    candidates = significant if len(significant) else scored
    return str(_above_chance(candidates).idxmax()) if len(candidates) else None


def _above_chance(scored: pd.DataFrame) -> pd.Series:
    """Rescale the best index so that the same search on shuffled taxa gives 0."""
    chance = scored["chance_ari"].astype(float).fillna(0)
    return ((scored["best_ari"] - chance) / (1 - chance)).fillna(0)


def summarise_run(analysis: Analysis) -> Summary:
    if not analysis.has_tree:
        assert analysis.path is not None
        return _summarise_path(analysis.path)
    scores, permutations = analysis.scores, analysis.options["permutations"]
    reference = about_reference(analysis.reference)
    rank = best_rank(scores)
    if rank is None:
        paragraphs = [*filter(None, [_unscored(scores) or _NO_RANK, reference])]
        return Summary("This tree cannot be scored against the taxonomy.", paragraphs, RESEMBLANCE)
    scored = scores.dropna(subset="best_ari")
    is_chance = scored["p_value"][rank] > _SIGNIFICANCE
    verdict = _BY_CHANCE if is_chance else follows(_above_chance(scored)[rank], rank, len(scored))
    if is_chance and not _n_as_good(scored["p_value"][rank], permutations):
        verdict = "had too few shuffles to be told from chance"
    taxa = analysis.taxa[analysis.taxa["rank"] == rank]
    sentences = [
        [_agreement(scored, rank), _chance(scored, rank, permutations), _dominance(taxa)],
        [_without_rank(scored, rank), _chosen_cut(analysis, scored["n_clusters"][rank])],
        [_other_ranks(scored.drop(index=rank)), _unscored(scores), *_baselines(analysis, rank)],
        [] if is_chance else _where_not(taxa, rank, analysis.options["by"]),
        [reference],
    ]
    paragraphs = [" ".join(filter(None, each)) for each in sentences if any(each)]
    return Summary(f"The trait tree {verdict}.", paragraphs, _caution(analysis))


def _summarise_path(path: FusionPath) -> Summary:
    if path.n_splits:
        why = (
            f"Under these weights, clusters that have fused can split again, and here they do: the "
            f"path has {counted(len(path.events) - path.n_splits, 'fusion')} and "
            f"{counted(path.n_splits, 'split')}. In a tree, what has joined stays joined."
        )
    else:
        why = "Under these weights, some clusters never join."
    remedy = (
        "For a tree, use the default weights, which never split, or forbid splits and accept an "
        "approximation (--no-splits, or splits=False in Python)."
    )
    return Summary("There is no tree, so nothing is scored.", [why, remedy], "")


def _caution(analysis: Analysis) -> str:
    sentences = [_FLATTERY]
    if analysis.options["permutations"]:
        sentences.append("The shuffles get the same advantage.")
    if analysis.alpha_search is not None:
        sentences.append(
            "Alpha was chosen with the taxonomy in view too, and neither the p-values nor the "
            "baselines allow for that."
        )
    if analysis.path and analysis.path.approximate:
        sentences.append("Splits were forbidden, so the tree is approximate.")
    return " ".join([*sentences, RESEMBLANCE])


def _agreement(scored: pd.DataFrame, rank: str) -> str:
    row = scored.loc[rank].to_dict()
    return (
        f"Cut into {counted(row['n_clusters'], 'cluster')}, it agrees with the "
        f"{whole(row['n_taxa'])} {plural(rank)} to an adjusted Rand index (ARI) of "
        f"{score(row['best_ari'])}, where 1 is a perfect match and 0 is a random grouping."
    )


def _without_rank(scored: pd.DataFrame, rank: str) -> str:
    n_scored, n_without = scored["n_leaves"][rank], scored["n_left_out"][rank]
    if not n_without:
        return ""
    return f"That score rests on {whole(n_scored)} leaves: {whole(n_without)} more had no {rank}."


def _chosen_cut(analysis: Analysis, best: int) -> str:
    n_clusters, cut = analysis.clusters.nunique(), analysis.options["cut"]
    if n_clusters == best:
        return ""
    whys = {None: f"the best for {analysis.color_by}", "cv": "chosen by cross-validation"}
    return (
        f"The figure and clusters.csv show another cut, {whys.get(cut, 'the one asked for')}, "
        f"into {counted(n_clusters, 'cluster')}."
    )


def _n_as_good(p: float, permutations: int) -> int:
    return round(p * (permutations + 1)) - 1


def _chance(scored: pd.DataFrame, rank: str, permutations: int) -> str:
    if not permutations:
        return "It was not tested against chance, because the run had no permutations."
    p, chance = scored["p_value"][rank], scored["chance_ari"][rank]
    as_good = _n_as_good(p, permutations)
    evidence = (
        f"with the {plural(rank)} shuffled, the same search finds {score(chance)} on average, and "
        f"{whole(as_good) if as_good else 'none'} of {counted(permutations, 'shuffle')} did as "
        f"well (p = {p_value(p)})."
    )
    if p > _SIGNIFICANCE:
        return f"That could be chance: {evidence}"
    if p * len(scored) > _SIGNIFICANCE:
        remedy = "the evidence is weak" if as_good else "it would take more shuffles to be sure"
        doubt = f"Since {len(scored)} ranks were tried, {remedy}."
        return f"That may be better than chance: {evidence} {doubt}"
    return f"That is better than chance: {evidence}"


def _dominance(taxa: pd.DataFrame) -> str:
    sizes = taxa.set_index("taxon")["n_leaves"].astype(float)
    pairs = sizes * (sizes - 1)
    if len(taxa) < 3 or pairs.max() < _DOMINANT_SHARE * pairs.sum():
        return ""
    return (
        f"The score is mostly about {sizes.idxmax()}, which has {sizes.max() / sizes.sum():.0%} "
        "of the leaves."
    )


def _other_ranks(others: pd.DataFrame) -> str:
    if others.empty:
        return ""
    by_rank = joined(f"{score(ari)} for {rank}" for rank, ari in others["best_ari"].items())
    doubtful = others.index[others["p_value"] > _SIGNIFICANCE]
    doubt = f"; for {joined(doubtful)} that could be chance" if len(doubtful) else ""
    return f"The best ARI is {by_rank}{doubt}."


def _unscored(scores: pd.DataFrame) -> str:
    notes = scores.loc[scores["best_ari"].isna(), "note"]
    reasons = [
        f"{joined(ranks.index, 'or')} ({note})" for note, ranks in notes.groupby(notes, sort=False)
    ]
    return f"There is no score for {joined(reasons, 'or for')}." if reasons else ""


def _baselines(analysis: Analysis, rank: str) -> list[str]:
    ours, theirs = analysis.scores["best_ari"].dropna(), analysis.baselines
    ward = ""
    if analysis.options["method"] != "ward" and pd.notna(theirs["ward"][rank]):
        ward = f"Ward's clustering of the same leaves {against(ours, theirs['ward'], rank)}."
    return [ward, other_winners(ours[rank], theirs, rank)]


def other_winners(ari: float, baselines: pd.DataFrame, rank: str) -> str:
    """Name the baselines, other than Ward, that do better than `ari` at a rank."""
    better = [
        f"{name} ({score(baselines[method][rank])})"
        for method, name in {"single": "single linkage", "uniform": "uniform weights"}.items()
        if baselines[method][rank] - ari >= _SAME_SCORE
    ]
    return f"For {rank}, this tree is beaten by {joined(better)}." if better else ""


def _where_not(taxa: pd.DataFrame, rank: str, by: str | None) -> list[str]:
    leaf, leaves = (by, plural(by)) if by in RANKS else ("leaf", "leaves")
    several = taxa[taxa["n_leaves"] > 1]
    n_clades, n_misplaced = int(several["is_clade"].sum()), int(taxa["n_misplaced"].sum())
    sentences = [
        f"Of the {counted(len(several), rank, plural(rank))} with more than one {leaf}, "
        f"{whole(n_clades) if n_clades else 'none'} "
        f"{'form clades of their own' if n_clades > 1 else 'forms a clade of its own'}."
    ]
    notable = taxa[taxa["n_leaves"] >= _NOTABLE_TAXON].set_index("taxon")
    f1 = 2 / (1 / notable["precision"] + 1 / notable["recall"])
    if f1.nunique() > 1:
        sentences.append(
            f"Among those with {_NOTABLE_TAXON} or more, the tree recovers "
            f"{_tied(f1, f1.max())} best and {_tied(f1, f1.min())} worst."
        )
    if n_misplaced:
        sitting = counted(n_misplaced, f"{leaf} sits", f"{leaves} sit")
        sentences.append(f"{sitting} in a clade that is mostly another {rank}.")
    return sentences


def _tied(f1: pd.Series, value: float) -> str:
    first, *others = f1.index[f1 == value]
    return f"{first} (tied with {counted(len(others), 'other')})" if others else str(first)


def about_reference(comparison: TreeComparison | None) -> str:
    if comparison is None:
        return ""
    distance, correlation = (
        "undefined" if math.isnan(value) else score(value)
        for value in (comparison.robinson_foulds, comparison.cophenetic_correlation)
    )
    n_missed = len(comparison.missing_from_reference) + len(comparison.ambiguous)
    missed = f" It has no match for {counted(n_missed, 'leaf', 'leaves')}." if n_missed else ""
    return (
        f"The reference tree shares {whole(comparison.n_shared)} leaves with this one.{missed} On "
        f"the shared leaves, the Robinson-Foulds distance is {distance} (0 for the same clades, 1 "
        f"for none in common) and the cophenetic correlation is {correlation}."
    )
