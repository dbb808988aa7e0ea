import dendropy
import numpy as np
import pytest
from dendropy.calculate.treecompare import symmetric_difference
from scipy.cluster.hierarchy import cophenet
from scipy.stats import pearsonr

import phylofuse as pf
from phylofuse.comparison.reference import compare_trees


def random_tree(rng, names):
    """Few distinct heights give polytomies."""
    heights = np.log(rng.integers(1, 7, len(names) - 1))
    return pf.FusionTree(np.array(names), rng.permutation(len(names)), heights, height_name="age")


def pruned_by_dendropy(tree, shared, namespace):
    peer = tree.to_dendropy()
    peer.is_rooted = True
    peer.retain_taxa_with_labels(shared)
    peer.purge_taxon_namespace()
    peer.migrate_taxon_namespace(namespace)
    return peer


@pytest.mark.parametrize("seed", range(30))
def test_robinson_foulds_equals_dendropy(seed):
    rng, names = np.random.default_rng(seed), [f"t{i}" for i in range(10)]
    trees = random_tree(rng, names[:8]), random_tree(rng, names[2:])
    namespace = dendropy.TaxonNamespace()
    peers = [pruned_by_dendropy(tree, names[2:8], namespace) for tree in trees]
    n_clades = sum(len(peer.internal_nodes(exclude_seed_node=True)) for peer in peers)
    comparison = compare_trees(*trees)
    assert comparison.robinson_foulds == pytest.approx(symmetric_difference(*peers) / n_clades)
    assert (comparison.missing_from_reference, comparison.missing_from_tree) == (
        names[:2],
        names[8:],
    )


@pytest.mark.parametrize("seed", range(10))
def test_cophenetic_correlation_equals_scipy_with_uneven_tips(seed):
    rng, names = np.random.default_rng(seed), [f"t{i}" for i in range(20)]
    tree, reference = pf.fit(rng.normal(size=15), names[:15]), random_tree(rng, names)
    reference._tip_heights = tips = rng.random(20)
    first, second = np.triu_indices(20, 1)
    paths = 2 * cophenet(reference.to_linkage()) - tips[first] - tips[second]
    expected = pearsonr(cophenet(tree.to_linkage()), paths[second < 15]).statistic
    assert compare_trees(tree, reference).cophenetic_correlation == pytest.approx(expected)


def test_two_leaves_that_fit_one_tip_are_left_out():
    tree = pf.fit([1, 2, 4, 8, 16], ["a", "b", "c", "x y", "X_y"])
    comparison = compare_trees(tree, pf.fit([1, 2, 4, 8], ["A", "B", "C", "x_y"]))
    assert (comparison.n_shared, comparison.ambiguous) == (3, ["x y", "X_y"])


def test_stars_have_no_score_and_strangers_are_refused():
    star = pf.fit([1, 1, 1], list("abc"))
    comparison = compare_trees(star, star)
    assert np.isnan([comparison.robinson_foulds, comparison.cophenetic_correlation]).all()
    with pytest.raises(pf.PhylofuseError, match="share 0 leaves"):
        compare_trees(star, pf.fit([1, 2, 3], list("xyz")))
