"""Each index of neighbours, and the linkages of many traits, against all distances."""

import numpy as np
import pytest
from definitions.local import meeting_log_lambdas, meetings_of, metric_points
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.spatial.distance import cdist, squareform

import phylofuse as pf
from phylofuse.solver.geometry import indicator_tree, neighbors
from phylofuse.solver.geometry.neighbors import Neighbors
from phylofuse.solver.linkages import matrix
from phylofuse.solver.local.rejoining import with_top_rejoined

N_POINTS = 1100


def categories(rng, n_numbers, n_categories, ratio=1.0):
    """The values are multiples of 1/8, so that equal distances are equal to the last digit."""
    columns = [rng.integers(-40, 40, (N_POINTS, n_numbers)) / 8]
    for n_levels in np.linspace(3, 12, n_categories).astype(int):
        shares = ratio ** np.arange(n_levels)
        levels = rng.choice(n_levels, N_POINTS, p=shares / shares.sum())
        columns.append(np.eye(n_levels)[levels] * rng.integers(4, 12) / 8 - 3)
    return np.hstack(columns)


def with_filled_gaps(rng):
    points = categories(rng, 2, 6)
    points[::9, 5:30] = np.round(8 * points[:, 5:30].mean(axis=0)) / 8
    return points


def tight_groups(rng, n_axes):
    return (
        rng.normal(size=(N_POINTS, n_axes))
        + 1e4 * rng.normal(size=(3, n_axes))[rng.integers(3, size=N_POINTS)]
    )


KINDS = {
    "numbers and categories": ("IndicatorTree", lambda rng: categories(rng, 5, 5)),
    "categories alone": ("IndicatorTree", lambda rng: categories(rng, 0, 10)),
    "mostly equal rows": ("IndicatorTree", lambda rng: categories(rng, 0, 6, 0.05)),
    "islands": ("IndicatorTree", lambda rng: categories(rng, 1, 6, 0.1) * ([1 / 64] + [1] * 43)),
    "filled gaps": ("IndicatorTree", with_filled_gaps),
    "noise": ("AllPairs", lambda rng: rng.normal(size=(N_POINTS, 120))),
    "ties": ("AllPairs", lambda rng: rng.integers(5, size=(N_POINTS, 40)).astype(float)),
    "tight groups": ("AllPairs", lambda rng: tight_groups(rng, 30)),
    "too large for single precision": ("AllPairs", lambda rng: 1e30 * tight_groups(rng, 30)),
    "too small for single precision": ("AllPairs", lambda rng: 1e-30 * tight_groups(rng, 30)),
    "tight groups of few traits": ("KDTree", lambda rng: tight_groups(rng, 16)),
}


@pytest.fixture(params=KINDS)
def case(request, monkeypatch):
    monkeypatch.setattr(indicator_tree, "_LEAF", 20)
    name, make = KINDS[request.param]
    points = make(np.random.default_rng(0))
    index = Neighbors(points, 2)
    assert type(index._index).__name__ == name
    return points, index, cdist(points, points, "sqeuclidean")


def assert_nearest(found, squares):
    expected = squares.argsort(axis=1, kind="stable")[:, : found[1].shape[1]]
    np.testing.assert_array_equal(found[1], expected)
    np.testing.assert_allclose(found[0], np.take_along_axis(squares, expected, 1), rtol=1e-9)


def test_the_nearest_are_found_and_the_first_of_equals_wins(case):
    points, index, squares = case
    np.fill_diagonal(squares, np.inf)
    assert_nearest(index.nearest(5), squares)
    labels, rows = np.arange(N_POINTS) % 3, np.arange(0, N_POINTS, 2)
    squares[labels[:, None] == labels] = np.inf
    assert_nearest(index.nearest_outside(labels, rows, 2), squares[rows])
    new = points[:50] * 1.5 - points[50:100] / 4
    assert_nearest(index.nearest_to(new, 3), cdist(new, points, "sqeuclidean"))


def test_nothing_is_found_outside_the_only_label(case):
    distances, found = case[1].nearest_outside(np.zeros(N_POINTS, np.intp), np.arange(9), 1)
    assert np.isinf(distances).all() and (found == -1).all()


def test_the_spanning_tree_is_kruskal_s_with_the_lowest_of_equal_edges(case):
    _, index, squares = case
    pairs, part, expected = np.transpose(np.triu_indices(N_POINTS, 1)), list(range(N_POINTS)), []
    for a, b in pairs[squares[tuple(pairs.T)].argsort(kind="stable")].tolist():
        if part[a] != part[b]:
            expected.append([a, b])
            part = [part[a] if each == part[b] else each for each in part]
    assert index.spanning_tree(index.nearest(2)).tolist() == sorted(expected)


def test_the_hubs_of_many_noisy_traits_fuse_as_defined():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(350, 3)) @ rng.normal(size=(3, 60)) + rng.normal(size=(350, 60))
    expected = meeting_log_lambdas(*metric_points(values, np.arange(350), "decorrelated"))
    np.testing.assert_allclose(meetings_of(pf.fit_local(values)), expected, rtol=1e-8, atol=1e-7)


@pytest.mark.parametrize("method", ["ward", "average"])
@pytest.mark.parametrize("has_matrix", [True, False])
@pytest.mark.parametrize("spread", [1, 1e-7])
def test_linkages_of_many_traits_are_scipy_s(method, has_matrix, spread, monkeypatch):
    monkeypatch.setattr(matrix, "_MOST_POINTS", 1000 * has_matrix)
    rng = np.random.default_rng(0)
    means = spread * rng.normal(size=(300, 110)) + rng.integers(3, size=(300, 1))
    values = means[rng.integers(300, size=600)]  # equal leaves give the points their sizes
    tree = pf.fit_baseline(values, method=method, standardize=False)
    expected = squareform(cophenet(linkage(values, method)))
    np.testing.assert_allclose(np.exp(meetings_of(tree)), expected, rtol=1e-7)


def test_many_points_with_a_few_categories_get_the_tree_of_indicators(monkeypatch):
    monkeypatch.setattr(neighbors, "_MANY_POINTS", 1000)
    rng = np.random.default_rng(0)
    points, yes_or_no = categories(rng, 2, 2), rng.integers(2, size=(N_POINTS, 12)).astype(float)
    index, squares = Neighbors(points, 1), cdist(points, points, "sqeuclidean")
    assert type(index._index).__name__ == "IndicatorTree"
    assert_nearest(index.nearest(4), squares + np.diag(np.full(N_POINTS, np.inf)))
    assert type(Neighbors(yes_or_no, 1)._index).__name__ == "KDTree"


@pytest.mark.parametrize("n_above", [0, 5])
def test_thousands_of_simultaneous_fusions_are_not_rejoined(n_above):
    points, heights = np.random.default_rng(0).normal(size=(3000, 2)), np.zeros(2999)
    heights[: 500 * n_above : 500] = 1 + np.arange(n_above)
    _, rejoined = with_top_rejoined(np.arange(3000), heights, points, np.ones(3000))
    assert np.count_nonzero(rejoined) == n_above
