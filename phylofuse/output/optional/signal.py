"""The table of `phylogenetic_signal`, in plain sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from phylofuse.comparison.chance import SIGNIFICANCE
from phylofuse.errors import counted
from phylofuse.output.optional import Shown
from phylofuse.output.optional.reference import reference_section
from phylofuse.output.report.blocks import Heading, Listing, Section
from phylofuse.output.report.summary import Place
from phylofuse.output.report.tables import Column, Table
from phylofuse.output.report.wording import joined, p_value, score, whole

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis

_LEAST_P_SHOWN = 0.001
_MOST_SINGLE_TRAITS, _MOST_NAMED_TRAITS = 2, 8
_HIGH_LAMBDA = 0.8
_LOW_LAMBDA = 0.4
_LOW_K = 0.5
_NO_SIGN = "shows no clear sign of following the phylogeny"
_SCALE = (
    "Lambda and K are near 0 if relatives are no more alike than other tips, and near 1 if the "
    "trait changed by small random steps along the branches (Brownian motion)."
)
_UNSHUFFLED = (
    "Without shuffles, lambda's test assumes normal values, and a skewed trait can mislead it."
)
_WHY_K_IS_LOW = (
    "K can be low while lambda is high. If a few very close relatives differ, perhaps through "
    "errors of measurement, that lowers K much more than lambda."
)


def about_signal(signal: pd.DataFrame | None) -> list[str]:
    """Say for each trait whether it follows the phylogeny, and then how to read the numbers."""
    if signal is None:
        return []
    paragraphs = [_about_trait(str(trait), row) for trait, row in signal.iterrows()]
    if signal["blomberg_k"].isna().all():
        return paragraphs
    return [*paragraphs, _how_to_read(signal)]


def signal_in_brief(signal: pd.DataFrame | None) -> list[str]:
    """Return the sentences for an opening, where many traits are named together by verdict."""
    if signal is None or len(signal) <= _MOST_SINGLE_TRAITS:
        return about_signal(signal)
    measured = signal.dropna(subset="pagel_lambda")
    by_verdict: dict[str, list[str]] = {}
    for trait, row in measured.sort_values("pagel_lambda", ascending=False).iterrows():
        by_verdict.setdefault(_verdict(row), []).append(str(trait))
    sentences = [
        f"{'Each of' if traits[1:] else 'The trait'} {_some_of(traits)} {verdict}."
        for verdict, traits in by_verdict.items()
    ]
    if shared := _verdict_on_all(signal):
        sentences = [shared]
    if unmeasured := [str(trait) for trait in signal.index if trait not in measured.index]:
        sentences.append(f"No phylogenetic signal can be measured for {_some_of(unmeasured)}.")
    if len(measured):
        sentences.append(f"Blomberg's K is {_span(measured['blomberg_k'])}.")
    return [*sentences, "Each trait's lambda and K are in phylogenetic_signal.csv."]


def _verdict_on_all(signal: pd.DataFrame) -> str:
    """Return nothing unless many traits have one verdict."""
    if len(signal) <= _MOST_SINGLE_TRAITS or signal["pagel_lambda"].isna().any():
        return ""
    verdict, *others = {_verdict(row) for _, row in signal.iterrows()}
    lambdas = f"Pagel's lambda {_span(signal['pagel_lambda'])}"
    return "" if others else f"Each of the {len(signal):,} traits {verdict} ({lambdas})."


def _opening(analysis: Analysis) -> Iterator[tuple[Place, list[str]]]:
    yield Place.PHYLOGENY, signal_in_brief(analysis.signal)
    yield Place.BRIEF, [signal_in_a_sentence(analysis)]


def signal_in_a_sentence(analysis: Analysis) -> str:
    """Return nothing if no signal was measured."""
    if analysis.signal is None or (measured := analysis.signal.dropna(subset="pagel_lambda")).empty:
        return ""
    if shared := _verdict_on_all(analysis.signal):
        return shared
    verdicts = [_verdict(row) for _, row in measured.iterrows()]
    lambdas = f"Pagel's lambda {_span(measured['pagel_lambda'])}"
    if len(analysis.signal) == 1:
        return f"The trait {verdicts[0]} ({lambdas})."
    count = sum(each.startswith("follows") for each in verdicts)
    share = "All" if count == len(measured) > 1 else f"{count or 'None'} of the"
    follow = f"{counted(len(measured), 'trait')} clearly {'follow' if count > 1 else 'follows'}"
    return f"{share} {follow} the phylogeny ({lambdas})."


def _span(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys([score(values.min()), score(values.max())]))


def _some_of(traits: list[str]) -> str:
    rest = len(traits) - _MOST_NAMED_TRAITS
    return joined([*traits[:_MOST_NAMED_TRAITS], f"{rest:,} more"] if rest > 1 else traits)


def _how_to_read(signal: pd.DataFrame) -> str:
    disagree = (signal["pagel_lambda"] >= _HIGH_LAMBDA) & (signal["blomberg_k"] < _LOW_K)
    remarks = {
        _WHY_K_IS_LOW: disagree.any(),
        "Both allow for the standard errors of the replicates.": signal["n_with_errors"].sum() > 0,
        _UNSHUFFLED: signal["k_p_value"].isna().all(),
    }
    return " ".join([_SCALE, *filter(remarks.get, remarks)])


def _bounded_p_value(p: float) -> str:
    return f"< {_LEAST_P_SHOWN}" if p < _LEAST_P_SHOWN else p_value(p)


def _about_trait(trait: str, row: pd.Series) -> str:
    tips = counted(int(row["n_tips"]), "tip")
    if math.isnan(row["blomberg_k"]):
        return (
            f"No phylogenetic signal can be measured for {trait}, which has a value at {tips}. "
            "It needs three separate tips, and values that vary."
        )
    if math.isnan(row["pagel_lambda"]):
        return f"The {tips} with {trait} share no branch, so they cannot show phylogenetic signal."
    return (
        f"On {tips}, {trait} {_verdict(row)}. Pagel's lambda is "
        f"{_tested(row['pagel_lambda'], _lambda_p(row))} and Blomberg's K is "
        f"{_tested(row['blomberg_k'], row['k_p_value'])}."
    )


def _lambda_p(row: pd.Series) -> float:
    """Prefer the test that skewed values do not mislead."""
    shuffled = row.get("lambda_shuffled_p_value", math.nan)
    return float(row["lambda_p_value"] if math.isnan(shuffled) else shuffled)


def _verdict(row: pd.Series) -> str:
    by_lambda, by_k = _lambda_p(row) <= SIGNIFICANCE, row["k_p_value"] <= SIGNIFICANCE
    if by_lambda != by_k and not math.isnan(row["k_p_value"]):
        # One of two tests passes twice as often by chance, so it must pass at half the level.
        may_follow = min(_lambda_p(row), row["k_p_value"]) <= SIGNIFICANCE / 2
        start = "may follow the phylogeny, but" if may_follow else f"{_NO_SIGN}, and"
        test = "lambda" if by_lambda else "K"
        return f"{start} the two tests disagree: only that of {test} is significant"
    if not by_lambda:
        return _NO_SIGN
    if row["pagel_lambda"] >= _HIGH_LAMBDA:
        return "follows the phylogeny closely"
    return f"follows the phylogeny {'in part' if row['pagel_lambda'] >= _LOW_LAMBDA else 'weakly'}"


def _tested(value: float, p: float) -> str:
    number = f"{value:.1g}" if 0 < value < _LEAST_P_SHOWN else score(value)
    if math.isnan(p):
        return number
    return f"{number} (p {'' if p < _LEAST_P_SHOWN else '= '}{_bounded_p_value(p)})"


def _sections(analysis: Analysis) -> Iterator[Section]:
    columns = (
        Column("trait", "Trait"),
        Column("n_tips", "Tips", whole),
        Column("pagel_lambda", "Pagel's lambda", score, is_main=True),
        Column("of_lambda", "p", _bounded_p_value),
        Column("blomberg_k", "Blomberg's K", score),
        Column("k_p_value", "p", _bounded_p_value),
    )
    signal = analysis.tables["phylogenetic_signal"]
    label = "The phylogenetic signal of each trait"
    yield reference_section(
        blocks=[
            Heading("Do the traits follow the phylogeny?"),
            Listing(
                Table.of(signal.assign(of_lambda=signal.apply(_lambda_p, axis=1)), columns),
                label,
                "phylogenetic_signal.csv",
            ),
            _how_to_read(signal),
        ]
    )


def _methods(analysis: Analysis) -> Iterator[str]:
    has_errors = analysis.tables["phylogenetic_signal"]["n_with_errors"].sum() > 0
    errors = ", with the standard errors of the means (Ives et al. 2007)"
    yield (
        "Each trait's phylogenetic signal was measured by K (Blomberg et al. 2003) and by lambda "
        f"(Pagel 1999){errors if has_errors else ''}."
    )
    if analysis.settings.permutations:
        yield "K and lambda's likelihood ratio were tested by shuffling the values among the tips."
    else:
        yield "Lambda was tested against 0 by its likelihood ratio."


SHOWN = Shown(
    opening=_opening,
    sections=_sections,
    methods=_methods,
    works={
        "Blomberg et al. 2003": "Blomberg SP, Garland T, Ives AR (2003). Testing for phylogenetic "
        "signal in comparative data: behavioral traits are more labile. Evolution 57: 717-745.",
        "Ives et al. 2007": "Ives AR, Midford PE, Garland T (2007). Within-species variation and "
        "measurement error in phylogenetic comparative methods. Systematic Biology 56: 252-270.",
        "Pagel 1999": "Pagel M (1999). Inferring the historical patterns of biological evolution. "
        "Nature 401: 877-884.",
    },
)
