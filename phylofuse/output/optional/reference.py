"""The comparison with a reference tree, in sentences and as a tanglegram."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from phylofuse import plot
from phylofuse.comparison.chance import SIGNIFICANCE
from phylofuse.errors import counted, option
from phylofuse.output.optional import Shown
from phylofuse.output.report.blocks import Heading, Names, Picture, Section
from phylofuse.output.report.summary import Place
from phylofuse.output.report.wording import p_value, score, whole
from phylofuse.plot.tanglegram import REFERENCE, phone_tanglegram

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from phylofuse.analysis.result import Analysis
    from phylofuse.comparison.reference import TreeComparison

_FAR_APART = 0.5  # a Robinson-Foulds distance that a reader may take for no agreement
reference_section = partial(
    Section,
    anchor="reference",
    link="Reference tree",
    title="Against the reference tree",
    after="taxa",
)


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


def _opening(analysis: Analysis) -> Iterator[tuple[Place, list[str]]]:
    comparison = analysis.reference
    assert comparison
    yield Place.PHYLOGENY, [about_reference(comparison)]
    if not math.isnan(correlation := comparison.cophenetic_correlation):
        p = comparison.cophenetic_p_value
        tested = "" if math.isnan(p) else f" (p = {p_value(p)})"
        shared = f"On the {whole(comparison.n_shared)} leaves that the two trees share"
        yield Place.BRIEF, [f"{shared}, their distances correlate at {score(correlation)}{tested}."]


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


def _figures(analysis: Analysis, style: Mapping[str, Any]) -> Iterator[tuple[str, Axes]]:
    reference = copy.copy(analysis.results.reference_tree)
    assert reference is not None
    reference.trait_names = (REFERENCE,)  # its title in the figure
    reference.kinds = None
    colored = {name: style[name] for name in ("lineage", "color_by", "colors")}
    place = {"size_mm": style["size_mm"], "tip_labels": style["tip_labels"], "ax": Figure()}
    yield "tanglegram", plot.tanglegram(analysis.tree, reference, **colored, **place)
    yield "tanglegram_for_phones", phone_tanglegram(analysis.tree, reference, **colored)


def _sections(analysis: Analysis) -> Iterator[Section]:
    comparison = analysis.reference
    assert comparison
    misses = [
        Names(comparison.missing_from_reference, "Leaves that the reference lacks"),
        Names(comparison.ambiguous, "Leaves with no single match"),
        Names(comparison.missing_from_tree, "Tips of the reference that are not in this tree"),
    ]
    tanglegram = Picture(
        "tanglegram",
        "The trait tree facing the reference tree",
        "The trait tree (left) and the reference (right), with lines between their shared leaves. "
        "Branches were rotated so that few lines cross; the crossings are not a score.",
    )
    has_misses = any(each.names for each in misses)
    yield reference_section(
        blocks=[
            Heading("Do the two trees have the same shape?"),
            tanglegram,
            *misses,
            "reference_misses.csv lists every name without a match." if has_misses else "",
        ]
    )


def _methods(analysis: Analysis) -> Iterator[str]:
    comparison = analysis.reference
    assert comparison
    file, permutations = analysis.settings.reference, analysis.settings.permutations
    yield (
        f"The tree and the reference{f' ({Path(file).name})' if isinstance(file, str) else ''} "
        "were pruned to their shared leaves and compared by the normalised, "
        f"{'rooted' if comparison.is_rooted else 'unrooted'} Robinson-Foulds distance "
        "(Robinson and Foulds 1981) and by Pearson's correlation of their cophenetic distances."
    )
    if permutations:
        yield f"Both were tested by {counted(permutations, 'permutation')} of the names."


SHOWN = Shown(
    opening=_opening,
    figures=_figures,
    sections=_sections,
    methods=_methods,
    works={
        "Robinson and Foulds 1981": "Robinson DF, Foulds LR (1981). Comparison of phylogenetic "
        "trees. Mathematical Biosciences 53: 131-147."
    },
)
