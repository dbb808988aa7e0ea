"""The report says what its headline score leaves out, and how to repeat the run."""

import html
import re

import numpy as np
import pandas as pd

import phylofuse as pf
from phylofuse.output.report.rivals import Rivals
from phylofuse.output.report.run_summary import summarise_run
from phylofuse.output.report.warnings import lopsided_clusters
from tests import related


def table():
    families = [*"AAAABBBB", None, None]
    names = [f"Aus {epithet}us" for epithet in "bcdfghjklm"]
    masses = [1, 1.1, 1.3, 1.4, 8, 8.1, 8.3, 8.4, 20, 30]
    return pf.read_traits(pd.DataFrame({"family": families, "species": names, "x": masses, "c": 5}))


def test_it_names_unscored_leaves_and_another_cut():
    text = " ".join(str(summarise_run(pf.analyze(table(), "x", cut=9))).split())
    assert "rests on 8 leaves: 2 more had no family" in text
    assert "another cut, the one asked for, into 9 clusters" in text


def test_a_cut_that_the_tree_lacks_is_not_called_the_one_asked_for():
    run = pf.analyze(table(), "x", method="single", cut=8)
    text = " ".join(run.summary(full=True).split())
    assert run.clusters.nunique() < 8 and "No cut gives the 8 that were asked for" in text
    assert "the one asked for" not in text


def test_a_constant_trait_is_named():
    assert "c has the same value in every row" in " ".join(pf.analyze(table(), "c").notes)


def test_the_python_call_names_objects_and_formats(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    reference = pf.analyze(table(), "x", log=True).tree
    pf.analyze(table(), "x", reference=reference).save("first", formats="nexus")
    page = (tmp_path / "first/report.html").read_text(encoding="utf-8")
    call = html.unescape(re.search(r"# table is[^<]*", page)[0])
    exec(call, {"phylofuse": pf, "table": table(), "reference": reference})
    for name in ("tree.nex", "reference_scores.csv"):
        assert (tmp_path / "out" / name).read_text() == (tmp_path / "first" / name).read_text()


def test_one_large_cluster_beside_other_real_ones_is_not_called_a_lump():
    def warning(*sizes):
        return lopsided_clusters(np.repeat(np.arange(len(sizes)), sizes), "species")

    assert warning(600, 100, 80, 80, 60, 50, *[1] * 30) == ""
    assert "very uneven" in warning(600, 50, *[1] * 350)


def test_an_opening_is_short_and_the_report_has_the_rest(tmp_path):
    phylogeny = related.balanced_phylogeny(6)
    asked = {"against": "diet", "reference": phylogeny, "support": 5, "permutations": 39}
    run = pf.analyze(related.evolved(phylogeny, 0, 3), related.TRAITS, method="local", **asked)
    assert run.summary().startswith("The traits follow diet more than ancestry")
    assert len(run.summary().split()) <= 120 < len(run.summary(full=True).split()) / 2
    run.save(tmp_path)
    page = html.unescape((tmp_path / "report.html").read_text("utf-8"))
    for paragraph in run.summary(full=True).split("\n\n"):
        assert paragraph.endswith(":") or " ".join(paragraph.split()) in page


def test_a_phylogeny_is_answered_first_and_no_rival_has_a_metric_of_none():
    phylogeny = related.balanced_phylogeny(6)
    frame = related.evolved(phylogeny, 0)
    run = pf.analyze(frame, related.TRAITS, method="local", reference=phylogeny, permutations=39)
    assert run.summary().startswith("Each of the 4 traits follows the phylogeny closely")
    assert " ".join(run.summary(full=True).split()).count("the phylogeny closely") == 1
    assert Rivals.of(run).label("uniform") == "uniform weights"


def test_an_experiment_on_species_is_answered_first():
    run = pf.analyze(pf.load_example("penguins"), "body_mass_g", by=["species", "sex"])
    assert run.summary().startswith("The 6 groups differ in body mass (")
    assert "the mean body mass (g) of Gentoo" in " ".join(run.summary().split())


def test_an_opening_that_describes_only_the_largest_clusters_says_so():
    traits = ["bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g"]
    options = {"by": "row", "method": "ward", "permutations": 0}
    many, few = (pf.analyze(pf.load_example("penguins"), traits, cut=k, **options) for k in (8, 2))
    named = [int(each) for each in re.findall(r"Cluster (\d) \(", many.summary())]
    sizes = many.clusters.value_counts()
    assert 1 < len(named) < 8 and sizes[named].tolist() == sizes.tolist()[: len(named)]
    assert "describes the other clusters" in many.summary()
    assert "other clusters" not in few.summary() and len(many.summary().split()) <= 120


def test_the_methods_call_a_trait_by_its_label():
    labels = {"x": "Wing length (mm)"}
    run = pf.analyze(table(), "x", log=["x"], trait_labels=labels, permutations=0)
    assert run.methods().startswith("Values of Wing length (mm) were log-transformed")


def test_a_tree_of_one_leaf_with_support_has_a_report(tmp_path):
    pf.analyze(table().where({"x": 1}), "x", support=3, permutations=0).save(tmp_path)
    assert "Aus bus" in (tmp_path / "report.html").read_text("utf-8").partition('id="support"')[2]
