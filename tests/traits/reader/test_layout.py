"""Headers, rows that are no data, and the forms of files."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from openpyxl import Workbook

import phylofuse as pf
from phylofuse.cli.main import main

NEXUS = """#NEXUS
begin characters; dimensions nchar=2; format datatype=continuous missing=? interleave;
charstatelabels 1 a, 2 'b'; matrix
'Aus bus' 1 [a comment; [nested]]
Dus_eus 3

'Aus bus' 2
Dus_eus 4
; end;
"""


@pytest.mark.parametrize(
    "text",
    [
        "species a b\nAus bus 1 2\nDus eus 3 4\n",
        "species   a  b\nAus bus   1  2\nDus eus   3  4\n",
        '"species" "a" "b"\n"1" "Aus bus" 1 2\n"2" "Dus eus" 3 4\n',
        "species,a,b\nname,(g),(mm)\nAus bus,1,2\nDus eus,3,4\n",
        "Table 1,,\n,,\nspecies,a,b\nAus bus,1,2\nDus eus,3,4\n,,\n* from a drawing,,\n",
        "species,a,b\nAus bus,1,2\nspecies,a,b\nDus eus,3,4\n",
        "species,a,b\nAus bus,1,2\nDus eus,3,4\nMean ± SD,2 ± 1,3 ± 1\nSource: our notes",
        "| species | a | b |\n|---|---|---|\n| Aus bus | 1 | 2 |\n| Dus eus | 3 | 4 |\n",
        NEXUS,
    ],
)
def test_the_same_table(read_text, text):
    table = read_text(text)
    assert table.lineage["species"].tolist() == ["Aus bus", "Dus eus"]
    assert table.traits.to_dict("list") == {"a": [1, 3], "b": [2, 4]}


@pytest.mark.parametrize("header", ["1990,1991,1992", "400.5,410.5,430"])
def test_years_and_wavelengths_are_headers(read_text, header):
    table = read_text(f"leaf,{header}\nA,3,4.5,5\nB,4,2,1\n")
    assert (list(table.traits), len(table.traits)) == (header.split(","), 2)


def test_a_frame_s_numbered_columns_are_its_header():
    assert pf.read_traits(pd.DataFrame([[0.5, 1.5], [2.5, 0.5]])).traits.shape == (2, 2)


def test_subheadings_below_the_header(read_text):
    table = read_text("species,Mass,,Length,\n,male,female,male,female\nAus bus,1,2,3,4\n")
    assert table.measurements == ["Mass male", "Mass female", "Length male", "Length female"]


def test_epithets_and_codes_are_not_summaries(read_text):
    assert not read_text("genus,species,x\nGlycine,max,1\nAus,minimum,2\nAus,bus,3\n").left_out
    assert not read_text("species,x\nAB,1\nSD,2\nQR,3\nSE,4\n").left_out


def test_a_note_among_the_rows_hides_none_of_them(read_text):
    with pytest.raises(pf.PhylofuseError, match="Line 8 "):
        read_text("genus,x\n" + "Aus,1\n" * 5 + "\nNote: a second batch\nDus,2\nDus,3\n")


def test_a_short_row_of_a_nexus_matrix_is_refused(read_text):
    with pytest.raises(pf.PhylofuseError, match="'Dus eus' has 1 value"):
        read_text(NEXUS.replace("Dus_eus 4", ""))


def test_a_value_in_a_far_corner_is_refused_before_it_fills_the_memory(tmp_path):
    book = Workbook()
    book.active["A1"], book.active["XFD1048576"] = "genus", 1
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(pf.PhylofuseError, match="row 1,048,576 and column XFD"):
        pf.read_traits(tmp_path / "t.xlsx")


def test_standard_input():
    result = CliRunner().invoke(main, ["table", "-"], input="genus;x\nAus;1,5\n")
    assert result.stdout == "genus,x\nAus,1.5\n"


def test_a_very_wide_table_agrees_with_pandas(read_text):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(3, 600)).round(4)).add_prefix("g")
    table = read_text(frame.assign(genus=["Aus", "NA", " Dus"]).to_csv(index=False))
    np.testing.assert_array_equal(table.traits, frame)
    assert table.lineage["genus"].fillna("").tolist() == ["Aus", "", "Dus"]


def test_odd_columns_read_alike_in_a_very_wide_table_and_a_narrow_one(read_text):
    odd = pd.DataFrame(
        {
            "genus": ["Aus", "Bus", "Cus"],
            "eggs": ["12", "-999", "7"],
            "ratio": ["1.5", "inf", "2.5"],
            "mass": ["1.5", "heavy", "2.5"],
            "flies": ["True", "False", "True"],
            "tail": ["NA", "", "0.5"],
        }
    )
    genes = pd.DataFrame(np.full((3, 600), 0.25)).add_prefix("gene_")
    narrow, wide = (read_text(each.to_csv(index=False)) for each in (odd, odd.join(genes)))
    np.testing.assert_array_equal(wide.traits["eggs"], [12, np.nan, 7])
    pd.testing.assert_frame_equal(wide.traits.drop(columns=genes.columns), narrow.traits)
    pd.testing.assert_frame_equal(wide.metadata, narrow.metadata)
    assert wide.unreadable == narrow.unreadable


def test_a_long_listing_reads_alike_from_disk_and_from_memory(read_text, monkeypatch):
    rows = [f"Aus\t{'na' if n % 3 else 'é'}" + "\tword" * 8 + f"\t{n}.5" for n in range(5000)]
    rows[4500] = rows[4500].replace("\t", "\t\t", 1)
    text = "\n".join(["\t".join(["genus", *"abcdefghi", "mass"]), *rows, ""])
    whole = read_text(text)
    monkeypatch.setattr("phylofuse.traits.reader.inputs._BLOCK", 10_000)
    monkeypatch.setattr("phylofuse.traits.reader.inputs.stored_bytes", None)
    monkeypatch.setattr("phylofuse.traits.reader.parsing._CHUNK_CELLS", 1)
    streamed = read_text(text)
    pd.testing.assert_frame_equal(streamed.to_frame(), whole.to_frame())
    assert streamed.checksum == whole.checksum
    assert streamed.traits["mass"].tolist() == [n + 0.5 for n in range(5000) if n != 4500]
