"""Clusters of a least size, and the cut without taxa, from a run to its files and figures."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import related
from click.testing import CliRunner
from sklearn.metrics import adjusted_rand_score

import phylofuse as pf
from phylofuse.cli.main import main

GROUP = np.repeat([0, 1, 2, 0, 2], [20, 20, 20, 1, 1])


def mammals():
    """Three families, and two outliers that are nearest to the first and the last."""
    values = np.random.default_rng(1).normal(size=(62, 2)) + 10 * GROUP[:, None]
    values[60:] = [[-60, -55], [90, 70]]
    return pd.DataFrame(values, columns=["mass", "age"]).assign(
        family=related.names("F", GROUP, "idae"), species=related.names("G", range(62), " albus")
    )


def run(frame=None, **options):
    options = {"method": "average", "permutations": 19, "n_jobs": 1} | options
    return pf.analyze(mammals() if frame is None else frame, ["mass", "age"], **options)


def opening(analysis):
    return " ".join(analysis.summary(full=True).split())


@pytest.mark.parametrize("cut", [2, 3])
def test_a_lump_and_strays_suggest_a_least_size_that_mends_them(cut):
    size = int(re.search(r"try min_size=(\d+)", opening(run(cut=cut)))[1])
    mended = run(cut=cut, min_size=size)
    assert mended.clusters.value_counts().min() >= 20 and "uneven" not in opening(mended)


@pytest.mark.parametrize("options", [{"cut": 3, "min_size": 5}, {"min_size": 5}, {"cut": "auto"}])
def test_strays_join_the_nearest_cluster_in_every_output(options, tmp_path):
    analysis = run(**options)
    assert adjusted_rand_score(GROUP, analysis.clusters) == 1
    assert np.flatnonzero(analysis.leaves["is_stray"]).tolist() == [60, 61]
    assert "2 species were strays" in opening(analysis)
    analysis.save(tmp_path)
    written, saved = pd.read_csv(tmp_path / "clusters.csv"), pf.read_analysis(tmp_path)
    assert written["cluster"].tolist() == analysis.clusters.tolist() == saved.clusters.tolist()
    assert written["is_stray"].tolist() == saved.is_stray.tolist() == [False] * 60 + [True] * 2
    assert (saved.summary(full=True), saved.cut_p_value) == (
        analysis.summary(full=True),
        analysis.cut_p_value,
    )
    pd.testing.assert_frame_equal(saved.profiles, analysis.profiles)
    assert saved.place({"mass": [-59], "age": [-55]})["cluster"][0] == analysis.clusters.iloc[0]
    assert "cut: 3 clusters" in {each.get_text() for each in saved.plot().texts}
    assert "cut: 4 clusters" in {each.get_text() for each in saved.plot(n_clusters=4).texts}
    page = (tmp_path / "report.html").read_text("utf-8")
    viewer = json.loads(re.search(r'viewer-data"[^>]*>(.*?)</script>', page, re.S)[1])
    assert viewer["savedClusters"] == analysis.clusters[viewer["leaves"]].tolist()
    assert (viewer["savedCut"], viewer["nWithStrays"]) == (5, 3)


def test_the_opening_is_about_the_cut_that_was_chosen():
    text = opening(run(cut=3, min_size=5))
    assert text.startswith("The tree of 62 species is cut into 3 clusters. Cluster 0 (21 species")
    assert "Its ARI for family is 1.000" in text
    assert opening(run(cut="auto")).startswith("The traits divide the 62 species into 3 groups.")
    assert opening(run()).startswith("The trait tree follows the taxonomy")


def test_the_automatic_cut_never_sees_the_taxa_and_is_the_default_without_them():
    frame = mammals()
    shuffled = frame.assign(family=np.random.default_rng(0).permutation(frame["family"]))
    runs = run(cut="auto"), run(shuffled, cut="auto"), run(frame[["mass", "age"]])
    assert len({(*each.clusters, each.cut_p_value) for each in runs}) == 1
    assert runs[0].cut_p_value <= 0.05 and run(cut=3).cut_p_value is None


def test_the_means_of_groups_are_drawn_with_their_strays(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    centres = np.repeat([0, 1, 2, 20, 21, 22, 300], 3)
    frame = pd.DataFrame({"feed": related.names("f", centres), "mass": centres + np.arange(21) % 3})
    frame.to_csv("trial.csv", index=False)
    line = "run trial.csv --trait mass --by feed --cut 2 --min-size 3 -o out"
    assert CliRunner().invoke(main, line.split()).exit_code == 0
    leaves = pd.read_csv("out/leaves.csv")
    assert leaves["cluster"].tolist() == [0] * 3 + [1] * 4 and leaves["is_stray"].sum() == 1
    assert CliRunner().invoke(main, ["plot", "out", "-o", "again.svg"]).exit_code == 0
