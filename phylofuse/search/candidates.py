"""The trees that a scan may try, and the fits that they share."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phylofuse._support.cluster import sent_once
from phylofuse._support.parallel import run_jobs
from phylofuse.search.halves import Chance, Outcome, Split
from phylofuse.solver.geometry.metric import Metric
from phylofuse.solver.methods import METHODS, Method, compared
from phylofuse.solver.options import DEFAULTS, METRICS, TreeOptions
from phylofuse.solver.selected import observations_of
from phylofuse.traits.kinds import NUMBER, YES_NO
from phylofuse.traits.selection import Selection
from phylofuse.tree.consensus import consensus, rank_log_heights
from phylofuse.tree.fusion_tree import FusionTree

ALPHAS = (0.0, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0, 3.0)
CATEGORY_WEIGHTS = (0.25, 4.0, 16.0, 64.0)
"""Besides 1. They give a category a standard deviation of 0.25 to 4."""
_MOST_GOWER_LEAVES = 12_000
LEARNED = "learned"
"""The metric that is learned from the taxa of a choosing half."""

Part = tuple[str, float]
"""A trait and its alpha, which is 0 for a method without one."""


@dataclass(frozen=True)
class Candidate:
    """A method with its traits and settings."""

    method: str
    parts: tuple[Part, ...]
    consensus: str = ""
    """Empty unless the trees of several traits are combined."""
    metric: str = ""
    n_neighbors: int | None = None
    category_weight: float | None = None
    """Of each trait that is no number, if that is not 1."""

    @classmethod
    def untuned(cls, method: Method, traits: Iterable[str]) -> "Candidate":
        """With the method's own alpha and neighbours and, if it takes a metric, the first."""
        alpha = float(method.defaults.alpha) * ("alpha" in method.options)
        parts = tuple((trait, alpha) for trait in sorted(traits))
        metric = METRICS[0] * ("metric" in method.options)
        return cls(method.name, parts, "", metric, method.defaults.n_neighbors)

    @property
    def traits(self) -> list[str]:
        return [trait for trait, _ in self.parts]

    @property
    def alphas(self) -> list[float]:
        """One for each trait of a consensus, one for all, or none if the method has no alpha."""
        method, alphas = METHODS[self.method], [alpha for _, alpha in self.parts]
        return (alphas if method.is_consensus else alphas[:1]) if "alpha" in method.options else []

    @property
    def options(self) -> TreeOptions:
        alphas = self.alphas
        return TreeOptions(
            method=self.method,
            alpha=alphas if len(alphas) > 1 else next(iter(alphas), None),
            consensus=self.consensus or DEFAULTS.consensus,
            metric=self.metric or None,
            n_neighbors=self.n_neighbors,
        )

    @property
    def pieces(self) -> list["Candidate"]:
        """The trees that must be fitted; this one is their consensus."""
        if not METHODS[self.method].is_consensus:
            return [self]
        return [Candidate(self.method, (part,)) for part in self.parts]

    def leaves(self, leaves: Selection) -> Selection:
        """Keep its traits, with its weights."""
        own, weight = leaves.with_traits(self.traits), self.category_weight
        return own if weight is None else replace(own, kinds=own.kinds.with_category_weight(weight))

    def tree(self, leaves: Selection, split: Split | None, n_jobs: int | None) -> FusionTree:
        """Fit it. Only the learned metric sees any taxa, and only those of the choosing half."""
        observations, options = observations_of(self.leaves(leaves)), self.options
        if self.metric == LEARNED:
            assert split is not None
            options = replace(options, metric=Metric.learned(observations, split.choosing.codes))
        return METHODS[self.method].tree(observations, options, n_jobs)


class Batch(NamedTuple):
    """Candidates of one method, to be scored on one split of one rank."""

    split: Split
    candidates: Sequence[Candidate]


_Fit = tuple[Candidate, Split | None]
"""A tree to fit, and the split whose taxa it sees, if it sees any."""


class Forest:
    """The trees of one set of leaves. All ranks and splits share those that see no taxa."""

    def __init__(self, leaves: Selection, n_jobs: int | None) -> None:
        self.leaves, self._numbered, self._n_jobs = leaves, sent_once(leaves.numbered()), n_jobs
        self._fitted: dict[_Fit, FusionTree] = {}
        self._by_rank: dict[_Fit, FusionTree] = {}
        quick = (each for each in compared() if not each.is_too_slow(len(leaves.lineage), 1))
        self.methods = [each for each in quick if self.traits_for(each)]
        self.may_try_gower = len(leaves.lineage) <= _MOST_GOWER_LEAVES

    def traits_for(self, method: Method) -> list[str]:
        """Without a metric a method takes only numbers, among which yes and no count."""
        takes_all = method.has_metric and not self.is_limited(method.name)
        traits = self.leaves.kinds.traits
        return [each.name for each in traits if takes_all or each.kind in (NUMBER, YES_NO)]

    def outcomes(self, batches: Sequence[Batch]) -> list[list[Outcome]]:
        self._fit(fit for split, batch in batches for each in batch for fit in _fits(each, split))
        jobs = [(each.split, job) for each in batches for job in self._with_shared_consensus(each)]
        scored = iter(run_jobs(_outcome, jobs, self._n_jobs, "Scoring trees"))
        return [list(islice(scored, len(each.candidates))) for each in batches]

    def chance(self, candidate: Candidate, outcome: Outcome, split: Split, seed: int) -> Chance:
        """Test the held-out score of a candidate that `outcomes` has scored."""
        tree = _tree(self._job(candidate, split))
        return split.chance(tree, outcome.n_clusters, seed, self._n_jobs)

    def trees(self, candidates: Sequence[Candidate]) -> list[FusionTree]:
        """Return the shapes of candidates that see no taxa."""
        self._fit(fit for each in candidates for fit in _fits(each, None))
        return [_tree(self._job(each, None)) for each in candidates]

    def forget_splits(self) -> None:
        """Drop the trees that saw taxa, which no other split can use."""
        self._fitted = {fit: tree for fit, tree in self._fitted.items() if fit[1] is None}

    def is_limited(self, method: str) -> bool:
        """Tell whether the method must keep to one trait at a time, to finish in good time."""
        return METHODS[method].is_too_slow(len(self.leaves.lineage), self.leaves.values.shape[1])

    def _job(self, candidate: Candidate, split: Split | None) -> list[FusionTree]:
        """Return the trees whose consensus it is, with the heights by which they are compared."""
        fits = _fits(candidate, split)
        if candidate.consensus != "rank" or len(fits) == 1:
            return [self._fitted[fit] for fit in fits]
        for fit in fits:
            if fit not in self._by_rank:
                tree = copy.copy(self._fitted[fit])
                self._by_rank[fit] = sent_once(_shape(tree.order, rank_log_heights(tree)))
        return [self._by_rank[fit] for fit in fits]

    def _with_shared_consensus(self, batch: Batch) -> list[list[FusionTree]]:
        """Combine once the trees that all candidates on a scale have, as when a set is grown.

        That changes the order of a consensus's leaves, but none of its cuts.
        """
        split, candidates = batch
        jobs = [self._job(each, split) for each in candidates]
        for scale in {each.consensus for each in candidates}:
            alike = [
                job for job, each in zip(jobs, candidates, strict=True) if each.consensus == scale
            ]
            shared = [tree for tree in alike[0] if all(tree in job for job in alike)]
            if len(shared) > 1 and len(alike) > 1:
                combined = sent_once(consensus(shared))
                for job in alike:
                    job[:] = [combined, *(tree for tree in job if tree not in shared)]
        return jobs

    def _fit(self, fits: Iterable[_Fit]) -> None:
        if new := [fit for fit in dict.fromkeys(fits) if fit not in self._fitted]:
            # The slowest must not be left to one core at the end. Slow methods are listed last.
            names = list(METHODS)
            new.sort(key=lambda fit: (-names.index(fit[0].method), -len(fit[0].parts)))
            work = partial(_fitted_shape, self._numbered)
            trees = run_jobs(work, new, self._n_jobs, "Fitting trees")
            self._fitted.update(zip(new, map(sent_once, trees), strict=True))


def _fits(candidate: Candidate, split: Split | None) -> list[_Fit]:
    return [(piece, split if piece.metric == LEARNED else None) for piece in candidate.pieces]


def _fitted_shape(leaves: Selection, fit: _Fit) -> FusionTree:
    piece, split = fit
    tree = piece.tree(leaves, split, n_jobs=1)
    return _shape(tree.order, tree.gap_log_heights)


def _shape(order: NDArray[np.intp], gap_log_heights: NDArray[np.float64]) -> FusionTree:
    """Keep no more, since hundreds of trees are stored or sent to a cluster."""
    return FusionTree(np.broadcast_to(0, len(order)), order, gap_log_heights)


def _tree(job: list[FusionTree]) -> FusionTree:
    """Return a copy, so that what scoring caches on the tree is not stored with it."""
    return copy.copy(consensus(job))


def _outcome(job: tuple[Split, list[FusionTree]]) -> Outcome:
    split, trees = job
    return split.outcome(_tree(trees))
