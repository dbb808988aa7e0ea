import pickle

import numpy as np
import pandas as pd
import pytest
from definitions import REFERENCE_VALUES
from definitions.convex import convex_solution
from definitions.path import exact_log_heights
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import isotonic_regression
from scipy.signal import lfilter

import phylofuse as pf
from phylofuse.solver.fused.trait_path import solve_trait
from phylofuse.solver.fused.weights import Weights
from phylofuse.tree.sorting import row_order, sort_with_rows


def test_birds_match_the_reference_heights(real_data):
    birds = pd.read_csv(real_data / "aves.csv")
    expected = REFERENCE_VALUES
    for alpha, heights in expected["aves_log_heights"]["by_alpha"].items():
        tree = pf.fit(birds.weight, birds.family, alpha=float(alpha), standardize=False)
        np.testing.assert_allclose(tree.log_heights, heights, rtol=0, atol=1e-9)


@given(st.integers(0, 10**6), st.sampled_from([0, 1e-7, 1e-3, 1, 30, 1e4]), st.booleans())
def test_heights_equal_the_definition_for_sizes_up_to_a_million(seed, rate, heavy_tails):
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 20)
    means = np.sort(rng.standard_cauchy(count) if heavy_tails else rng.normal(size=count))
    sizes = rng.choice([1, 1, 2, 50, 10**6], count)
    weights = Weights.checked("exponential", rate / np.sqrt(sizes.sum()), 1)
    path = solve_trait(means, sizes, 1.0, weights, n_jobs=1)
    expected = exact_log_heights(means, sizes, rate)
    np.testing.assert_allclose(path.log_heights, expected, rtol=1e-13, atol=1e-9)


WEIGHTINGS = {
    "exponential": ({"alpha": 0.3}, lambda d, root: np.exp(-0.3 * root * d)),
    "gamma": ({"alpha": 0.3, "gamma": 0.5}, lambda d, root: np.exp(-0.3 * root * d**0.5)),
    "uniform": ({"weights": "uniform"}, lambda d, root: np.ones_like(d)),
    "gaussian": ({"weights": "gaussian", "alpha": 0.2}, lambda d, root: np.exp(-0.2 * root * d**2)),
    "adaptive": ({"weights": "adaptive", "gamma": 2}, lambda d, root: np.maximum(d, 0.01) ** -2.0),
    "function": ({"weights": lambda d: 1 / (1 + d)}, lambda d, root: 1 / (1 + d)),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", WEIGHTINGS)
def test_coefficients_solve_the_convex_problem(name, seed):
    rng = np.random.default_rng(seed)
    means, sizes = rng.integers(0, 14, 10) / 2, rng.integers(1, 5, 10)
    values, (options, f) = np.repeat(means, sizes), WEIGHTINGS[name]
    tree = pf.fit(values, np.repeat(np.arange(10), sizes), **options)
    scale = values.std(ddof=1)
    matrix = np.outer(sizes, sizes) * f(np.abs(means[:, None] - means) / scale, sizes.sum() ** 0.5)
    for lam in np.exp(np.linspace(-7, tree.log_heights[-1] + 0.2, 8)):
        expected = convex_solution(means / scale, sizes, matrix, lam) * scale
        np.testing.assert_allclose(tree.coefficients(lam), expected, atol=1e-4)


@pytest.mark.parametrize("alpha", [0, 1e-3, 0.05])
@pytest.mark.parametrize("spacing", ["uniform", "even", "rounded"])
def test_large_fits_equal_isotonic_regression(alpha, spacing):
    count, rng = 150_000, np.random.default_rng(1)
    grid = np.linspace(0, 1, 10 * count)  # on a grid the slopes are two linear filters
    cells = np.arange(count) * 10 if spacing == "even" else rng.integers(0, len(grid), count)
    cells = cells // 1000 * 1000 if spacing == "rounded" else cells
    mass, g = np.bincount(cells, minlength=len(grid)), np.exp(-alpha * count**0.5 * grid[1])
    slopes = lfilter([0, g], [1, -g], mass[::-1])[::-1] - lfilter([0, g], [1, -g], mass)
    tree, used = pf.fit(grid[cells], alpha=alpha, standardize=False), mass > 0
    for lam in np.exp(np.quantile(tree.log_heights, [0.995, 0.9999], method="higher")):
        for factor in (0.01, 0.5, 1):
            expected = np.zeros(len(grid))
            moved = (grid + factor * lam * slopes)[used]
            expected[used] = isotonic_regression(moved, weights=mass[used]).x
            np.testing.assert_allclose(tree.coefficients(factor * lam), expected[cells], atol=1e-7)


@pytest.mark.parametrize("alpha", [1e-6, 1, 1e4])
def test_summing_all_pairs_agrees_with_the_recurrence(alpha):
    values = np.random.default_rng(2).standard_cauchy(300)
    summed = pf.fit(values, alpha=alpha, gamma=1 + 2**-52).gap_log_heights
    np.testing.assert_allclose(summed, pf.fit(values, alpha=alpha).gap_log_heights, 1e-12, 1e-8)


def test_an_underflowing_function_still_gives_a_tree():
    with pytest.warns(pf.PhylofuseWarning, match="0 across"):
        tree = pf.fit([0, 1, 5000, 5001], weights=lambda d: np.exp(-d), standardize=False)
    assert tree.cut(2).tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize("grouped", [False, True])
def test_threads_and_row_order_change_no_bit(grouped):
    rng = np.random.default_rng(3)
    values, rows = rng.lognormal(size=300_000), rng.permutation(300_000)
    groups = rng.integers(0, 200_000, len(values)) if grouped else np.arange(len(values))
    first, second = pf.fit(values, groups, n_jobs=1), pf.fit(values[rows], groups[rows], n_jobs=3)
    assert np.array_equal(first.gap_log_heights, second.gap_log_heights)
    assert np.array_equal(first.labels[first.order], second.labels[second.order])


@pytest.mark.parametrize("alpha", [0, 1])
def test_blocks_joined_by_threads_equal_one_block(alpha, monkeypatch):
    values = np.random.default_rng(3).lognormal(size=1000)
    whole = pf.fit(values, alpha=alpha, n_jobs=1).gap_log_heights
    for module in ("_support.parallel", "solver.fused.trait_path"):
        monkeypatch.setattr(f"phylofuse.{module}.BLOCK", 16)
    assert np.array_equal(pf.fit(values, alpha=alpha, n_jobs=4).gap_log_heights, whole)


@pytest.mark.parametrize("scale", [1e-305, 1e-150, 1e150, 1e305])
def test_any_scale_of_data(scale):
    values = np.random.default_rng(4).normal(size=200)
    tree, scaled = pf.fit(values), pf.fit(values * scale)
    np.testing.assert_allclose(scaled.log_heights, tree.log_heights, atol=1e-9)
    np.testing.assert_allclose(scaled.coefficients(0.01) / scale, tree.coefficients(0.01), 1e-9)
    assert np.isfinite(pf.fit(values * scale, standardize=False).log_heights).all()


@pytest.mark.parametrize("alpha", [0, 1e-300, 1, 1e300])
@pytest.mark.parametrize("values", [np.arange(3000), np.geomspace(1e-150, 1e150, 3000)])
def test_any_alpha_closes_every_gap(values, alpha):
    assert np.isfinite(pf.fit(values, alpha=alpha).log_heights).all()


def test_ties_and_tiny_trees():
    assert pf.fit([3.0]).cut(1).tolist() == [0]
    assert pf.fit([7, 7, 7]).log_heights.tolist() == [-np.inf] * 2
    assert pf.fit([7, 7, 7]).coefficients(np.inf).tolist() == [7] * 3
    assert pf.fit([0, 4], alpha=0, standardize=False).log_heights == pytest.approx([np.log(2)])
    assert pf.fit([0.1, 0.2, 0.15, 9], list("aabc")).log_heights[0] == -np.inf


def test_evenly_spaced_values_fuse_at_once_and_a_cut_says_so():
    with pytest.warns(pf.PhylofuseWarning, match="from 50 to 1"):
        assert not pf.fit(np.linspace(0, 1, 50), alpha=0).cut(5).any()


def test_within_divides_by_the_pooled_deviation():
    values, groups = np.array([1, 3, 5, 9, 20, 20]), list("aabbcc")
    expected = pf.fit(values / np.sqrt(10 / 3), groups, standardize=False).log_heights
    assert pf.fit(values, groups, standardize="within").log_heights == pytest.approx(expected)


def test_read_only_integer_and_strided_arrays_and_pickles():
    values = np.random.default_rng(5).integers(0, 99, 60)
    values.flags.writeable = False
    tree = pickle.loads(pickle.dumps(pf.fit(values[::-2])))
    assert np.array_equal(tree.coefficients(0.1), pf.fit(values[::-2] * 1.0).coefficients(0.1))


@pytest.mark.parametrize(("count", "n_jobs"), [(70_000, 2), (600_000, 4)])
@pytest.mark.parametrize("spread", [1, 1e-9, 1e-13])
def test_sorting_equals_a_stable_argsort(spread, count, n_jobs):
    values = np.append(1 + spread * np.random.default_rng(6).normal(size=count), [0.0, -0.0, -3])
    assert np.array_equal(sort_with_rows(values, n_jobs)[1], np.argsort(values, kind="stable"))


@pytest.mark.parametrize("shape", [(1, 3), (2, 1), (1000, 1), (777, 9)])
def test_the_order_of_rows_is_that_of_lexsort(shape):
    matrix = np.random.default_rng(0).choice([-1.0, -0.0, 0.0, 2.0], size=shape)
    for each in (matrix, np.asfortranarray(matrix), matrix[::-1]):
        assert np.array_equal(row_order(each), np.lexsort(each.T[::-1]))


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([1, np.nan], {}, "missing .* position 1"),
        ([1, np.inf], {}, "infinite"),
        ([], {}, "no values"),
        (["a", "b"], {}, "real numbers"),
        ([1, 2], {"alpha": -1}, "alpha is -1"),
        ([1, 2], {"alpha": [1, 2]}, "2 values for 1 trait"),
        ([1, 2], {"groups": ["a"]}, "differ in length"),
        ([1, 2], {"groups": ["a", None]}, "groups is missing"),
        ([1, 2], {"weights": "gausian"}, "mean 'gaussian'"),
        ([1, 2, 4], {"weights": lambda d: d}, "decreasing"),
        ([1, 2], {"standardize": "within"}, "needs replicates"),
        ([1, 2], {"weights": "cas-anova"}, "fit_path"),
        ([1, 2], {"n_jobs": 0}, "n_jobs"),
        (pd.Series([1, 2], index=["a", "a"]), {}, "repeats 'a'"),
    ],
)
def test_bad_input_is_explained(values, options, message):
    with pytest.raises(pf.PhylofuseError, match=message):
        pf.fit(values, **options)
