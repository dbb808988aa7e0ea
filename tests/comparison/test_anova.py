"""The one-way test, the pairs, the letters and the cut, against R, SciPy and slow definitions."""

import io
import itertools
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import phylofuse as pf
from phylofuse.comparison.anova import anova, combined_p_value
from phylofuse.comparison.contrasts import compact_letters, contrasts
from phylofuse.comparison.lack_of_fit import coarsest_fitting_cut, spread_grows_with_mean
from phylofuse.comparison.studentized_range import critical_value, upper_tail

pytestmark = pytest.mark.filterwarnings("error")
NUMBERS = ["f", "df1", "df2", "p_value"]


def summarised(values, groups, fit=pf.fit):
    grouped = pd.DataFrame(values).groupby(np.asarray(groups), sort=False)
    summaries = (grouped.count(), grouped.mean(), grouped.var())
    return fit(values, groups), *(each.to_numpy() for each in summaries)


def of_samples(*samples):
    groups = np.repeat(np.arange(len(samples)), [len(each) for each in samples])
    return summarised(np.concatenate(samples), groups)


def drawn(sizes, means=0, deviations=1, seed=0):
    rng = np.random.default_rng(seed)
    return [rng.normal(m, s, n) for n, m, s in np.broadcast(sizes, means, deviations)]


def r_table(expression):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    command = ["Rscript", "-e", f"write.csv({expression})"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    return pd.read_csv(io.StringIO(done.stdout), index_col=0)


def games_howell_in_r(pairs, tree, *summaries):
    sides = (pd.Index(tree.labels).get_indexer(pairs[side]) + 1 for side in "ab")
    n, m, v, a, b = (f"c({','.join(map(str, each.ravel()))})" for each in (*summaries, *sides))
    return r_table(
        f"{{n <- {n}; m <- {m}; e <- {v} / n; a <- {a}; b <- {b}; d <- m[a] - m[b];"
        "k <- length(n); s <- sqrt((e[a] + e[b]) / 2);"
        "df <- (e[a] + e[b])^2 / (e[a]^2 / (n[a] - 1) + e[b]^2 / (n[b] - 1));"
        "h <- s * qtukey(0.95, k, df); cbind(d, d - h, d + h, 1 - ptukey(d / s, k, df))}"
    )


@pytest.mark.parametrize(
    ("data", "trait", "by", "test", "n_clusters", "letters"),
    [
        ("chickwts", "weight", "feed", "pooled", 3, "a a ab b bc c"),
        ("PlantGrowth", "weight", "group", "pooled", 2, "a ab b"),
        ("warpbreaks", "breaks", "tension", "Welch", 2, "a ab b"),
        ("InsectSprays", "count", "spray", "Welch", 2, "a a a b b b"),
        ("ToothGrowth", "len", "dose", "pooled", 3, "a b c"),
    ],
)
def test_the_experiments_that_come_with_r(data, trait, by, test, n_clusters, letters):
    rows, model = r_table(data), f"{trait} ~ factor({by}), {data}"
    summary = summarised(rows[trait], rows[by].astype(str).str.removesuffix(".0"))
    equal = str(test == "pooled").upper()
    theirs = r_table(f"unlist(oneway.test({model}, var.equal = {equal})[1:3])")["x"]
    ours, (pairs, found) = anova(*summary).iloc[0], contrasts(*summary)
    assert (ours["trait"], ours["test"]) == (trait, test)
    np.testing.assert_allclose(ours[NUMBERS].astype(float), theirs, rtol=1e-9)
    assert coarsest_fitting_cut(*summary) == (n_clusters, ours["p_value"])
    assert sorted(found[trait]) == letters.split()
    assert spread_grows_with_mean(*summary[1:])[0] == (data == "InsectSprays")
    if test == "pooled":
        tukey = r_table(f"TukeyHSD(aov({model}))[[1]]")
        for a, b, *numbers in pairs.drop(columns="trait").itertuples(index=False):
            if f"{a}-{b}" in tukey.index:
                expected = tukey.loc[f"{a}-{b}"]
            else:
                expected = tukey.loc[f"{b}-{a}"].iloc[[0, 2, 1, 3]] * [-1, -1, -1, 1]
            np.testing.assert_allclose(numbers, expected, rtol=1e-5, atol=1e-5)
    else:
        np.testing.assert_allclose(pairs.iloc[:, 3:], games_howell_in_r(pairs, *summary), atol=1e-5)


@pytest.mark.parametrize("k", [2, 3, 12, 500])
def test_the_studentized_range_equals_scipys(k):
    df = np.array([1, 1.3, 2.5, 7.7, 31, 400.5, 9000])
    for level in (0.9, 0.05, 1e-3):
        q = critical_value(level, k, df)
        np.testing.assert_allclose(upper_tail(q, k, df), level, rtol=1e-5)
        # SciPy's integral misses the peak when q is in the thousands.
        theirs = stats.studentized_range.sf(q[q < 500], k, df[q < 500])
        np.testing.assert_allclose(theirs, level, rtol=1e-5)


def test_the_range_of_two_is_students_t_far_into_the_tail():
    t, df = (a.ravel() for a in np.meshgrid([0, 1e-3, 1, 5, 9], [1, 1.5, 4, 60, 5e3, 1e7]))
    np.testing.assert_allclose(upper_tail(t * 2**0.5, 2, df), 2 * stats.t.sf(t, df), rtol=2e-4)
    assert (upper_tail(np.geomspace(60, 1e30, len(df)), 2, df + 100) < 1e-60).all()


def test_groups_of_one_are_pooled_as_scipy_pools_them():
    samples = drawn([1, 8, 8, 1, 9], [0, 1, 2, 3, 4])
    found = anova(*of_samples(*samples)).iloc[0]
    np.testing.assert_allclose([found["f"], found["p_value"]], stats.f_oneway(*samples))


def test_two_groups_with_unequal_variances_get_welchs_t_test():
    samples = drawn([2, 20], [0, 9], [30, 1])
    summary, expected = of_samples(*samples), stats.ttest_ind(*samples, equal_var=False).pvalue
    assert anova(*summary).loc[0, ["test", "p_value"]].tolist() == [
        "Welch",
        pytest.approx(expected),
    ]
    assert contrasts(*summary).pairs["p_value"][0] == pytest.approx(expected, rel=1e-5)


def slow_test(test, clusters, n, m, v):
    """Return F, df1, df2 and p from the matrix that takes each mean to its residual."""
    w, q = n / v if test == "Welch" else n, len(n) - len(set(clusters))
    together = (clusters[:, None] == clusters) * w
    residual = np.eye(len(n)) - together / together.sum(axis=1, keepdims=True)
    squares, free = w @ (residual @ m) ** 2, residual.diagonal()
    if test == "pooled":
        f, df1, df2 = squares / q / np.average(v, weights=n - 1), q, (n - 1).sum()
    elif test == "Welch":
        a = (free**2 / (n - 1)).sum()
        f, df1, df2 = squares / (q + 2 * a - 6 * a / (q + 2)), q, q * (q + 2) / (3 * a)
    else:
        form = residual.T @ np.diag(n) @ residual @ np.diag(v / n)
        mean = np.trace(form)
        f, df1 = squares / mean, mean**2 / np.trace(form @ form)
        df2 = mean**2 / ((free * v) ** 2 / (n - 1)).sum()
    return f, df1, df2, stats.f.sf(f, df1, df2)


def slow_cut(tree, *summaries):
    tests = anova(tree, *summaries)["test"]
    for n_clusters in tree.events.n_clusters[tree.events.first_cut :][::-1]:
        if n_clusters == tree.n_leaves:
            break
        p_values = [
            slow_test(test, tree.cut(n_clusters), *(each[:, trait] for each in summaries))[-1]
            for trait, test in enumerate(tests)
        ]
        if stats.false_discovery_control(p_values).min() >= 0.05:
            break
    return n_clusters


@pytest.mark.parametrize("fit", [pf.fit, pf.fit_baseline])
@pytest.mark.parametrize("n_traits", [1, 3])
@pytest.mark.parametrize(
    ("test", "k", "spread"), [("pooled", 12, 0), ("Welch", 9, 1), ("Brown-Forsythe", 25, 1)]
)
def test_the_cut_equals_testing_each_cut_in_turn(fit, n_traits, test, k, spread):
    tests = set()
    for seed in range(8):
        rng = np.random.default_rng(seed)
        groups = np.repeat(np.arange(k), rng.integers(6, 12, k))
        noise = rng.normal(size=(len(groups), n_traits)) * rng.lognormal(0, spread, (k, 1))[groups]
        values = rng.normal(0, seed / 2, (k, n_traits))[groups] + noise
        values[::7, 1:] = np.nan
        tree, *summaries = summarised(values, groups, fit)
        if seed % 2:
            tree = pf.FusionTree(
                tree.labels, tree.order, tree.gap_log_heights.round(), trait_names=tree.trait_names
            )
        first = anova(tree, *summaries).iloc[0]
        expected = slow_test(first["test"], np.zeros(k), *(each[:, 0] for each in summaries))
        np.testing.assert_allclose(first[NUMBERS].astype(float), expected, rtol=1e-8)
        assert coarsest_fitting_cut(tree, *summaries).n_clusters == slow_cut(tree, *summaries)
        tests.add(first["test"])
    assert test in tests


@pytest.mark.parametrize("sizes", [[8] * 4, [8, 8, 3, 8, 8, 1]])
def test_one_huge_variance_does_not_hide_the_other_groups(sizes):
    means = np.array([1e1, 1e3, 1e5, 1e12, -1e3, 1e14])[: len(sizes)]
    summary = of_samples(*drawn(sizes, means, 0.1 * abs(means)))
    assert coarsest_fitting_cut(*summary).n_clusters == len(sizes)


@pytest.mark.parametrize(
    ("sizes", "deviations"), [([3] * 40, 1), ([3] * 40, [1, 4] * 20), ([3, 20] * 3, [3, 1] * 3)]
)
def test_noise_is_seldom_split(sizes, deviations):
    runs = (of_samples(*drawn(sizes, 0, deviations, seed)) for seed in range(100))
    assert sum(coarsest_fitting_cut(*each).n_clusters > 1 for each in runs) <= 10


@pytest.mark.parametrize("scale", [1e-150, 1, 1e150])
@pytest.mark.parametrize(("k", "deviations"), [(6, [1]), (6, [1, 5]), (14, [1, 5])])
def test_neither_scale_nor_order_matters(scale, k, deviations):
    values = np.concatenate(drawn([6] * k, 9 * (np.arange(k) % 3), np.resize(deviations, k)))
    groups, rows = np.repeat(np.arange(k), 6), np.random.default_rng(0).permutation(6 * k)
    one, other = summarised(values, groups), summarised(scale * values[rows], groups[rows])
    pd.testing.assert_frame_equal(anova(*one), anova(*other))
    assert coarsest_fitting_cut(*one).n_clusters == coarsest_fitting_cut(*other).n_clusters > 1
    (pairs, letters), (scaled, same_letters) = contrasts(*one), contrasts(*other)
    scaled[["difference", "low", "high"]] /= scale
    pd.testing.assert_frame_equal(pairs, scaled)
    pd.testing.assert_frame_equal(letters, same_letters.sort_index())


@pytest.mark.parametrize(
    ("samples", "n_clusters", "letters"),
    [
        ([[0] * 6, [0] * 6, [9, 14, 6, 11, 19, 8], [12, 7, 15, 9, 10, 16]], 2, "b b a a"),
        ([[0.1] * 3, [0.1] * 7, [0.1] * 6, [0.7] * 3], 2, "b b b a"),
        ([[0, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 0]], 1, "a a a"),
        ([[1], [1.1, 1.2, 0.9], [50]], 2, "b b a"),
    ],
)
def test_groups_without_a_variance(samples, n_clusters, letters):
    summary = of_samples(*samples)
    assert coarsest_fitting_cut(*summary).n_clusters == n_clusters
    assert contrasts(*summary).letters["trait"].tolist() == letters.split()


@pytest.mark.parametrize("samples", [[[0, 0], [0, 0]], [[0.1] * 3, [0.1] * 7], [[1], [2], [3]]])
def test_what_cannot_be_tested_has_no_p_value(samples):
    summary = of_samples(*samples)
    (n_clusters, p_value), (pairs, letters) = coarsest_fitting_cut(*summary), contrasts(*summary)
    assert n_clusters == 1 and np.isnan([p_value, *pairs["p_value"], *anova(*summary)["f"]]).all()
    assert set(letters["trait"]) == {""}


def test_traits_are_combined_by_simess_rule():
    assert combined_p_value([0.03, 0.03, np.nan, 0.03]) == 0.03
    assert combined_p_value([0.9, 0.01, 0.5]) == pytest.approx(0.03)


@pytest.mark.parametrize(("k", "share"), [(1, 1), (5, 0), (5, 1), (9, 0.5), (40, 0.3), (40, 0.8)])
def test_groups_share_a_letter_exactly_if_they_are_alike(k, share):
    upper = np.triu(np.random.default_rng(0).random((k, k)) < share)
    is_alike = upper | upper.T | np.eye(k, dtype=bool)
    letters = [set(re.findall(r"\D\d*", each)) for each in compact_letters(is_alike)]
    assert "a" in letters[0]
    for one, other in itertools.product(range(k), repeat=2):
        assert bool(letters[one] & letters[other]) == is_alike[one, other]


@pytest.mark.parametrize(
    ("means", "deviations", "grows"),
    [
        ([10, 1e3, 1e4, 1e6], [4, 400, 4e3, 4e5], True),
        ([10, 30, 90, 270], 3, False),
        ([10, 30, 90, 270], [9, 5, 3, 1], False),
        ([-10, 1e3, 1e4, 1e6], [4, 400, 4e3, 4e5], False),
        ([0, 10, 100, 1e3], [0, 3, 30, 300], True),
    ],
)
def test_whether_the_spread_grows_with_the_mean(means, deviations, grows):
    assert spread_grows_with_mean(*of_samples(*drawn(8, means, deviations))[1:]).tolist() == [grows]


def test_skewed_groups_of_unequal_sizes_are_seldom_split():
    draws = (np.random.default_rng(seed).lognormal for seed in range(150))
    runs = (of_samples(*(draw(size=n) for n in (5, 8, 12, 20, 30, 40))) for draw in draws)
    assert sum(coarsest_fitting_cut(*each).n_clusters > 1 for each in runs) <= 10
