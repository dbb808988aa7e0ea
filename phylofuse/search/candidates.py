"""The trees that a scan may try, and the fits that they share."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from phylofuse._support.parallel import run_jobs
from phylofuse.search.halves import Chance, Outcome, Split
from phylofuse.solver.geometry.metric import Metric
from phylofuse.solver.methods import METHODS, Method, compared
from phylofuse.solver.options import DEFAULTS, METRICS, TreeOptions
from phylofuse.solver.selected import observations_of
from phylofuse.traits.kinds import NUMBER, YES_NO
from phylofuse.traits.selection import Selection
from phylofuse.tree.consensus import consensus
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

    def tree(self, leaves: Selection, split: Split, n_jobs: int | None) -> FusionTree:
        """Fit it. Only the learned metric sees any taxa, and only those of the choosing half."""
        observations, options = observations_of(self.leaves(leaves)), self.options
        if self.metric == LEARNED:
            options = replace(options, metric=Metric.learned(observations, split.choosing.codes))
        return METHODS[self.method].tree(observations, options, n_jobs)


class Forest:
    """The trees of one set of leaves. All ranks and splits share those that see no taxa."""

    def __init__(self, leaves: Selection, n_jobs: int | None) -> None:
        self.leaves, self._numbered, self._n_jobs = leaves, leaves.numbered(), n_jobs
        self._fitted: dict[Candidate, FusionTree] = {}
        self._split: Split | None = None
        quick = (each for each in compared() if not each.is_too_slow(len(leaves.lineage), 1))
        self.methods = [each for each in quick if self.traits_for(each)]
        self.may_try_gower = len(leaves.lineage) <= _MOST_GOWER_LEAVES

    def traits_for(self, method: Method) -> list[str]:
        """Without a metric a method takes only numbers, among which yes and no count."""
        takes_all = method.has_metric and not self.is_limited(method.name)
        traits = self.leaves.kinds.traits
        return [each.name for each in traits if takes_all or each.kind in (NUMBER, YES_NO)]

    def outcomes(self, candidates: Sequence[Candidate], split: Split) -> list[Outcome]:
        """Score the candidates at one rank."""
        self._fit((piece for candidate in candidates for piece in candidate.pieces), split)
        jobs = list(map(self._job, candidates))
        return run_jobs(partial(_outcome, split), jobs, self._n_jobs, "Scoring trees")

    def chance(self, candidate: Candidate, outcome: Outcome, split: Split, seed: int) -> Chance:
        """Test the held-out score of a candidate that `outcomes` has scored."""
        self._fit(candidate.pieces, split)
        return split.chance(_tree(self._job(candidate)), outcome.n_clusters, seed, self._n_jobs)

    def trees(self, candidates: Sequence[Candidate]) -> list[FusionTree]:
        """Return the shapes of candidates that see no taxa."""
        assert self._split is not None
        self._fit((piece for candidate in candidates for piece in candidate.pieces), self._split)
        return [_tree(self._job(each)) for each in candidates]

    def is_limited(self, method: str) -> bool:
        """Tell whether the method must keep to one trait at a time, to finish in good time."""
        return METHODS[method].is_too_slow(len(self.leaves.lineage), self.leaves.values.shape[1])

    def _job(self, candidate: Candidate) -> tuple[list[FusionTree], bool]:
        return [self._fitted[piece] for piece in candidate.pieces], candidate.consensus == "rank"

    def _fit(self, pieces: Iterable[Candidate], split: Split) -> None:
        if split is not self._split:
            self._split = split
            self._fitted = {
                key: tree for key, tree in self._fitted.items() if key.metric != LEARNED
            }
        if new := [piece for piece in dict.fromkeys(pieces) if piece not in self._fitted]:
            work = partial(_fitted_shape, self._numbered, split)
            trees = run_jobs(work, new, self._n_jobs, "Fitting trees")
            self._fitted.update(zip(new, trees, strict=True))


def _fitted_shape(leaves: Selection, split: Split, piece: Candidate) -> FusionTree:
    """Keep only the shape, since hundreds of trees are stored or sent to a cluster."""
    tree = piece.tree(leaves, split, n_jobs=1)
    return FusionTree(np.broadcast_to(0, tree.n_leaves), tree.order, tree.gap_log_heights)


def _tree(job: tuple[list[FusionTree], bool]) -> FusionTree:
    """Return a copy, so that what scoring caches on the tree is not stored with it."""
    trees, by_rank = job
    return copy.copy(consensus(trees, by_rank=by_rank))


def _outcome(split: Split, job: tuple[list[FusionTree], bool]) -> Outcome:
    return split.outcome(_tree(job))
