import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from click.testing import CliRunner
from definitions import REFERENCE_VALUES

import phylofuse as pf
from phylofuse.cli.main import main
from phylofuse.cli.run import command

ROOT = Path(__file__).parents[2]
WRITTEN = {"tree.nwk", "tree.svg", "tree.png", "ranks.csv", "clusters.csv", "run.json"}
WRITTEN |= {"report.html", "baselines.csv", "taxon_clades.csv", "misplaced_leaves.csv"}
WRITTEN |= {"ari_curve.csv", "ari_curve.png", "ari_curve.svg"}
WRITTEN |= {"tree.npz", "tree.underscores.nwk", "profiles.csv"}


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def phylofuse(line):
    return CliRunner().invoke(main, shlex.split(line))


def written():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


@pytest.mark.parametrize("number", [0, 1])
@pytest.mark.slow
def test_reference_runs(real_data, number):
    runs = REFERENCE_VALUES["runs"]["by_arguments"]
    arguments, expected = list(runs.items())[number]
    assert phylofuse(f"run {shlex.quote(str(real_data))}/{arguments} -o out").exit_code == 0
    record, scores = json.loads(written()["run.json"]), pd.read_csv("out/ranks.csv", index_col=0)
    assert record["observations"] == expected["observations"]
    assert record["leaves"] == expected["leaves"]
    assert scores.best_ari.dropna().to_dict() == pytest.approx(expected["best_ari"], abs=0.002)


def test_rows_are_counted_and_names_stay_text():
    rows = ["_$a$,=1+1,1", "_$a$,<script>,2", "b,$x$,30", "b,zero,0", "b,none of it,", "b,,4"]
    Path("t.csv").write_text("\n".join(["order,species,mass", *rows]))
    result = phylofuse("run t.csv --trait MASS --log -o out")
    assert "Left out 1 row: no mass" in result.output
    assert set(written()) == WRITTEN
    assert list(json.loads(written()["run.json"])["left_out"].values()) == [1, 1, 1]
    assert list(pd.read_csv("out/clusters.csv").leaf) == ["'=1+1", "<script>", "$x$"]
    texts = set(ElementTree.parse("out/tree.svg").getroot().itertext())
    assert {"<script>", "$x$", "_$a$ (2)"} <= texts
    Path("again.csv").write_text(phylofuse("table t.csv").stdout)
    assert pf.read_traits("again.csv").to_frame().equals(pf.read_traits("t.csv").to_frame())


@pytest.mark.parametrize(
    ("options", "leaves"),
    [
        ("--where 'species=Canis lupus'", 1),
        ("--by order", 1),
        ("--by family --cut cv", 8),
        ("--where genus=Ursus --trait litter_size --trait body_mass_kg --cut 2", 2),
    ],
)
def test_small_runs(options, leaves):
    assert phylofuse(f"run --example {options} -o out").exit_code == 0
    assert len(pd.read_csv("out/clusters.csv")) == leaves


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--trait liter_size", "mean 'litter_size'"),
        ("--by famly", "mean 'family'"),
        ("--where family=Felida", "mean 'Felidae'"),
        ("--where family=Felidae --where genus=Canis", "No row meets"),
        ("--where genus=Aonyx --trait birth_mass_g", "No row is left"),
        ("--alpha -1", "alpha is -1"),
        ("--cut cv", "only one"),
        ("--alpha 1 --alpha 2", "2 values for 1 trait"),
        ("--format nexml", "mean 'nexus'"),
        ("--weights welsh", "mean 'welch'"),
        ("--method ward --alpha 2", "--alpha does not apply to --method ward"),
        ("--no-splits", "splits does not apply"),
        ("--reference absent.nwk", "absent.nwk"),
        ("--permutations -1", "permutations is -1"),
        ("--by family --weights welch --trait litter_size --trait body_mass_kg", "one trait"),
    ],
)
def test_a_mistake_gives_one_message_and_status_2(options, message):
    result = phylofuse(f"run --example {options} -o out")
    assert (result.exit_code, len(result.output.splitlines())) == (2, 1)
    assert message in result.output
    assert not Path("out").exists()


def test_a_failed_run_leaves_earlier_results_whole(monkeypatch):
    phylofuse("run --example --by family -o out")
    before = written()

    def full_disk(*_, **__):
        raise OSError("No space left")

    monkeypatch.setattr("phylofuse.plot.files.Drawing.svg", full_disk)
    assert phylofuse("run --example -o out").exit_code == 2
    assert written() == before


def test_every_option_is_recorded_and_the_command_repeats_the_run():
    rows = [f"{'AB'[n % 2]};Genus s{n};{n % 2 * 9 + n},5;{n * n % 7}" for n in range(8)]
    Path("my t.csv").write_text("\n".join(["family;Latin;mass;size", *rows]))
    Path("r.nwk").write_text("((Genus_s0:1,Genus_s2:1):1,(Genus_s1:1,Other_one:1):1);")
    result = phylofuse(
        "run 'my t.csv' --column species=Latin --decimal , --trait mass --trait size --alpha 0.5 "
        "--alpha 2 --gamma 2 --consensus rank --standardize no --permutations 9 --seed 3 "
        "--format NEXUS --reference r.nwk -o out"
    )
    assert "The reference tree shares 3 leaves" in result.output
    first = written()
    assert set(first) - WRITTEN == {
        *("tree.nex", "reference_scores.csv", "reference_misses.csv"),
        *("tanglegram.png", "tanglegram.svg", "phylogenetic_signal.csv", "inheritance.csv"),
        *("trait_space.png", "trait_space.svg"),
    }
    record = json.loads(first["run.json"])
    expected = {"column": ["species=Latin"], "decimal": ",", "alpha": [0.5, 2], "gamma": 2}
    expected |= {"consensus": "rank", "standardize": False, "permutations": 9, "seed": 3}
    expected |= {"formats": ["nexus"], "reference": "r.nwk", "norm": 1, "scheduler": None}
    assert {name: record["options"][name] for name in expected} == expected
    misses = pd.read_csv("out/reference_misses.csv").groupby("problem")["name"].count()
    assert misses.to_dict() == {"missing_from_reference": 5, "missing_from_tree": 1}
    shutil.rmtree("out")
    phylofuse(record["command"].removeprefix("phylofuse "))
    assert written() == first


def test_a_path_that_splits_says_why_there_is_no_tree():
    line = "run --example --by family --trait litter_size --weights welch -o out"
    assert "approximate" in phylofuse(f"{line} --no-splits").output
    assert "tree.nwk" in written()
    result = phylofuse(line)
    assert result.exit_code == 0
    assert "There is no tree" in result.output
    assert set(written()) == {
        *("path_events.csv", "path_leaves.csv", "path.png", "path.svg", "report.html", "run.json")
    }
    n_splits = (pd.read_csv("out/path_events.csv")["kind"] == "split").sum()
    assert json.loads(written()["run.json"])["n_splits"] == n_splits > 0
    for needs_tree in ("--cut 3", "--format nhx"):
        refused = phylofuse(f"{line} {needs_tree}")
        assert (refused.exit_code, "not a tree" in refused.output) == (2, True)


def test_ctrl_c_while_saving_leaves_nothing(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("phylofuse.output.run_folder.writing_figures", interrupt)
    assert phylofuse("run --example --by family -o out").exit_code == 130
    assert not list(Path().iterdir())


def test_help_shows_every_option_once_in_a_section():
    lines = phylofuse("run --help-all").output.splitlines()
    flags = [line.split()[0] for line in lines if line.startswith("  -")]
    assert len(set(flags)) == len(flags) == len(command.params)  # less FILE, and with --help
    assert {"Data:", "Tree:", "Reading the file:"} <= set(lines)


def test_inspect():
    lines = [line.split() for line in phylofuse("inspect --example").output.splitlines()]
    assert ["family", "112", "8"] in lines
    assert ["gestation_days", "91", "81%", "23.5", "168", "number"] in lines


def test_an_unbuilt_checkout_says_what_to_do():
    shutil.copytree(ROOT / "phylofuse", "phylofuse", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    result = subprocess.run([sys.executable, "-S", "-c", "import phylofuse"], capture_output=True)
    assert b"pip install -e ." in result.stderr


def test_the_short_help_has_the_usual_options_and_examples_that_parse():
    text = phylofuse("run --help").output
    assert 10 <= sum(line.startswith("  -") for line in text.splitlines()) <= 14
    examples = re.findall(r"^    phylofuse run (.*)", text.replace("\\\n", ""), re.M)
    assert len(examples) == 5
    for words in examples:
        assert command.make_context("run", shlex.split(words)).params["output"] == "out"


def test_the_old_name_of_draw_traits_works_but_is_not_shown():
    assert not re.search(r"--traits\b", phylofuse("run --help-all").output)
    for flag in ("--traits", "--draw-traits"):
        assert (
            command.make_context("run", [flag, "none", "-o", "o"]).params["figure_traits"] == "none"
        )
