"""`python -m benchmarks.groups`: the figures of benchmarks/README.md.

`python -m benchmarks groups` holds the cut for groups with replicates to its targets.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

import phylofuse as pf
from benchmarks.timing import Measurement, argsort_units
from phylofuse.comparison.contrasts import contrasts
from phylofuse.comparison.lack_of_fit import coarsest_fitting_cut, spread_grows_with_mean
from phylofuse.comparison.support import STABLE, cluster_support
from phylofuse.solver.methods import METHODS
from phylofuse.solver.observations import check_observations
from phylofuse.solver.options import TreeOptions

TABLES, REFITS, TRIALS = 10, 30, 200


def supports(
    method: str, n_traits: int, replicates: int, n_clusters: int, step: float
) -> pd.Series:
    """Pool the clusters of several tables. Planted centres are `step` apart in each trait."""
    n_leaves, options, found = 200 if replicates == 1 else 30, TreeOptions(method=method), []
    for seed in range(TABLES):
        rng, leaf = np.random.default_rng(seed), np.arange(n_leaves * replicates) % n_leaves
        centres = np.column_stack([rng.permutation(n_clusters) for _ in range(n_traits)])
        values = step * centres[leaf % n_clusters] + rng.normal(size=(len(leaf), n_traits))
        observations = check_observations(values, leaf)
        clusters = METHODS[method].tree(observations, options, 1).cut(n_clusters)
        found.append(cluster_support(observations, options, clusters, REFITS, seed, 1))
    return pd.concat(found)


def print_support() -> None:
    print("| Leaves | Method | Traits | Planted: mean | Noise: mean | Noise: 0.9 or more |")
    for replicates in (1, 8):
        for method, n_traits in (("fused", 1), ("fused", 4), ("local", 4)):
            planted, noise = (
                pd.concat(supports(method, n_traits, replicates, count, step) for count in (3, 10))
                for step in (12, 0)
            )
            print(
                f"| {replicates} per leaf | {method} | {n_traits} | {planted.mean():.2f} | "
                f"{noise.mean():.2f} | {(noise >= STABLE).mean():.0%} |",
                flush=True,
            )


def normal(rng: np.random.Generator, n: int) -> np.ndarray:
    return rng.normal(size=(n, 1))


def lognormal(rng: np.random.Generator, n: int) -> np.ndarray:
    return rng.lognormal(size=(n, 1))


def exponential(rng: np.random.Generator, n: int) -> np.ndarray:
    return rng.exponential(size=(n, 1))


def poisson(rng: np.random.Generator, n: int, mean: float = 3) -> np.ndarray:
    return rng.poisson(mean, (n, 1))


def clumped_counts(rng: np.random.Generator, n: int) -> np.ndarray:
    return rng.negative_binomial(1, 0.2, (n, 1))


def five_traits(rng: np.random.Generator, n: int, correlation: float) -> np.ndarray:
    return correlation**0.5 * normal(rng, n) + (1 - correlation) ** 0.5 * rng.normal(size=(n, 5))


@dataclass(frozen=True)
class Design:
    """Groups with these sizes and means, and the least percentage of runs that must find them."""

    name: str
    sizes: Sequence[int]
    means: Sequence[float] = (0,)
    deviations: Sequence[float] = (1,)
    noise: Callable[[np.random.Generator, int], np.ndarray] = normal
    target: float = 90

    def draw(self, seed: int) -> tuple[np.ndarray, np.ndarray]:
        """Return values and their groups. Too few means or deviations are repeated in turn."""
        group = np.repeat(np.arange(len(self.sizes)), self.sizes)
        noise = self.noise(np.random.default_rng([FIRST_SEED, seed]), len(group))
        means, deviations = (
            np.resize(each, len(self.sizes))[group, None] for each in (self.means, self.deviations)
        )
        return means + deviations * noise, group

    def is_found(self, clusters: np.ndarray) -> bool:
        means = np.resize(self.means, len(clusters))
        return np.array_equal(pd.factorize(means)[0], pd.factorize(clusters)[0])


FIRST_SEED, RUNS = 2, 2000  # the rule was tuned on other seeds
UNEVEN, COLONIES = [4, 4, 8, 8, 20, 20], np.array([1e1, 1e3, 1e4, 1e6])
NOISE = [
    Design("6 groups of 5", [5] * 6),
    Design("40 groups of 4", [4] * 40),
    Design("40 groups of 3", [3] * 40),
    Design("unbalanced, n = 1 to 30", [1, 2, 3, 5, 12, 30]),
    Design("unequal variances, 6 groups of 8", [8] * 6, deviations=[1, 2, 4]),
    Design("one variable group, 6 groups of 5", [5] * 6, deviations=[1, 1, 1, 1, 1, 3]),
    Design("unequal variances, 40 groups of 3", [3] * 40, deviations=[1, 2, 3, 5]),
    Design("large groups more variable", UNEVEN, deviations=[1, 1, 2, 2, 4, 4], target=91),
    Design("small groups more variable", UNEVEN, deviations=[4, 4, 2, 2, 1, 1], target=91),
    Design("the same, n = 5 to 30", [5, 10, 30] * 2, deviations=[3, 2, 1], target=91),
    Design("the same, n = 3 and 20", [3, 20] * 3, deviations=[3, 1]),
    Design("the same, 30 groups", [3, 6, 15] * 10, deviations=[3, 2, 1]),
    Design("exponential, 6 groups of 10", [10] * 6, noise=exponential),
    Design("lognormal, 6 groups of 10", [10] * 6, noise=lognormal),
    Design("lognormal, 20 groups of 10", [10] * 20, noise=lognormal),
    Design("lognormal, 40 groups of 3", [3] * 40, noise=lognormal),
    Design("lognormal, n = 4 to 20", UNEVEN, noise=lognormal),
    Design("lognormal, n = 5 to 40", [5, 8, 12, 20, 30, 40], noise=lognormal),
    Design("Poisson counts near 3, 6 groups of 5", [5] * 6, noise=poisson),
    Design("counts that are mostly 0, 6 groups of 8", [8] * 6, noise=partial(poisson, mean=0.3)),
    Design("clumped counts, 6 groups of 8", [8] * 6, noise=clumped_counts),
    Design("5 independent traits", [8] * 6, noise=partial(five_traits, correlation=0)),
    Design("5 traits correlated by 0.9", [8] * 6, noise=partial(five_traits, correlation=0.9)),
]
PLANTED = [
    Design("3 groups 2 SD above 3 others, n = 3", [3] * 6, [0, 2], target=41),
    Design("the same, n = 5", [5] * 6, [0, 2], target=68),
    Design("the same, n = 12", [12] * 6, [0, 2], target=87),
    Design("3 pairs at 0, 2 and 4 SD, n = 8", [8] * 6, [0, 2, 4], target=86),
    Design("2 groups of 500, 0.5 SD apart", [500] * 2, [0, 0.5], target=95),
    Design("means from 10 to 10^6, SD 40%, n = 8", [8] * 4, COLONIES, 0.4 * COLONIES, target=95),
]


def summaries(values: np.ndarray, group: np.ndarray) -> list[np.ndarray]:
    """Return the counts, means and variances of groups whose rows are together."""
    sizes = np.bincount(group)
    counts, starts = np.outer(sizes, np.ones(values.shape[1])), np.cumsum(sizes) - sizes
    means = np.add.reduceat(values, starts) / counts
    squares = np.add.reduceat((values - means[group]) ** 2, starts)
    return [counts, means, squares / np.where(counts > 1, counts - 1, np.nan)]


def tested_cut(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    tree = pf.fit(values, group, n_jobs=1)
    return tree.cut(coarsest_fitting_cut(tree, *summaries(values, group)).n_clusters)


def validated_cut(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    validation = pf.cross_validate(values, group, n_jobs=1)
    return validation.tree.cut(log_lam=validation.one_se_log_lam)


def percent_found(design: Design, cut: Callable[..., np.ndarray], runs: int) -> float:
    return 100 * np.mean([design.is_found(cut(*design.draw(seed))) for seed in range(runs)])


def measure() -> Iterator[Measurement]:
    for design in NOISE:
        false, most = 100 - percent_found(design, tested_cut, RUNS), 100 - design.target
        yield Measurement(f"False splits: {design.name}", false, "%", at_most=most)
    for design in PLANTED:
        found = percent_found(design, tested_cut, RUNS)
        yield Measurement(f"Found exactly: {design.name}", found, "%", at_least=design.target)
    for name, deviations, bound in [
        ("equal variances", [5], {"at_most": 2}),
        ("variances unrelated to the means", [4, 8, 2, 2, 8, 4], {"at_most": 2}),
        ("an SD of 30% of the mean", [3, 6, 9, 15, 24, 36], {"at_least": 95}),
    ]:
        design = Design(name, [8] * 6, [10, 20, 30, 50, 80, 120], deviations)
        grows = [spread_grows_with_mean(*summaries(*design.draw(seed))) for seed in range(RUNS)]
        yield Measurement(f"Logarithms suggested: {name}", 100 * np.mean(grows), "%", **bound)
    yardstick = np.random.default_rng(0).random(10**6)
    for work, n_groups, most in ((coarsest_fitting_cut, 10**4, 5), (contrasts, 300, 30)):
        means = np.linspace(0, 30, n_groups)
        values, group = Design("", [6] * n_groups, means, [1, 2, 3, 5]).draw(0)
        task = partial(work, pf.fit(values, group), *summaries(values, group))
        name = f"`{work.__name__}`, {n_groups:,} groups"
        yield Measurement(name, argsort_units(task, yardstick), "units", at_most=most)


def print_trials() -> None:
    """Print the share of runs in which each cut gives exactly the planted groups."""
    print('| Design | `cut="auto"` | `cut="cv"` |')
    for design in [*NOISE, *PLANTED]:
        auto, cv = (percent_found(design, cut, TRIALS) for cut in (tested_cut, validated_cut))
        print(f"| {design.name} | {auto:.0f}% | {cv:.0f}% |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", pf.PhylofuseWarning)
    print_support()
    print_trials()
