"""The table of methods, which the command line, the scan, the baselines and the report read."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from phylofuse.errors import PhylofuseError, option, unknown_name
from phylofuse.solver.fused.fit import fused_tree, uniform_tree
from phylofuse.solver.fused.weights import SPLITTING_WEIGHTS, TREE_WEIGHTS
from phylofuse.solver.linkages.fit import AVERAGE, SINGLE, WARD, Linkage
from phylofuse.solver.local.fit import LOCAL_DEFAULTS, local_tree
from phylofuse.solver.observations import Observations, check_observations
from phylofuse.solver.options import (
    CONSENSUS_SCALES,
    DEFAULTS,
    GOWER,
    METRICS,
    Standardize,
    TreeOptions,
    checked_norm,
)
from phylofuse.solver.splitting.path import FusionPath, splitting_path
from phylofuse.tree.fusion_tree import FusionTree


class Work(NamedTuple):
    """A publication, as a sentence cites it and as the list of references gives it."""

    citation: str
    reference: str


@dataclass(frozen=True, kw_only=True)
class Method:
    """One way to build a tree, with all that holds for it."""

    name: str
    """The value of `method` and `--method`, and a column of baselines.csv."""
    label: str
    """What sentences and headings call it."""
    work: Work | None = None
    fit: Callable[[Observations, TreeOptions, int | None], FusionTree]
    """From the observations, the options and n_jobs to the tree."""
    options: tuple[str, ...] = ()
    """The fields of TreeOptions that it reads, besides `standardize`."""
    defaults: TreeOptions = DEFAULTS
    """Its own alpha, metric and n_neighbors."""
    grid: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """The values of its options that a scan tries."""
    most_leaves: float = math.inf
    """With more it is refused, and left out of comparisons."""
    most_compared_leaves: float = math.inf
    """With more it takes too long for comparisons, which nobody asked for."""
    has_limit_for_one_trait: bool = True
    """False if those two limits hold for several traits only."""
    is_compared: bool = False
    """Whether every run has it among its baselines, and every scan tries it."""
    is_for_one_trait: bool = True
    """Whether a run of one trait has it among its baselines."""
    searches_traits: bool = True
    """Whether a scan grows a set of traits for it, which takes some fifty fits for each rank."""

    def tree(
        self, observations: Observations, options: TreeOptions, n_jobs: int | None
    ) -> FusionTree:
        """Fit it, with its own defaults for the options that are unset."""
        if self._exceeds(self.most_leaves, *observations.means.shape):
            raise PhylofuseError(
                f"{option('method', self.name)} takes at most {self.most_leaves:,} leaves. "
                f"Select fewer, or use {option('method', 'local')}, which has no limit."
            )
        return self.fit(
            observations, replace(options, method=self.name).completed(self.defaults), n_jobs
        )

    @property
    def cited(self) -> str:
        return f"{self.label} ({self.work.citation})" if self.work else self.label

    @property
    def is_consensus(self) -> bool:
        """Whether its tree of several traits is made from the tree of each."""
        return "consensus" in self.options

    @property
    def has_metric(self) -> bool:
        """Whether it can fit categories, blocks and weighted traits."""
        return "metric" in self.options

    @property
    def is_linkage(self) -> bool:
        """Whether it can take Gower's distance."""
        return isinstance(self.fit, Linkage)

    def is_too_slow(self, n_leaves: int, n_traits: int) -> bool:
        return self._exceeds(min(self.most_leaves, self.most_compared_leaves), n_leaves, n_traits)

    def _exceeds(self, limit: float, n_leaves: int, n_traits: int) -> bool:
        return n_leaves > limit and (n_traits > 1 or self.has_limit_for_one_trait)


FUSED_ANOVA = Work(
    "Chiquet et al. 2017",
    "Chiquet J, Gutierrez P, Rigaill G (2017). Fast tree inference with weighted fusion penalties. "
    "Journal of Computational and Graphical Statistics 26: 205-216. "
    "doi:10.1080/10618600.2015.1096789.",
)
FUSED = Method(
    name="fused",
    label="fused ANOVA",
    work=FUSED_ANOVA,
    fit=fused_tree,
    options=("weights", "alpha", "gamma", "consensus", "norm", "splits"),
    is_compared=True,
)
_LINKAGE: dict[str, Any] = {
    "options": ("metric",),
    "defaults": replace(DEFAULTS, metric="standard"),
    "most_compared_leaves": 30_000,
    "has_limit_for_one_trait": False,
    "is_compared": True,
}
_ENTRIES = (
    FUSED,
    Method(
        name="ward",
        label="Ward's clustering",
        work=Work(
            "Ward 1963",
            "Ward JH (1963). Hierarchical grouping to optimize an objective function. Journal of "
            "the American Statistical Association 58: 236-244.",
        ),
        fit=WARD,
        **_LINKAGE,
    ),
    Method(name="single", label="single linkage", fit=SINGLE, **_LINKAGE),
    Method(
        name="uniform",
        label="uniform weights",
        work=Work(
            "Hocking et al. 2011",
            "Hocking T, Vert J-P, Bach F, Joulin A (2011). Clusterpath: an algorithm for "
            "clustering using convex fusion penalties. Proceedings of ICML.",
        ),
        fit=uniform_tree,
        options=("consensus",),
        is_compared=True,
    ),
    Method(
        name="local",
        label="local fusion",
        fit=local_tree,
        options=("metric", "n_neighbors", "alpha"),
        defaults=LOCAL_DEFAULTS,
        grid={"n_neighbors": (2, 3, 5, 10), "alpha": (0.0, 0.5, 1.0, 2.0)},
        most_compared_leaves=200_000,
        has_limit_for_one_trait=False,
        is_compared=True,
        is_for_one_trait=False,
        searches_traits=False,
    ),
    Method(
        name="average",
        label="average linkage",
        work=Work(
            "Sokal and Michener 1958",
            "Sokal RR, Michener CD (1958). A statistical method for evaluating systematic "
            "relationships. University of Kansas Science Bulletin 38: 1409-1438.",
        ),
        fit=AVERAGE,
        searches_traits=False,
        **_LINKAGE,
    ),
)
METHODS = {method.name: method for method in _ENTRIES}
"""Results list the methods in this order, so a new one goes last."""


def compared() -> list[Method]:
    """Return the methods that a scan tries. All but fused ANOVA are a run's baselines."""
    return [method for method in METHODS.values() if method.is_compared]


def method_named(name: object) -> Method:
    if name in (GOWER, *METRICS):
        raise PhylofuseError(f"{name!r} is a metric, not a method. Give {option('metric', name)}.")
    if not isinstance(name, str) or name not in METHODS:
        raise unknown_name("method", name, METHODS)
    return METHODS[name]


def build(
    observations: Observations, options: TreeOptions, n_jobs: int | None
) -> FusionTree | FusionPath:
    """Fit the method that the options name. Weights that may split give a path, not a tree."""
    if may_split(options):
        return splitting_path(observations, options)
    return method_named(options.method).tree(observations, options, n_jobs)


def may_split(options: TreeOptions) -> bool:
    if isinstance(options.weights, str):
        return options.weights in SPLITTING_WEIGHTS
    return options.weights is not None and not callable(options.weights)


def check_options(options: TreeOptions, cross_validated: bool = False) -> None:
    """Refuse an option that would be ignored; the methods check the values themselves."""
    weights = TREE_WEIGHTS + SPLITTING_WEIGHTS
    if isinstance(options.weights, str) and options.weights not in weights:
        raise unknown_name("weights", options.weights, weights)
    if options.consensus not in CONSENSUS_SCALES:
        raise unknown_name("consensus", options.consensus, CONSENSUS_SCALES)
    what, usable = _scope(options)
    for name in options.changed():
        if name not in ("method", "standardize", *usable):
            is_for_local = name in METHODS["local"].options and name not in FUSED.options
            other = f", or give {option('method', 'local')}" * is_for_local
            raise PhylofuseError(f"{option(name)} does not apply to {what}. Leave it out{other}.")
    if options.metric == GOWER and options.standardize is not True:
        raise PhylofuseError(
            f"Gower's distance does its own scaling. Leave out {option('standardize')}."
        )
    if cross_validated and not can_cross_validate(options):
        raise PhylofuseError(
            f"Cross-validation does not apply to {what}. Give {option('cut')} a number."
        )
    if options.alpha == "auto" and options.weights not in (None, "exponential", "gaussian"):
        raise PhylofuseError(
            "Only exponential and gaussian weights have an alpha, so "
            f"{option('alpha', 'auto')} has nothing to choose. Leave it out."
        )


def can_cross_validate(options: TreeOptions) -> bool:
    return "cv" in _scope(options)[1]


def _scope(options: TreeOptions) -> tuple[str, tuple[str, ...]]:
    """Describe the kind of tree that is asked for, and list the options that apply to it."""
    if (method := method_named(options.method)) is not FUSED:
        return option("method", method.name), method.options
    if may_split(options):
        return "weights that may split", ("weights", "splits")
    if checked_norm(options.norm) != 1:
        return f"a joint tree under norm {options.norm}", ("weights", "norm")
    usable = ("weights", "alpha", "gamma", "consensus", "norm")
    if options.consensus == "rank":
        return "a consensus by rank", usable
    return "fused ANOVA with weights that never split", (*usable, "cv")


def fit_baseline(
    values: ArrayLike,
    groups: ArrayLike | None = None,
    method: str = "ward",
    *,
    standardize: Standardize = DEFAULTS.standardize,
    metric: str = "standard",
) -> FusionTree:
    """Cluster the leaves' means by Ward's criterion, single linkage or average linkage (UPGMA).

    Parameters
    ----------
    values : array, Series or DataFrame of shape (n,) or (n, p)
        One trait takes O(K log K) time. With several, Ward takes at most 100,000 leaves and
        average linkage 50,000.
    groups : array of shape (n,), optional
        The leaf of each observation; without it each row is a leaf.
    method : {"ward", "single", "average"}
        Ward starts from the leaves and their sizes; the others count each leaf once.
    standardize : bool or "within"
        Divide each trait by its standard deviation, as `fit` does.
    metric : {"standard", "decorrelated", "gower"}
        As for `fit_local`, or Gower's distance for at most 15,000 leaves. For traits that are not
        numbers, use `analyze`.

    Returns
    -------
    FusionTree
        Its heights are SciPy's: the shortest or the mean distance between two clusters, or for
        Ward the distance between their centroids times sqrt(2 n_a n_b / (n_a + n_b)).

    Examples
    --------
    >>> import phylofuse as pf
    >>> tree = pf.fit_baseline([1.0, 2.0, 7.0], method="single", standardize=False)
    >>> tree.to_linkage()[:, 2].round(6).tolist()
    [1.0, 5.0]
    """
    if method == "local":
        raise PhylofuseError("Local fusion has options of its own. Call phylofuse.fit_local.")
    if method not in (names := [name for name in METHODS if name != FUSED.name]):
        raise unknown_name("method", method, names)
    has_metric = METHODS[method].has_metric or metric != "standard"
    options = TreeOptions(
        method=method, standardize=standardize, metric=metric if has_metric else None
    )
    check_options(options)
    return METHODS[method].tree(check_observations(values, groups), options, None)
