"""Requests that could be misread, and answers that could say too much."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import phylofuse as pf
from phylofuse.cli.main import main
from phylofuse.output.report.run_summary import summarise_run
from phylofuse.plot.means import _with_intervals


def test_a_rank_below_the_leaves_is_refused():
    with pytest.raises(pf.PhylofuseError, match="genus is not above the leaves"):
        pf.analyze(pf.load_example(), "litter_size", by="family", against="genus")


def test_colouring_by_a_measurement_warns():
    with pytest.warns(pf.PhylofuseWarning, match="body_mass_kg is taken as a category"):
        pf.analyze(pf.load_example(), "litter_size", color_by="body_mass_kg", permutations=0)


def test_a_scan_refuses_a_list_of_logarithms():
    with pytest.raises(pf.PhylofuseError, match="True or False"):
        pf.scan(pf.load_example(), log=["litter_size"])


def test_local_fusion_is_no_baseline():
    with pytest.raises(pf.PhylofuseError, match="fit_local"):
        pf.fit_baseline([1, 2, 3], method="local")


def test_the_penguins_take_the_options_of_fused_anova(tmp_path):
    words = ["run", "--example", "penguins", "--weights", "uniform", "--permutations", "0", "-o"]
    assert CliRunner().invoke(main, [*words, str(tmp_path)]).exit_code == 0
    assert pf.read_analysis(tmp_path).options["method"] == "fused"


def test_too_few_shuffles_are_no_verdict_on_a_category():
    options = {"by": "row", "against": "island", "permutations": 9}
    text = str(summarise_run(pf.analyze(pf.load_example("penguins"), "bill_depth_mm", **options)))
    text = " ".join(text.split())
    assert text.startswith("There is no verdict on island, because there were too few shuffles")
    assert "too few shuffles to be told from chance" in text


def test_each_interval_uses_the_replicates_of_its_own_trait(tmp_path):
    rng, counts = np.random.default_rng(0), {"mass": 30, "wing": 2}
    rows = [
        (species, trait, rng.normal(10))
        for species in ("Parus major", "Sitta europaea")
        for trait, count in counts.items()
        for _ in range(count)
    ]
    frame = pd.DataFrame(rows, columns=["species", "trait", "value"])
    pf.analyze(pf.read_traits(frame), list(counts), cut=2, support=3).save(
        tmp_path, figure={"n_clusters": 1, "title": "Own cut"}
    )
    assert "Own cut" in (tmp_path / "tree.svg").read_text("utf-8")
    tree = pf.read_analysis(tmp_path).tree
    for column, count in enumerate(counts.values()):
        expected = stats.t.ppf(0.975, count - 1) * tree.standard_errors[tree.order, column]
        np.testing.assert_allclose(_with_intervals(tree, column).errors, expected)
