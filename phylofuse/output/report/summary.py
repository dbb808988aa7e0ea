"""The opening of a report, and the sentences that a run, a scan and `compare` share."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial

import pandas as pd

from phylofuse.errors import counted
from phylofuse.output.report.wording import (
    joined,
    plural,
    score,
    whole,
)
from phylofuse.solver.methods import METHODS

SAME_SCORE = 0.01
_STRENGTHS = {
    0.8: "follows {} closely",
    0.5: "follows {} moderately",
    0.25: "follows {} in part",
    0.1: "follows {} only weakly",
    0.01: "barely follows {}",
}
_NO_SIGN = "shows almost no sign of following {}"
_TAXONOMY = "the taxonomy"

RESEMBLANCE = (
    "A trait tree shows resemblance, not descent: unrelated species with similar traits sit "
    "together, so it must not be read as a phylogeny."
)
NO_RANK = "The table has no rank above the leaves, so there is nothing to score."
OPTIMISM = (
    "Each score is the best of many cuts, so it is too optimistic: compare it with the chance "
    "level."
)


class Place(Enum):
    """Where a paragraph stands in the opening of a run."""

    VERDICT = auto()
    """The first sentence, unless the scores answer what the user asked."""
    SCORES = auto()
    CLUSTERS = auto()
    """They come before the scores if the user chose the cut."""
    FINDINGS = auto()
    """The answer to a question that the user asked, as by giving a phylogeny."""
    DETAILS = auto()
    CHECKS = auto()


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
    return at_ranks(strength(ari), [rank], n_ranks)


def at_ranks(words: str, closest: Sequence[str], n_ranks: int) -> str:
    where = f"at the {'ranks' if closest[1:] else 'rank'} of {joined(closest)}"
    return f"{words} {where}" if n_ranks == 1 else f"{words}; it comes closest {where}"


def against(ours: pd.Series, theirs: pd.Series, rank: str, same: float = SAME_SCORE) -> str:
    """Say how a baseline's scores, indexed by rank, compare with ours: at `rank`, then the rest."""
    outcome = (theirs.reindex(ours.index) - ours).dropna().map(partial(_outcome, same))
    ranks = {outcome[rank]: [f"{rank} ({score(theirs[rank])} against {score(ours[rank])})"]}
    for other, words in outcome.drop(index=rank).items():
        ranks.setdefault(words, []).append(str(other))
    return f"does {'; '.join(f'{words} for {joined(each)}' for words, each in ranks.items())}"


def _outcome(same: float, lead: float) -> str:
    return "about as well" if abs(lead) < same else "better" if lead > 0 else "less well"


def other_winners(ari: float, baselines: pd.DataFrame, rank: str, same: float = SAME_SCORE) -> str:
    """Name the baselines, other than Ward, that do better than `ari` at a rank."""
    better = [
        f"{method.label} ({score(baselines[method.name][rank])})"
        for method in METHODS.values()
        if method.name != "ward" and method.name in baselines
        if baselines[method.name][rank] - ari >= same
    ]
    return f"For {rank}, this tree is beaten by {joined(better)}." if better else ""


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
