"""Ordinary columns and cells that resemble something else."""

import pandas as pd
import pytest

import phylofuse as pf


@pytest.fixture
def write(tmp_path):
    def write(name, *lines):
        (tmp_path / name).write_text("\n".join(lines) + "\n")
        return tmp_path / name

    return write


@pytest.mark.parametrize("header", ['""', "id"])
def test_a_taxonomy_is_joined_by_species_and_not_by_row_number(write, header):
    traits = write("t.csv", f"{header},species,mass", "1,Canis lupus,30", "2,Felis catus,4")
    rows = ("1,Felis catus,Felidae", "2,Canis lupus,Canidae")
    table = pf.read_traits(traits, taxonomy=write("x.csv", f"{header},species,family", *rows))
    assert table.lineage["family"].tolist() == ["Canidae", "Felidae"]


def test_a_taxonomy_joined_by_bare_numbers_says_so(write):
    traits = write("t.csv", '"",mass', "1,30.5", "2,4.1")
    table = pf.read_traits(traits, taxonomy=write("x.csv", '"",family', "1,Canidae", "2,Felidae"))
    assert any("If these are row numbers" in note for note in table.notes)


@pytest.mark.parametrize("point", ["", ".0"])
def test_identifiers_that_the_genera_bear_out_give_the_species(write, point):
    traits = write("t.csv", "id,genus,mass", "7,Canis,30.5", "3,Canis,9.5", "5,Felis,4.5")
    taxa = {3: "Canis aureus,Canidae", 5: "Felis catus,Felidae", 7: "Canis lupus,Canidae"}
    rows = [f"{number}{point},{names}" for number, names in taxa.items()]
    table = pf.read_traits(traits, taxonomy=write("x.csv", "id,species,family", *rows))
    assert table.lineage["species"].tolist() == ["Canis lupus", "Canis aureus", "Felis catus"]


def test_numbers_that_the_genera_contradict_lose_though_more_of_them_match(write):
    traits = write("t.csv", "id,genus,mass", "1,Canis,30.5", "2,Canis,9.5", "3,Felis,4.5")
    rows = ("1,Felis catus,Felidae", "2,Canis aureus,Canidae", "3,Canis lupus,Canidae")
    table = pf.read_traits(traits, taxonomy=write("x.csv", "id,species,family", *rows))
    assert table.lineage["family"].tolist() == ["Canidae", "Canidae", "Felidae"]


def test_tables_joined_by_bare_numbers_say_so(write):
    first = write("a.csv", "id,species,mass", "1,Canis lupus,30.5", "2,Felis catus,4.5")
    table = pf.read_traits([first, write("b.csv", "id,tail", "2.0,0.3", "1.0,0.4")])
    assert table.traits["tail"].tolist() == [0.4, 0.3]
    assert any("If these are row numbers" in note for note in table.notes)


@pytest.mark.parametrize("header", ['""', "id"])
def test_tables_are_joined_by_names_and_not_by_row_number(write, header):
    first = write("a.csv", f"{header},plot,mass", "1,p1,1.5", "2,p2,2.5", "3,p3,3.5")
    second = write("b.csv", f"{header},plot,wing", "1,p2,20.5", "2,p3,30.5", "3,p1,10.5")
    assert pf.read_traits([first, second]).traits["wing"].tolist() == [10.5, 20.5, 30.5]


def test_a_list_of_references_does_not_decide_the_decimal_mark(write):
    rows = ('Canis lupus,1.477,"1,2"', "Felis catus,2.301,3")
    table = pf.read_traits(write("t.csv", "species,log_mass,refs", *rows))
    assert table.traits["log_mass"].tolist() == [1.477, 2.301]
    with pytest.raises(pf.PhylofuseError, match="decimals or thousands"):
        pf.read_traits(write("u.csv", "species,log_mass,months", *rows)).trait("log_mass")


def test_a_unit_of_land_is_no_unit_of_measurement():
    frame = pd.DataFrame({"genus": "Mus", "unit": ["North", "South"], "mass": [1.5, 2.5]})
    assert pf.read_traits(frame).trait("mass").tolist() == [1.5, 2.5]
    weighed = frame.assign(unit=["g", "kg"])
    with pytest.raises(pf.PhylofuseError, match="If 'unit' holds no units"):
        pf.read_traits(weighed).trait("mass")
    assert pf.read_traits(weighed, columns={"unit": ""}).trait("mass").tolist() == [1.5, 2.5]


def test_morphospecies_stay_apart():
    names = ["Pheidole morphospecies 1", "Pheidole morphospecies 2", "Solenopsis species A"]
    table = pf.read_traits(pd.DataFrame({"species": names, "length": [1.5, 2.5, 3.5]}))
    assert table.lineage["species"].tolist() == names


def test_leaf_traits_are_no_flags_or_sample_sizes():
    traits = {"flag_leaf_length_mm": [210, 180, 195], "leaf_N": [21, 18, 30]}
    others = {"quality_flag": [0, 1, 0], "mass_N": [4, 5, 9]}
    table = pf.read_traits(pd.DataFrame({"genus": "Poa", **traits, **others}))
    assert list(table.measurements) == list(traits)


def test_none_and_other_are_categories_but_no_taxa_or_numbers(write):
    levels = {"none": 1, "low": 5, "Other": 9}
    rows = [f"{name},Poaceae,{mean + i / 10},2" for name, mean in levels.items() for i in range(4)]
    table = pf.read_traits(write("t.csv", "treatment,family,mass,ph", *rows, "low,none,5,none"))
    assert table.lineage["family"].count() == table.traits["ph"].count() == 12
    assert pf.analyze(table, "mass", by="treatment").tree.labels.tolist() == list(levels)
    scores = pf.analyze(table, "mass", by="row", against="treatment", permutations=0).scores
    assert scores.loc["treatment", ["n_taxa", "n_leaves"]].tolist() == [3, 13]
