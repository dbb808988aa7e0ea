import io
import json
import shlex
import zipfile
from contextlib import suppress

import pandas as pd
import pytest
from click.testing import CliRunner
from definitions import REFERENCE_VALUES
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

import phylofuse as pf
from phylofuse.cli.main import main

LONG = "Latin,what,amount,in\nAus bus,mass,2,g\nAus bus,height,3,m\nDus eus,mass,4,g\n"
LONG_COLUMNS = {"species": "Latin", "trait": "what", "value": "amount", "unit": "in"}
JSONL = '{"accession":"G1","organism":{"organismName":"Aus bus K"},"assemblyStats":{"gcPercent":4}}'
SNAKE_CASE = (
    '{"accession":"G1","organism":{"organism_name":"Aus bus K"},'
    '"assembly_stats":{"gc_percent":4,"contig_n50":7}}'
)
GENBANK = """\
LOCUS       AB000001                  12 bp    DNA     linear   BCT 01-JAN-2020
ACCESSION   AB000001
SOURCE      Aus bus K1
  ORGANISM  Aus bus K1
            Bacteria; Ales; Aaceae; Aus.
FEATURES             Location/Qualifiers
     gene            1..6
     CDS             1..6
     gene            7..12
     CDS             7..12
                     /pseudo
ORIGIN
        1 gggaaatttt aa
//
"""
GENOME = {"size_bp": 12, "gc_percent": 25, "genes": 2, "proteins": 1}


def avonet_workbook():
    book = Workbook()
    book.active.append(["Variable", "Meaning"])
    for n in (1, 2, 3):
        sheet = book.create_sheet(f"AVONET{n}")
        sheet.append([f"Species{n}", f"Family{n}", "Beak.Length_Culmen", "Hand-Wing.Index", "Male"])
        sheet.append(["Aus bus", "Aidae", n + 0.5, 20, 2])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def zipped(text):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("t.csv"), text)
        archive.writestr(zipfile.ZipInfo("release.html"), "notes")
    return stream.getvalue()


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")

    def write(content, name="t"):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    return write


def phylofuse(*words):
    result = CliRunner().invoke(main, list(map(str, words)))
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.mark.parametrize(
    ("content", "source", "traits"),
    [
        (
            "MSW3_ID\tScientific\tMSWFamilyLatin\tDiet-Inv\tActivity-Diurnal\tBodyMass-Value\n"
            "1\tAus bus\tAidae\t0\t1\t30\n",
            "eltontraits",
            {"Diet-Inv": 0, "BodyMass-Value": 30},
        ),
        (
            "genus,species,subspecies,litter_or_clutch_size_n,adult_body_mass_g\n"
            "Aus,bus,-999,-999,7\n",
            "amniote",
            {"adult_body_mass_g": 7},
        ),
        (
            "dataset_id,taxon_name,trait_name,value,unit\nD,Aus bus,leaf_area,5,mm2\n",
            "austraits",
            {"leaf_area": 5},
        ),
        (
            "#Organism/Name\tTaxID\tGroup\tSubGroup\tSize (Mb)\tGenes\nAus bus K\t9\tA\tB\t2\t0\n",
            "ncbi-report",
            {"Size (Mb)": 2},
        ),
        (JSONL, "ncbi-datasets", {"gcPercent": 4}),
        (SNAKE_CASE, "ncbi-datasets", {"gcPercent": 4, "contigN50": 7}),
        (f'{{"reports":\n[{SNAKE_CASE}]}}', "ncbi-datasets", {"gcPercent": 4, "contigN50": 7}),
        (
            "Organism Scientific Name\tTaxonomy id\tSize\tGene Count\nAus bus K\t9\t5\t0\n",
            "ncbi-data-summary",
            {"Size": 5},
        ),
        (GENBANK * 2, "genbank", {"size_bp": 24, "gc_percent": 25, "genes": 4, "proteins": 2}),
        ("GBBCT1.SEQ\n\n" + GENBANK, "genbank", GENOME),
        (zipped("species,x\nAus bus,1\n"), "table", {"x": 1}),
        ("otu\ttaxonomy\tx\nA\tk__Bacteria; g__Aus; s__bus\t1\n", "table", {"x": 1}),
    ],
    ids=range(12),
)
def test_sources(write, content, source, traits):
    table = pf.read_traits(write(content))
    assert (table.source, table.traits.iloc[0].dropna().to_dict()) == (source, traits)
    assert table.lineage[["genus", "species"]].to_numpy().tolist() == [["Aus", "Aus bus"]]


@pytest.mark.parametrize(("sheet", "beak"), [(None, 1.5), ("AVONET2", 2.5), ("AVONET3", 3.5)])
def test_avonet_workbook(write, sheet, beak):
    table = pf.read_traits(write(avonet_workbook()), sheet=sheet)
    assert table.to_frame().iloc[0].tolist() == ["Aidae", "Aus", "Aus bus", beak, 20, "2"]


def test_a_folder_or_list_of_genomes(write):
    files = [write(GENBANK, "a.gb"), write(GENBANK * 3, "b.gbff")]
    for genomes in (files, files[0].parent):
        assert pf.read_traits(genomes).traits["size_bp"].tolist() == [12, 36]


def test_long_table(write):
    traits = pf.read_traits(write(LONG), columns=LONG_COLUMNS).traits
    assert traits.fillna(0).to_dict("list") == {"mass": [2, 0, 4], "height": [0, 3, 0]}
    mixed = pf.read_traits(write(LONG + "Dus eus,mass,1,kg\n"), columns=LONG_COLUMNS)
    assert mixed.measurements == ["height"]
    with pytest.raises(pf.PhylofuseError, match=r"'g', 'kg' \(see line 5"):
        pf.analyze(mixed, "mass")


def test_a_long_table_pools_each_leaf_s_traits(write):
    more = "Dus eus,height,5,m\nDus eus,mass,6,g\nFus gus,mass,1,g\nFus gus,age,1,y\n"
    table = pf.read_traits(write(LONG + more), columns=LONG_COLUMNS)
    found = pf.analyze(table, ["mass", "height"])
    assert found.tree.means.tolist() == [[2, 3], [5, 5]]
    assert found.left_out == {"no value of a chosen trait": 1, "no height": 1}


def test_duplicates_in_try_are_kept_until_asked(write):
    text = "AccSpeciesName,ObsDataID,TraitName,StdValue,OrigObsDataID\nAus bus,1,SLA,2,\n"
    table = pf.read_traits(write(text + "Aus bus,2,SLA,2,1\n"))
    assert "where={'OrigObsDataID': ''}" in table.notes[0]
    assert table.where({"OrigObsDataID": ""}).left_out == {"OrigObsDataID is not empty": 1}


def test_joining_lists_what_it_cannot_place():
    table = pd.DataFrame({"genome": ["GCF_1.1", "GCF_2.1", "GCF_3.1"], "x": [1, 2, 3]})
    ranks = pd.DataFrame({"id": ["RS_GCF_1.1", "GB_GCF_3.1", "GCF_3.1"], "order": [*"ABC"]})
    joined = pf.read_traits(table, taxonomy=ranks)
    assert joined.lineage["order"].fillna("").tolist() == ["A", "", ""]
    assert "lacks 1 name: 'GCF_2.1'" in joined.notes[0]
    assert "several lineages for 1 name: 'GCF_3.1'" in joined.notes[1]
    assert [*joined.column("taxonomy_match")] == ["matched", "unmatched", "ambiguous"]


def test_joining_lineage_strings(write):
    ranks = write("G2\td__Archaea;p__B\nG1\td__Bacteria;p__A\n", "ranks")
    table = pf.read_traits(write("genome,x\nG1,1\nG2,2\n"), taxonomy=ranks)
    assert table.lineage["phylum"].tolist() == ["A", "B"]


def test_table_reads_back_and_defuses_only_text(write):
    text = phylofuse("table", write("genus,x,note\nAus,-2,=1+1\nDus,3,''=a\n"))
    assert text.splitlines()[1] == "Aus,-2.0,'=1+1"
    assert phylofuse("table", write(text)) == text


def test_inspect_suggests_a_command_that_works(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = [f"--column={role}={name}" for role, name in LONG_COLUMNS.items()]
    suggestion = phylofuse("inspect", write(LONG), *options).splitlines()[-1]
    assert "Tree of 2 leaves" in phylofuse(*shlex.split(suggestion)[1:])


NEXUS = "#NEXUS\nbegin data;dimensions nchar=2;format datatype=continuous;matrix\nA 1 2\nB 3 4;end;"
TABLE = 'genus,species,x,y,note\nAus,bus,1.5,2,"a\nb"\nDus,eus,NA,3,c\n'


@pytest.mark.parametrize(
    "content",
    [
        *(TABLE.replace(",", delimiter) for delimiter in ",\t "),
        *(JSONL, GENBANK, NEXUS, zipped(TABLE), avonet_workbook()),
    ],
    ids=["csv", "tsv", "spaces", "jsonl", "genbank", "nexus", "zip", "xlsx"],
)
@given(data=st.data())
def test_damage_raises_only_our_error(write, content, data):
    damaged = bytearray(content.encode() if isinstance(content, str) else content)
    scraps = st.binary(max_size=3) | st.sampled_from([b'"', b",", b"\t", b"\n", b";", b" ", b""])
    for _ in range(data.draw(st.integers(1, 4))):
        start = data.draw(st.integers(0, len(damaged)))
        damaged[start : start + data.draw(st.sampled_from([0, 1, 5, 10**6]))] = data.draw(scraps)
    with suppress(pf.PhylofuseError):
        table = pf.read_traits(write(bytes(damaged)))
        assert table.traits.index.equals(table.lineage.index)


@pytest.mark.parametrize(
    ("file", "n_rows"),
    [
        *{
            "aves.csv": 184,
            "amniote/Amniote_Database_Aug_2015.csv": 21322,
            "anage/anage_data.txt": 4219,
            "austraits/Falster_2003_combined_format.csv": 114,
            "avonet/AVONET1.csv": 11009,
            "eltontraits/BirdFuncDat.txt": 9993,
            "genbank": 3,
            "gtdb/ar122_metadata_r89_n10.tsv": 10,
            "gtdb/ar122_taxonomy_r89.tsv": 2392,
            "gtdb/gtdb_bac_metadata.tsv.gz": 9,
            "ncbi/2012/prokaryotes.txt": 14539,
            "ncbi/2013/prokaryotes.txt": 20766,
            "ncbi/2014/eukaryotes.txt": 2596,
            "ncbi/2017/assembly_summary.txt": 2248,
            "ncbi/2021-truncated/prokaryotes.txt": 8143,
            "ncbi/assembly_summary_genbank.txt": 20,
            "ncbi/browser/prokaryotes.csv": 11647,
            "ncbi/datasets/assembly_data_report.jsonl": 461,
            "ncbi/datasets-old/assembly_data_report.jsonl": 5,
            "pantheria/PanTHERIA_WR05_mammals.txt": 5416,
            "try/data_TRY_15160.txt": 150,
            "wol/gtdb_lineages.txt.xz": 9732,
            "wol/metadata.tsv.xz": 10575,
        }.items()
    ],
)
def test_real_tables_load_and_read_back(real_data, write, file, n_rows):
    text = phylofuse("table", real_data / file)
    assert len(pd.read_csv(io.StringIO(text), dtype=str)) == n_rows
    assert phylofuse("table", write(text)).splitlines() == text.splitlines()


def test_real_genomes(real_data):
    traits = pf.read_traits(real_data / "genbank").traits[["size_bp", "genes", "proteins"]]
    assert traits.to_numpy().tolist() == [
        [1084586, 900, 857],
        [490885, 585, 540],
        [840640, 726, 679],
    ]


def test_real_taxonomy_file(real_data):
    folder = real_data / "wol"
    table = pf.read_traits(folder / "metadata.tsv.xz", taxonomy=folder / "gtdb_lineages.txt.xz")
    assert table.lineage["domain"].count() == 9732


def test_where_follows_synonyms(real_data):
    folder = real_data / "ncbi/2013"
    table = pf.read_traits(folder / "prokaryotes.txt", taxdump=folder / "taxdump")
    assert set(table.where({"phylum": "Bacteroidota"}).lineage["phylum"]) == {"Bacteroidetes"}


@pytest.mark.parametrize("number", [2, 3])
@pytest.mark.slow
def test_reference_runs(real_data, tmp_path, monkeypatch, number):
    monkeypatch.chdir(real_data)
    runs = REFERENCE_VALUES["runs"]["by_arguments"]
    arguments, expected = list(runs.items())[number]
    phylofuse("run", *shlex.split(arguments), "-o", tmp_path)
    record = json.loads((tmp_path / "run.json").read_text())
    assert all(record[count] == expected[count] for count in ("observations", "leaves"))
    scores = pd.read_csv(tmp_path / "ranks.csv", index_col=0)["best_ari"]
    assert dict(scores[list(expected["best_ari"])]) == pytest.approx(expected["best_ari"], abs=2e-3)


@pytest.mark.parametrize(
    ("header", "is_species"), [("", True), ("Taxon", True), ("Habitat", False)]
)
def test_binomials_beside_a_rank_column(write, header, is_species):
    table = pf.read_traits(write(f"{header},family,x\nAus_bus,Aidae,1\nDry forest,Didae,2\n"))
    assert ("species" in table.lineage) == is_species
    assert any("Took 'Taxon'" in note for note in table.notes) == (header == "Taxon")


def test_merged_cells_apply_to_each_of_their_rows(tmp_path):
    rows = {"Family": [*"AAB"], "Species": ["Aus bus", "Aus cus", "Dus eus"], "x": [1, 2, 3]}
    pd.DataFrame(rows).set_index(["Family", "Species"]).to_excel(tmp_path / "t.xlsx")
    assert pf.read_traits(tmp_path / "t.xlsx").lineage["family"].tolist() == ["A", "A", "B"]


def test_a_rank_also_goes_by_the_file_s_header(write):
    table = pf.read_traits(write(avonet_workbook()))
    assert table.column("family1").equals(table.lineage["family"])
    assert pf.analyze(table, "hand-wing.index", color_by="Family").color_by == "family"


@pytest.mark.parametrize(
    ("last", "n_kept"),
    [
        ("max,19.9,1.5,8", 4),
        ("max,19.9,1.5,8\nTotal,,,31", 4),
        ("all,19.9,1.5,8", 4),
        ("Min,3.1,1.5,8\nMax,19.9,1.5,8", 5),
        ("Max,14.2,1.9,9", 3),
        ("Min,9.5,0.9,6\nMax,14.2,1.9,9", 3),
        ("All,11.43,1.5,7.67", 3),
        ("All,11.6,2.6,23", 3),
        ("Mean,11.4,1.5,7.7\nMax,99,9,99", 3),
    ],
)
def test_a_last_treatment_may_be_called_like_a_summary(write, last, n_kept):
    rows = "dose,mean,sd,n\ncontrol,9.5,1.7,8\nlow,10.6,1.9,6\nhigh,14.2,0.9,9"
    assert len(pf.read_traits(write(f"{rows}\n{last}\n")).traits) == n_kept


def test_a_last_row_of_means_is_left_out(write):
    table = pf.read_traits(write("family,species,x\nAidae,Aus bus,1\n,Mean,1\n"))
    assert table.left_out == {"the last row is a total": 1}
