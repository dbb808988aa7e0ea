import numpy as np
import pytest

import phylofuse as pf
from phylofuse.solver.held_out import assign_folds, permutation
from phylofuse.solver.observations import check_observations


def replicates(seed):
    rng = np.random.default_rng(seed)
    groups = np.repeat(np.arange(25), rng.integers(1, 7, 25))
    return (3 * (groups % 3) + rng.normal(size=len(groups))).round(seed), groups


@pytest.mark.parametrize("seed", [0, 5])
@pytest.mark.parametrize(
    "options",
    [{}, {"alpha": 300}, {"standardize": False}, {"standardize": "within"}, {"gamma": 2}],
)
def test_error_along_branches_equals_refitting_and_predicting(seed, options):
    values, groups = replicates(seed)
    found = pf.cross_validate(values, groups, n_folds=3, n_lambdas=30, seed=1, **options)
    folds, errors = assign_folds(check_observations(values, groups), 3, [1, 0]), []
    for fold in range(3):
        held = folds == fold
        tree = pf.fit(values[~held], groups[~held], **options)
        assert tree.n_leaves == 25
        predictions = [tree.coefficients(log_lam=at)[groups[held]] for at in found.curve.log_lam]
        errors.append(((values[held] - predictions) ** 2).mean(axis=1))
    error, spread = np.mean(errors, axis=0), np.std(errors, axis=0, ddof=1) / np.sqrt(3)
    np.testing.assert_allclose(found.curve.error, error, rtol=1e-8)
    np.testing.assert_allclose(found.curve.standard_error, spread, atol=1e-8)
    assert (
        found.one_se_log_lam == found.curve.log_lam[error <= (error + spread)[error.argmin()]].max()
    )


@pytest.mark.parametrize("noise", [1e-5, 1e3])
@pytest.mark.parametrize("alpha", [0, 1, 30])
def test_the_error_keeps_its_digits_whatever_the_noise(noise, alpha):
    rng = np.random.default_rng(0)
    groups = np.repeat(np.arange(300), 4)
    values = rng.lognormal(0, 2, 300)[groups] + rng.normal(0, noise, len(groups))
    curve = pf.cross_validate(values, groups, n_folds=2, alpha=alpha).curve
    folds, errors = assign_folds(check_observations(values, groups), 2, [0, 0]), []
    for held in (folds == 0, folds == 1):
        tree = pf.fit(values[~held], groups[~held], alpha=alpha)
        predictions = [tree.coefficients(log_lam=at)[groups[held]] for at in curve.log_lam]
        errors.append(((values[held] - predictions) ** 2).mean(axis=1))
    np.testing.assert_allclose(curve.error, np.mean(errors, axis=0), rtol=1e-8)


def test_several_traits_add_their_standardised_errors():
    values, groups = replicates(5)
    both, options = np.c_[values, 100 * values**2], {"log_lams": [-5, 0, 5], "n_repeats": 2}
    alone = [pf.cross_validate(y, groups, **options).curve.error / y.var(ddof=1) for y in both.T]
    np.testing.assert_allclose(pf.cross_validate(both, groups, **options).curve.error, sum(alone))


def test_without_replicates_it_says_why():
    with pytest.raises(pf.PhylofuseError, match="every leaf has only one"):
        pf.cross_validate([1, 2, 3], ["a", "b", "c"])


@pytest.mark.parametrize("n_rows", [1, 2, 3, 64, 65, 50_000])
def test_the_shuffle_is_numpy_s(n_rows):
    expected = np.random.default_rng([7, 1]).permutation(n_rows)
    np.testing.assert_array_equal(permutation(n_rows, [7, 1]), expected)


def test_small_whole_numbers_name_leaves_as_any_other_labels_do():
    groups = np.random.default_rng(0).integers(0, 41, 40)
    small, large = (check_observations(np.ones(40), groups + shift) for shift in (0, 1000))
    np.testing.assert_array_equal(small.leaf, large.leaf)
    np.testing.assert_array_equal(small.labels + 1000, large.labels)
