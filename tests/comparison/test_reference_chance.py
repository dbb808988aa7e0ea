"""Two trees against chance, without a root, and with uneven tips."""

import dendropy
import numpy as np
import pytest
from click.testing import CliRunner
from dendropy.calculate import treecompare
from matplotlib.figure import Figure

import phylofuse as pf
from phylofuse.cli.main import main
from phylofuse.comparison import reference


def random_tree(seed, n_leaves=30, shared=0):
    values = shared + np.random.default_rng(seed).normal(size=(n_leaves, 2))
    return pf.fit_baseline(values, [f"t{number}" for number in range(n_leaves)])


def test_unrelated_trees_are_seldom_better_than_chance():
    found = [
        pf.compare_trees(random_tree(seed), random_tree(1000 + seed), 39, seed=seed, n_jobs=1)
        for seed in range(200)
    ]
    assert 0.015 < np.mean([each.cophenetic_p_value <= 0.05 for each in found]) < 0.085
    assert np.mean([each.robinson_foulds_p_value <= 0.05 for each in found]) < 0.085
    excess = np.mean([each.robinson_foulds - each.chance_robinson_foulds for each in found])
    assert abs(excess) < 0.005


def test_a_distance_near_one_can_beat_every_shuffle():
    shared = 8 * np.random.default_rng(0).normal(size=(400, 2))
    found = pf.compare_trees(random_tree(1, 400, shared), random_tree(2, 400, shared), 199)
    assert 0.8 < found.robinson_foulds < found.chance_robinson_foulds
    assert found.robinson_foulds_p_value == found.cophenetic_p_value == 1 / 200


@pytest.mark.parametrize("most_pairs", [300 * 299 // 2, 20_000])
def test_a_large_tree_is_correlated_on_a_sample_of_pairs(monkeypatch, most_pairs):
    shared = 2 * np.random.default_rng(0).normal(size=(300, 2))
    trees = random_tree(1, 300, shared), random_tree(2, 300, shared)
    exact = pf.compare_trees(*trees)
    monkeypatch.setattr(reference, "_MOST_EXACT_LEAVES", 100)
    monkeypatch.setattr(reference, "_SAMPLED_PAIRS", most_pairs)
    sampled, tolerance = pf.compare_trees(*trees), 1e-12 if most_pairs == exact.n_pairs else 0.02
    assert sampled.n_pairs == most_pairs
    assert sampled.cophenetic_correlation == pytest.approx(
        exact.cophenetic_correlation, abs=tolerance
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_unrooted_distance_is_dendropy_s(seed):
    names, trees = dendropy.TaxonNamespace(), []
    for each in (random_tree(seed, 8), random_tree(seed + 10, 8)):
        text = each.to_dendropy().as_string("newick", suppress_rooting=True)
        trees.append(dendropy.Tree.get(data=f"[&U] {text}", schema="newick", taxon_namespace=names))
    found = pf.compare_trees(*map(pf.read_tree, trees))
    assert found.robinson_foulds == treecompare.symmetric_difference(*trees) / (2 * (8 - 3))


@pytest.mark.parametrize("ending", [None, ".nex", ".xml"])
def test_the_mark_of_an_unrooted_tree_is_read_and_written(cases, tmp_path, ending):
    tree = pf.read_tree(cases / "trees/unrooted.nwk")
    if ending:
        tree.write(tmp_path / f"tree{ending}")
        tree = pf.read_tree(tmp_path / f"tree{ending}")
    assert pf.compare_trees(tree, pf.read_tree(cases / "trees/plain.nwk")).robinson_foulds == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("phylogram.nwk carnivores.csv", "2 of 2 families and 2 of 2 genera are clades"),
        ("unrooted.nwk carnivores.csv", "2 of 2 families and 2 of 2 genera are clades"),
        ("nolengths.nwk --reference plain.nwk", "no branch lengths"),
        ("plain.nwk --reference plain.nwk --permutations 999", "distance is better than chance"),
    ],
)
def test_what_compare_says(cases, monkeypatch, arguments, words):
    monkeypatch.chdir(cases / "trees")
    assert words in " ".join(CliRunner().invoke(main, f"compare {arguments}").stdout.split())


def test_the_tanglegram_shares_the_same_leaves():
    tree = pf.fit(np.arange(7.0) ** 2, ["a b", "a_b", "c d", "C D", "e", "f", "g"])
    other = pf.fit(np.arange(5.0) ** 2, ["a b", "c_d", "e", "f", "g"])
    found = pf.compare_trees(tree, other)
    assert (found.n_shared, found.ambiguous) == (4, ["a_b", "c d", "C D"])
    texts = pf.plot.tanglegram(tree, other, ax=Figure().add_subplot()).texts
    said = " ".join(text.get_text() for text in texts)
    assert "4 shared leaves; the whole trees have 7 and 5" in said
