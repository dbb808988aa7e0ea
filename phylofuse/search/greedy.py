"""Choosing traits and settings for one method at one rank. No choice looks at a held-out score."""

from collections.abc import Generator, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from phylofuse.search.candidates import CATEGORY_WEIGHTS, LEARNED, Batch, Candidate, Forest, Part
from phylofuse.search.halves import Outcome, Split
from phylofuse.solver.methods import Method
from phylofuse.solver.options import CONSENSUS_SCALES, GOWER, METRICS
from phylofuse.traits.kinds import NUMBER

MOST_GREEDY_TRAITS = 8
_MOST_LEARNED_TRAITS = 500

Result = TypeVar("Result")
Steps = Generator[Batch, list[Outcome], Result]
"""A search yields the candidates that it wants scored next, and is sent their outcomes."""


def run_together(forest: Forest, searches: Iterable[Steps[None]]) -> None:
    """Score the next candidates of all searches at once, since one alone leaves cores idle."""
    asked = {steps: batch for steps in searches if (batch := next(steps, None))}
    while asked:
        outcomes = forest.outcomes(list(asked.values()))
        for steps, own in zip(list(asked), outcomes, strict=True):
            try:
                asked[steps] = steps.send(own)
            except StopIteration:
                del asked[steps]


class Search:
    """One method's candidates at one rank, and their outcomes."""

    def __init__(
        self, forest: Forest, split: Split, method: Method, alphas: Sequence[float]
    ) -> None:
        self._forest, self._split, self._method = forest, split, method
        self._traits = forest.traits_for(method)
        self._plain = Candidate.untuned(method, self._traits)
        is_tuned = method.is_consensus and "alpha" in method.options
        self._alphas = list(alphas) if is_tuned else [self._plain.parts[0][1]]
        self._scales = list(CONSENSUS_SCALES) if method.is_consensus else [""]
        self._may_combine = len(self._traits) > 1 and not forest.is_limited(method.name)
        self._outcomes: dict[Candidate, Outcome] = {}

    @property
    def ranked(self) -> list[tuple[Candidate, Outcome]]:
        """Every candidate that was tried, the best on the choosing half first."""
        return [(each, self._outcomes[each]) for each in sorted(self._outcomes, key=self._demerit)]

    def choose_traits(self) -> Steps[None]:
        """Try each trait alone, all together and, if the method is quick enough, a growing set."""
        parts = [(trait, alpha) for trait in self._traits for alpha in self._alphas]
        alone = yield from self._best(self._combined(([part] for part in parts), [""]))
        if self._may_combine:
            together = ([(trait, alpha) for trait in self._traits] for alpha in self._alphas)
            yield from self._best(self._combined(together, self._scales))
            if self._method.searches_traits:
                yield from self._grow(alone, parts)

    def choose_settings(self, good_traits: Sequence[str]) -> Steps[None]:
        """Try the metrics on all traits and on a set that some method found good; then the grid."""
        if self._may_combine and self._plain.metric:
            sets = [
                [(trait, self._alphas[0]) for trait in each] for each in (self._traits, good_traits)
            ]
            of_all, of_good = self._combined(sets, [""])
            offers = [replace(each, metric=name) for each in (of_all, of_good) for name in METRICS]
            if len(self._traits) <= _MOST_LEARNED_TRAITS:
                offers.append(replace(of_all, metric=LEARNED))
            yield from self._best(each for each in offers if len(each.parts) > 1)
        if self._plain.metric and self._forest.leaves.kinds.is_mixed:
            yield from self._choose_for_categories()
        for name, values in self._method.grid.items():
            yield from self._best(_with_setting(self.ranked[0][0], name, value) for value in values)

    def _choose_for_categories(self) -> Steps[None]:
        """Try the numbers alone, Gower's distance, and other weights for the categories."""
        if self._forest.is_limited(self._method.name):
            return
        traits = self._forest.leaves.kinds.traits
        numbers = {each.name for each in traits if each.kind == NUMBER}
        alone = replace(self._plain, parts=tuple(p for p in self._plain.parts if p[0] in numbers))
        offers = [replace(alone, metric=name) for name in METRICS if len(numbers) > 1]
        if self._method.is_linkage and self._forest.may_try_gower:
            offers.append(replace(self._plain, metric=GOWER))
        if offers:
            yield from self._best(offers)
        if numbers:
            both = (each for each, _ in self.ranked if each.parts == self._plain.parts)
            best = next(each for each in both if each.metric != LEARNED)
            yield from self._best(
                replace(best, category_weight=weight) for weight in CATEGORY_WEIGHTS
            )

    def _grow(self, current: Candidate, parts: Sequence[Part]) -> Steps[None]:
        """Add the trait and alpha that help most, for as long as one helps."""
        while len(current.parts) < MOST_GREEDY_TRAITS:
            wider = ([*current.parts, part] for part in parts if part[0] not in current.traits)
            scales = [current.consensus] if current.consensus else self._scales
            best = yield from self._best([current, *self._combined(wider, scales)])
            if best == current:
                return
            current = yield from self._retuned(best)

    def _retuned(self, current: Candidate) -> Steps[Candidate]:
        """Choose each alpha again: in a consensus it sets how finely its trait is cut."""
        for trait in current.traits:
            changed = ((dict(current.parts) | {trait: alpha}).items() for alpha in self._alphas)
            current = yield from self._best([current, *self._combined(changed, self._scales)])
        return current

    def _combined(self, choices: Iterable[Iterable[Part]], scales: list[str]) -> list[Candidate]:
        return [
            replace(self._plain, parts=parts, consensus=scale)
            for parts in (tuple(sorted(choice)) for choice in choices)
            for scale in scales
        ]

    def _best(self, candidates: Iterable[Candidate]) -> Steps[Candidate]:
        """Score those that are new, and return the first of the best."""
        distinct = dict.fromkeys(candidates)
        if new := [candidate for candidate in distinct if candidate not in self._outcomes]:
            self._outcomes.update(zip(new, (yield Batch(self._split, new)), strict=True))
        return min(distinct, key=self._demerit)

    def _demerit(self, candidate: Candidate) -> tuple[float, int]:
        return -self._outcomes[candidate].choosing_ari, len(candidate.parts)


def _with_setting(candidate: Candidate, name: str, value: float) -> Candidate:
    if name == "alpha":
        return replace(candidate, parts=tuple((trait, value) for trait in candidate.traits))
    return replace(candidate, **{name: value})  # type: ignore[arg-type]
