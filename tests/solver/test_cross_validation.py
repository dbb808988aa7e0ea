import numpy as np
import pytest
from sklearn.datasets import load_iris
from sklearn.metrics import adjusted_rand_score

import phylofuse as pf
from phylofuse.solver.cross_validation.choice import choices_of_other_seeds
from phylofuse.solver.cross_validation.folds import assign_folds
from phylofuse.solver.observations import check_observations


def replicates(seed):
    rng = np.random.default_rng(seed)
    groups = np.repeat(np.arange(25), rng.integers(1, 7, 25))
    return (3 * (groups % 3) + rng.normal(size=len(groups))).round(seed), groups


def refitted_errors(values, groups, held, log_lams, alpha=1, standardize=True, **options):
    """Fit the training rows with the whole table's scale and rate, and predict the others."""
    scale, share = check_observations(values, groups).scales(standardize)[0], np.mean(~held)
    tree = pf.fit(
        values[~held] / scale, groups[~held], None, alpha / np.sqrt(share), False, **options
    )
    assert tree.n_leaves == len(set(groups))
    fitted = [tree.coefficients(log_lam=at - np.log(share))[groups[held]] for at in log_lams]
    return ((values[held] - scale * np.array(fitted)) ** 2).mean(axis=1)


@pytest.mark.parametrize("seed", [0, 5])
@pytest.mark.parametrize(
    "options",
    [{}, {"alpha": 300}, {"standardize": False}, {"standardize": "within"}, {"gamma": 2}],
)
def test_error_along_branches_equals_refitting_and_predicting(seed, options):
    values, groups = replicates(seed)
    found = pf.cross_validate(values, groups, n_folds=3, n_lambdas=30, seed=1, **options)
    folds, grid = assign_folds(check_observations(values, groups), 3, [1, 0]), found.curve.log_lam
    errors = [refitted_errors(values, groups, folds == fold, grid, **options) for fold in range(3)]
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
    folds = assign_folds(check_observations(values, groups), 2, [0, 0])
    errors = [refitted_errors(values, groups, folds == n, curve.log_lam, alpha) for n in (0, 1)]
    np.testing.assert_allclose(curve.error, np.mean(errors, axis=0), rtol=1e-8)


def test_several_traits_add_their_standardised_errors():
    values, groups = replicates(5)
    both, options = np.c_[values, 100 * values**2], {"log_lams": [-5, 0, 5], "n_repeats": 2}
    alone = [pf.cross_validate(y, groups, **options).curve.error / y.var(ddof=1) for y in both.T]
    np.testing.assert_allclose(pf.cross_validate(both, groups, **options).curve.error, sum(alone))


def chosen_clusters(values, groups, **options):
    found = pf.cross_validate(values, groups, n_jobs=1, **options)
    return found.tree.cut(log_lam=found.one_se_log_lam)


def share_recovered(classes, sizes, step, signal, scale=1.0, n_seeds=20):
    """Leaves of one class share a mean; `signal` says which traits tell the classes apart."""
    groups = np.repeat(np.arange(len(classes)), sizes)
    truth = step * np.outer(np.asarray(classes)[groups], signal)
    noises = (np.random.default_rng(seed).normal(size=truth.shape) for seed in range(n_seeds))
    cuts = (chosen_clusters(scale * (truth + noise), groups) for noise in noises)
    return np.mean([adjusted_rand_score(classes, cut) == 1 for cut in cuts])


@pytest.mark.parametrize("n_groups", [2, 3, 5, 10, 20])
@pytest.mark.parametrize("signal", [[1], [1, 1, 1], [1, 0, 0]], ids=str)
@pytest.mark.parametrize("step", [5, 0])
def test_planted_groups_are_recovered_and_equal_ones_are_merged(n_groups, signal, step):
    classes = np.arange(n_groups) * bool(step)
    assert share_recovered(classes, 20, step, signal) >= 0.9


@pytest.mark.parametrize(
    ("classes", "sizes", "step", "scale"),
    [
        ([0, 1], 30, 10, 1),
        ([0, 1], 2000, 5, 1e-9),
        ([0, 1], 5, 100, 1e9),
        ([0, 1, 2, 3], [20, 200, 35, 90], 5, 1e3),
        ([0, 1, 2] * 4, 20, 5, 1),
        ([0, 1, 2, 1000], 20, 5, 1),
    ],
)
def test_planted_classes_of_any_size_and_scale(classes, sizes, step, scale):
    assert share_recovered(classes, sizes, step, [1], scale) >= 0.9


@pytest.mark.parametrize("digits", [0, 1, 9])
@pytest.mark.parametrize("n_traits", [1, 2])
def test_the_order_of_the_rows_and_the_names_of_the_groups_do_not_matter(digits, n_traits):
    rng = np.random.default_rng(digits)
    groups = np.repeat(np.arange(60), rng.integers(1, 6, 60))
    values = rng.normal(groups[:, None] % 3, size=(len(groups), n_traits)).round(digits)
    expected = pf.cross_validate(values, groups, n_repeats=2)
    for _ in range(5):
        rows, names = rng.permutation(len(groups)), rng.permutation(60)
        found = pf.cross_validate(values[rows], names[groups[rows]], n_repeats=2)
        np.testing.assert_allclose(found.curve, expected.curve, rtol=1e-9)
        assert found.one_se_log_lam == pytest.approx(expected.one_se_log_lam)


def test_other_seeds_show_whether_the_choice_is_steady():
    groups = np.repeat(np.arange(6), 8)
    noise = np.random.default_rng(0).normal(size=len(groups))
    assert choices_of_other_seeds(20 * groups + noise, groups) == [6] * 10
    unsteady = choices_of_other_seeds(0.4 * groups + noise, groups, seed=3)
    assert len(set(unsteady)) > 1
    assert unsteady == [
        chosen_clusters(0.4 * groups + noise, groups, seed=n).max() + 1 for n in range(4, 14)
    ]


def test_the_irises_differ_in_petal_length():
    iris = load_iris()
    rows = iris.target != 1
    assert chosen_clusters(iris.data[rows, 2], iris.target[rows]).tolist() == [0, 1]
    assert chosen_clusters(iris.data[:, 2], iris.target).tolist() == [0, 1, 2]


@pytest.mark.parametrize("n_lambdas", [2, 3, 10, 100])
def test_the_grid_runs_from_the_leaves_means_to_the_grand_mean(n_lambdas):
    values, groups = replicates(5)
    curve = pf.cross_validate(values, groups, n_lambdas=n_lambdas).curve
    folds = assign_folds(check_observations(values, groups), 5, [0, 0])
    ends = [refitted_errors(values, groups, folds == n, [-np.inf, np.inf]) for n in range(5)]
    np.testing.assert_allclose(curve.error.iloc[[0, -1]], np.mean(ends, axis=0), rtol=1e-12)
    assert curve.n_clusters.iloc[[0, -1]].tolist() == [25, 1]
    assert len(curve) == n_lambdas and (np.diff(curve.log_lam) > 0).all()


def test_the_grid_sees_every_coarse_cut_of_a_skewed_trait():
    rng = np.random.default_rng(0)
    groups = np.repeat(np.arange(300), 10)
    values = rng.lognormal(0, 2.5, 300)[groups] * rng.lognormal(0, 0.1, 3000)
    assert set(range(1, 50)) <= set(pf.cross_validate(values, groups).curve.n_clusters)


def test_the_masses_of_bird_families(real_data):
    table = pf.read_traits(real_data / "avonet/AVONET1.csv")
    assert 8 < len(set(chosen_clusters(table.traits["Mass"], table.lineage["family"]))) < 30


def test_without_replicates_it_says_why():
    with pytest.raises(pf.PhylofuseError, match="every leaf has only one"):
        pf.cross_validate([1, 2, 3], ["a", "b", "c"])
