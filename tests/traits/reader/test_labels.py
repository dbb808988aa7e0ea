"""Numbers that label groups stay as typed, and any column of numbers can be named."""

import gzip
import pickle

import pandas as pd
import pytest
from click.testing import CliRunner

import phylofuse as pf
from phylofuse.cli.main import main

PLOTS = ["1.1", "1.10", "007", "7"]
TEXT = "plot,yield\n" + "".join(f"{p},{i + j}.5\n" for i, p in enumerate(PLOTS) for j in (0, 9))


def test_leaves_and_categories_are_named_as_typed(read_text):
    table = read_text(TEXT)
    assert table.measurements == ["yield"]
    assert pf.analyze(table, "yield", by="plot").tree.labels.tolist() == PLOTS
    tree = pf.analyze(table, "yield", by="row", against="plot", permutations=0).tree
    assert tree.lineage["plot"].unique().tolist() == PLOTS


@pytest.mark.parametrize(
    ("wanted", "kept"),
    [("1.10", ["1.10"]), (1.1, ["1.1"]), (7, ["7"]), ({"!=": "007"}, ["1.1", "1.10", "7"])],
)
def test_rows_are_chosen_as_typed(read_text, wanted, kept):
    assert read_text(TEXT).where({"plot": wanted}).labels("plot").unique().tolist() == kept


def test_another_spelling_matches_only_where_spellings_do_not_matter(read_text):
    table = read_text("dose,x\n0.50,1\n2.00,2\n")
    assert table.where({"dose": 0.5}).traits["x"].tolist() == [1]
    with pytest.raises(pf.PhylofuseError, match=r"1\.100"):
        read_text(TEXT).where({"plot": "1.100"})


def test_labels_with_decimal_commas(read_text):
    table = read_text(TEXT.replace(",", ";").replace(".", ","))
    assert table.labels("plot").unique().tolist() == ["1,1", "1,10", "007", "7"]


def test_labels_follow_their_rows_past_skipped_lines_and_through_a_join(tmp_path):
    (tmp_path / "a.csv").write_text("Title\nspecies,plot,x\nAus bus,1.10,1\n\nAus cus,1.1,2\n")
    (tmp_path / "b.csv").write_text("species,plot\nAus dus,03\nAus cus,02\nAus bus,01\n")
    table = pf.read_traits([tmp_path / "a.csv", tmp_path / "b.csv"])
    assert table.labels("plot").dropna().tolist() == ["1.10", "1.1"]
    assert table.labels("plot (b.csv)").tolist() == ["01", "02", "03"]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_large_table_keeps_no_text_but_reads_a_column_again(tmp_path, monkeypatch, pack):
    monkeypatch.setattr("phylofuse.traits.reader.inputs._BLOCK", 1000)
    path = tmp_path / "t.csv"
    path.write_bytes(pack(("plot,x\n" + "1.1,2.125\n" * 5000 + "1.10,3.50\n").encode()))
    table = pf.read_traits(path)
    assert b"2.125" not in (stored := pickle.dumps(table))
    assert pickle.loads(stored).labels("plot").unique().tolist() == ["1.1", "1.10"]
    path.write_text("plot,x\n5,5\n")
    with pytest.warns(pf.PhylofuseWarning, match="has changed"):
        assert table.labels("x").unique().tolist() == ["2.125", "3.5"]


def test_numbers_that_a_program_changed_are_labelled_as_they_now_are(read_text):
    table = read_text(TEXT)
    table.traits["plot"] //= 2
    assert table.labels("plot").unique().tolist() == ["0", "3"]


def test_a_column_that_was_set_aside_is_a_trait_when_named(read_text):
    table = read_text(
        "Scientific,Diet-Inv,BodyMass-Value,Activity-Diurnal,SpecID,Comment\n"
        "Aus bus,10,3.5,1,11,a\nAus cus,20,4.5,0,12,b\nAus dus,0,9.5,,14,c\n"
    )
    assert (table.source, table.measurements) == ("eltontraits", ["Diet-Inv", "BodyMass-Value"])
    assert pf.analyze(table, "activity-diurnal").tree.means.ravel().tolist() == [1, 0]
    assert table.trait("SpecID").tolist() == [11, 12, 14]
    with pytest.raises(pf.PhylofuseError, match="Comment"):
        table.trait("Comment")


@pytest.mark.parametrize("first", ["HAGRID", "remark"])
def test_a_real_999_is_kept_as_the_warning_says(tmp_path, first):
    rows = [f"a,Aus,{name}us,{x},{x}\n" for name, x in zip("bcde", (3, 8, 999, 20), strict=True)]
    (path := tmp_path / "t.csv").write_text(f"{first},Genus,Species,MRDT (yrs),y\n{''.join(rows)}")
    assert pf.read_traits(path).traits.max().tolist() == [20, 20]
    assert pf.read_traits(path, literal="mrdt (yrs)").traits.max().tolist() == [999, 20]
    assert "--literal" in CliRunner().invoke(main, ["table", str(path)]).stderr
    printed = CliRunner().invoke(main, ["table", str(path), "--literal", "y"]).stdout
    assert "Aus dus,,999" in printed
    with pytest.raises(pf.PhylofuseError, match="MRDT"):
        pf.read_traits(path, literal="MRDT (yr)")


def test_the_values_of_a_long_table_keep_their_header(read_text):
    table = read_text("species,trait_name,trait_value\nAus bus,mass,18\nAus bus,length,14\n")
    assert table.traits["trait_value"].tolist() == [18, 14]
    assert table.metadata["trait_value"].tolist() == ["18", "14"]
    assert table.measurements == ["mass", "length"]
    assert table.to_frame().columns.is_unique
    joined = pf.read_traits([table.path, pd.DataFrame({"species": ["Aus bus"], "wing": [2.5]})])
    assert joined.traits.count().to_dict() == {"mass": 1, "length": 1, "wing": 1}


def test_error_cells_of_a_workbook_are_reported_as_in_a_csv(cases):
    table = pf.read_traits(cases / "tables/error_cells.xlsx")
    assert table.notes == ("Read 2 cells of 'mass' as missing; the first is '#DIV/0!' on line 3.",)
