"""A new method needs one function and one entry in the table."""

from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.cluster.hierarchy import linkage

import phylofuse as pf
from phylofuse.cli.main import main
from phylofuse.solver.geometry.metric import coordinates
from phylofuse.solver.methods import METHODS, Method, Work
from phylofuse.tree.consensus import consensus
from phylofuse.tree.linkage import tree_from_linkage

TRAITS = ["body_mass_kg", "brain_mass_g"]


def complete_tree(observations, options, _n_jobs):
    merges = linkage(coordinates(observations, options), "complete")
    shape = tree_from_linkage(merges, observations.labels)
    return observations.tree(shape.order, shape.gap_log_heights, height_name="largest distance")


@pytest.fixture
def enter(monkeypatch):
    entry = Method(name="complete", label="complete linkage", fit=complete_tree)
    return lambda **more: monkeypatch.setitem(METHODS, entry.name, replace(entry, **more))


def test_an_entry_reaches_the_command_and_the_report_with_its_citation(enter, tmp_path):
    enter(work=Work("Sørensen 1948", "Sørensen T (1948). A method of establishing groups."))
    assert "complete" in CliRunner().invoke(main, ["run", "--help"]).output
    assert pf.fit_baseline([1, 2, 9], method="complete").height_name == "largest distance"
    analysis = pf.analyze(pf.load_example(), TRAITS, method="complete", permutations=0)
    assert "complete" not in analysis.baselines
    analysis.save(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "by complete linkage (Sørensen 1948)." in page and "Sørensen T (1948)" in page


def test_an_entry_may_ask_to_be_compared(enter, tmp_path):
    enter(is_compared=True)
    analysis = pf.analyze(pf.load_example(), TRAITS, method="complete", permutations=0)
    np.testing.assert_array_equal(analysis.baselines["complete"], analysis.scores["best_ari"])
    found = pf.scan(pf.load_example(), TRAITS, ranks="family", alphas=[1])
    assert found.held_out["method"].iloc[-1] == "complete"
    found.save(tmp_path)
    assert "Complete linkage" in (tmp_path / "report.html").read_text("utf-8")


def test_its_limit_holds_for_one_trait_too(enter):
    enter(is_compared=True, most_leaves=100)
    with pytest.raises(pf.PhylofuseError, match="at most 100 leaves"):
        pf.fit_baseline(np.arange(101), method="complete")
    analysis = pf.analyze(pf.load_example(), TRAITS[0], permutations=0)
    assert analysis.baselines["complete"].isna().all() and analysis.baselines["ward"].notna().any()
    found = pf.scan(pf.load_example(), TRAITS[0], ranks="family", alphas=[1])
    assert "complete" not in set(found.held_out["method"])


def test_the_scan_scores_a_new_consensus_by_its_own_trees(enter):
    def of_each_trait(observations, options, n_jobs):
        trees = [complete_tree(each, options, n_jobs) for each in observations.traits]
        return consensus(trees, by_rank=options.consensus == "rank")

    enter(fit=of_each_trait, options=("consensus",), is_compared=True)
    found = pf.scan(pf.load_example(), TRAITS[0], ranks="family", alphas=[1]).held_out
    ours = found.set_index("method")["choosing_ari"]["complete"]
    enter(is_compared=True)
    plain = pf.scan(pf.load_example(), TRAITS[0], ranks="family", alphas=[1]).held_out
    scores = plain.set_index("method")["choosing_ari"]
    assert ours == scores["complete"] != scores["uniform"]
