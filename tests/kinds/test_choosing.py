"""Naming traits of every kind, and reading their cells."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import phylofuse as pf
from phylofuse.cli.main import main
from phylofuse.traits.choosing import choose_traits

pytestmark = pytest.mark.filterwarnings("ignore::phylofuse.PhylofuseWarning")
DIET = ["Diet-Seed", "Diet-Fish", "Diet-Fruit"]


def run(table, traits, **options):
    return pf.analyze(table, traits, permutations=0, **options)


def heights(analysis):
    return analysis.tree.to_linkage()


def test_a_table_lists_the_kind_of_each_trait(animals, tmp_path):
    kinds = pf.read_traits(
        animals.assign(dives=[0, 1] * 30, voucher=[*map("v{}".format, range(60))])
    ).kinds
    assert [kinds[name] for name in ("mass", "nest", "swims", "dives")] == [
        *("number", "category", "yes/no", "yes/no")
    ]
    assert "voucher" not in kinds
    animals.to_csv(tmp_path / "a.csv", index=False)
    lines = CliRunner().invoke(main, ["inspect", str(tmp_path / "a.csv")]).output.splitlines()
    assert ["nest", "60", "100%", "3", "levels", "category"] in [line.split() for line in lines]


@pytest.mark.parametrize(
    "words", [(0, 1), ("FALSE", "TRUE"), (False, True), ("N", "y"), ("0.00", "1.00")]
)
@pytest.mark.parametrize("traits", [["mass", "swims"], ["mass", "swims", "nest"]])
def test_every_spelling_of_yes_and_no_gives_one_tree(animals, words, traits):
    spelt = animals.assign(swims=np.where(animals["swims"] == "yes", words[1], words[0]))
    assert np.array_equal(
        heights(run(spelt, traits, log=True)), heights(run(animals, traits, log=True))
    )


def test_ones_and_zeros_among_numbers_are_fitted_as_in_earlier_releases(animals):
    frame = animals.assign(swims=1 * (animals["swims"] == "yes"))
    found = run(frame, ["mass", "swims"])
    assert found.options["method"] == "fused"
    assert np.array_equal(heights(found), pf.fit(frame[["mass", "swims"]]).to_linkage())


def test_categories_choose_local_fusion_and_say_so(animals):
    with pytest.warns(pf.PhylofuseWarning, match="built by local fusion.*'nest'"):
        found = run(animals, ["mass", "nest"])
    assert found.options["method"] == "local"
    assert "uniform" not in found.baselines
    assert "average_gower" in found.baselines


def test_a_pattern_takes_the_numbers_and_names_the_text_that_it_leaves(animals):
    animals["Diet-Class"] = animals["nest"]
    with pytest.warns(pf.PhylofuseWarning, match="not taken to mean 'Diet-Class'"):
        assert run(animals, "diet-*").options["traits"] == DIET
    assert run(animals, "n?st").options["traits"] == ["nest"]
    assert run(animals.rename(columns={"mass": "a*b"}), "a*b").options["traits"] == ["a*b"]


def test_levels_keep_the_order_that_is_given(animals):
    order = ["small", "medium", "large"]
    expected = animals["flock"].map(order.index) + 1
    declared = run(animals, ["mass", "flock"], kinds={"flock": order})
    typed = animals.assign(flock=pd.Categorical(animals["flock"], order, ordered=True))
    exact = pf.TraitTable.from_frame(typed, ["mass", "flock"], {"species": "species"})
    for found in (declared, run(typed, ["mass", "flock"]), run(exact, ["mass", "flock"])):
        assert found.tree.means[:, 1].tolist() == expected.tolist()


def test_codes_can_be_declared_a_category(animals):
    coded = animals.assign(nest=animals["nest"].map({"cup": 1, "ground": 2, "hole": 10}))
    found = run(coded, ["mass", "nest"], kinds={"nest": "category"})
    assert np.array_equal(heights(found), heights(run(animals, ["mass", "nest"])))


def test_a_long_table_gives_its_categories(animals):
    long = animals.melt(["family", "species"], ["mass", "nest"], var_name="trait")
    assert pf.read_traits(long).kinds == {"mass": "number", "nest": "category"}
    found, wide = run(long, ["mass", "nest"]), run(animals, ["mass", "nest"])
    assert np.allclose(found.tree.means, wide.tree.means)
    assert found.place(pf.read_traits(long))["nearest_leaf"].tolist() == [*animals["species"]]


def test_a_leaf_of_several_rows_has_the_share_of_each_level(animals):
    found = run(animals, ["mass", "flock"], by="family")
    shares = pd.crosstab(animals["family"], animals["flock"], normalize="index")
    assert np.allclose(found.tree.means[:, 1:], shares.loc[found.tree.labels])
    assert found.anova["trait"].tolist() == ["mass"]


@pytest.mark.parametrize(
    ("traits", "options", "message"),
    [
        (["nest"], {"method": "fused"}, "cannot fit categories"),
        (["mass", "wing"], {"method": "fused", "trait_weights": {"mass": 2}}, "weighted traits"),
        (["nest"], {"method": "local", "metric": "gower"}, "for the linkages"),
        (["nest"], {"log": ["nest"]}, "no logarithm"),
        (["nest"], {"summaries": True}, "not for categories"),
        (["nest"], {"cut": "cv"}, "Cross-validation does not apply"),
        (["flock"], {"kinds": {"flock": "ordered"}}, "in their order"),
        (["flock"], {"kinds": {"flock": ["small", "large"]}}, "'medium' on line"),
        (["flock"], {"kinds": {"flock": "yes/no"}}, "none of 'no', 'yes'"),
        (["flock"], {"kinds": {"flock": "number"}}, "does not hold numbers"),
        (["flock"], {"kinds": {"flock": "factor"}}, "Unknown kind"),
        (["mass"], {"kinds": {"flock": "category"}}, "not among the traits"),
        (["mass"], {"blocks": {"diet": DIET}}, "not among the traits"),
        (["diet", "Diet-Seed"], {"blocks": {"diet": DIET}}, "is given again"),
        (["b"], {"blocks": {"b": ["mass", "nest"]}}, "is a category"),
        (["mass", "nest"], {"trait_weights": {"nest": 0}}, "above 0"),
        (["mass", "nest"], {"trait_weights": {"nets": 2}}, "Did you mean 'nest'"),
        (["nest"], {"method": "gower"}, "is a metric"),
        (["mass,wing"], {}, "as a list"),
        (["Beak*"], {}, "No trait matches"),
        (["nets"], {}, "Did you mean 'nest'"),
        (["nest"], {"relative_to": "mass"}, "there is none"),
        (["wing"], {"relative_to": "nest"}, "does not hold numbers"),
    ],
)
def test_a_mistaken_request_is_refused(animals, traits, options, message):
    with pytest.raises(pf.PhylofuseError, match=message):
        run(animals, traits, **options)


def test_a_column_of_names_is_no_category():
    frame = pd.DataFrame({"tag": [f"t{n}" for n in range(150)], "mass": range(150)})
    with pytest.raises(pf.PhylofuseError, match="150 different values"):
        run(frame, ["mass", "tag"], by="row")


def test_levels_that_differ_only_in_case_get_a_warning(animals):
    animals.loc[0, "nest"] = "Cup"
    with pytest.warns(pf.PhylofuseWarning, match="'Cup', 'cup' are taken as different"):
        run(animals, ["mass", "nest"])


def test_a_score_against_a_trait_gets_a_warning(animals):
    with pytest.warns(pf.PhylofuseWarning, match="built from 'nest', so a high score"):
        found = run(animals, ["mass", "nest"], against="nest")
    assert "proves nothing" in " ".join(found.summary().split())
    tested = pf.analyze(animals, ["mass", "nest"], against="nest", permutations=99)
    assert tested.summary().startswith("There is no verdict on nest")


def test_blanks_become_zero(cases):
    table = pf.read_traits(cases / "blank_means_no.csv", blank_as_zero=["burrows", "*s"])
    assert table.traits[["burrows", "climbs", "swims"]].sum().tolist() == [2, 2, 3]
    assert table.traits.notna().all(axis=None)


def test_ticks_become_one_and_other_words_are_refused():
    frame = pd.DataFrame({"genus": [*"ABC"], "digs": ["x", None, "X"], "nest": ["cup", None, "no"]})
    assert pf.read_traits(frame, blank_as_zero="digs").traits["digs"].tolist() == [1, 0, 1]
    with pytest.raises(pf.PhylofuseError, match="'cup' on line 2"):
        pf.read_traits(frame, blank_as_zero="nest")
    with pytest.raises(pf.PhylofuseError, match="Did you mean 'digs'"):
        pf.read_traits(frame, blank_as_zero="dig")


def test_a_species_that_a_joined_table_lacks_is_not_absent():
    first = pd.DataFrame({"species": ["Rana alba", "Rana nigra"], "digs": [1, None]})
    second = pd.DataFrame({"species": ["Rana alba", "Bufo alba"], "mass": [3.5, 4.5]})
    digs = pf.read_traits([first, second], blank_as_zero="digs").traits["digs"]
    assert digs.fillna(-1).tolist() == [1, 0, -1]


def test_presence_is_not_filled_with_ones(cases):
    table, traits = pf.read_traits(cases / "blank_means_no.csv"), ["size_mm", "burrows", "climbs"]
    with pytest.warns(pf.PhylofuseWarning, match="blank_as_zero"):
        found = run(table, traits, missing="fill")
    assert found.tree.means[:, 1].sum() == 2
    with pytest.raises(pf.PhylofuseError, match="blank_as_zero"):
        run(table, traits)


def test_the_databases_know_their_blocks_and_categories(real_data):
    elton = pf.read_traits(real_data / "eltontraits/BirdFuncDat.txt")
    for name in ("Diet", "Diet-*"):
        assert [(t.name, len(t.columns)) for t in choose_traits(elton, [name]).traits] == [
            ("Diet", 10)
        ]
    assert not choose_traits(elton, elton.blocks["Diet"]).is_mixed
    assert (elton.kinds["Nocturnal"], "Diet-Source" in elton.kinds) == ("yes/no", False)
    avonet = pf.read_traits(real_data / "avonet/AVONET1.csv")
    assert (avonet.kinds["Habitat"], avonet.kinds["Migration"]) == ("category", "ordered")
    assert not choose_traits(avonet, ["Mass", "Migration"]).is_mixed  # as in earlier releases
    assert choose_traits(avonet, ["Habitat", "Migration"]).traits[1].levels[0] == "sedentary"
    mammals = pf.read_traits(real_data / "pantheria/PanTHERIA_WR05_mammals.txt")
    cats = run(
        mammals,
        ["6-2_TrophicLevel", "15-1_LitterSize"],
        where={"family": "Felidae"},
        metric="gower",
    )
    assert set(cats.profiles["level"]) == {"carnivore", "omnivore", ""}
    assert cats.tree.titles["15-1_LitterSize"] == "Litter size"


def test_a_column_of_ticks_gets_the_advice_too(animals):
    table = pf.read_traits(animals.assign(digs=["x", None] * 30, code=["x", "y"] * 30))
    assert (table.kinds["digs"], table.kinds["code"]) == ("yes/no", "category")
    assert "blank_as_zero=['digs']" in " ".join(table.summary().split())
    with pytest.warns(pf.PhylofuseWarning, match="blank_as_zero"):
        run(table, ["mass", "digs"])
