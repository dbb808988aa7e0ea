import pandas as pd
import pytest

import phylofuse as pf
from phylofuse.analysis.tip_table import with_table
from phylofuse.taxonomy.tip_names import TipNames
from phylofuse.tree.tips import with_tips_renamed


def found(tips, names, how="pair", **options):
    match = getattr(TipNames(tips, **options), how)(names)
    return [names[place] if place >= 0 else None for place in match.name_of_tip]


@pytest.mark.parametrize(("name", "count"), [("suffixed", 6), ("ott", 6), ("subspecies", 3)])
def test_every_way_in_matches_by_binomial_and_says_so(cases, name, count):
    table = pf.read_traits(cases / "trees/carnivores.csv")
    plain, tree = (pf.read_tree(cases / f"trees/{each}.nwk") for each in ("plain", name))
    mass = pd.Series(table.traits["mass"].to_numpy(), table.lineage["species"])

    def noted(function, *arguments):
        with pytest.warns(pf.PhylofuseWarning, match=f"Matched {count} tips by their binomial"):
            return function(*arguments)

    assert (
        list(noted(tree.with_table, table).lineage["family"]) == ["Felidae"] * 3 + ["Canidae"] * 3
    )
    for pair in ((plain, tree), (tree, plain)):
        comparison = noted(pf.compare_trees, *pair)
        assert (comparison.n_shared, comparison.robinson_foulds) == (6, 0)
    assert noted(pf.phylogenetic_signal, tree, mass).equals(pf.phylogenetic_signal(plain, mass))
    assert list(noted(with_tips_renamed, tree, plain.labels).labels) == list(plain.labels)


def test_the_whole_name_wins_and_subspecies_share_a_row():
    tips, wolf = ["Canis_lupus_dingo", "Canis_lupus"], "Canis lupus"
    assert found(tips, [wolf]) == [None, wolf]
    assert found(tips, [wolf], "match") == [wolf, wolf]
    assert found(["Canis_lupus_dingo_ott1"], [wolf, "Canis lupus dingo"]) == ["Canis lupus dingo"]


def test_of_several_subspecies_the_first_tip_is_used():
    match = TipNames(["Canis_lupus_dingo", "Canis_lupus_arctos"]).pair(["Canis lupus"])
    assert list(match.name_of_tip) == [0, -1]
    assert "Only the first tip" in match.notes[-1]


def test_different_organisms_are_not_matched():
    assert found(["Escherichia_coli_O157"], ["Escherichia coli K-12"]) == [None]
    assert found(["Bacillus_sp._X1", "Canis_dirus"], ["Bacillus sp. Y2", "Canis"]) == [None, None]
    races = ["Canis lupus dingo", "Canis lupus arctos"]
    assert TipNames(["Canis_lupus"]).pair(races).of_names.ambiguous == races


def test_a_taxdumps_synonyms_apply_to_tips(cases):
    dump = cases / "tables/dump"
    table = pf.read_traits(cases / "tables/synonym_table.csv", taxdump=dump)
    ours, theirs = pf.analyze(table, "mass_g").tree, pf.read_tree(cases / "tables/tips_renamed.nwk")
    assert pf.compare_trees(ours, theirs).n_shared == 5
    with pytest.warns(pf.PhylofuseWarning, match="1 tip by a synonym in the taxdump"):
        assert pf.compare_trees(ours, theirs, taxdump=dump).n_shared == 6
    with pytest.warns(pf.PhylofuseWarning, match="'Oldus_sextus' to 'Gammus sextus'"):
        joined, _ = with_table(
            theirs, table, by="species", where={}, traits=(), log=False, taxdump=dump
        )
    assert joined.lineage["genus"].iloc[-1] == "Gammus"


@pytest.mark.parametrize(
    "text",
    [
        "old,new\nFelis concolor,Puma concolor\n",
        "\ufeffPuma_concolor\tFelis_concolor\r\nPuma concolor\tFelis couguar\r\n\r\n",
        '"Felis concolor"; "Puma concolor";\nLynx lynx;;',
    ],
)
def test_a_file_of_synonyms(tmp_path, text):
    (path := tmp_path / "s.csv").write_bytes(text.encode())
    assert found(["Felis_concolor_ott7"], ["Puma concolor"], synonyms=path) == ["Puma concolor"]


@pytest.mark.parametrize("how", ["pair", "match"])
def test_a_subspecies_reaches_its_synonym(how):
    names, synonyms = ["Canis lupus", "Canis dingo"], {"Canis lupus dingo": "Canis dingo"}
    assert found(["Canis_lupus", "Canis_lupus_dingo"], names, how, synonyms=synonyms) == names


def test_a_tip_whose_row_is_not_selected_takes_no_other_row():
    names = ["Canis lupus", "Canis lupus dingo", "Felis catus"]
    table = pf.read_traits(
        pd.DataFrame({"tip": names, "kept": ["yes", "no", "yes"], "genus": "Aus"})
    )
    with pytest.warns(pf.PhylofuseWarning, match="Left out 1 tip"):
        tree = pf.fit([1, 2, 5], names).with_table(table, by="tip", where={"kept": "yes"})
    assert list(tree.labels) == ["Canis lupus", "Felis catus"]


@pytest.mark.parametrize(
    ("text", "problem"), [("a,b\nc,d,e", "Line 2 of s.csv has 3 cells"), ("\n", "is empty")]
)
def test_bad_synonyms_are_refused(tmp_path, text, problem):
    (path := tmp_path / "s.csv").write_text(text)
    with pytest.raises(pf.PhylofuseError, match=problem):
        TipNames(["a"], path)
    with pytest.raises(pf.PhylofuseError, match="Give a dict"):
        TipNames(["a"], ["a", "b"])
