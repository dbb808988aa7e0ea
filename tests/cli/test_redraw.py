"""`run` takes the figure flags, and `plot` and `compare` take its folder."""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from invented import birds
from PIL import Image

import phylofuse as pf
from phylofuse.cli.main import main


def invoke(line, exit_code=0):
    result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert result.exit_code == exit_code, result.output
    return " ".join(result.output.split())


def texts(file):
    return {each.strip() for each in ElementTree.parse(file).getroot().itertext()}


def drawn(line):
    invoke(f"plot {line} -o again.svg")
    return texts("again.svg")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("redraw")
    frame = birds(18).assign(diet=np.resize(["seeds", "fish"], 18), mass=np.arange(18) + 0.5)
    frame.to_csv(folder / "birds.csv", index=False)
    flags = "--trait wing --trait tail --log --against habitat --support 5 --permutations 0"
    flags += " --colors Aidae=#123456,Bidae=red --title Birds --size-mm 127x127"
    invoke(f"run {folder}/birds.csv {flags} -o {folder}/out")
    return folder


@pytest.fixture(autouse=True)
def _in_a_copy(home, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(home, tmp_path / "copy"))


def test_run_draws_what_its_flags_ask_for():
    assert {"Birds", "0 (1.00)", "cut: 3 clusters"} <= texts("out/tree.svg")
    assert "#123456" in Path("out/tree.svg").read_text("utf-8")
    with Image.open("out/tree.png") as image:
        assert image.size == (1000, 1000)


def test_the_folder_alone_gives_the_same_picture():
    Path("birds.csv").unlink()
    invoke("plot out -o again.png")
    with Image.open("again.png") as again, Image.open("out/tree.png") as first:
        assert np.array_equal(again.convert("RGB"), first.convert("RGB"))


def test_flags_override_the_run():
    assert {"Other", "0 (1.00)"} <= drawn("out --title Other --cut 3 --color-by Family")
    assert "#123456" in Path("again.svg").read_text("utf-8")
    found = drawn("out --cut 2 --color-by HABITAT --trait tail")
    assert {"cut: 2 clusters", "Habitat", "tail"} <= found
    assert not {"cluster (support)", "wing"} & found
    assert not {"Birds", "cut: 3 clusters"} & drawn("out --reset")


@pytest.mark.parametrize("tree", ["out", "out/tree.nwk"])
def test_a_column_that_is_no_rank_comes_from_the_table(tree):
    assert {"fish (9)", "seeds (9)"} <= drawn(f"{tree} birds.csv --color-by Diet")
    assert "is taken as a category" in invoke(f"plot {tree} birds.csv --color-by mass -o again.svg")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("out --color-by diet", "give its table after the folder"),
        ("out --where family=Aidae", "--where applies to a tree file"),
        ("out --index 0", "--index applies to a tree file"),
        ("out --trait mass", "Unknown trait 'mass'"),
        ("out --highlight Didae", "Didae"),
        ("out/tree.nwk --reset", "--reset applies to the folder"),
        (".", "has no run.json"),
    ],
)
def test_mistakes_are_named(line, message):
    assert message in invoke(f"plot {line} -o again.svg", 2)
    assert not Path("again.svg").exists()


def test_figure_options_from_python_are_used_and_remembered():
    run = pf.analyze(pf.read_traits("birds.csv"), "wing", permutations=0)
    colors = {np.int64(0): (0.2, 0.4, 0.6)}
    figure = {"color_by": "cluster", "colors": colors, "highlight": {1: "Second"}, "size_mm": 127}
    run.save("python", figure=figure)
    assert "Second" in texts("python/tree.svg") & drawn("python")
    assert "#336699" in Path("again.svg").read_text("utf-8")
    ax = pf.read_analysis("python").plot(log_lam=np.inf, highlight=None, colors=None)
    assert ax.figure.get_figwidth() == pytest.approx(5)


RUN = "run birds.csv --trait wing --permutations 0"


def record(folder="out"):
    return json.loads(Path(folder, "run.json").read_text("utf-8"))


def test_a_mistake_in_a_figure_flag_costs_only_that_flag():
    printed = invoke(f"{RUN} --highlight Didae --title Kept --colors Aidae=reed -o out")
    assert printed.count("drawn without") == 2
    assert record()["options"]["figure"] == {"title": "Kept"}
    notes = [note for note in record()["notes"] if "drawn without" in note]
    assert "without --colors. 'reed'" in notes[0] and "without --highlight" in notes[1]
    assert "drawn without --highlight" in Path("out/report.html").read_text("utf-8")
    assert "drawn without" not in invoke("plot out -o again.svg")
    assert "Kept" in texts("out/tree.svg") & texts("again.svg")


def test_a_mistake_that_an_earlier_release_recorded_costs_only_itself():
    saved = record()
    saved["options"]["figure"]["colors"] = "gone.csv"
    Path("out/run.json").write_text(json.dumps(saved))
    assert "drawn without --colors" in invoke("plot out -o again.svg")
    assert "Birds" in texts("again.svg")


@pytest.mark.parametrize("weights", [None, "welch"])
def test_a_mistake_from_python_costs_neither_a_tree_nor_a_path(weights):
    run = pf.analyze(pf.load_example(), "litter_size", by="family", weights=weights, permutations=0)
    with pytest.warns(pf.PhylofuseWarning, match="drawn without colors"):
        run.save("python", figure={"colors": ["reed"], "title": "Kept"})
    assert pf.read_analysis("python").saved_figure == {"title": "Kept"}


def test_a_number_among_the_keys_stays_a_cluster():
    table = pf.read_traits(birds(18).assign(plot=np.resize(["0", "a"], 18)))
    run = pf.analyze(table, "wing", against="plot", permutations=0)
    figure = {"collapse": {0: "Small"}, "highlight": {np.int64(1): "Cluster", "0": "Category"}}
    run.save("python", figure=figure)
    assert pf.read_analysis("python").saved_figure == figure
    assert "Small (6)" in drawn("python") & texts("python/tree.svg")


def test_the_colors_of_a_file_outlive_it():
    Path("a=b").write_text("taxon;colour;note\nAidae;#abcdef;größte\n;;\n", "cp1252")
    assert invoke(f"{RUN} --colors a=b -o out").count("Windows-1252") == 1
    assert record()["options"]["figure"] == {"colors": "a=b"}
    Path("a=b").write_text("Aidae,red")
    drawn("out")
    assert "#abcdef" in Path("again.svg").read_text("utf-8")


def test_names_and_headers_may_hold_an_equals_sign():
    frame = birds(18).assign(code=[f"n={each}" for each in range(18)])
    frame.assign(**{"p=q": np.resize(["p=q=1", "x=y"], 18)}).to_csv("signs.csv", index=False)
    invoke("run signs.csv --trait wing --by code --against p=q --permutations 0 -o signs")
    for source in ("signs", "signs signs.csv", "signs/tree.nwk signs.csv"):
        assert "x=y" in drawn(f"{source} --highlight p=q=x=y --subtree n=1 --subtree n=3")
    assert drawn("signs --highlight p=q=1 --highlight x=y") >= {"p=q=1", "x=y"}
    assert "give its table" in invoke("plot out --highlight diet=fish -o again.svg", 2)


def test_a_run_is_coloured_by_its_clusters():
    flags = "--color-by Cluster --colors 0=#abcdef --format phyloxml --reference birds.nwk"
    shutil.copy("out/tree.nwk", "birds.nwk")
    assert "drawn without" not in invoke(f"{RUN} {flags} -o out")
    for figure in ("tree", "tanglegram"):
        assert "0 (6)" in texts(f"out/{figure}.svg")
        assert "#abcdef" in Path(f"out/{figure}.svg").read_text("utf-8")
    assert pd.read_csv("out/ranks.csv")["rank"].tolist() == ["family", "genus"]
    assert "0 (6)" in drawn("out")
    assert "Aidae (6)" in drawn("out --reset")


def test_a_column_named_cluster_is_the_one_that_is_coloured():
    birds(18).assign(cluster=np.resize(["p", "q"], 18)).to_csv("birds.csv", index=False)
    invoke(f"{RUN} --color-by cluster -o out")
    assert "p (9)" in texts("out/tree.svg") & drawn("out/tree.nwk birds.csv --color-by cluster")


def test_compare_writes_the_signal_and_the_reference_beside_the_scores():
    flags = "--trait wing --trait mass --reference out/tree.nwk -o scores.csv"
    assert "Wrote scores.signal.csv" in invoke(f"compare out/tree.nwk birds.csv {flags}")
    assert pd.read_csv("scores.csv")["rank"].tolist() == ["family", "genus"]
    assert pd.read_csv("scores.reference.csv")["robinson_foulds"].tolist() == [0]
    values = pd.read_csv("birds.csv", index_col="species")[["wing", "mass"]]
    signal = pf.phylogenetic_signal(pf.read_tree("out/tree.nwk"), values, permutations=0)
    for column in ("blomberg_k", "pagel_lambda"):
        found = pd.read_csv("scores.signal.csv", index_col="trait")[column].to_dict()
        assert found == pytest.approx(signal[column].to_dict(), rel=1e-4)


def test_folders_of_the_first_release(cases):
    shutil.copytree(cases / "release-0.1.0", "old")
    assert {"cut: 27 clusters", "Felidae (19)", "Canis lupus"} <= drawn("old/run")
    assert "saved no tree" in invoke("plot old/scan -o again.svg", 2)
    assert "holds a scan" in invoke("place old/scan birds.csv", 2)


@pytest.mark.slow
def test_a_scan_is_drawn_for_the_rank_that_is_asked_for():
    pf.scan(pf.read_traits(birds()), alphas=[1], against="habitat").save("scan")
    assert "chose for family" in invoke("plot scan -o again.svg")
    assert texts("again.svg") == texts("scan/tree.svg")
    assert "chose for habitat" in invoke("plot scan --color-by Habitat -o again.svg")


def test_compare_scores_a_folder_against_a_further_column():
    printed = invoke("compare out birds.csv --against diet")
    assert "family 1.0000 3 3 18" in printed and "categories leaves diet " in printed
    assert "not a phylogeny" in invoke("compare out/tree.nwk birds.csv --trait wing")
