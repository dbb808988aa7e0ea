"""Profiles against pandas, and descriptions of planted clusters."""

import numpy as np
import pandas as pd
import pytest
from invented import birds

import phylofuse as pf
from phylofuse.comparison.profiles import AVERAGE, QUARTILES, cluster_profiles, spoken_names
from phylofuse.output.report.run_summary import summarise_run

TRAITS = ["wing", "tail"]


def run(frame, **options):
    return pf.analyze(frame, TRAITS, permutations=0, **{"cut": 3, "method": "ward"} | options)


@pytest.mark.parametrize("log", [False, ["wing"]])
def test_each_row_is_what_pandas_gives(log):
    frame = birds(41, apart=2)
    analysis, own = run(frame, log=log, cut=4), frame.set_index("species")[TRAITS]
    fitted = own.assign(wing=np.log(own["wing"])) if log else own
    scaled = fitted / fitted.std()
    table = analysis.tables["profiles"]
    assert len(table) == 8
    for row in table.to_dict("records"):
        inside, trait = analysis.clusters == row["cluster"], row["trait"]
        quartiles = own[trait][inside].quantile(list(QUARTILES.values()))
        assert [row[name] for name in QUARTILES] == pytest.approx(quartiles.tolist())
        assert row["n_leaves"] == inside.sum()
        apart = scaled[trait][inside].mean() - scaled[trait][~inside].mean()
        assert row["difference"] == pytest.approx(apart)
        squares = ((scaled[inside] - scaled[inside].median()) ** 2).sum(axis=1)
        assert squares[row["typical_leaf"]] == pytest.approx(squares.min())


def test_a_logarithm_gives_back_the_value_as_it_was_typed():
    frame = birds(3).assign(wing=[160, 0.07, 3.3e-30], tail=[1e20, 2, 3])
    assert {160, 0.07, 2, 3} < set(run(frame, log=True).tables["profiles"]["median"])


def test_filled_values_are_not_counted():
    frame = birds()
    frame.loc[frame["family"] == "Aidae", "tail"] = np.nan
    frame.loc[1, "wing"] = np.nan
    tree = run(frame, missing="fill").tree
    table = cluster_profiles(tree, np.arange(36) % 3, tree.means).set_index(["cluster", "trait"])
    assert table["n_leaves"].tolist() == [12, 0, 11, 12, 12, 12]
    assert table["median"][1, "wing"] == pytest.approx(frame["wing"][1::3].median())
    assert table.loc[(0, "tail"), [*QUARTILES, "difference"]].isna().all()


def test_descriptions_name_what_was_planted():
    analysis = run(birds())
    of_cluster = analysis.tables["profiles"].groupby("cluster")["description"].first()
    first_of_each_family = analysis.clusters.iloc[:3]
    assert [set(of_cluster[each].split(", ")) for each in first_of_each_family] == [
        {"low wing"},
        {"high tail"},
        {"high wing", "low tail"},
    ]
    assert "): high tail." in " ".join(summarise_run(analysis).paragraphs)


def test_a_lump_is_average_and_only_its_outlier_is_extreme():
    frame = birds(60, apart=0)
    frame.loc[0, ["wing", "tail"]] = 90, 50
    descriptions = run(frame, cut=2).tables["profiles"]["description"]
    assert set(descriptions) == {AVERAGE, "very high wing"}


def test_the_order_of_the_rows_changes_nothing():
    frame = birds(20, apart=1)
    tables = [run(each, cut=9).tables["profiles"] for each in (frame, frame[::-1])]
    pd.testing.assert_frame_equal(*tables)


def test_one_cluster_has_no_rest_to_differ_from():
    table = run(birds(), cut=1).tables["profiles"]
    assert table["difference"].isna().all() and set(table["description"]) == {""}


def test_headers_become_words_unless_that_confuses_them():
    headers = ["body_mass_kg", "5-1_AdultBodyMass_g", "Beak.Width", "Longevity (yrs)", "soil_pH"]
    words = ["body mass", "adult body mass", "beak width", "longevity", "soil pH"]
    assert spoken_names(headers) == words
    kept = ["mass (male)", "mass (female)", "Ca", "x_m", "PM2.5"]
    assert spoken_names(kept) == kept


def test_the_folder_and_the_report_have_them(tmp_path):
    analysis = run(birds().replace({"Gaaus albus": "=Gaaus <b>"}), cut=36)
    analysis.save(tmp_path)
    reopened = pf.read_analysis(tmp_path)
    pd.testing.assert_frame_equal(reopened.tables["profiles"], analysis.tables["profiles"])
    page = (tmp_path / "report.html").read_text("utf-8")
    for anchor in ("clusters", "space"):
        assert "<img" in page.partition(f'<section id="{anchor}">')[2].partition("</section>")[0]
    assert "Gaaus <b>" not in page and "28 other clusters" in page
