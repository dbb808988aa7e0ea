"""No option is dropped in silence, and messages name what the user typed."""

import hashlib
import json
import re
import shutil
import warnings

import pandas as pd
import pytest
from click.testing import CliRunner

import phylofuse as pf
from phylofuse.cli.main import main


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def invoke(line):
    return CliRunner().invoke(main, line.split())


@pytest.mark.parametrize(
    ("options", "flag"),
    [
        ("--n-jobs 0", "--n-jobs is 0"),
        ("--permutations -1", "--permutations is -1"),
        ("--alpha -1", "--alpha is -1"),
        ("--alpha 1 --alpha 2", "--alpha has 2 values"),
        ("--gamma 0", "--weights uniform"),
        ("--method ward --alpha 2", "--alpha does not apply to --method ward"),
        ("--no-splits", "--no-splits does not apply"),
        ("--metric standard", "Leave it out, or give --method local"),
        ("--standardize within", "--standardize yes"),
        ("--cut cv", "--by genus"),
        ("--cut 0", "--cut is 0"),
        ("--weights welch", "--weights cas-anova"),
        ("--weights welch --by family --cut 2", "--no-splits"),
        ("--weights cas-anova --trait body_mass_kg", "leave out --weights"),
        ("--norm 2 --weights gaussian", "--norm 1"),
        ("--alpha 1e308", "--standardize yes"),
    ],
)
def test_errors_name_flags(options, flag):
    result = invoke(f"run --example --trait litter_size {options} -o out")
    assert result.exit_code == 2 and flag in result.output
    assert not re.search(r"\w=|phylofuse\.|fit_path|n_jobs|n_clusters", result.output)


def test_python_errors_name_arguments_after_a_command():
    invoke("run --example --n-jobs 0 -o out")
    with pytest.raises(pf.PhylofuseError, match=r"^n_jobs is 0"):
        pf.fit([1, 2], n_jobs=0)


@pytest.mark.parametrize(
    ("weights", "name"),
    [("gaussian", "gamma"), ("uniform", "alpha"), ("uniform", "gamma"), ("adaptive", "alpha")],
)
def test_an_option_that_the_weights_ignore_gets_a_warning(weights, name):
    with pytest.warns(pf.PhylofuseWarning, match=f"{name} has no effect"):
        pf.fit([1, 2, 4], weights=weights, **{name: 3})
    with warnings.catch_warnings(action="error"):
        pf.fit([1, 2, 4], weights=weights)
        pf.fit([1, 2, 4], **{name: 3})


def test_a_repeated_option_says_which_value_counts():
    result = invoke("table --example --where genus=Canis --where genus=Felis")
    assert not result.stderr
    result = invoke("scan --example --trait litter_size --alpha 1 --seed 1 --seed 2")
    assert "--seed takes one value but is given 2" in result.stderr


def test_several_columns_are_crossed():
    frame = pd.DataFrame({"species": ["Aus a", "Aus b"] * 4, "sex": list("ffmm") * 2})
    frame.assign(x=[1, 9, 2, 8, 1.2, 9.2, 2.2, 8.2]).to_csv("t.csv", index=False)
    assert invoke("run t.csv --trait x --by species --by sex -o out").exit_code == 0
    leaves = pd.read_csv("out/clusters.csv").set_index("leaf")["x"]
    expected = {"Aus a / f": 1.1, "Aus b / f": 9.1, "Aus a / m": 2.1, "Aus b / m": 8.1}
    assert leaves.to_dict() == pytest.approx(expected)
    assert pd.read_csv("out/ranks.csv").set_index("rank")["best_ari"]["species"] == 1


@pytest.mark.parametrize("typed", [["LITTER_size"], ["litter_size", "Litter_Size"]])
def test_a_trait_in_another_case_or_twice(typed, tmp_path):
    for name, traits in {"plain": "litter_size", "typed": typed}.items():
        pf.analyze(pf.load_example(), traits, by="genus", log=True, permutations=0).save(name)
    for file in (tmp_path / "plain").iterdir():
        assert file.read_bytes() == (tmp_path / "typed" / file.name).read_bytes()


def test_no_command_overwrites_its_input(tmp_path, cases):
    (tmp_path / "d").mkdir()
    table = shutil.copy(pf.load_example().path, tmp_path / "d/candidates.csv")
    before = table.read_bytes()
    for line in (
        "scan d/candidates.csv --trait litter_size --alpha 1 -o d",
        f"compare {cases}/trees/plain.nwk d/candidates.csv -o d/candidates.csv",
    ):
        result = invoke(line)
        assert result.exit_code == 2 and "overwrite the input" in result.output
    assert table.read_bytes() == before and len(list(table.parent.iterdir())) == 1


def test_the_reference_s_checksum_is_that_of_the_file_that_was_read(tmp_path, cases):
    reference = shutil.copy(cases / "trees/plain.nwk", tmp_path / "reference.nwk")
    table = pf.read_traits(cases / "trees/carnivores.csv")
    analysis = pf.analyze(table, table.traits.columns[0], reference=reference)
    expected = hashlib.sha256(reference.read_bytes()).hexdigest()
    reference.write_text("(a,b);")
    analysis.save("out")
    assert json.loads((tmp_path / "out/run.json").read_text())["reference_sha256"] == expected
