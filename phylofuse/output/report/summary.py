"""The opening of a report, and the sentences that a run, a scan and `compare` share."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from phylofuse.comparison.chance import SIGNIFICANCE
from phylofuse.errors import counted, option
from phylofuse.output.report.wording import (
    joined,
    p_value,
    plural,
    score,
    whole,
)
from phylofuse.solver.methods import METHODS

if TYPE_CHECKING:
    from phylofuse.comparison.reference import TreeComparison

SAME_SCORE = 0.01
_FAR_APART = 0.5  # a Robinson-Foulds distance that a reader may take for no agreement
_STRENGTHS = {
    0.8: "follows {} closely",
    0.5: "follows {} moderately",
    0.25: "follows {} in part",
    0.1: "follows {} only weakly",
    0.01: "barely follows {}",
}
_NO_SIGN = "shows almost no sign of following {}"
_TAXONOMY = "the taxonomy"

SHARED_BY_RELATIVES = (
    "Relatives often share such categories, so this agreement may only reflect the taxonomy."
)
RESEMBLANCE = (
    "A trait tree shows resemblance, not descent: unrelated species with similar traits sit "
    "together, so it must not be read as a phylogeny."
)
NO_RANK = "The table has no rank above the leaves, so there is nothing to score."
OPTIMISM = (
    "Each score is the best of many cuts, so it is too optimistic: compare it with the chance "
    "level."
)


@dataclass(frozen=True)
class Summary:
    """One sentence on the result, the paragraphs behind it, and how not to misread them."""

    verdict: str
    paragraphs: list[str]
    caution: str
    warnings: tuple[str, ...] = ()
    """About this result in particular; they come straight after the verdict."""

    def __str__(self) -> str:
        parts = filter(None, [self.verdict, *self.warnings, *self.paragraphs, self.caution])
        return "\n\n".join(textwrap.fill(part, 80, break_on_hyphens=False) for part in parts)


def strength(ari: float, what: str = _TAXONOMY) -> str:
    """Put an adjusted Rand index into words; docs/report.md lists the steps."""
    return next((text for least, text in _STRENGTHS.items() if ari >= least), _NO_SIGN).format(what)


def by_chance(what: str = _TAXONOMY) -> str:
    return f"does not follow {what} clearly better than chance"


def tried(count: int, other_columns: Sequence[str]) -> str:
    return f"{count} {'ranks and columns' if other_columns else 'ranks'} that were tried"


def follows(ari: float, rank: str, n_ranks: int) -> str:
    words = strength(ari)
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
    return "about as well" if abs(lead) < SAME_SCORE else "better" if lead > 0 else "less well"


def other_winners(ari: float, baselines: pd.DataFrame, rank: str) -> str:
    """Name the baselines, other than Ward, that do better than `ari` at a rank."""
    better = [
        f"{method.label} ({score(baselines[method.name][rank])})"
        for method in METHODS.values()
        if method.name != "ward" and method.name in baselines
        if baselines[method.name][rank] - ari >= SAME_SCORE
    ]
    return f"For {rank}, this tree is beaten by {joined(better)}." if better else ""


def about_reference(comparison: TreeComparison | None) -> str:
    if comparison is None:
        return ""
    distance, correlation = (
        "undefined" if math.isnan(value) else score(value)
        for value in (comparison.robinson_foulds, comparison.cophenetic_correlation)
    )
    n_missed = len(comparison.missing_from_reference) + len(comparison.ambiguous)
    missed = f" It has no match for {counted(n_missed, 'leaf', 'leaves')}." if n_missed else ""
    groups = "clades" if comparison.is_rooted else "splits"
    sentences = [
        f"The reference tree shares {whole(comparison.n_shared)} leaves with this one.{missed} On "
        f"the shared leaves, the Robinson-Foulds distance is {distance} (0 for the same {groups}, "
        f"1 for none in common) and the cophenetic correlation is {correlation}.",
        *_reference_chance(comparison),
    ]
    if comparison.robinson_foulds >= _FAR_APART:
        sentences.append(
            "One misplaced leaf is enough to spoil a clade, so even trees that are much alike can "
            "have a distance near 1. It does not mean that there is no phylogenetic signal."
        )
    if not comparison.is_rooted:
        sentences.append("One of the trees is unrooted, so the place of the root does not count.")
    if not comparison.has_lengths:
        sentences.append(
            "One of the trees has no branch lengths, so the correlation counts levels."
        )
    if comparison.n_pairs < math.comb(comparison.n_shared, 2):
        sentences.append(f"The correlation is from {whole(comparison.n_pairs)} random pairs.")
    return " ".join(sentences)


def _reference_chance(comparison: TreeComparison) -> Iterator[str]:
    tests = {
        "distance": comparison.robinson_foulds_p_value,
        "correlation": comparison.cophenetic_p_value,
    }
    tests = {name: p for name, p in tests.items() if not math.isnan(p)}
    if not tests:
        yield f"Give {option('permutations')} to compare these figures with chance."
        return
    if "distance" in tests:
        yield (
            "With the names shuffled, the distance is "
            f"{score(comparison.chance_robinson_foulds)} on average."
        )
    for name, p in tests.items():
        # Either test could have come out well by chance, so each gets its share of the level.
        outcome = "is better than" if p * len(tests) <= SIGNIFICANCE else "could be"
        both = ", which is not low enough for one of two tests"
        doubt = both if p <= SIGNIFICANCE < p * len(tests) else ""
        yield f"The {name} {outcome} chance (p = {p_value(p)}{doubt})."


def about_uneven_tips(scores: pd.DataFrame) -> str:
    """Count the taxa that are clades, which no single cut of a tree with uneven tips may show."""
    if "n_clades" not in scores or not (several := scores[scores["n_possible_clades"] > 0]).size:
        return ""
    counts = joined(
        f"{whole(several['n_clades'][rank])} of "
        + counted(several["n_possible_clades"][rank], rank, plural(rank))
        for rank in several.index
    )
    return (
        "The tips are at different distances from the root, so a cut at one height can miss taxa "
        f"that are clades. Of the taxa with several tips, {counts} are clades."
    )
