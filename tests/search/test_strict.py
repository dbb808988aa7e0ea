"""A scan's verdict on relatives and replicates, and its steadiness on small tables."""

import pandas as pd
import pytest
import related
from related import claims

import phylofuse as pf

QUICK = {"alphas": [1], "n_jobs": 1}
DESIGNS = {
    "order": (related.dealt_genera, {"ranks": "order"}, "taxonomy", 15),
    "treatment": (
        related.tanks,
        {"by": "row", "against": "treatment", "unit": "tank"},
        "treatment",
        20,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", DESIGNS)
def test_nested_noise_misleads_the_held_out_score_but_not_the_verdict(name):
    design, options, what, effect = DESIGNS[name]
    scans = [pf.scan(design(seed), n_repeats=1, **options, **QUICK) for seed in range(12)]
    assert sum(each.best["p_value"][0] <= 0.05 for each in scans) >= 6
    assert sum((each.held_out["strict_p_value"] <= 0.05).any() for each in scans) <= 2
    assert sum(claims(each, what) for each in scans) <= 2
    assert claims(pf.scan(design(0, effect), n_repeats=1, **options, **QUICK), what)


def test_the_lowest_rank_keeps_the_held_out_test_and_all_survives_reopening(tmp_path):
    found = pf.scan(related.dealt_genera(0, 15), n_repeats=2, **QUICK)
    rows = found.held_out.set_index("rank")
    genus = rows.loc["genus"]
    assert genus["strict_p_value"].equals(genus["p_value"])
    assert genus["strict_chance_ari"].equals(genus["chance_ari"])
    assert (rows["strict_chance_ari"]["order"] > 0.05).all()
    assert (rows["strict_p_value"] >= rows["p_value"]).all()
    found.save(tmp_path)
    saved = pf.read_analysis(tmp_path)
    pd.testing.assert_frame_equal(saved.strict, found.strict)
    assert saved.summary(full=True) == found.summary(full=True)


def test_units_are_no_traits_and_undeclared_ones_get_no_verdict():
    frame, options = related.tanks(0, 20), {"by": "row", "against": "treatment", "n_repeats": 1}
    found = pf.scan(frame, unit="Tank", **options, **QUICK)
    assert found.options["traits"] == ["size"]
    assert found.run_arguments["treatment"]["unit"] == "tank"
    text = pf.scan(frame, "size", **options, **QUICK).summary(full=True)
    assert text.startswith("There is no verdict on treatment") and "unit='tank'" in text


@pytest.mark.slow
def test_a_small_table_is_split_repeatedly_and_only_its_true_trait_is_named():
    scans = [pf.scan(related.one_true_trait(seed), **QUICK) for seed in range(4)]
    assert {each.options["n_repeats"] for each in scans} == {10}
    named = [related.important_traits(each) for each in scans]
    assert ["wing"] in named and set().union(*named) == {"wing"}
    assert any((each.importance.query("trait != 'wing'")["loss"] >= 0.02).any() for each in scans)


@pytest.mark.slow
def test_the_verdict_on_the_example_does_not_depend_on_the_seed():
    scans = (pf.scan(pf.load_example(), seed=seed, **QUICK) for seed in (0, 4))
    assert len({each.summary(full=True).partition("\n\n")[0] for each in scans}) == 1
