"""The cut with a least size, against walking down every cut of the tree."""

import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer
from sklearn.metrics import adjusted_rand_score

import phylofuse as pf
from phylofuse.solver.min_size import cut_with_min_size, suggested_min_size

FITS = {"fused": pf.fit, "local": pf.fit_local, "ward": pf.fit_baseline}


def slow_cut(tree, points, n_clusters, min_size):
    for count in range(1, tree.n_leaves + 1):
        clusters = tree.cut(count)
        large = np.flatnonzero(np.bincount(clusters) >= min_size)
        if len(large) == n_clusters:
            kept = np.flatnonzero(np.isin(clusters, large))
            nearest = kept[np.linalg.norm(points[:, None] - points[kept], axis=2).argmin(axis=1)]
            return large.searchsorted(clusters[nearest]), ~np.isin(clusters, large)
    raise AssertionError("no cut has so many")


@pytest.mark.filterwarnings("ignore:Simultaneous")
@pytest.mark.parametrize("min_size", [1, 3, 6])
@pytest.mark.parametrize("method", FITS)
def test_it_follows_the_slow_definition(method, min_size):
    points = np.random.default_rng(0).standard_t(3, (120, 2))
    tree = FITS[method](points)
    for count in (1, 2, 4):
        found = cut_with_min_size(tree, points, count, min_size)
        clusters, is_stray = slow_cut(tree, points, count, min_size)
        assert found.clusters.tolist() == clusters.tolist()
        assert found.is_stray.tolist() == is_stray.tolist()


def test_too_many_clusters_give_the_most_there_are_and_a_warning():
    points = np.array([[0.0], [1], [2], [10], [11], [12], [50]])
    with pytest.warns(pf.PhylofuseWarning, match="No cut gives 3 clusters of at least 3 leaves"):
        found = cut_with_min_size(pf.fit_baseline(points), points, 3, np.int64(3))
    assert found.clusters.tolist() == [0, 0, 0, 1, 1, 1, 1]
    assert found.is_stray.tolist() == [False] * 6 + [True]


def test_a_lump_with_strays_suggests_a_size_and_even_clusters_do_not():
    assert suggested_min_size(np.repeat([0, 1], [99, 1])) == 10
    assert suggested_min_size(np.repeat([0, 1, 2], [296, 3, 1])) == 20
    assert suggested_min_size(np.repeat([0, 1], [80, 20])) is None
    assert suggested_min_size(np.repeat([0, 1, 2], [50, 49, 1])) is None
    assert suggested_min_size(np.zeros(9, int)) is None


def test_outliers_do_not_use_up_the_estimators_clusters():
    values, truth = load_breast_cancer(return_X_y=True)
    plain, sized = (
        pf.FusedANOVA(2, method="local", metric="standard", min_size=size).fit(values)
        for size in (None, 56)
    )
    assert adjusted_rand_score(truth, plain.labels_) < 0.05 and not plain.is_stray_.any()
    assert adjusted_rand_score(truth, sized.labels_) > 0.7 and sized.is_stray_.any()
    assert sized.predict(values).tolist() == sized.labels_.tolist()


def test_the_estimator_counts_leaves_and_marks_their_rows():
    rows, groups = [[0], [1], [10], [11], [40], [41], [42]], list("abcdeee")
    model = pf.FusedANOVA(2, min_size=2, method="single").fit(rows, groups=groups)
    assert model.labels_.tolist() == [0, 0, 1, 1, 1, 1, 1]
    assert model.is_stray_.tolist() == [False] * 4 + [True] * 3


@pytest.mark.parametrize("options", [{"min_size": 0}, {"min_size": 1.5}, {"min_size": 2, "lam": 1}])
def test_the_estimator_refuses_a_size_that_it_cannot_use(options):
    with pytest.raises(pf.PhylofuseError, match="min_size"):
        pf.FusedANOVA(**options).fit([[0], [1], [10], [11]])
