"""The two example tables, from Python and from every command."""

import json
import shlex
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner
from sklearn.metrics import adjusted_rand_score

import phylofuse as pf
from phylofuse.cli.main import main

README = Path(__file__).parents[2] / "README.md"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def phylofuse(line, status=0):
    result = CliRunner().invoke(main, shlex.split(line.removeprefix("phylofuse ")))
    assert result.exit_code == status, result.output
    return result.output


def printed_command(output):
    return next(line.strip() for line in output.splitlines() if "phylofuse run" in line)


def options(folder):
    return json.loads(Path(folder, "run.json").read_text())["options"]


def test_the_penguins_are_the_published_table():
    table = pf.load_example("penguins")
    counts = table.lineage["species"].value_counts().to_dict()
    assert counts == {"Adelie": 152, "Gentoo": 124, "Chinstrap": 68}
    assert table.trait("body_mass_g").count() == 342
    assert table.trait("body_mass_g").mean() == pytest.approx(4201.754, abs=1e-3)
    assert table.column("sex").isna().sum() == 11
    assert "Gorman" in table.citation
    assert not table.notes


def test_an_unknown_example_is_refused():
    with pytest.raises(pf.PhylofuseError, match="penguins"):
        pf.load_example("penguin")


def test_the_first_command_finds_the_three_species():
    assert "follows the taxonomy closely" in phylofuse("run --example penguins -o out")
    clusters = pd.read_csv("out/clusters.csv")
    assert len(clusters) == 342
    ari = adjusted_rand_score(clusters["species"], clusters["cluster"])
    assert ari > 0.9
    assert f"an ARI of {ari:.2f}." in README.read_text(encoding="utf-8")
    assert "Gorman" in Path("out/report.html").read_text(encoding="utf-8")


def test_options_replace_those_of_the_example():
    phylofuse("run --example penguins --by species --method ward -o out")
    assert (options("out")["by"], options("out")["method"]) == ("species", "ward")


def test_a_named_trait_gets_the_usual_defaults():
    output = phylofuse("run --example Penguins --trait body_mass_g -o out")
    assert "the clusters are Gentoo; and Chinstrap and Adelie" in output
    assert (options("out")["method"], options("out")["log"]) == ("fused", False)


@pytest.mark.parametrize("words", ["--example", "--example carnivora"])
def test_the_carnivores_stay_the_default(words):
    assert "112 observations) from ln(brain_mass_g)" in phylofuse(f"run {words} -o out")


def test_a_tree_may_follow_the_flag_even_under_the_name_of_an_example():
    Path("penguins").write_text("((Canis_lupus:1,Canis_latrans:1):1,Panthera_leo:2);")
    assert "matched to the table by species" in phylofuse("compare --example penguins")


def test_a_tree_is_joined_to_the_penguins():
    Path("tree.nwk").write_text("((Adelie:1,Chinstrap:1):1,Gentoo:2);")
    output = phylofuse("plot tree.nwk --example penguins --trait body_mass_g -o tree.svg")
    assert "3 leaves, matched" in output
    assert "after any TREE" in phylofuse("plot --example penguins tree.nwk -o tree.svg", status=2)


@pytest.mark.parametrize("words", ["--example birds.csv", "--example penguins carnivora", ""])
def test_a_file_is_not_taken_for_an_example(words):
    assert "Give either a FILE or --example" in phylofuse(f"table {words}", status=2)


@pytest.mark.parametrize(
    "line",
    [
        "inspect --example penguins",
        "scan --example penguins --by row --trait bill_depth_mm --alpha 1",
    ],
)
def test_a_printed_command_names_the_same_example(line):
    command = printed_command(phylofuse(line))
    assert "--example penguins" in command
    assert "(342 observations)" in phylofuse(command)
