"""The plain sentences that open the report of a run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

import pandas as pd

from phylofuse.analysis.options import RunOptions
from phylofuse.comparison.chance import SIGNIFICANCE
from phylofuse.errors import counted, either, option
from phylofuse.output.optional import shown_in
from phylofuse.output.optional.groups import compares_groups
from phylofuse.output.report.rivals import Rivals
from phylofuse.output.report.summary import (
    NO_RANK,
    OPTIMISM,
    RESEMBLANCE,
    SHARED_BY_RELATIVES,
    Place,
    Summary,
    by_chance,
    follows,
    strength,
    tried,
)
from phylofuse.output.report.warnings import filled_values, lopsided_clusters, lost_leaves
from phylofuse.output.report.wording import (
    joined,
    labels,
    leaf_words,
    p_value,
    plural,
    score,
    whole,
)
from phylofuse.solver.methods import METHODS
from phylofuse.taxonomy.ranks import RANKS

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis
    from phylofuse.solver.splitting.path import FusionPath

_DOMINANT_SHARE = 0.8  # of the pairs of leaves within a taxon, which are what the ARI counts
_NOTABLE_TAXON = 5  # leaves; a smaller taxon is easily recovered, or missed, by accident


def summarise_run(analysis: Analysis) -> Summary:
    summary = _summarise_tree(analysis) if analysis.has_tree else _summarise_path(analysis.path)
    return replace(summary, warnings=tuple(filter(None, _warnings(analysis))))


def rank_scores(analysis: Analysis) -> pd.DataFrame:
    """Return the scores without those of other columns, which are no taxa."""
    return analysis.scores.drop(index=list(analysis.settings.against))


def _warnings(analysis: Analysis) -> Iterator[str]:
    options = analysis.settings
    may_fill = len(options.traits) > 1 and options.missing != "fill"
    yield lost_leaves(len(analysis.lineage), analysis.n_possible_leaves, options.by, may_fill)
    if not analysis.has_tree:
        return
    yield filled_values(analysis.tree.filled, options.by)
    if not compares_groups(analysis):  # where lone groups are the finding
        yield lopsided_clusters(analysis.clusters.to_numpy(), options.by)
    skipped = [name for name in METHODS if analysis.baselines.isna().all().get(name)]
    if skipped and analysis.scores["best_ari"].notna().any():
        yield (
            f"This tree was not compared with {labels(skipped)}, which would be too slow for "
            "several traits of so many leaves."
        )


def _summarise_tree(analysis: Analysis) -> Summary:
    parts: dict[Place, list[str]] = {place: [] for place in Place}
    optional = [part for shown in shown_in(analysis) for part in shown.opening(analysis)]
    has_verdict = any(place is Place.VERDICT for place, _ in optional)
    for place, sentences in [*_about_scores(analysis, has_verdict), *optional]:
        if text := " ".join(filter(None, sentences)):
            parts[place].append(text)
    verdict, *paragraphs = [parts.pop(Place.VERDICT)[0], *chain(*parts.values())]
    return Summary(verdict, paragraphs, _caution(analysis))


def _about_scores(analysis: Analysis, has_verdict: bool) -> Iterator[tuple[Place, Iterable[str]]]:
    scores, options = rank_scores(analysis), analysis.settings
    categories = analysis.scores.loc[list(options.against)]
    rank, category = best_rank(scores), best_rank(categories)
    about_categories = _about_categories(categories, rank is not None, options.permutations)
    if rank is not None:
        yield Place.VERDICT, [_verdict(analysis, rank)]
        yield from _about_taxonomy(analysis, rank)
    elif category is not None:
        cut = _chosen_cut(analysis, categories["n_clusters"][category])
        yield Place.VERDICT, [_verdict(analysis, category)]
        yield Place.SCORES, [*about_categories, cut, _unscored(scores)]
        yield Place.DETAILS, [Rivals.of(analysis).advice(categories.index)]
        return
    elif has_verdict:
        yield Place.DETAILS, [_unscored(scores)]
    else:
        yield from _without_scores(analysis)
    yield Place.DETAILS, about_categories


def _without_scores(analysis: Analysis) -> Iterator[tuple[Place, list[str]]]:
    scores, options = rank_scores(analysis), analysis.settings
    n_leaves, clusters = len(analysis.clusters), counted(analysis.clusters.nunique(), "cluster")
    advice = []
    if options.cut is None:
        advice.append(f"To divide the tree into clusters, give their number with {option('cut')}.")
    if options.by is None:
        advice.append(
            f"To compare groups such as treatments, name their column with {option('by')}. To "
            f"score the tree against a column of categories, name it with {option('against')}."
        )
    verdict = "This tree cannot be scored against the taxonomy."
    if scores.empty and options.by not in RANKS:
        state = "is not cut into clusters" if options.cut is None else f"is cut into {clusters}"
        verdict = f"The tree of {counted(n_leaves, 'leaf', 'leaves')} {state}."
    yield Place.VERDICT, [verdict]
    yield Place.DETAILS, [_unscored(scores) or NO_RANK, *advice]


def _verdict(analysis: Analysis, name: str) -> str:
    """Judge the best rank or, if no rank has a score, the best of the other columns."""
    scored, permutations = analysis.scores.dropna(subset="best_ari"), analysis.settings.permutations
    is_rank = name not in analysis.settings.against
    if not permutations:
        verdict = "was not tested against chance, so there is no verdict"
    elif scored["adjusted_p_value"][name] <= SIGNIFICANCE:
        ari, n_ranks = _above_chance(scored)[name], rank_scores(analysis)["best_ari"].count()
        verdict = follows(ari, name, n_ranks) if is_rank else strength(ari, name)
    else:
        verdict = _not_clear(scored["p_value"][name], permutations, *([] if is_rank else [name]))
    rows = rank_scores(analysis).index if is_rank else scored.index
    blame = Rivals.of(analysis).blame(rows, scored["adjusted_p_value"][name] > SIGNIFICANCE)
    if blame and is_rank and scored["adjusted_p_value"][name] <= SIGNIFICANCE:
        verdict = strength(_above_chance(scored)[name])
    return f"The trait tree {verdict}{blame}."


def _not_clear(p: float, permutations: int, *column: str) -> str:
    if _n_as_good(p, permutations):
        return by_chance(*column)
    return "had too few shuffles to be told from chance"


def _about_taxonomy(analysis: Analysis, rank: str) -> Iterator[tuple[Place, list[str]]]:
    scores, options = rank_scores(analysis), analysis.settings
    scored, taxa = scores.dropna(subset="best_ari"), analysis.taxa[analysis.taxa["rank"] == rank]
    tested = analysis.scores.dropna(subset="best_ari")
    # Where the score is chance, so are its best taxa and its differences from other methods.
    is_chance = scored["adjusted_p_value"][rank] > SIGNIFICANCE
    rivals = Rivals.of(analysis)
    baselines = [] if is_chance else [rivals.ward(scored.index, rank), rivals.winners(rank)]
    cut = _chosen_cut(analysis, scored["n_clusters"][rank])
    yield Place.SCORES, [_agreement(scored, rank), _chance(tested, rank, options), _dominance(taxa)]
    yield Place.SCORES, [_without_rank(scored, rank), cut]
    yield Place.SCORES, [_other_ranks(scored.drop(index=rank)), _unscored(scores), *baselines]
    yield Place.SCORES, [rivals.advice(scored.index)]
    if not is_chance:
        yield Place.DETAILS, [*_where_not(taxa, rank, options.by), _most_convergent(analysis, rank)]


def _about_categories(
    categories: pd.DataFrame, has_ranks: bool, permutations: int
) -> Iterator[str]:
    scored = categories.dropna(subset="best_ari")
    for name, ari in _above_chance(scored).items():
        row = scored.loc[str(name)].to_dict()
        index = "ARI" if has_ranks or name != scored.index[0] else "adjusted Rand index (ARI)"
        figures = (
            f"best {index} with the {whole(row['n_taxa'])} categories is {score(row['best_ari'])}"
        )
        if pd.isna(row["adjusted_p_value"]):
            yield f"For {name}, the {figures}."
            continue
        is_clear = row["adjusted_p_value"] <= SIGNIFICANCE
        doubt = _not_clear(row["p_value"], permutations, str(name))
        verdict = strength(ari, str(name)) if is_clear else doubt
        is_said = not has_ranks and len(scored) == 1  # by the verdict of the whole run
        opening = "Its" if is_said else f"The tree {verdict}: its"
        yield (
            f"{opening} {figures}, against {score(row['chance_ari'])} by chance "
            f"(p = {p_value(row['adjusted_p_value'])})."
        )
    yield _unscored(categories)
    if has_ranks and (scored["adjusted_p_value"] <= SIGNIFICANCE).any():
        yield SHARED_BY_RELATIVES


def _caution(analysis: Analysis) -> str:
    sentences = [OPTIMISM] if analysis.scores["best_ari"].notna().any() else []
    if analysis.alpha_search is not None:
        sentences.append(
            "Alpha was chosen by looking at the taxa too. Each shuffle repeats that choice, but "
            "the other methods had no such advantage."
        )
    if analysis.path and analysis.path.approximate:
        sentences.append("Splits were forbidden, so the tree is approximate.")
    is_of_taxa = len(rank_scores(analysis)) or analysis.settings.by in RANKS
    return " ".join([*sentences, RESEMBLANCE] if is_of_taxa else sentences)


def _chosen_cut(analysis: Analysis, best: int) -> str:
    n_clusters, cut_rank = analysis.clusters.nunique(), analysis.results.cut_rank
    if n_clusters == best:
        return ""
    why = "chosen by cross-validation" if analysis.cross_validation else "the one asked for"
    why = f"the best for {cut_rank}" if cut_rank else why
    return (
        f"The figure and clusters.csv show another cut, {why}, "
        f"into {counted(n_clusters, 'cluster')}."
    )


def _most_convergent(analysis: Analysis, rank: str) -> str:
    rows = analysis.misplaced[analysis.misplaced["rank"] == rank].head(1).to_dict("records")
    if not rows or not rows[0]["closer_by"] > 0:
        return ""
    row = rows[0]
    return (
        f"The most convergent is {row['leaf']} ({row['taxon']}), which is closer to "
        f"{row['nearest_other']} ({row['nearest_other_taxon']}) than to any other "
        f"{leaf_words(analysis.settings.by)[0]} of its own {rank}."
    )


def best_rank(scores: pd.DataFrame) -> str | None:
    """Return the rank that is furthest above chance, preferring those that clearly are."""
    scored = scores.dropna(subset="best_ari")
    significant = scored[scored["adjusted_p_value"] <= SIGNIFICANCE]
    candidates = significant if len(significant) else scored
    return str(_above_chance(candidates).idxmax()) if len(candidates) else None


def _above_chance(scored: pd.DataFrame) -> pd.Series:
    """Rescale the best index so that the same search on shuffled taxa gives 0."""
    chance = scored["chance_ari"].astype(float).fillna(0)
    return ((scored["best_ari"] - chance) / (1 - chance)).fillna(0)


def _summarise_path(path: FusionPath | None) -> Summary:
    assert path is not None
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
        f"approximation, with {either('splits=False', '--no-splits')}."
    )
    return Summary("There is no tree, so nothing is scored.", [why, remedy], "")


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


def _n_as_good(p: float, permutations: int) -> int:
    return round(p * (permutations + 1)) - 1


def _chance(scored: pd.DataFrame, rank: str, options: RunOptions) -> str:
    if not (permutations := options.permutations):
        return "It was not tested against chance, because the run had no permutations."
    p, chance = scored["p_value"][rank], scored["chance_ari"][rank]
    as_good = _n_as_good(p, permutations)
    evidence = (
        f"with the {plural(rank)} shuffled, the same search finds {score(chance)} on average, and "
        f"{whole(as_good) if as_good else 'none'} of {counted(permutations, 'shuffle')} did as "
        f"well (p = {p_value(p)})."
    )
    adjusted = scored["adjusted_p_value"][rank]
    if len(scored) > 1 and p <= SIGNIFICANCE:
        evidence += (
            f" Allowing for the {tried(len(scored), options.against)}, p = {p_value(adjusted)}."
        )
    return f"That {'could be' if adjusted > SIGNIFICANCE else 'is better than'} chance: {evidence}"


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
    doubtful = others.index[others["adjusted_p_value"] > SIGNIFICANCE]
    doubt = f"; for {joined(doubtful)} that could be chance" if len(doubtful) else ""
    return (
        f"At the other {'ranks' if len(others) > 1 else 'rank'}, the best ARI is {by_rank}{doubt}."
    )


def _unscored(scores: pd.DataFrame) -> str:
    notes = scores.loc[scores["best_ari"].isna(), "note"]
    reasons = [
        f"{joined(ranks.index, 'or')} ({note})" for note, ranks in notes.groupby(notes, sort=False)
    ]
    return f"There is no score for {joined(reasons, 'or for')}." if reasons else ""


def _where_not(taxa: pd.DataFrame, rank: str, by: str | list[str] | None) -> list[str]:
    leaf, leaves = leaf_words(by)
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
