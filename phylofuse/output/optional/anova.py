"""What a run's report says about the tests between groups of replicates."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd

from phylofuse.comparison.anova import BROWN_FORSYTHE, POOLED, WELCH, summaries_of
from phylofuse.comparison.chance import SIGNIFICANCE
from phylofuse.comparison.contrasts import MOST_PAIRED_GROUPS
from phylofuse.comparison.lack_of_fit import spread_grows_with_mean
from phylofuse.comparison.profiles import spoken_names
from phylofuse.comparison.support import compares_treatments
from phylofuse.errors import counted, switch
from phylofuse.output.optional import Shown
from phylofuse.output.report.blocks import Heading, Listing, Section
from phylofuse.output.report.cuts import compares_groups, cut_rule
from phylofuse.output.report.summary import Place
from phylofuse.output.report.tables import Column, Table
from phylofuse.output.report.wording import capitalised, group_name, joined, p_value, rounded, whole
from phylofuse.tree.traits import title_of

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis

_TESTS = {
    POOLED: "one-way ANOVA",
    WELCH: "Welch's ANOVA",
    BROWN_FORSYTHE: "the Brown-Forsythe ANOVA",
}
_MOST_NAMED_TRAITS, _MOST_LISTED_PAIRS = 4, 50
_SCOPE = (
    "Blocks, covariates, interactions and repeated measures are not modelled. For those, use R's "
    "lm or lme4, or Python's statsmodels."
)
_FREEDOM = "{:.5g}".format
_ANOVA = (
    *(Column("trait", "Trait"), Column("test", "Test"), Column("f", "F", rounded)),
    *(Column("df1", "df between", _FREEDOM), Column("df2", "df within", _FREEDOM)),
    Column("p_value", "p", p_value),
)
_PAIRS = (
    *(Column("trait", "Trait"), Column("a", "Higher group"), Column("b", "Lower group")),
    *(Column("difference", "Difference", rounded), Column("low", "95% interval, from", rounded)),
    *(Column("high", "to", rounded), Column("p_value", "p", p_value)),
)


def _opening(analysis: Analysis) -> Iterator[tuple[Place, list[str]]]:
    if not compares_groups(analysis):
        return
    yield Place.VERDICT, [_verdict(analysis)]
    yield Place.CLUSTERS, [*_about_pairs(analysis)]
    yield Place.DETAILS, [*_about_spread(analysis)]
    if isinstance(analysis.settings.by, list):
        yield Place.DETAILS, [f"Each combination is one group. {_SCOPE}"]


def _tested(analysis: Analysis) -> pd.DataFrame:
    return analysis.tables["anova"].dropna(subset="p_value")


def _verdict(analysis: Analysis) -> str:
    tested, groups = _tested(analysis), f"{whole(analysis.tree.n_leaves)} groups"
    if tested.empty:
        return f"The {groups} cannot be tested, because no value differs from another."
    p = analysis.cut_p_value
    assert p is not None
    evidence = f"{_p(p)}, allowing for the {len(tested)} traits"
    if len(tested) == 1:
        test = tested.iloc[0]
        f = f"F({test['df1']:.4g}, {_freedom(test['df2'])}) = {test['f']:,.2f}"
        evidence = f"{_TESTS[test['test']]}, {f}, {_p(p)}"
    if p >= SIGNIFICANCE:
        return f"These data do not tell the {groups} apart ({evidence})."
    # Benjamini and Hochberg's rule, of which the combined p-value is the first step.
    ranked = tested.sort_values("p_value", kind="stable").reset_index(drop=True)
    passing = ranked.index[ranked["p_value"] * len(ranked) / (ranked.index + 1) < SIGNIFICANCE]
    names = [_spoken(analysis, each) for each in ranked["trait"][: passing.max() + 1]]
    traits = joined(names) if len(names) <= _MOST_NAMED_TRAITS else f"{len(names)} traits"
    n_clusters = analysis.clusters.nunique()
    clusters = f", and form {n_clusters:,} clusters" if cut_rule(analysis) == "tests" else ""
    return f"The {groups} differ in {traits} ({evidence}){clusters}."


def _title(analysis: Analysis, label: str) -> str:
    """Return the readable name of a fitted trait, or nothing if it has none."""
    name = analysis.tree.logged.get(label, label)
    return "" if (title := title_of(analysis.tree, name)) == name else title


def _spoken(analysis: Analysis, label: str) -> str:
    return spoken_names([title])[0] if (title := _title(analysis, label)) else label


def _p(value: float) -> str:
    return f"p = {p_value(value)}" if value >= 1e-4 else "p < 0.0001"


def _freedom(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")


def _pair_test(test: str) -> str:
    return "Tukey's test" if test == POOLED else "the Games-Howell test"


def _about_pairs(analysis: Analysis) -> Iterator[str]:
    """Speak of the trait with the least p-value; the report lists the others."""
    tested, pairs = _tested(analysis), analysis.contrasts
    if tested.empty:
        return
    if pairs is None:
        yield f"There are too many pairs to compare: the limit is {MOST_PAIRED_GROUPS} groups."
        return
    test = tested.iloc[int(tested["p_value"].argmin())]
    pairs = pairs[pairs["trait"] == test["trait"]]
    differing = pairs[pairs["p_value"] < SIGNIFICANCE]
    is_clear = (analysis.cut_p_value or 0) < SIGNIFICANCE
    among = differing if len(differing) else pairs
    widest = among.iloc[int(among["difference"].argmax())]
    trait = f"for {_spoken(analysis, test['trait'])}, " * (len(analysis.tree.trait_names) > 1)
    difference = _difference(widest, analysis)
    if len(pairs) == 1:
        yield capitalised(f"{trait}the {difference}.")
    elif is_clear or len(differing):
        count = whole(len(differing)) if len(differing) else "none"
        yield capitalised(
            f"{trait}by {_pair_test(test['test'])}, {count} of the {whole(len(pairs))} pairs "
            f"{'differ' if len(differing) > 1 else 'differs'}"
            f"{'' if len(differing) else ': a single pair is harder to show than the whole'}."
        )
        yield f"{'At the extreme, the' if len(among) > 1 else 'The'} {difference}."
    else:
        yield capitalised(f"{trait}at the extreme, the {difference}.")
    if len(differing) and not is_clear:
        yield "The test of all groups does not bear that out, so take it as a hint only."
    elif not is_clear:
        yield "Finding no difference does not show that there is none."


def _difference(pair: Any, analysis: Analysis) -> str:
    """A difference of logarithms is a ratio of geometric means, unless 1 was added first."""
    options, is_logged = analysis.settings, pair["trait"] in analysis.tree.logged
    is_ratio, numbers = is_logged and not options.log1p, pair[["difference", "low", "high"]]
    size, low, high = (_short(math.exp(min(each, 700)) if is_ratio else each) for each in numbers)
    mean = "geometric mean" if is_ratio else f"mean {pair['trait']}" if is_logged else "mean"
    if not is_logged and (title := _title(analysis, pair["trait"])):
        mean = f"mean {title[0].lower() + title[1:] if title[1:2].islower() else title}"  # its unit
    a, b = (group_name(pair[side], options.by) for side in "ab")
    relation = "times" if is_ratio else "above"
    return f"{mean} of {a} is {size} {relation} that of {b} (95% interval {low} to {high})"


def _short(value: float) -> str:
    return rounded(float(f"{value:.3g}"))


def _about_spread(analysis: Analysis) -> Iterator[str]:
    tree = analysis.tree
    grows = zip(tree.trait_names, spread_grows_with_mean(*summaries_of(tree)), strict=True)
    if names := [name for name, does in grows if does and name not in tree.logged]:
        remedy = f"try {switch('log')}, or {switch('log1p')} if there are zeros"
        if analysis.settings.summaries:
            remedy = "summarise the logarithms of the observations instead, if you have them"
        yield (
            f"The spread of {joined(names)} grows with the mean. Logarithms usually suit such "
            f"data better: {remedy}."
        )


def _sections(analysis: Analysis) -> Iterator[Section]:
    tests = analysis.tables["anova"]
    named = tests.assign(test=tests["test"].map(lambda name: capitalised(_TESTS[name])))
    blocks: list[Any] = [
        "The one-way test asks whether all groups have the same mean. It pools their variances "
        f"unless these differ. The replicates are taken as independent. {_SCOPE}",
        Listing(Table.of(named, _ANOVA), "The one-way test", "anova.csv"),
    ]
    if (pairs := analysis.contrasts) is not None:
        if len(pairs) > _MOST_LISTED_PAIRS:
            pairs = pairs.sort_values("p_value", kind="stable")
        table = Table.of(pairs.head(_MOST_LISTED_PAIRS), _PAIRS[len(tests) == 1 :])
        blocks += [
            Heading("Pairs of groups"),
            f"By {joined(dict.fromkeys(map(_pair_test, tests['test'])), 'or')}. The intervals and "
            "p-values allow for all pairs of one trait. They compare the groups as you gave them: "
            "clusters that were chosen from the same data cannot be tested against each other.",
            Listing(Table(table.columns, table.rows, len(pairs)), "Pairs", "contrasts.csv"),
        ]
    yield Section(anchor="tests", link="Tests", title="Tests", after="tree", blocks=blocks)


def _methods(analysis: Analysis) -> Iterator[str]:
    tests = dict.fromkeys(_tested(analysis)["test"])
    if not tests or not (compares_groups(analysis) or compares_treatments(analysis.tree.sizes)):
        return
    pairs = joined(dict.fromkeys(map(_pair_test, tests)), "or")
    yield (
        f"The groups were compared by {joined((_TESTS[name] for name in tests), 'or')}"
        f"{'' if analysis.contrasts is None else f', and their pairs by {pairs}'}."
    )
    if tests.keys() != {POOLED}:
        yield "Variances were not pooled where the groups' own variances differed."
    if (n_traits := len(_tested(analysis))) > 1:
        yield f"The tests of the {counted(n_traits, 'trait')} were combined by Simes's rule."
    if cut_rule(analysis) == "tests":
        yield "The clusters are the coarsest cut that a lack-of-fit F test does not reject at 5%."


SHOWN = Shown(opening=_opening, sections=_sections, methods=_methods)
