"""The opening of a report, and the sentences that a run, a scan and `compare` share."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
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

SAME_SCORE, _SMALL_LEAD = 0.01, 0.05
MOST_WORDS = 120
"""Of an opening, unless its warnings and first evidence are longer."""
_STRENGTHS = {
    0.8: "follows {} closely",
    0.5: "follows {} moderately",
    0.25: "follows {} in part",
    0.1: "follows {} only weakly",
    0.01: "barely follows {}",
}
_NO_SIGN = "shows almost no sign of following {}"
_TAXONOMY = "the taxonomy"
_MORE_PROFILES = "The table of profiles also describes the other clusters."

RESEMBLANCE = "A trait tree shows resemblance, not descent: it is no phylogeny."
NO_RANK = "The table has no rank above the leaves, so there is nothing to score."
OPTIMISM = (
    "Each score is the best of many cuts, so it is too optimistic: compare it with the chance "
    "level."
)


class Place(Enum):
    """Where a paragraph belongs: in the opening, or under a heading in a later section."""

    VERDICT = "", "verdict"
    """The first sentence, unless the scores answer what the user asked."""
    BRIEF = "", "brief"
    """One short answer to a further question. Its section gives that in full."""
    CLUSTERS = "The clusters", "clusters"
    SCORES = "The scores", "scores"
    TAXA = "The taxa", "taxa"
    PHYLOGENY = "The phylogeny", "reference"
    SUPPORT = "Support", "support"
    DETAILS = "Further remarks", "remarks"

    def __init__(self, heading: str, anchor: str) -> None:
        self.heading, self.anchor = heading, anchor


@dataclass(frozen=True)
class Summary:
    """One sentence on the result, the paragraphs behind it, and the rest by section."""

    verdict: str
    paragraphs: list[str]
    caution: str
    """How not to misread any result of this kind."""
    warnings: tuple[str, ...] = ()
    """About this result in particular; they come straight after the verdict."""
    sections: Mapping[Place, list[str]] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        parts: Mapping[Place, list[str]],
        asked: Place,
        caution: str,
        warnings: Iterable[str],
        profiles: Sequence[str] = (),
    ) -> Summary:
        """Open with the verdict, the warnings and the evidence for what was `asked`.

        The brief answers follow, and then more of that evidence, while there is room. If it ends
        among the paragraphs that are `profiles` of clusters, the opening says so.
        """
        verdict, warnings = parts[Place.VERDICT][0], tuple(filter(None, warnings))
        evidence = list(parts.get(asked, ()))
        lead, briefs = evidence[:1], list[str]()

        def has_room(paragraph: str) -> bool:
            more = _MORE_PROFILES if paragraph in profiles[:-1] else ""
            text = " ".join([verdict, *warnings, *lead, *briefs, paragraph, more, caution])
            return len(text.split()) <= MOST_WORDS

        for brief in parts.get(Place.BRIEF, ()):
            briefs += [brief] * has_room(brief)
        while len(lead) < len(evidence) and has_room(evidence[len(lead)]):
            lead.append(evidence[len(lead)])
        rest = {**parts, asked: evidence[len(lead) :]}
        sections = {place: rest[place] for place in Place if place.heading and rest.get(place)}
        if lead and lead[-1] in profiles[:-1]:
            lead.append(_MORE_PROFILES)
        return cls(verdict, [*lead, *filter(None, [" ".join(briefs)])], caution, warnings, sections)

    def text(self, *, full: bool) -> str:
        parts = [self.verdict, *self.warnings, *self.paragraphs, self.caution]
        for place, paragraphs in self.sections.items() if full else ():
            parts += [f"{place.heading}:", *paragraphs]
        return "\n\n".join(textwrap.fill(p, 80, break_on_hyphens=False) for p in parts if p)

    def __str__(self) -> str:
        return self.text(full=True)

    def in_section(self, anchor: str) -> list[str]:
        return [
            text for place, some in self.sections.items() if place.anchor == anchor for text in some
        ]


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
    if abs(lead) < min(same, _SMALL_LEAD):
        return "about as well"
    way = "better" if lead > 0 else "less well"
    return f"not clearly {way}" if abs(lead) < same else way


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
