"""The strict chance level: what the search for the best cut finds if leaves are related."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.comparison._rand_index import Gaps
from phylofuse.comparison.chance import chance_columns, p_value, shuffled_scores
from phylofuse.comparison.rand_index import RankedLeaves
from phylofuse.comparison.ranks import Rank
from phylofuse.comparison.relatedness import Relatedness, Shuffle
from phylofuse.tree.fusion_tree import FusionTree

COLUMN_TYPES: dict[str, Any] = {
    **dict.fromkeys(["strict_chance_ari", "strict_p_value", "strict_adjusted_p_value"], float),
    "strict_trials": "Int64",
    **dict.fromkeys(["strict_null", "strict_allows_for", "strict_note"], str),
}
_FEW_LEAVES = 2_000
_FEWEST_TRIALS = 99
_NEARLY_ALL = 0.95


class StrictTest(NamedTuple):
    """A score, and its rivals under one null."""

    observed: float
    rivals: NDArray[np.float64]
    null: str
    allows_for: str
    note: str = ""
    """Why the test cannot find anything, if that is so."""

    @property
    def p_value(self) -> float:
        return p_value(self.observed, self.rivals)


def n_trials(permutations: int, share: int) -> int:
    """Return one in `share` of the permutations, but enough for a p-value of 0.01."""
    return min(permutations, max(_FEWEST_TRIALS, permutations // share))


def with_strict_chance(
    scores: pd.DataFrame,
    columns: Sequence[Rank],
    trees: Sequence[FusionTree],
    related: Relatedness,
    *,
    permutations: int,
    shuffled: NDArray[np.float64] | None = None,
    count: str = "leaves",
    seed: int,
    n_jobs: int | None,
) -> pd.DataFrame:
    """Fill in the strict columns; `shuffled` has the ordinary shuffles of each column, if known.

    If the tree was chosen among several `trees` by the taxa, a shuffle takes the best of them all.
    """
    work = trees[0].n_leaves * len(trees)
    trials = permutations if work <= _FEW_LEAVES else n_trials(permutations, 5)
    scores, tests = scores.copy(), {}
    for place, column in enumerate(columns):
        tried = []
        for shuffle in related.shuffles(column):
            if shuffle.is_plain and shuffled is not None:
                rivals = shuffled[place]
            else:
                trial = _BestAri(shuffle, [RankedLeaves.of(tree, column, count) for tree in trees])
                rivals = shuffled_scores(trial, work, trials, seed, n_jobs)
            observed, note = scores["best_ari"][column.name], shuffle.why_powerless()
            # As when each genus lies within one cluster of the best cut.
            if shuffle.strata is not None and np.isclose(rivals, observed).mean() > _NEARLY_ALL:
                note = note or "the shuffles hardly change the score, so the test has no power"
            tried.append(StrictTest(observed, rivals, shuffle.null, shuffle.allows_for, note))
        if tried:
            tests[column.name] = max(tried, key=lambda test: test.p_value)
        else:
            scores.loc[column.name, "strict_note"] = related.why_untested(column)
    enter_tests(scores, tests, [rank.name for rank in related.ranks])
    return scores


def enter_tests(
    scores: pd.DataFrame, tests: Mapping[str, StrictTest], ranks: Collection[str] = ()
) -> None:
    """Write the tests into their rows. Ranks are one question, and the other columns another."""
    for is_rank in (True, False):
        alike = {name: test for name, test in tests.items() if (name in ranks) == is_rank}
        if not alike:
            continue
        fewest = min(len(test.rivals) for test in alike.values())
        observed = np.array([test.observed for test in alike.values()])
        rivals = np.array([test.rivals[:fewest] for test in alike.values()])
        adjusted = chance_columns(observed, rivals)["adjusted_p_value"] * (len(alike) > 1)
        for (name, test), least in zip(alike.items(), adjusted, strict=True):
            figures = test.rivals.mean(), test.p_value, max(least, test.p_value), len(test.rivals)
            scores.loc[name, list(COLUMN_TYPES)] = [*figures, test.null, test.allows_for, test.note]


class _BestAri:
    """The trial of one column."""

    def __init__(self, shuffle: Shuffle, trees: list[RankedLeaves]) -> None:
        self._shuffle, self._trees = shuffle, trees

    @cached_property
    def _gaps(self) -> list[Gaps]:
        """Made on first use, since they cannot be sent to a cluster."""
        return [each.gaps() for each in self._trees]

    def __call__(self, rng: np.random.Generator) -> float:
        codes = self._shuffle(rng).astype(np.int32)
        return max(
            gaps.adjusted_rand(codes[each.leaves], each.n_taxa)[each.first_cut :].max()
            for gaps, each in zip(self._gaps, self._trees, strict=True)
        )
