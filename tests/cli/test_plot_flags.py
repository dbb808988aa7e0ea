from inspect import signature
from xml.etree import ElementTree

import click
import pytest
from click.testing import CliRunner
from invented import birds
from PIL import Image

import phylofuse as pf
from phylofuse import plot
from phylofuse.cli.figure_options import figure_options, run_figure_options
from phylofuse.cli.main import main
from phylofuse.cli.tree_input import other_columns


def parsed(decorator, line):
    found = {}

    @click.command()
    @decorator
    @click.option("--trait", "traits")
    def command(figure, traits):
        found.update(figure)

    result = CliRunner().invoke(command, line)
    return found if result.exit_code == 0 else result.output


@pytest.mark.parametrize(
    ("line", "arguments"),
    [
        ("--trait mass", {}),
        (
            "--colors Felidae=red,Canidae=#0000ff",
            {"colors": {"Felidae": "red", "Canidae": "#0000ff"}},
        ),
        ("--colors red,blue --traits none", {"colors": ["red", "blue"], "traits": "none"}),
        ("--colors a,b.csv", {"colors": "a,b.csv"}),
        ("--size-mm 89x120 --tip-labels no", {"size_mm": (89, 120), "tip_labels": False}),
        ("--size-mm 89 --tip-labels genus", {"size_mm": 89, "tip_labels": "genus"}),
        ("--highlight 0 --highlight Canis", {"highlight": ("0", "Canis")}),
    ],
)
@pytest.mark.parametrize("decorator", [figure_options, run_figure_options])
def test_flags_become_arguments(decorator, line, arguments):
    assert parsed(decorator, line) == arguments


def test_each_flag_is_an_argument_of_the_figure():
    flags = click.command()(figure_options(lambda figure: None)).params
    names = {flag.name.removeprefix("figure_") for flag in flags}
    assert set(signature(plot.tree).parameters) - names == {
        *("tree", "lineage", "log_lam", "clusters", "cluster_support", "ax")
    }
    assert names <= set(signature(plot.tree).parameters)


@pytest.mark.parametrize(
    ("line", "message"),
    [("--size-mm wide", "89x120"), ("--colors a=red,blue", "every colour"), ("--cut 2", "No such")],
)
def test_mistakes_are_named(line, message):
    assert message in parsed(run_figure_options, line)


def test_only_columns_that_are_neither_ranks_nor_traits_are_fetched():
    figure = {"color_by": "Mass", "ranks": ("Family", "cluster", "Habitat"), "tip_labels": True}
    figure["highlight"] = ("Felidae", "Diet=meat", "cluster=2")
    table = pf.read_traits(birds().assign(diet="fish"))
    assert other_columns(figure, ["mass"], table) == ["Habitat", "Diet"]


def test_plot_draws_what_the_flags_ask_for(cases, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = [str(cases / "trees" / name) for name in ("oneunknown.nwk", "carnivores.csv")]
    flags = "--color-by family --collapse Canidae --colors Felidae=#123456 --title Cats --cut 2"
    flags += " --highlight 0 --size-mm 89x100 --dpi 254 -o t.svg -o t.tiff"
    result = CliRunner().invoke(main, ["plot", *files, *flags.split()])
    assert result.exit_code == 0, result.output
    texts = set(ElementTree.parse("t.svg").getroot().itertext())
    assert {"Cats", "Canidae (3)", "Cluster 0", "Felis catus"} <= texts
    assert "Canis lupus" not in texts
    assert "#123456" in (tmp_path / "t.svg").read_text(encoding="utf-8")
    with Image.open("t.tiff") as image:
        assert image.size == (890, 1000)
