"""Trying traits and alphas on one set of leaves. No choice looks at a held-out score."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd
from numpy.typing import ArrayLike

from phylofuse.comparison.split import Outcome, Split, split_ranks
from phylofuse.parallel import run_jobs
from phylofuse.solver.baselines import fit_baseline
from phylofuse.solver.fit import CONSENSUS_SCALES, fit
from phylofuse.traits.selection import Selection
from phylofuse.tree.consensus import consensus
from phylofuse.tree.fusion_tree import FusionTree

FUSED = "fused"
METHODS = (FUSED, "ward", "single", "uniform")
_LINKAGES = ("ward", "single")
MOST_GREEDY_TRAITS = 5


@dataclass(frozen=True)
class Candidate:
    """A recipe for a tree."""

    method: str
    parts: tuple[tuple[str, float], ...]
    """Each trait with its alpha, which is 0 for the baselines."""
    consensus: str = ""
    """Empty unless several fused-ANOVA trees are combined."""

    @property
    def traits(self) -> tuple[str, ...]:
        return tuple(trait for trait, _ in self.parts)


class Search:
    """The outcomes so far. Trees use no taxa, so each is fitted once and scored at all ranks."""

    def __init__(
        self, leaves: Selection, alphas: Sequence[float], seed: int, n_jobs: int | None
    ) -> None:
        self.leaves, self.alphas, self.n_jobs = leaves, alphas, n_jobs
        self.splits = split_ranks(leaves.lineage, seed)
        self.outcomes: dict[Candidate, dict[str, Outcome]] = {}
        self._leaf = pd.factorize(leaves.groups)[0]
        self._trait_trees: dict[tuple[str, float], FusionTree] = {}

    def explore(self, method: str) -> None:
        """Try each trait, all of them together, and a greedy choice for each rank."""
        traits = list(self.leaves.values.columns)
        alphas = self.alphas if method == FUSED else [0.0]
        parts = [(trait, alpha) for trait in traits for alpha in alphas]
        singles = [Candidate(method, (part,)) for part in parts]
        self.score(singles)
        if len(traits) == 1:
            return
        together = [[(trait, alpha) for trait in traits] for alpha in alphas]
        self.score([each for all_parts in together for each in _combined(method, all_parts)])
        for rank in self.splits:
            self._grow(self.best(singles, rank), parts, rank)

    def _grow(self, current: Candidate, parts: list[tuple[str, float]], rank: str) -> None:
        """Add the trait and alpha that help most, for as long as one helps."""
        for _ in range(MOST_GREEDY_TRAITS - 1):
            wider = [
                candidate
                for part in parts
                if part[0] not in current.traits
                for candidate in _combined(current.method, [*current.parts, part])
            ]
            self.score(wider)
            best = self.best([current, *wider], rank)
            if best == current:
                return
            current = best

    def best(self, candidates: Iterable[Candidate], rank: str) -> Candidate:
        """Return the scored candidate that does best on the choosing half."""
        return self.ranked(candidates, rank)[0]

    def ranked(self, candidates: Iterable[Candidate], rank: str) -> list[Candidate]:
        """Sort by the score on the choosing half; among equals, fewer traits come first."""
        ari = {candidate: self.outcomes[candidate][rank].choosing_ari for candidate in candidates}
        return sorted(ari, key=lambda candidate: (-ari[candidate], len(candidate.parts)))

    def score(self, candidates: Sequence[Candidate]) -> None:
        """Add the outcomes of the candidates that are new."""
        new = [candidate for candidate in candidates if candidate not in self.outcomes]
        fused = [candidate for candidate in new if candidate.method not in _LINKAGES]
        self._fit_traits({part for candidate in fused for part in candidate.parts})
        jobs = [(candidate, self._ingredients(candidate)) for candidate in new]
        work = partial(_outcomes, self._leaf, self.splits)
        results = run_jobs(work, jobs, self.n_jobs, "Scoring trees")
        self.outcomes.update(zip(new, results, strict=True))

    def tree(self, candidate: Candidate) -> FusionTree:
        """Return the tree of a scored candidate, with its leaves' names and lineage."""
        tree = copy.copy(_built(self._leaf, candidate, self._ingredients(candidate)))
        tree.labels, tree.lineage = self.leaves.lineage.index.to_numpy(), self.leaves.lineage
        return tree

    def _fit_traits(self, parts: set[tuple[str, float]]) -> None:
        new = sorted(parts - self._trait_trees.keys())
        jobs = [(self.leaves.values[trait], alpha) for trait, alpha in new]
        trees = run_jobs(partial(_trait_tree, self._leaf), jobs, self.n_jobs, "Fitting traits")
        self._trait_trees.update(zip(new, trees, strict=True))

    def _ingredients(self, candidate: Candidate) -> pd.DataFrame | list[FusionTree]:
        if candidate.method in _LINKAGES:
            return self.leaves.values[list(candidate.traits)]
        return [self._trait_trees[part] for part in candidate.parts]


def _combined(method: str, parts: Iterable[tuple[str, float]]) -> list[Candidate]:
    scales = ("",) if method in _LINKAGES else CONSENSUS_SCALES
    return [Candidate(method, tuple(sorted(parts)), scale) for scale in scales]


def _trait_tree(leaf: ArrayLike, job: tuple[pd.Series, float]) -> FusionTree:
    return fit(job[0], leaf, alpha=job[1], n_jobs=1)


def _built(
    leaf: ArrayLike, candidate: Candidate, ingredients: pd.DataFrame | list[FusionTree]
) -> FusionTree:
    if isinstance(ingredients, pd.DataFrame):
        return fit_baseline(ingredients, leaf, candidate.method)
    return consensus(ingredients, by_rank=candidate.consensus == "rank")


def _outcomes(
    leaf: ArrayLike,
    splits: dict[str, Split],
    job: tuple[Candidate, pd.DataFrame | list[FusionTree]],
) -> dict[str, Outcome]:
    tree = _built(leaf, *job)
    return {rank: split.outcome(tree) for rank, split in splits.items()}
