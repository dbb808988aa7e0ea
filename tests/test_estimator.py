import numpy as np
import pandas as pd
import pytest
from invented import birds
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import phylofuse as pf


@pytest.mark.filterwarnings("ignore::phylofuse.PhylofuseWarning")
@parametrize_with_checks(
    [pf.FusedANOVA(), pf.FusedANOVA(method="local"), pf.FusedANOVA(min_size=2)]
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_in_a_pipeline_with_replicates():
    pipeline = make_pipeline(StandardScaler(), pf.FusedANOVA(2))
    labels = pipeline.fit_predict([[1], [9], [2], [8], [1.2]], fusedanova__groups=list("abacd"))
    assert labels.tolist() == [0, 1, 0, 1, 0]


def test_a_joint_tree_keeps_the_column_names():
    values = pd.DataFrame({"wing": [1.0, 9.0, 1.5, 8.0], "tail": [2.0, 7.0, 2.5, 7.5]})
    estimator = pf.FusedANOVA(norm=2).fit(values)
    assert estimator.labels_.tolist() == [0, 1, 0, 1]
    assert estimator.tree_.trait_names == ("wing", "tail")
    assert estimator.tree_.log_heights.tolist() == pf.fit(values, norm=2).log_heights.tolist()


@pytest.mark.parametrize("index", [np.random.default_rng(0).permutation(40), np.arange(40) % 7])
def test_the_tree_keeps_the_index_of_a_frame(index):
    family = np.random.default_rng(1).integers(0, 2, 40)
    frame = pd.DataFrame({"x": 10 * family + np.arange(40) / 40, "family": family}, index)
    model = pf.FusedANOVA().fit(frame[["x"]])
    assert pf.compare(model.tree_, frame[["family"]])["best_ari"].item() == 1


@pytest.mark.parametrize(
    "fit",
    [pf.fit, pf.fit_baseline, pf.cross_validate, lambda x, g: pf.FusedANOVA().fit(x, groups=g)],
)
def test_series_with_other_rows_are_not_paired_by_position(fit):
    frame = pd.DataFrame({"mass": [1, None, 3, 4], "species": ["a", "b", None, "d"]})
    with pytest.raises(pf.PhylofuseError, match="index of groups lacks '2'"):
        fit(frame[["mass"]].dropna(), frame["species"].dropna())


@pytest.mark.parametrize("method", ["fused", "local", "ward", "single", "average"])
def test_new_rows_get_the_cluster_of_their_family(method):
    known, new = birds()[["wing", "tail"]], birds(seed=1)[["wing", "tail"]]
    model = pf.FusedANOVA(3, method=method).fit(known)
    assert model.labels_.tolist() == model.labels_[:3].tolist() * 12
    assert model.predict(new).tolist() == model.predict(known).tolist() == model.labels_.tolist()


def test_predict_uses_the_scaling_of_the_fit_and_the_means_of_groups():
    rows, groups = [[0, 0], [0, 200], [1, 900], [1, 1100]], list("aabb")
    new = [[1, 400], [0, 700]]
    scaled, raw = (
        pf.FusedANOVA(standardize=each).fit(rows, groups=groups) for each in (True, False)
    )
    assert scaled.predict(new).tolist() == scaled.labels_[[2, 0]].tolist()
    assert raw.predict(new).tolist() == raw.labels_[[0, 2]].tolist()


@pytest.mark.parametrize("options", [{}, {"alpha": 1.0, "n_neighbors": 2, "metric": "standard"}])
def test_local_fusion_is_that_of_fit_local(options):
    values = birds(apart=1)[["wing", "tail"]]
    tree = clone(pf.FusedANOVA(method="local", **options)).fit(values).tree_
    assert tree.log_heights.tolist() == pf.fit_local(values, **options).log_heights.tolist()


@pytest.mark.parametrize(
    "options", [{"metric": "decorrelated"}, {"n_neighbors": 3}, {"method": "local", "gamma": 2}]
)
def test_an_option_of_another_method_is_refused(options):
    with pytest.raises(pf.PhylofuseError, match="does not apply"):
        pf.FusedANOVA(**options).fit([[1, 2], [3, 5], [9, 9]])


FAILURES = [{"n_clusters": 99}, {"lam": -1.0}, {"method": "other"}, {"n_jobs": 0}]


@pytest.mark.parametrize("options", FAILURES)
def test_a_failed_fit_leaves_no_model(options):
    model = pf.FusedANOVA(**options)
    with pytest.raises(pf.PhylofuseError):
        model.fit(pd.DataFrame({"wing": [1.0, 1.5, 8.0, 9.0]}))
    assert vars(model) == model.get_params()
    with pytest.raises(NotFittedError):
        model.predict([[1.0]])


@pytest.mark.parametrize("options", FAILURES)
@pytest.mark.parametrize("other", [[[9.0], [8.0], [1.5], [1.0]], np.eye(3), [[np.nan], [1.0]]])
def test_a_failed_refit_keeps_the_earlier_model(options, other):
    frame = pd.DataFrame({"wing": [1.0, 1.5, 8.0, 9.0]})
    model = pf.FusedANOVA().fit(frame)
    tree, params = model.tree_, model.get_params()
    with pytest.raises(pf.PhylofuseError):
        model.set_params(**options).fit(other)
    assert model.set_params(**params).predict(frame).tolist() == [0, 0, 1, 1]
    assert model.tree_ is tree and model.feature_names_in_.tolist() == ["wing"]


def test_a_refit_on_an_array_forgets_the_column_names():
    model = pf.FusedANOVA(n_jobs=-2).fit(pd.DataFrame({"wing": [1.0, 1.5, 8.0, 9.0]}))
    assert not hasattr(model.fit([[1.0], [2.0], [9.0]]), "feature_names_in_")


def test_equal_parameters_give_equal_trees():
    values = np.random.default_rng(0).normal(size=(60, 3))
    unset, half, one = (
        pf.FusedANOVA(method="local", **alpha) for alpha in ({}, {"alpha": 0.5}, {"alpha": 1.0})
    )
    assert unset.get_params() != one.get_params()
    heights = [each.fit(values).tree_.log_heights.tolist() for each in (unset, half, one)]
    assert heights[0] == heights[1] != heights[2]
    assert pf.FusedANOVA(method="ward", alpha=1.0).fit(values).n_clusters_ == 2
