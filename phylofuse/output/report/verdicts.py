"""What the strict tests allow a report to say, for a run, a scan and `compare` alike.

Each function takes rows of scores that have the strict columns.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from phylofuse.comparison.chance import SIGNIFICANCE
from phylofuse.errors import counted
from phylofuse.output.report.wording import capitalised, joined, p_value, score, whole

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis

_ERRORS_FROM_LIMIT = 1.64  # of a p-value that is estimated from so many trials
NARROWLY = "; the test is close to its limit, and another seed could reverse that"


def rank_scores(analysis: Analysis) -> pd.DataFrame:
    """Return the scores without those of other columns, which are no taxa."""
    return analysis.scores.drop(index=list(analysis.settings.against))


def are_clear(scores: pd.DataFrame) -> pd.Series:
    return scores["strict_adjusted_p_value"] <= SIGNIFICANCE


def best_rank(scores: pd.DataFrame) -> str | None:
    """Return the rank that is furthest above chance, preferring those that pass the tests."""
    scored = scores.dropna(subset="best_ari")
    choices = scored[are_clear(scored)], scored[scored["adjusted_p_value"] <= SIGNIFICANCE], scored
    return next((str(above_chance(each).idxmax()) for each in choices if len(each)), None)


def above_chance(scored: pd.DataFrame) -> pd.Series:
    """Rescale the best index so that the same search on shuffled taxa gives 0."""
    chance = scored["chance_ari"].astype(float).fillna(0)
    return ((scored["best_ari"] - chance) / (1 - chance)).fillna(0)


def why_no_verdict(row: pd.Series) -> str:
    """Return the reason as a clause, or nothing if the strict test decides."""
    if row["strict_adjusted_p_value"] <= SIGNIFICANCE:
        return ""
    if row["strict_note"]:
        return str(row["strict_note"])
    if pd.isna(row["strict_p_value"]):
        return "it has had no test that allows for related leaves"
    has_enough = (row["strict_trials"] + 1) * SIGNIFICANCE >= 1
    return "" if has_enough else "there were too few shuffles"


def is_narrow(row: pd.Series) -> bool:
    """Tell whether the p-value is within the error of its own estimate from the limit."""
    p, trials = row["strict_adjusted_p_value"], row["strict_trials"]
    if why_no_verdict(row) or not n_as_good(row["strict_p_value"], trials):
        return False
    error = math.sqrt(SIGNIFICANCE * (1 - SIGNIFICANCE) / trials)
    return bool(abs(p - SIGNIFICANCE) < _ERRORS_FROM_LIMIT * error)


def n_as_good(p: float, trials: int) -> int:
    return round(p * (trials + 1)) - 1


def about_columns(columns: pd.DataFrame, n_traits: int) -> str:
    """Answer in one sentence, without its full stop, whether the traits follow these columns."""
    subject, follow, do = ("the traits", "follow", "do")
    if n_traits == 1:
        subject, follow, do = ("the trait", "follows", "does")
    names: dict[tuple[str, str], list[str]] = {}
    for name, row in columns.iterrows():
        beyond = f"more than {row['strict_allows_for']} would explain"
        words = f"{subject} {do} not follow", f" clearly {beyond}"
        if reason := why_no_verdict(row):
            words = "there is no verdict on", f", because {reason.partition('. ')[0]}"
        elif row["strict_adjusted_p_value"] <= SIGNIFICANCE:
            words = f"{subject} {follow}", f" {beyond}"
        names.setdefault((words[0], words[1] + NARROWLY * is_narrow(row)), []).append(str(name))
    return "; ".join(
        f"{start} {joined(each, 'or' if 'not' in start else 'and')}{end}"
        for (start, end), each in names.items()
    )


def strict_evidence(row: pd.Series, trial: str = "the same search") -> Iterator[str]:
    """Name the null and what it gave, and why that settles nothing if it does not."""
    p, adjusted = row["strict_p_value"], row["strict_adjusted_p_value"]
    if pd.notna(p):
        is_simulated = "simulated" in row["strict_null"]
        as_good = n_as_good(p, row["strict_trials"])
        tries = counted(row["strict_trials"], "simulation" if is_simulated else "shuffle")
        # A shuffle within genera keeps nearly all of a score, whatever ancestry explains.
        is_telling = " within " not in row["strict_null"]
        level = f"{trial} gives {score(row['strict_chance_ari'])} on average, and "
        more = f"; {p_value(adjusted)} allowing for the others that were tried"
        yield (
            f"When {row['strict_null']}, {level * is_telling}"
            f"{whole(as_good) if as_good else 'none'} of {tries} did as well "
            f"(p = {p_value(p)}{more * bool(p <= SIGNIFICANCE and adjusted > p)})."
        )
    if reason := why_no_verdict(row):
        yield f"There is no verdict, because {reason}."
    elif " within " in row["strict_null"] and adjusted > SIGNIFICANCE:
        yield "This test sees only the differences within those groups, and can miss a real effect."


def described_tests(scores: pd.DataFrame) -> list[str]:
    """Return for each row its null, and why that settles nothing if it does not."""
    parts = zip(scores["strict_null"], scores["strict_note"], strict=True)
    return [" ".join(f"{capitalised(each)}." for each in both if each) for both in parts]


def doubts(ranks: pd.DataFrame) -> Iterator[str]:
    """Say for each of these ranks, which are not clear, why its score proves nothing."""
    names: dict[str, list[str]] = {}
    for name, row in ranks.iterrows():
        cause = f"that could be due to {row['strict_allows_for']}"
        cause = "no strict test can decide" if why_no_verdict(row) else cause
        is_chance = row["adjusted_p_value"] > SIGNIFICANCE or cause.endswith("to chance")
        names.setdefault("that could be chance" if is_chance else cause, []).append(str(name))
    return (f"for {joined(each)} {cause}" for cause, each in names.items())
