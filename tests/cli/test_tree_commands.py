import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import phylofuse as pf
from phylofuse.analysis.tip_table import with_table
from phylofuse.cli.main import main
from phylofuse.tree.colors import PALETTE

FILES = {
    "species.nwk": "(((Canis_lupus:1,Canis_aureus:1):1,Vulpes_vulpes:1.5):3,"
    "((Felis_catus:1,Felis_chaus:1):2,Lynx_lynx:3):2);",
    "ids.nwk": "(((11,12),13),((21,22),23));",
    "genera.nwk": "((Canis,Vulpes),(Felis,Lynx));",
    "table.csv": """family,genus,species,code,mass
Canidae,Canis,Canis lupus,11,30
Canidae,Canis,Canis lupus,11,40
Canidae,Canis,Canis aureus,12,
Canidae,Vulpes,Vulpes vulpes,13,5
Felidae,Felis,Felis catus,21,4
Felidae,Felis,Felis chaus,22,7
Felidae,Lynx,Lynx lynx,23,19
""",
}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)


def phylofuse(line, *more, status=0):
    result = CliRunner().invoke(main, [*line.split(), *map(str, more)])
    assert result.exit_code == status, result.output or result.exception
    return result.output


@pytest.mark.parametrize(
    ("tree", "column"), [("species.nwk", "species"), ("ids.nwk", "code"), ("genera.nwk", "genus")]
)
def test_compare_finds_the_column_of_the_tips(tree, column):
    output = phylofuse(f"compare {tree} table.csv -o scores.csv")
    assert f"matched to the table by {column}" in output
    scores = pd.read_csv("scores.csv", index_col="rank")
    assert scores.loc["family", ["best_ari", "n_clusters", "n_left_out"]].tolist() == [1, 2, 0]
    assert column not in scores.index


def test_compare_passes_its_options_on():
    output = phylofuse(
        "compare species.nwk table.csv --rank family --permutations 19 --seed 3 -o s.csv"
    )
    lineage = pd.read_csv("table.csv", index_col="species")[["family"]]
    expected = pf.compare(pf.read_tree("species.nwk"), lineage, permutations=19, seed=3)
    found = pd.read_csv("s.csv", index_col="rank")
    assert found["chance_ari"].to_dict() == pytest.approx(expected["chance_ari"].to_dict())
    assert "by chance" in output


@pytest.mark.parametrize("by", ["family", None])
def test_the_tree_of_a_run_scores_as_in_the_run(by):
    frame = pf.load_example().to_frame()[["suborder", "family", "body_mass_kg"]]
    frame.to_csv("carnivores.csv", index=False)
    analysis = pf.analyze(pf.read_traits("carnivores.csv"), "body_mass_kg", by=by, log=True)
    analysis.tree.write("t.nwk")
    analysis.tree.write("t.xml")
    for arguments in ("t.nwk carnivores.csv", "t.xml"):
        phylofuse(f"compare {arguments} -o s.csv")
        assert list(pd.read_csv("s.csv")["best_ari"]) == pytest.approx(
            list(analysis.scores["best_ari"])
        )


def test_compare_with_a_reference_needs_no_table(tmp_path):
    (tmp_path / "other.nwk").write_text("((Canis,Felis),(Vulpes,(Lynx,Ursus)));")
    output = " ".join(phylofuse("compare other.nwk --reference genera.nwk").split())
    assert "shares 4 leaves" in output
    assert "no match for 1 leaf" in output
    assert "Robinson-Foulds distance is 1.0" in output


def test_tips_without_a_row_are_counted(tmp_path):
    (tmp_path / "more.nwk").write_text("((Canis,Vulpes),((Felis,Lynx),Ursus));")
    assert "lacks 1 tip of 5: 'Ursus'" in phylofuse("compare more.nwk table.csv -o s.csv")
    assert list(pd.read_csv("s.csv")["n_left_out"]) == [1]


def test_selecting_rows_prunes_the_tree_and_keeps_its_distances():
    tree, table = pf.read_tree("species.nwk"), pf.read_traits("table.csv")
    with pytest.warns(pf.PhylofuseWarning, match="Left out 3 tips of 6"):
        pruned, _ = with_table(
            tree,
            table,
            by=None,
            where={"genus": ["Canis", "Vulpes", "Lynx"]},
            traits=["mass"],
            log=False,
        )
    assert list(pruned.labels) == ["Canis lupus", "Vulpes vulpes", "Lynx lynx"]
    assert (list(pruned.means[:, 0]), list(pruned.sizes)) == ([35, 5, 19], [2, 1, 1])
    tips = pruned.to_ete3().get_leaves()
    assert [tips[0].get_distance(tip) for tip in tips[1:]] == pytest.approx([3.5, 10])


def test_compare_scores_categories_and_does_not_call_them_taxa():
    frame = pd.read_csv("table.csv").assign(
        diet=["meat"] * 3 + ["mice"] * 2 + ["birds", "mice"], place="land"
    )
    frame.to_csv("diets.csv", index=False)
    output = phylofuse(
        "compare species.nwk diets.csv --against DIET --against place --rank family -o s.csv "
        "--permutations 19"
    )
    scores = pd.read_csv("s.csv", index_col="rank")
    diets = frame.groupby("species")[["diet"]].first()
    expected = pf.compare(pf.read_tree("species.nwk"), diets)["best_ari"]["diet"]
    assert list(scores.index) == ["family", "diet", "place"]
    assert scores["best_ari"]["diet"] == pytest.approx(expected)
    rows = {line.split()[0]: line.split()[1:] for line in output.splitlines() if line}
    assert (rows["diet"][0], *rows["diet"][2:4]) == (f"{expected:.4f}", "3", "6")
    assert "only one group" in " ".join(rows["place"])
    assert "diets" not in output  # as in the count of taxa that are clades

    tree = pf.read_tree("species.nwk").with_table(pf.read_traits("diets.csv"), columns=["diet"])
    tree.write("t.nex")
    assert "diet" not in phylofuse("compare t.nex")
    assert f"{expected:.4f}" in phylofuse("compare t.nex --against diet")


def test_compare_measures_each_trait_on_its_own_tips():
    output = phylofuse("compare species.nwk table.csv --trait mass --trait code --log -o s.csv")
    frame = pd.read_csv("table.csv", index_col="species")
    k = pf.phylogenetic_signal(pf.read_tree("species.nwk"), np.log(frame["mass"]))["blomberg_k"]
    output = " ".join(output.split())
    assert "On 5 tips, ln(mass)" in output
    assert "On 6 tips, ln(code)" in output
    assert f"Blomberg's K is {k['mass']:.3f}" in output
    assert set(pd.read_csv("s.csv")["n_leaves"]) == {6}


def test_synonyms_serve_the_table_and_the_reference(tmp_path):
    (tmp_path / "old.nwk").write_text(FILES["species.nwk"].replace("Lynx_lynx", "Felis_lynx"))
    (tmp_path / "names.csv").write_text("Lynx lynx,Felis lynx")
    output = phylofuse("compare old.nwk table.csv --reference species.nwk --synonyms names.csv")
    assert "Matched 1 tip by the table of synonyms" in output
    assert "shares 6 leaves" in output
    assert "lacks" not in output + phylofuse("plot old.nwk table.csv --synonyms names.csv -o t.svg")


def test_plot(tmp_path):
    phylofuse(
        "plot species.nwk table.csv --color-by family --rank genus --trait mass --log --cut 2 "
        "-o t.svg -o t.png"
    )
    drawing = (tmp_path / "t.svg").read_text(encoding="utf-8")
    for shown in (
        "Canis lupus",
        "Felidae (3)",
        "Vulpes (1)",
        "(log\N{NO-BREAK SPACE}scale)",
        "cut: 2",
        PALETTE[1],
    ):
        assert shown in drawing
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")


def test_plot_needs_neither_table_nor_lengths(tmp_path):
    phylofuse("plot genera.nwk --layout circular -o t.svg")
    assert "Vulpes" in (tmp_path / "t.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("compare species.nwk", "names no taxa"),
        ("compare table.csv species.nwk", "Cannot read a tree from table.csv"),
        ("compare ids.nwk --example", "No column of the table names the tips"),
        ("compare ids.nwk table.csv --by genus", "Change --by"),
        ("compare species.nwk table.csv --rank famly", "Did you mean 'family'"),
        ("compare species.nwk table.csv --index 1", "holds 1 tree"),
        ("plot species.nwk --where family=Felidae -o t.svg", "--where applies to a table"),
        ("plot species.nwk table.csv --log -o t.svg", "--log applies to a trait"),
        ("compare species.nwk table.csv --log", "--log applies to a trait"),
        ("compare species.nwk --trait mass", "--trait applies to a table"),
        ("compare species.nwk table.csv --against diet", "Unknown rank or column"),
        ("plot species.nwk -o t.doc", "file ending"),
    ],
)
def test_mistakes(tmp_path, line, message):
    assert message in phylofuse(line, status=2)
    assert {file.name for file in tmp_path.iterdir()} == set(FILES)


@pytest.mark.parametrize(
    ("tree", "table", "rank", "n_scored"),
    [
        ("trees/birdtree1.tre", "eltontraits/BirdFuncDat.txt", "order", 9972),
        ("trees/ele_1307_sm_sa1.tre", "pantheria/PanTHERIA_WR05_mammals.txt", "order", 5020),
        ("wol/tree.nwk", "wol/metadata.tsv.xz", "domain", 10575),
    ],
)
def test_published_trees_follow_their_taxonomy(real_data, tmp_path, tree, table, rank, n_scored):
    phylofuse(f"compare --rank {rank} -o s.csv", real_data / tree, real_data / table)
    scores = pd.read_csv("s.csv").iloc[0]
    assert scores["n_leaves"] == n_scored
    assert scores["best_ari"] > 0.95
    phylofuse("plot -o t.svg", real_data / tree, real_data / table)
    assert PALETTE[2] in (tmp_path / "t.svg").read_text(encoding="utf-8")
