"""A DataFrame is read as its file would be, or taken exactly as it is."""

import numpy as np
import pandas as pd
import pytest

import phylofuse as pf

RANKS = {"species": "sp", "family": "Fam"}


@pytest.fixture
def frame():
    return pd.DataFrame(
        {
            "sp": ["Canis lupus L.", "canis_lupus", "NA", "Total"],
            "Fam": pd.Categorical(["Canidae", "Canidae", None, "unknown"]),
            "mass": [-999, 9999, np.nan, 2.5],
            "year": [2001, 2002, 2002, 2001],
            "day": pd.to_datetime(["2020-01-01", "2020-01-02"] * 2),
            "family": ["a", "b", "c", "d"],
        }
    )


@pytest.mark.parametrize("options", [{}, {"dtype": str}, {"dtype_backend": "numpy_nullable"}])
@pytest.mark.parametrize("file", ["sentinel_99", "nd", "long_bien", "row_number", "wide_units"])
def test_a_frame_reads_as_its_file_without_being_written(cases, monkeypatch, file, options):
    path = cases / f"tables/{file}.csv"
    expected, given = pf.read_traits(path), pd.read_csv(path, **options)
    monkeypatch.delattr(pd, "read_csv")
    table = pf.read_traits(given)
    pd.testing.assert_frame_equal(table.traits, expected.traits)
    pd.testing.assert_frame_equal(table.lineage, expected.lineage)
    assert (table.roles, table.notes) == (expected.roles, expected.notes)


def test_the_checksum_follows_the_values(frame):
    changed = [frame.assign(mass=1.5), frame.assign(family="e"), frame.rename(columns=str.upper)]
    sums = [pf.read_traits(each).checksum for each in (frame, frame.copy(), *changed)]
    assert (sums[0], len(set(sums))) == (sums[1], 4)


def test_a_frame_s_labels_and_decimals():
    codes = {"text": ["1.10", "007"], "whole": [2**60, 2**60 + 1], "float": [7.0, 1.234]}
    table = pf.read_traits(pd.DataFrame(codes))
    assert table.labels("text").tolist() == codes["text"]
    assert table.labels("whole").tolist() == [str(2**60), str(2**60 + 1)]
    assert table.labels("float").tolist() == ["7", "1.234"]
    commas = pd.DataFrame({"a": [1.234, 2], "b": ["1.234", "5"], "c": np.float32(1.1)})
    assert pf.read_traits(commas, decimal=",").traits.iloc[0].tolist() == [1.234, 1234, 1.1]


def test_from_frame_alters_nothing(frame):
    table = pf.TraitTable.from_frame(frame, ["mass", "year"], RANKS)
    assert (table.measurements, table.notes, table.left_out) == (["mass", "year"], (), {})
    np.testing.assert_array_equal(table.traits, frame[["mass", "year"]])
    assert list(table.lineage) == ["family", "species"]
    assert table.column("sp").tolist() == frame["sp"].tolist()
    assert table.column("Fam").dropna().tolist() == ["Canidae", "Canidae", "unknown"]
    assert list(table.metadata) == ["day", "family (as given)"]
    frame.loc[0, "mass"] = 1
    assert table.traits["mass"].iloc[0] == -999


def test_a_table_from_a_frame_can_be_analysed_and_saved(frame, tmp_path):
    table = pf.TraitTable.from_frame(frame.set_index("sp"), "mass", RANKS)
    analysis = pf.analyze(table, "mass", against=["year", "day"], permutations=0)
    assert analysis.tree.labels.tolist() == ["Canis lupus L.", "canis_lupus", "Total"]
    assert analysis.tree.lineage["year"].tolist() == ["2001", "2002", "2001"]
    assert table.where({"year": 2002, "day": "2020-01-02"}).trait("year").tolist() == [2002]
    analysis.save(tmp_path / "out")
    assert table.checksum in (tmp_path / "out/run.json").read_text()


@pytest.mark.parametrize(
    ("change", "traits", "ranks", "message"),
    [
        (lambda f: f, ["mas"], RANKS, "mass"),
        (lambda f: f, [], RANKS, "No trait is named"),
        (lambda f: f.astype({"year": str}), ["year"], {}, "to_numeric"),
        (lambda f: f, ["mass"], {"famly": "Fam"}, "family"),
        (lambda f: f, ["mass"], ["Fam"], "as a dict"),
        (lambda f: f, ["year"], {"class": "year"}, "both a trait and a rank"),
        (lambda f: f.assign(mass=np.inf), ["mass"], {}, "infinite"),
        (lambda f: f[["mass", "mass"]], ["mass"], {}, "Several columns"),
        (lambda f: f.iloc[:0], ["mass"], {}, "no rows"),
        (lambda f: f["mass"], ["mass"], {}, "not a Series"),
    ],
)
def test_from_frame_refuses_clearly(frame, change, traits, ranks, message):
    with pytest.raises(pf.PhylofuseError, match=message):
        pf.TraitTable.from_frame(change(frame), traits, ranks)
