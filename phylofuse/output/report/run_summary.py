"""The plain sentences that open the report of a run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

import pandas as pd

from phylofuse.analysis.options import RunOptions
from phylofuse.comparison.chance import SIGNIFICANCE
from phylofuse.errors import counted, either
from phylofuse.output.optional import shown_in
from phylofuse.output.optional.profiles import about_clusters
from phylofuse.output.optional.signal import signal_in_a_sentence
from phylofuse.output.report.cuts import about_cut, chosen_cut, compares_groups, cut_rule
from phylofuse.output.report.rivals import Rivals
from phylofuse.output.report.summary import (
    NO_RANK,
    OPTIMISM,
    RESEMBLANCE,
    Place,
    Summary,
    by_chance,
    follows,
    strength,
)
from phylofuse.output.report.verdicts import (
    NARROWLY,
    about_columns,
    above_chance,
    are_clear,
    best_rank,
    doubts,
    is_narrow,
    n_as_good,
    rank_scores,
    strict_evidence,
    why_no_verdict,
)
from phylofuse.output.report.warnings import filled_values, lopsided_clusters, lost_leaves
from phylofuse.output.report.wording import (
    capitalised,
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
from phylofuse.tree.traits import kinds_of, lacking

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis
    from phylofuse.solver.splitting.path import FusionPath

_DOMINANT_SHARE = 0.8  # of the pairs of leaves within a taxon, which are what the ARI counts
_NOTABLE_TAXON = 5  # leaves; a smaller taxon is easily recovered, or missed, by accident


def summarise_run(analysis: Analysis) -> Summary:
    """Answer first what the user asked."""
    if not analysis.has_tree:
        warnings = tuple(filter(None, _warnings(analysis)))
        return replace(_summarise_path(analysis.path), warnings=warnings)
    of_scores = _paragraphs(_about_scores(analysis))
    optional = (part for shown in shown_in(analysis) for part in shown.opening(analysis))
    aside = [(Place.CLUSTERS, [_lopsided(analysis)])] if _cut_serves_a_column(analysis) else []
    of_cut = _paragraphs(chain(optional, about_cut(analysis), aside))
    parts = {place: [*of_scores[place], *of_cut[place]] for place in Place}
    verdicts = {Place.CLUSTERS: of_cut[Place.VERDICT][:1], Place.SCORES: of_scores[Place.VERDICT]}
    asked = _asked(analysis, has_verdict=bool(verdicts[Place.SCORES]))
    if asked is Place.PHYLOGENY:
        verdicts[asked] = [said := signal_in_a_sentence(analysis)]
        parts[Place.BRIEF] = [each for each in parts[Place.BRIEF] if each != said]
        parts[asked] = [each.removeprefix(said).lstrip() for each in parts[asked]]
    parts[Place.VERDICT] = verdicts.pop(asked)
    for place, verdict in verdicts.items():
        parts[place][:0] = verdict
    if cut_rule(analysis) in ("silhouette", "tests"):
        parts[Place.BRIEF][:0] = verdicts.get(Place.CLUSTERS, [])
    profiles = list(about_clusters(analysis))
    return Summary.of(parts, asked, _caution(analysis), _warnings(analysis), profiles)


def _asked(analysis: Analysis, *, has_verdict: bool) -> Place:
    """A column comes first, then groups, then a phylogeny, and otherwise the taxonomy."""
    rule = cut_rule(analysis)
    if analysis.scores["best_ari"][list(analysis.settings.against)].notna().any():
        return Place.SCORES
    if rule not in ("rank", "asked", None) or compares_groups(analysis):
        return Place.CLUSTERS
    if signal_in_a_sentence(analysis):
        return Place.PHYLOGENY
    return Place.SCORES if has_verdict and rule != "asked" else Place.CLUSTERS


def _warnings(analysis: Analysis) -> Iterator[str]:
    options = analysis.settings
    yield from analysis.cautions
    may_fill = len(options.traits) > 1 and not options.keeps_gaps
    yield lost_leaves(len(analysis.lineage), analysis.n_possible_leaves, options.by, may_fill)
    if not analysis.has_tree:
        return
    yield filled_values(lacking(analysis.tree), options.by, options.skips_gaps)
    if not _cut_serves_a_column(analysis):
        yield _lopsided(analysis)
    skipped = [name for name in METHODS if analysis.baselines.isna().all().get(name)]
    if skipped and analysis.scores["best_ari"].notna().any():
        yield (
            f"This tree was not compared with {labels(skipped)}, which would be too slow for "
            "several traits of so many leaves."
        )


def _cut_serves_a_column(analysis: Analysis) -> bool:
    """Then the user asked about the column, and not for clusters."""
    return bool(analysis.settings.against) and cut_rule(analysis) == "rank"


def _lopsided(analysis: Analysis) -> str:
    if compares_groups(analysis):  # where lone groups are the finding
        return ""
    may_suggest = analysis.settings.min_size is None and cut_rule(analysis) == "asked"
    return lopsided_clusters(analysis.clusters.to_numpy(), analysis.settings.by, may_suggest)


def _paragraphs(parts: Iterable[tuple[Place, Iterable[str]]]) -> dict[Place, list[str]]:
    by_place: dict[Place, list[str]] = {place: [] for place in Place}
    for place, sentences in parts:
        if text := " ".join(filter(None, sentences)):
            by_place[place].append(text)
    return by_place


def _about_scores(analysis: Analysis) -> Iterator[tuple[Place, Iterable[str]]]:
    """Whoever names a column wants its answer first, and that of the taxonomy after it."""
    scores, options = rank_scores(analysis), analysis.settings
    columns = analysis.scores.loc[list(options.against)]
    rank, column = best_rank(scores), best_rank(columns)
    if column is not None:
        yield Place.VERDICT, [_verdict_on_columns(analysis, columns.dropna(subset="best_ari"))]
        for name, row in columns.dropna(subset="best_ari").iterrows():
            yield Place.SCORES, _about_column(analysis, str(name), row)
        fitted = kinds_of(analysis.tree).header_names  # a higher score for these proves nothing
        yield Place.SCORES, [Rivals.of(analysis).advice(columns.index.difference(fitted, False))]
    if rank is not None:
        verdict = _verdict(analysis, rank)
        yield Place.VERDICT, [] if column else [verdict]
        yield from _about_taxonomy(analysis, rank, verdict if column else "")
    elif column is not None:
        yield Place.SCORES, [chosen_cut(analysis, column), _unscored(scores)]
    elif len(scores) or (options.by in RANKS and not compares_groups(analysis)):
        cause = _unscored(scores) or NO_RANK
        yield Place.DETAILS, ["This tree cannot be scored against the taxonomy.", cause]
    yield Place.DETAILS, [_unscored(columns)]
    if rank is not None or column is not None:
        yield Place.SCORES, _optimism(analysis)


def _verdict(analysis: Analysis, rank: str) -> str:
    scored = rank_scores(analysis).dropna(subset="best_ari")
    row, ari, permutations = (
        scored.loc[rank],
        above_chance(scored)[rank],
        analysis.settings.permutations,
    )
    assert isinstance(row, pd.Series)
    is_clear, is_chance = are_clear(scored)[rank], row["adjusted_p_value"] > SIGNIFICANCE
    blame = Rivals.of(analysis).blame(scored.index, is_chance and not is_clear)
    if not permutations:
        verdict = "was not tested against chance, so there is no verdict"
    elif is_clear:
        verdict = strength(ari) if blame else follows(ari, rank, len(scored))
    elif (permutations + 1) * SIGNIFICANCE < 1:
        verdict = "had too few shuffles to be told from chance"
    elif is_chance or row["strict_allows_for"] == "chance":
        verdict = by_chance()
    elif reason := why_no_verdict(row):
        return f"There is no verdict on the taxonomy, because {reason}."
    else:
        verdict = "does not follow the taxonomy clearly more than "
        verdict += f"{row['strict_allows_for']} would explain"
        blame = ""  # the other methods had no strict test
    blame = blame and f", but that is due to the method and not to the traits: {blame}"
    return f"The trait tree {verdict}{blame or NARROWLY * is_narrow(row)}."


def _verdict_on_columns(analysis: Analysis, columns: pd.DataFrame) -> str:
    if not analysis.settings.permutations:
        return "The trait tree was not tested against chance, so there is no verdict."
    fitted = kinds_of(analysis.tree).header_names
    if circular := [name for name in columns.index if name in fitted]:
        verdict = f"There is no verdict on {joined(circular)}, because the tree was built from it."
        others = columns.drop(index=circular)
        return f"{_verdict_on_columns(analysis, others)} {verdict}" if len(others) else verdict
    is_chance = bool((columns["adjusted_p_value"] > SIGNIFICANCE).all())
    blame = "" if are_clear(columns).any() else Rivals.of(analysis).blame(columns.index, is_chance)
    blame = blame and f"; but the method may be at fault: {blame}"
    return f"{capitalised(about_columns(columns, len(analysis.settings.traits)))}{blame}."


def _about_column(analysis: Analysis, name: str, row: pd.Series) -> Iterator[str]:
    yield (
        f"For {name}, the tree's best adjusted Rand index (ARI) with the {whole(row['n_taxa'])} "
        f"categories is {score(row['best_ari'])}, where 1 is a perfect match."
    )
    for shared in analysis.tables.get("inheritance", pd.DataFrame()).to_dict("records"):
        if shared["rank"] == name and shared["n_leaves"] < row["n_leaves"]:
            yield (
                f"For the {whole(shared['n_leaves'])} leaves that are in the phylogeny, it is "
                f"{score(shared['best_ari'])}."
            )
    if analysis.settings.permutations:
        yield from strict_evidence(row)


def _about_taxonomy(analysis: Analysis, rank: str, start: str) -> Iterator[tuple[Place, list[str]]]:
    scores, options = rank_scores(analysis), analysis.settings
    scored, taxa = scores.dropna(subset="best_ari"), analysis.taxa[analysis.taxa["rank"] == rank]
    # Where the score is chance, so are its best taxa and its differences from other methods.
    is_chance = bool(options.permutations) and not are_clear(scored)[rank]
    rivals = Rivals.of(analysis)
    baselines = (
        [] if is_chance else [rivals.ward(scored.index, rank), rivals.winners(scored.index, rank)]
    )
    cut = chosen_cut(analysis, rank)
    evidence = [_agreement(scored, rank), _chance(scored, rank, options), _dominance(taxa)]
    yield Place.SCORES, [start, *evidence]
    yield Place.SCORES, [rivals.advice(scored.index)]
    yield Place.SCORES, [_without_rank(scored, rank), cut]
    yield Place.SCORES, [_other_ranks(scored.drop(index=rank)), _unscored(scores)]
    yield Place.SCORES, baselines
    if not is_chance:
        yield Place.TAXA, [*_where_not(taxa, rank, options.by), _most_convergent(analysis, rank)]


def _caution(analysis: Analysis) -> str:
    is_approximate = bool(analysis.path and analysis.path.approximate)
    sentences = ["Splits were forbidden, so the tree is approximate."] * is_approximate
    is_of_taxa = len(rank_scores(analysis)) or analysis.settings.by in RANKS
    return " ".join([*sentences, RESEMBLANCE] if is_of_taxa else sentences)


def _optimism(analysis: Analysis) -> Iterator[str]:
    yield OPTIMISM
    if analysis.alpha_search is not None:
        yield (
            "Alpha was chosen by looking at the taxa too. Each shuffle repeats that choice, but "
            "the other methods had no such advantage."
        )


def _most_convergent(analysis: Analysis, rank: str) -> str:
    rows = analysis.misplaced[analysis.misplaced["rank"] == rank].head(1).to_dict("records")
    if not rows or not rows[0]["closer_by"] > 0:
        return ""
    row = rows[0]
    likeness = (
        f"it is closer to {row['nearest_other']} ({row['nearest_other_taxon']}) than to any other "
        f"{leaf_words(analysis.settings.by)[0]} of its own {rank}."
    )
    p = row.get("convergence_p_value", float("nan"))
    if p <= SIGNIFICANCE:
        return (
            f"{row['leaf']} ({row['taxon']}) is convergent in these traits, unless its values are "
            f"wrong: {likeness} Inheritance alone seldom gives such a case (p = {p_value(p)})."
        )
    doubt = "" if pd.isna(p) else f" Inheritance alone can give such a case (p = {p_value(p)})."
    return f"{row['leaf']} ({row['taxon']}) is the most like another {rank}: {likeness}{doubt}"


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


def _chance(scored: pd.DataFrame, rank: str, options: RunOptions) -> str:
    if not (permutations := options.permutations):
        return "It was not tested against chance, because the run had no permutations."
    row = scored.loc[rank]
    assert isinstance(row, pd.Series)
    p, adjusted, as_good = (
        row["p_value"],
        row["adjusted_p_value"],
        n_as_good(row["p_value"], permutations),
    )
    evidence = (
        f"with the {plural(rank)} shuffled, the same search finds {score(row['chance_ari'])} on "
        f"average, and {whole(as_good) if as_good else 'none'} of "
        f"{counted(permutations, 'shuffle')} did as well (p = {p_value(p)})."
    )
    if row["strict_allows_for"] != "chance" and (p <= SIGNIFICANCE or are_clear(scored)[rank]):
        return " ".join(strict_evidence(row))
    if len(scored) > 1 and p <= SIGNIFICANCE:
        adjusted = row["strict_adjusted_p_value"]
        evidence += (
            f" Allowing for the {len(scored)} ranks that were tried, p = {p_value(adjusted)}."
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
    unclear = others[others["p_value"].notna() & ~are_clear(others)]
    doubt = "".join(f"; {each}" for each in doubts(unclear))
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
