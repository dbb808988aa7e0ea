"""Scores against scikit-learn and against slow definitions."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import kstest
from sklearn import metrics

import phylofuse as pf


def with_taxa(tree, taxa):
    tree.lineage = pd.DataFrame({"family": taxa}, index=tree.labels)
    return tree


def random_tree(seed, n_leaves=24):
    """Tied heights, equal leaves, uneven sizes, and for odd seeds missing taxa."""
    rng = np.random.default_rng(seed)
    heights = rng.choice([-np.inf, *range(12)][seed % 3 > 0 :], n_leaves - 1)
    order, sizes = rng.permutation(n_leaves), rng.integers(1, 6, n_leaves)
    tree = pf.FusionTree(np.arange(n_leaves), order, heights.astype(float), sizes=sizes)
    taxa = (np.argsort(order) // 5 + rng.integers(1 + seed % 4, size=n_leaves)).astype(float)
    taxa[rng.random(n_leaves) < 0.25 * (seed % 2)] = np.nan
    return with_taxa(tree, taxa), taxa


@pytest.mark.parametrize("count", ["leaves", "observations"])
@pytest.mark.parametrize("seed", range(12))
def test_every_score_equals_scikit_learns(seed, count):
    tree, taxa = random_tree(seed)
    copies = ~np.isnan(taxa) * (tree.sizes if count == "observations" else 1)
    truth = np.repeat(taxa, copies)
    curve = pf.ari_curve(tree, count=count)["family"]
    cuts = {number: np.repeat(tree.cut(number), copies) for number in curve.index}
    expected = {number: metrics.adjusted_rand_score(truth, cut) for number, cut in cuts.items()}
    assert curve.to_dict() == pytest.approx(expected, abs=1e-12)

    row = pf.compare(tree, count=count).loc["family"]
    best = cuts[row.n_clusters]
    as_many = max(number for number, cut in cuts.items() if len(set(cut)) <= row.n_taxa)
    assert row.best_ari == pytest.approx(max(expected.values()))
    assert row.best_ari == pytest.approx(expected[row.n_clusters])
    assert row.ari_at_n_taxa == pytest.approx(expected[as_many])
    assert row.ami == pytest.approx(metrics.adjusted_mutual_info_score(truth, best), abs=1e-10)
    assert row.homogeneity == pytest.approx(metrics.homogeneity_score(truth, best))
    assert row.completeness == pytest.approx(metrics.completeness_score(truth, best))
    assert row.n_left_out == np.isnan(taxa).sum()
    assert (tree.cut(log_lam=row.log_lam) == tree.cut(row.n_clusters)).all()


@pytest.mark.parametrize("n_taxa", [3, 300])
def test_ami_of_many_leaves(n_taxa):
    rng = np.random.default_rng(0)
    taxa = rng.integers(n_taxa, size=3000)
    tree = with_taxa(pf.fit(taxa + rng.normal(size=3000)), taxa)
    row = pf.compare(tree).iloc[0]
    expected = metrics.adjusted_mutual_info_score(taxa, tree.cut(row.n_clusters))
    assert row.ami == pytest.approx(expected, abs=1e-9)


def test_pair_counts_of_a_billion_observations():
    sizes = np.full(4, 250_000_000)
    tree = pf.FusionTree(np.arange(4), np.arange(4), np.array([0.0, 2, 1]), sizes=sizes)
    curve = pf.ari_curve(with_taxa(tree, list("aabb")), count="observations")["family"]
    assert curve.tolist() == pytest.approx([0, 1, 0.75, 0.5])


@pytest.mark.parametrize(
    ("taxa", "note"), [("aaa", "one taxon"), ("abc", "one leaf"), ([None] * 3, "no leaf")]
)
def test_a_rank_without_a_score_says_why(taxa, note):
    tree = with_taxa(pf.fit([1.0, 2.0, 4.0]), list(taxa))
    row = pf.compare(tree, permutations=3).iloc[0]
    assert np.isnan(row.best_ari) and note in row.note
    assert pf.ari_curve(tree)["family"].isna().all()
    assert len(pf.compare_taxa(tree)) == row.n_taxa


def test_p_values_are_uniform_under_random_labels():
    rng = np.random.default_rng(0)
    tree = pf.fit(rng.normal(size=80))
    tree.lineage = pd.DataFrame(rng.integers(5, size=(80, 300)))
    p_values = pf.compare(tree, permutations=99)["p_value"]
    assert kstest(p_values - 0.005, "uniform").pvalue > 0.01


def test_permutations_depend_on_the_seed_and_not_on_the_threads():
    taxa = np.arange(20_000) % 7
    tree = with_taxa(pf.fit(taxa + np.random.default_rng(0).normal(size=20_000)), taxa)
    one, two = (pf.compare(tree, permutations=29, n_jobs=n_jobs) for n_jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    assert one["p_value"].item() == 1 / 30
    assert (
        pf.compare(tree, permutations=29, seed=1)["chance_ari"].item() != one["chance_ari"].item()
    )


@pytest.mark.parametrize("seed", range(12))
def test_best_clades_against_all_clades(seed):
    tree, taxa = random_tree(seed)
    cuts = [tree.cut(tree.n_leaves), *(tree.cut(log_lam=each) for each in tree.log_heights)]
    clades = [(cut == cluster) & ~np.isnan(taxa) for cut in cuts for cluster in set(cut)]
    table = pf.compare_taxa(tree)
    assert len(table) == pd.Series(taxa).nunique()
    for row in table.itertuples():
        members = taxa == row.taxon
        f1 = max(2 * (members & clade).sum() / (members.sum() + clade.sum()) for clade in clades)
        assert 2 / (1 / row.precision + 1 / row.recall) == pytest.approx(f1)
        assert row.is_clade == (f1 == 1)


def test_a_leaf_among_another_taxon():
    tree = with_taxa(pf.fit([1, 1.1, 1.3, 1.6, 9, 9.1, 9.3]), list("abaabbb"))
    assert pf.misplaced_leaves(tree).to_numpy().tolist() == [["family", 1, "b", "a"]]
    assert pf.compare_taxa(tree).set_index("taxon")["n_misplaced"].to_dict() == {"a": 0, "b": 1}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ranks": "famly"}, "Did you mean 'family'"),
        ({"count": "rows"}, "Unknown count"),
        ({"permutations": -1}, "whole number"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(pf.PhylofuseError, match=message):
        pf.compare(random_tree(0)[0], **options)


def test_lineages_that_do_not_fit():
    tree, lineage = pf.fit([1, 2, 4]), pd.DataFrame({"order": list("aab")})
    with pytest.raises(pf.PhylofuseError, match="mean 'order'"):
        pf.compare(tree, lineage, ranks=["ordr"])
    with pytest.raises(pf.PhylofuseError, match="No leaf"):
        pf.compare(tree, lineage.set_axis(list("xyz")))
    with pytest.warns(pf.PhylofuseWarning, match="lacks 1 leaf"):
        pf.compare(tree, lineage[:2])
