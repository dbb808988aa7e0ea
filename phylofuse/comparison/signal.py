"""`phylogenetic_signal`: whether close relatives have similar values of a trait."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.files import PathLike
from phylofuse._support.parallel import run_jobs, thread_count
from phylofuse.comparison.brownian import BrownianTree
from phylofuse.comparison.chance import p_value, random_stream
from phylofuse.errors import (
    PhylofuseError,
    counted,
    expect,
    listed,
    not_negative,
    warn,
    whole_number,
)
from phylofuse.solver.observations import Observations
from phylofuse.taxonomy.tip_names import Synonyms
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.tips import tips_of_names

COLUMN_TYPES = {
    "n_tips": int,
    **dict.fromkeys(["blomberg_k", "k_p_value", "pagel_lambda", "lambda_p_value"], float),
    **{"lambda_shuffled_p_value": float, "n_with_errors": int},
}
_FEWEST_TIPS = 3
_FEWEST_TO_POOL = 10  # degrees of freedom, from which a tip of one observation gets an error too
_SHUFFLED_LAMBDAS = (0.1, 0.5, 0.9, 1.0)
_MOST_SHUFFLES_PER_JOB = 500
_VALUES_PER_JOB = 2**23


def phylogenetic_signal(
    phylogeny: FusionTree,
    values: pd.Series | pd.DataFrame,
    *,
    standard_errors: pd.Series | pd.DataFrame | float | None = None,
    permutations: int = 999,
    seed: int = 0,
    n_jobs: int | None = None,
    synonyms: Synonyms = None,
    taxdump: PathLike | None = None,
) -> pd.DataFrame:
    """Measure how far each trait follows a phylogeny, by Blomberg's K and Pagel's lambda.

    Both are near 0 if relatives are no more alike than other tips, and near 1 if the trait
    changed by Brownian motion along the branches.

    Parameters
    ----------
    phylogeny : FusionTree
        As `read_tree` returns it. It may have polytomies and uneven tips.
    values : Series or DataFrame
        Indexed by name, with a column per trait. Each trait uses the tips that have a value.
        Rows of the same name are replicates: their mean is used, with its standard error.
    standard_errors : Series, DataFrame or float, optional
        Of the means, by name and trait, instead of those from replicates. 0 ignores the errors.
    permutations : int
        How often to shuffle the values among the tips, for the tests.
    seed : int
        Fixes the shuffles.
    n_jobs : int, optional
        Workers for the shuffles. The result does not depend on it.
    synonyms, taxdump : optional
        For matching the names to the tips, as in `compare_trees`.

    Returns
    -------
    DataFrame with a row per trait
        `n_tips`; `blomberg_k`, and `k_p_value` from the shuffles; `pagel_lambda`, between 0 and
        1; `lambda_p_value` from its likelihood ratio against 0, which assumes normal values, and
        `lambda_shuffled_p_value`, which does not; and the `n_with_errors` tips that have a
        standard error. A trait that does not vary, or that fewer than three tips have, gets NaN
        and a warning.

    Examples
    --------
    >>> import dendropy, pandas as pd, phylofuse as pf
    >>> newick = "(((a:1,b:1):3,(c:1,d:1):3):2,((e:1,f:1):3,(g:1,h:1):3):2);"
    >>> phylogeny = pf.read_tree(dendropy.Tree.get(data=newick, schema="newick"))
    >>> mass = pd.Series([1, 2, 5, 6, 12, 11, 16, 18], list("abcdefgh"), name="mass")
    >>> signal = pf.phylogenetic_signal(phylogeny, mass)
    >>> signal.loc["mass", ["n_tips", "pagel_lambda"]].tolist()
    [8.0, 1.0]
    """
    expect("phylogeny", phylogeny, FusionTree)
    permutations = whole_number("permutations", permutations, minimum=0)
    seed = whole_number("seed", seed, minimum=0)
    thread_count(n_jobs)
    means, errors = _by_name(_numbers(values))
    if standard_errors is not None:
        errors = _checked_errors(standard_errors, means)
    tips = tips_of_names(phylogeny, means.index, synonyms, taxdump).indices
    if (tips < 0).all():
        raise PhylofuseError(
            f"No tip ({listed(phylogeny.labels[:3])}) is in the index of the values "
            f"({listed(means.index[:3])}). Index them by name, as in values.set_index('species')."
        )
    if (tips < 0).any():
        warn(
            f"The signal leaves out {counted(int((tips < 0).sum()), 'name')} of {len(tips):,} "
            f"without a tip of their own: {listed(means.index[tips < 0], 4)}."
        )
    if phylogeny.height_name == "level":
        warn("The phylogeny has no branch lengths, so the signal counts levels instead.")
    if not phylogeny.is_rooted:
        warn("The phylogeny is marked as unrooted. The signal takes the root where it is written.")
    rows = []
    for place, trait in enumerate(means.columns):
        by_leaf = pd.DataFrame({"mean": means.iloc[:, place], "error": errors.iloc[:, place]})
        by_leaf = by_leaf.set_axis(pd.Index(tips))[tips >= 0].dropna(subset="mean").fillna(0)
        scores = _scores(phylogeny, by_leaf, str(trait), permutations, seed, n_jobs)
        counts = {"n_tips": len(by_leaf), "n_with_errors": (by_leaf["error"] > 0).sum()}
        rows.append(scores | counts)
    return pd.DataFrame(rows, means.columns.set_names("trait"), list(COLUMN_TYPES))


def _numbers(values: pd.Series | pd.DataFrame) -> pd.DataFrame:
    expect("values", values, pd.Series, pd.DataFrame)
    if isinstance(values, pd.Series):
        values = values.to_frame("trait 1" if values.name is None else values.name)
    if values.empty or values.index.nlevels > 1:
        raise PhylofuseError("Give the values with a row per name and a column per trait.")
    numbers = values.infer_objects()
    others = [name for name, kind in numbers.dtypes.items() if kind.kind not in "biuf"]
    if others:
        raise PhylofuseError(f"The values of {listed(others)} are not numbers. Leave them out.")
    numbers = numbers[numbers.index.notna()].astype(float)
    if len(infinite := numbers.columns[np.isinf(numbers.to_numpy()).any(axis=0)]):
        raise PhylofuseError(
            f"Some values of {listed(infinite)} are infinite, as the logarithm of 0 is. "
            "Replace them with NaN."
        )
    return numbers


def _by_name(numbers: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each name's means and their standard errors."""
    if numbers.index.is_unique:
        return numbers, numbers * 0
    means, errors = [], []
    for _, column in numbers.items():
        leaf, names = pd.factorize((column := column.dropna()).index)
        trait = Observations.of_rows(column.to_numpy()[:, None], leaf if len(leaf) else None)
        means.append(pd.Series(trait.means[:, 0], names, name=column.name))
        errors.append(pd.Series(errors_of_means(trait)[:, 0], names, name=column.name))
    return pd.concat(means, axis=1), pd.concat(errors, axis=1)


def errors_of_means(observations: Observations) -> NDArray[np.float64]:
    """(K, p) a mean of one observation is the least sure, and gets the pooled deviation."""
    if (errors := observations.standard_errors) is None:
        return np.zeros(observations.means.shape)
    freedom = (observations.counts - 1).sum(axis=0)
    pooled = np.sqrt(observations.squares.sum(axis=0) / np.maximum(freedom, 1))
    pooled *= observations.scales(True) * (freedom >= _FEWEST_TO_POOL)
    return np.where(observations.counts > 1, errors, pooled)


def _checked_errors(given: pd.Series | pd.DataFrame | float, means: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(given, pd.Series | pd.DataFrame):
        return means * 0 + not_negative("standard_errors", given)
    errors = _numbers(given)
    if errors.shape[1] == means.shape[1] == 1:
        errors = errors.set_axis(means.columns, axis=1)
    is_known = means.columns.isin(errors.columns).all() and means.index.isin(errors.index).any()
    if not (is_known and errors.index.is_unique) or (errors < 0).any(axis=None):
        raise PhylofuseError(
            "Give standard_errors of 0 or more, with one row for each name and the same columns "
            "as the values."
        )
    return errors.reindex(means.index, columns=means.columns)


def _scores(
    phylogeny: FusionTree,
    by_leaf: pd.DataFrame,
    trait: str,
    permutations: int,
    seed: int,
    n_jobs: int | None,
) -> dict[str, float]:
    if len(by_leaf) >= _FEWEST_TIPS:
        tree = BrownianTree.of(phylogeny, by_leaf.index.to_numpy())
        by_leaf = _pooled(tree, by_leaf.reindex(tree.leaves), trait)
    if len(by_leaf) < _FEWEST_TIPS or by_leaf["mean"].nunique() == 1:
        warn(f"No signal can be measured for {trait!r}: it needs three tips, and values that vary.")
        return {}
    if len(by_leaf) < tree.n_tips:
        tree = BrownianTree.of(phylogeny, by_leaf.index.to_numpy())
    values, errors = by_leaf.reindex(tree.leaves).to_numpy().T
    # No score depends on the trait's origin or unit, and these keep the squares in range.
    values = values - np.median(values)
    values, variances = values / np.abs(values).max(), (errors / np.abs(values).max()) ** 2
    rate = 1.0
    if variances.any():  # as in phytools, the rate is corrected for its bias
        rate = tree.best_rate(values, variances, 1.0)[0] * tree.n_tips / (tree.n_tips - 1)
    scores = {"blomberg_k": tree.blomberg_k(values, variances / rate)}
    if permutations:
        tests = _Tests.of(tree, values, variances, seed).p_values(permutations, n_jobs)
        scores |= dict(zip(["k_p_value", "lambda_shuffled_p_value"], tests, strict=True))
    if tree.is_star:
        warn(f"The tips that have {trait!r} share no branch, so its lambda is undefined.")
        return scores | {"lambda_shuffled_p_value": math.nan}
    estimate, gain = tree.best_lambda(values, variances if variances.any() else None)
    # The upper tail of chi-squared with one degree of freedom, at twice the gain.
    return scores | {"pagel_lambda": estimate, "lambda_p_value": math.erfc(math.sqrt(gain))}


def _pooled(tree: BrownianTree, by_tip: pd.DataFrame, trait: str) -> pd.DataFrame:
    """Under Brownian motion, tips at distance 0 cannot differ: they are measurements of one tip."""
    places = tree.places()
    is_first = ~pd.Index(places).duplicated()
    if is_first.all():
        return by_tip
    n_alike = int(pd.Index(places).duplicated(keep=False).sum())
    warn(
        f"{n_alike:,} tips that have {trait!r} are at distance 0 from another. "
        "For the signal, each such group is one tip with the group's mean."
    )
    groups = by_tip.groupby(places)
    pooled = groups.transform("mean")
    return pooled.assign(error=pooled["error"] / np.sqrt(groups.transform("size")))[is_first]


@dataclass(frozen=True)
class _Tests:
    """Each value is shuffled together with its error, so both tests hold for any distribution."""

    tree: BrownianTree
    values: NDArray[np.float64]
    variances: NDArray[np.float64]
    """In units of one rate that no shuffle changes; fitting it each time would be slow."""
    branches: list[NDArray[np.float64]]
    """For a lambda of 0, and then for some others."""
    seed: int

    @classmethod
    def of(
        cls,
        tree: BrownianTree,
        values: NDArray[np.float64],
        variances: NDArray[np.float64],
        seed: int,
    ) -> "_Tests":
        rate = max(values.var() - variances.mean(), values.var() / 10) / tree.depths.mean()
        branches = list(map(tree.branches, (0.0, *_SHUFFLED_LAMBDAS)))
        return cls(tree, values, variances / rate, branches, seed)

    def p_values(self, permutations: int, n_jobs: int | None) -> tuple[float, float]:
        size = int(np.clip(_VALUES_PER_JOB // len(self.values), 1, _MOST_SHUFFLES_PER_JOB))
        jobs = [range(permutations)[first : first + size] for first in range(0, permutations, size)]
        shuffled = np.concatenate(run_jobs(self._shuffled, jobs, n_jobs, "Shuffling")).T
        k, gain = self._statistics(np.arange(len(self.values)))
        return p_value(1.0, shuffled[0] / k), p_value(gain, shuffled[1])  # K can be tiny

    def _shuffled(self, numbers: range) -> list[tuple[float, float]]:
        rng = random_stream(self.seed, numbers.start)
        return [self._statistics(rng.permutation(len(self.values))) for _ in numbers]

    def _statistics(self, dealt: NDArray[np.intp]) -> tuple[float, float]:
        """Return K, and the most that a lambda gains in likelihood over 0."""
        tree, values, variances = self.tree, self.values[dealt], self.variances[dealt]
        without, *others = (
            tree.log_likelihood(values, tree.with_errors(each, variances)) for each in self.branches
        )
        return tree.blomberg_k(values, variances), max(*others, without) - without
