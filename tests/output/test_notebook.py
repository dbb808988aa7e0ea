"""What a notebook shows."""

import html
import re

import pytest

import phylofuse as pf
from tests.invented import birds

NAME = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def table():
    frame = birds().rename(columns={"wing": NAME})
    return pf.read_traits(frame.assign(habitat=frame["habitat"].replace("marsh", "<b>bog")))


def text_of(shown):
    page = shown._repr_html_()
    assert not re.search("<(script|b)>", page)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def test_a_table_shows_its_traits_and_their_kinds(table):
    assert f"{NAME} number 36 100%" in text_of(table)
    assert "habitat category 36 100% 3 levels" in text_of(table)
    assert NAME in table.summary()


def test_a_run_shows_its_verdict_scores_and_tree_also_when_reopened(table, tmp_path):
    run = pf.analyze(table, [NAME, "tail", "habitat"], against="habitat", cut=3, permutations=99)
    run.save(tmp_path)
    for shown in (run, pf.read_analysis(tmp_path)):
        assert " ".join(shown.summary().split()) in text_of(shown)
        assert "family 1.000 3" in text_of(shown)
        assert '<img src="data:image/png' in shown._repr_html_()
    assert "Chiquet J" in run.methods()


def test_a_scan_shows_its_verdict_scores_and_tree(table):
    scan = pf.scan(table, NAME, alphas=[1], n_repeats=1, ranks="family")
    assert f"family fused {NAME} {scan.best.mean_held_out_ari[0]:.3f}" in text_of(scan)
    assert '<img src="data:image/png' in scan._repr_html_()


def test_a_run_without_a_tree_says_so():
    path = pf.analyze(pf.load_example(), "litter_size", by="family", weights="welch")
    assert text_of(path).startswith("There is no tree")


def test_the_bars_of_a_number_run_from_low_to_high():
    page = pf.read_traits(birds(9)[["species"]].assign(eggs=[1, 2, 2, 3, 3, 3, 3, 4, 4]))
    heights = re.findall(r"height: ([\d.]+)px", page._repr_html_())
    assert heights == ["4.0", "8.0", "16.0", "8.0"]
