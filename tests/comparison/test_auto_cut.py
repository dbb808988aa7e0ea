"""The cut without replicates finds planted groups, and none in noise."""

import numpy as np
import pytest
from invented import birds
from scipy.stats import spearmanr
from sklearn.metrics import adjusted_rand_score, silhouette_score

import phylofuse as pf
from phylofuse.comparison.auto_cut import SAMPLE_SIZE, find_groups
from phylofuse.comparison.no_groups import Flat, OnePeak
from phylofuse.comparison.silhouette import euclidean_distances, mean_silhouettes
from phylofuse.solver.methods import build
from phylofuse.solver.min_size import LargeClades, cut_with_min_size
from phylofuse.solver.observations import check_observations
from phylofuse.solver.options import TreeOptions

NOISE = {
    "normal": lambda rng: rng.normal(size=(80, 3)),
    "skewed": lambda rng: rng.lognormal(size=(80, 2)),
    "heavy-tailed": lambda rng: rng.standard_t(3, (80, 3)),
    "uniform": lambda rng: rng.uniform(size=(80, 2)),
    "gradient": lambda rng: rng.normal(rng.uniform(0, 9, (80, 1)) * [1, -1, 2], 0.5),
    "counts": lambda rng: rng.poisson(2, (80, 2)),
}


def groups(values, min_size=None, seed=0, n_jobs=1, **options):
    leaves, options = check_observations(values, None), TreeOptions(**options)
    tree = build(leaves, options, 1)
    tree = tree if isinstance(tree, pf.FusionTree) else tree.to_tree()
    return find_groups(tree, leaves, options, min_size=min_size, seed=seed, n_jobs=n_jobs)


def planted(sizes, seed=0):
    truth = np.repeat(np.arange(len(sizes)), sizes)
    return np.random.default_rng(seed).normal(7 * np.eye(len(sizes))[truth]), truth


@pytest.mark.parametrize("min_size", [1, 4])
def test_silhouettes_are_those_of_scikit_learn(min_size):
    points = np.random.default_rng(0).standard_t(3, (150, 3))
    tree, counts = pf.fit_local(points), [2, 3, 5, 8]
    found = mean_silhouettes(
        LargeClades(tree, min_size), counts, np.argsort(tree.order), euclidean_distances(points)
    )
    cuts = [cut_with_min_size(tree, points, count, min_size).clusters for count in counts]
    assert found == pytest.approx([silhouette_score(points, cut) for cut in cuts], abs=1e-5)


@pytest.mark.parametrize("method", ["fused", "local", "ward", "average"])
def test_planted_groups_are_found_despite_an_outlier(method):
    values, truth = planted([50, 25, 12])
    metric = None if method == "fused" else "standard"
    found = groups(np.vstack([values, [25, 0, 0]]), method=method, metric=metric)
    assert found.p_value == 0.025 and found.clearer is None
    assert adjusted_rand_score(truth, found.division.clusters[:-1]) > 0.95
    assert found.division.n_clusters == 3


@pytest.mark.parametrize("kind", NOISE)
def test_noise_is_one_cluster_with_a_division_to_fall_back_on(kind):
    runs = [groups(NOISE[kind](np.random.default_rng(seed)), method="ward") for seed in range(6)]
    assert sum(each.are_separate for each in runs) <= 1
    for found in (each for each in runs if not each.are_separate):
        best = found.curve["n_clusters"][found.curve["silhouette"].idxmax()]
        assert (found.division.n_clusters, found.best.n_clusters) == (1, best)


def test_the_best_division_is_repeated_by_its_count_and_size():
    values = np.random.default_rng(0).lognormal(size=(200, 2))
    found, points = groups(values), values / values.std(axis=0)
    again = cut_with_min_size(pf.fit(values), points, found.best.n_clusters, found.min_size)
    assert again.clusters.tolist() == found.best.clusters.tolist()


def test_many_leaves_are_judged_by_a_sample():
    values, truth = planted([4000, 1500, 500])
    found = groups(values, method="local", metric="standard")
    assert found.n_sampled == SAMPLE_SIZE
    assert adjusted_rand_score(truth, found.division.clusters) > 0.99


def test_the_rows_order_the_threads_and_the_units_change_nothing():
    values = birds(45, apart=2.5)[["wing", "tail"]].to_numpy()
    first = groups(values, method="ward")
    for other in (
        groups(values[::-1], method="ward", n_jobs=2),
        groups(values * [1e200, 1e-200], method="ward"),
    ):
        assert other.p_value == first.p_value
        assert other.curve.to_numpy() == pytest.approx(first.curve.to_numpy(), abs=1e-5)
    assert not groups(values, method="ward", seed=1).curve.equals(first.curve)


@pytest.mark.parametrize(
    "options", [{"method": "local"}, {"method": "ward", "metric": "decorrelated"}]
)
def test_groups_that_the_decorrelated_metric_hides_are_pointed_out(options):
    values = np.random.default_rng(0).normal(size=(100, 20)) + 2 * (np.arange(100) % 2)[:, None]
    assert groups(values, **options).clearer.method == options["method"]
    standard = groups(values, **options | {"metric": "standard"})
    assert standard.division.n_clusters == 2 and standard.clearer is None


def test_clear_groups_are_found_or_pointed_out_under_the_decorrelated_metric():
    found = groups(np.vstack([planted([50, 25, 12])[0], [25, 0, 0]]), method="local")
    assert found.division.n_clusters == 3 or found.clearer.method == "local"


def test_groups_that_no_single_trait_shows_are_pointed_out():
    values = np.random.default_rng(0).normal(size=(100, 30)) + 1.5 * (np.arange(100) % 2)[:, None]
    assert groups(values).clearer.method == "local"


@pytest.mark.parametrize(
    "options",
    [{"weights": "cas-anova"}, {"norm": 2}, {"standardize": False}, {"method": "uniform"}],
)
def test_other_kinds_of_tree_can_be_cut(options):
    values = birds(18)[["wing", "tail"] if "norm" in options else "wing"]
    assert groups(values, **options).division.n_clusters == 3


@pytest.mark.parametrize(
    "values", [[1.0], [1, 2], [1, 2, 9], [3] * 9, [[1, 1]] * 4 + [[1, 2]], np.eye(4, 30)]
)
@pytest.mark.parametrize("method", ["fused", "local"])
def test_too_few_or_equal_leaves_are_one_cluster(values, method):
    assert groups(values, method=method).division.n_clusters == 1


def test_a_size_that_allows_no_cut_gets_a_warning():
    with pytest.warns(pf.PhylofuseWarning, match="lower min_size"):
        assert groups(birds()["wing"], min_size=30).p_value == 1


@pytest.mark.parametrize("null", [OnePeak, Flat])
def test_a_null_keeps_the_correlation_and_fills_the_gap(null):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(600, 2)) + 10 * (np.arange(600) % 2)[:, None]
    drawn = null.like(values)(rng)
    assert spearmanr(drawn).statistic > 0.5
    assert (abs(values[:, 0] - 5) < 1.5).mean() < 0.01 < 0.08 < (abs(drawn[:, 0] - 5) < 1.5).mean()
