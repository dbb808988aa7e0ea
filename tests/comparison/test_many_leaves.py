"""The scores' shortcuts that only begin with more leaves than the other tests have."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import phylofuse as pf
from phylofuse.comparison.chance import random_stream, shuffled_scores


def tree_and_taxa(n_leaves, n_taxa, seed=0):
    rng = np.random.default_rng(seed)
    heights = rng.integers(0, 400, n_leaves - 1) ** 8 // 400**6  # few high gaps, and many ties
    tree = pf.FusionTree(np.arange(n_leaves), rng.permutation(n_leaves), heights.astype(float))
    return tree, rng.integers(n_taxa, size=n_leaves)


@pytest.mark.parametrize("n_leaves", [33, 48, 49, 257, 700])
@pytest.mark.parametrize("n_taxa", [2, 16, 150])
def test_relatives_any_distance_apart_meet_at_the_right_cut(n_leaves, n_taxa):
    tree, taxa = tree_and_taxa(n_leaves, n_taxa)
    taxa[tree.order[-1]] = taxa[tree.order[0]]
    curve = pf.ari_curve(tree, pd.DataFrame({"family": taxa}))["family"]
    for n_clusters, ari in curve.iloc[:: len(curve) // 25 + 1].items():
        assert ari == pytest.approx(adjusted_rand_score(taxa, tree.cut(n_clusters)), abs=1e-12)


@pytest.mark.parametrize("n_taxa", [1, 4, 60, 300])
def test_each_taxon_gets_the_best_of_all_clades(n_taxa):
    tree, taxa = tree_and_taxa(300, n_taxa)
    cuts = [np.arange(300), *(tree.cut(log_lam=each) for each in tree.events.log_heights)]
    clades = np.unique(np.vstack([cut == np.unique(cut)[:, None] for cut in cuts]), axis=0)
    sizes = clades.sum(axis=1)
    for row in pf.compare_taxa(tree, pd.DataFrame({"family": taxa})).itertuples():
        inside = clades[:, taxa == row.taxon].sum(axis=1)
        best = np.lexsort((sizes, -inside / (sizes + row.n_leaves)))[0]
        assert (row.clade_size, row.recall) == (sizes[best], inside[best] / row.n_leaves)


def test_ranks_that_share_their_shuffles_get_the_chance_level_of_each_alone():
    tree, taxa = tree_and_taxa(120, 12)
    lineage = pd.DataFrame({"order": taxa % 3, "family": taxa.astype(float), "genus": taxa})
    lineage.loc[::7, "family"] = np.nan
    found = pf.compare(tree, lineage, permutations=5, seed=3)["chance_ari"]
    for rank, column in lineage.iloc[tree.order].items():
        known = column.dropna()
        shuffles = [random_stream(3, number).permutation(known.to_numpy()) for number in range(5)]
        tables = [
            pd.DataFrame({rank: each}, known.index).reindex(column.index) for each in shuffles
        ]
        bests = [pf.compare(tree, table)["best_ari"][rank] for table in tables]
        assert found[rank] == pytest.approx(np.mean(bests), abs=1e-12)


def test_a_stream_that_is_used_again_starts_afresh():
    def trial(rng):  # an odd number of 32-bit draws leaves half a word in the generator
        return rng.integers(1000, size=3, dtype=np.uint32)

    for seed in (4, 5, 4):
        expected = [trial(random_stream(seed, number)) for number in range(20)]
        assert np.array_equal(shuffled_scores(trial, 10, 20, seed, n_jobs=1).T, expected)
