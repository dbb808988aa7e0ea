"""A category is exported as its level."""

import pytest
from mixed_animals import animals, mixed_run

import phylofuse as pf

ROWS = animals().set_index("species")


@pytest.mark.parametrize("ending", [".nhx", ".nex", ".xml"])
def test_levels_come_back_as_columns(ending, tmp_path):
    mixed_run().tree.write(tmp_path / f"tree{ending}")
    tree = pf.read_tree(tmp_path / f"tree{ending}")
    assert tree.trait_names == ("mass", "nocturnal", "fruit", "seeds", "insects")
    for name in ("habitat", "rarity"):
        assert tree.lineage[name].to_dict() == ROWS[name].to_dict()


def test_the_libraries_get_the_levels():
    tree, expected = mixed_run().tree, ROWS["habitat"].to_dict()
    assert {leaf.name: leaf.trait_habitat for leaf in tree.to_ete3()} == expected
    leaves = tree.to_dendropy().leaf_nodes()
    assert {x.taxon.label: x.annotations.get_value("trait_habitat") for x in leaves} == expected
    assert expected == {
        leaf.name: each.value
        for leaf in tree.to_biopython().get_terminals()
        for each in leaf.properties
        if each.ref.endswith("habitat")
    }


def test_itol_gets_a_strip_and_no_value_for_a_skipped_gap(tmp_path):
    rows = animals()
    rows.loc[0, "habitat"] = rows.loc[1, "mass"] = None
    tree = pf.analyze(rows, ["mass", "tail", "habitat"], metric="gower", permutations=0).tree
    tree.write(tmp_path / "tree.itol")

    def data(name):
        text = (tmp_path / "tree.itol" / name).read_text().split("\nDATA\n")[1]
        return {x.split("\t")[0].replace(".", " "): x.split("\t")[-1] for x in text.splitlines()}

    assert data("strip_trait_habitat.txt") == ROWS["habitat"][1:].to_dict()
    assert set(data("bars_trait_mass.txt")) == set(ROWS.index.delete(1))
    assert not list((tmp_path / "tree.itol").glob("bars_trait_habitat*"))
