"""The commands that a scan prints and records are quoted for the system's shell."""

import json
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

import phylofuse as pf
from phylofuse.cli.main import main


@pytest.mark.parametrize(
    ("platform", "source", "trait"),
    [
        ("win32", '''"Ann's cats.csv" --where "litter_size>1"''', '"mass (kg)"'),
        ("linux", """'Ann'"'"'s cats.csv' --where 'litter_size>1'""", "'mass (kg)'"),
    ],
)
def test_a_scan_quotes_for_the_shell(platform, source, trait, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("phylofuse._support.shell.sys", SimpleNamespace(platform=platform))
    frame = pf.load_example().to_frame().rename(columns={"body_mass_kg": "mass (kg)"})
    frame.to_csv("Ann's cats.csv", index=False)
    words = ["scan", "Ann's cats.csv", "--where", "litter_size>1", "--trait", "mass (kg)"]
    result = CliRunner().invoke(main, [*words, "--rank", "family", "--alpha", "1", "-o", "out"])
    assert f"phylofuse run {source} --trait {trait} --method" in result.output
    recorded = json.loads((tmp_path / "out/scan.json").read_text("utf-8"))["command"]
    assert recorded == f"phylofuse scan {source} --trait {trait} --rank family --alpha 1 -o out"
