"""What each column is taken for."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import phylofuse as pf
from phylofuse.cli.main import main


def test_a_table_needs_no_taxonomy(read_text):
    table = read_text("weight,feed\n179,horsebean\n160,linseed\n136,soybean\n")
    assert (table.lineage.shape, table.measurements, len(table.notes)) == ((3, 0), ["weight"], 1)
    assert table.column("feed").tolist() == ["horsebean", "linseed", "soybean"]


@pytest.mark.parametrize(
    ("header", "cells", "rank"),
    [
        ("Jetz_family", ["Felidae", "Canidae"], "family"),
        ("Familia", ["Felidae", "Canidae"], "family"),
        ("Order_name", ["Carnivora", "Primates"], "order"),
        ("Genera", ["Felis", "Canis"], "genus"),
        ("Género", ["Felis", "Canis"], "genus"),
        ("realm", ["Riboviria", "Varidnaviria"], "realm"),
        ("Género", ["Macho", "Hembra"], None),
        ("realm", ["Nearctic", "Marine"], None),
        ("Size class", ["Small", "Large"], None),
        ("Host family", ["Poaceae", "Rosaceae"], None),
        ("Order", [4, 3, 2, 1], None),
    ],
)
def test_a_rank_needs_both_its_header_and_its_cells(header, cells, rank):
    table = pf.read_traits(pd.DataFrame({header: cells, "mass": 1.5}))
    assert list(table.lineage) == ([rank] if rank else [])


def test_common_names_give_no_genus(read_text):
    table = read_text("Species,mass\nAfrican elephant,6654\nArctic fox,3.3\nGreat tit,0.02\n")
    assert list(table.lineage) == ["species"]
    assert "common names" in table.notes[0]


def test_species_come_from_the_same_checklist_as_the_family(read_text):
    table = read_text("A_name,B_name,B_family,mass\nAus primus,Bus primus,Bidae,1\n")
    assert table.lineage["species"].tolist() == ["Bus primus"]
    assert "Took 'B_name'" in table.notes[0]


def test_bookkeeping_is_not_offered_but_can_be_named(cases):
    file = cases / "tables/row_number.csv"
    table = pf.read_traits(file)
    assert table.measurements == ["mass_g"]
    assert pf.analyze(table, "year").tree.n_leaves == 40
    output = CliRunner().invoke(main, ["inspect", str(file)]).stdout
    assert "row number (its header and its values): Number" in output
    assert "--trait mass_g" in output


@pytest.mark.parametrize(
    ("header", "values", "role"),
    [
        ("anything", np.random.default_rng(0).permutation(30) + 1, "row number"),
        ("anything", np.arange(30) % 7 + 1998, "year"),
        ("SpecCode", np.arange(30) * 7, "code"),
        ("plot", np.arange(30) % 3, "code"),
        ("decimalLongitude", np.arange(30) / 7, "coordinate"),
        ("mass_SD", np.arange(30) / 7, "error of a measurement"),
        ("clutch", np.arange(30) % 6 + 1, "trait"),
        ("Gene No.", np.arange(30) * 900, "trait"),
        ("longevity_year", np.arange(30) * 2, "trait"),
        ("long_axis", np.arange(30) / 7, "trait"),
        ("2n", np.arange(30) * 2, "trait"),
        ("N", np.arange(30) / 7, "trait"),
    ],
)
def test_what_numbers_are(header, values, role):
    table = pf.read_traits(pd.DataFrame({"genus": "Aus", header: values}))
    assert (table.roles[header].role, list(table.traits)) == (role, [header])


def test_a_long_table_s_values_keep_their_header(cases):
    file = cases / "tables/long_bien.csv"
    table = pf.read_traits(file)
    heights = pf.analyze(table, "trait_value", where={"trait_name": "height"})
    assert sorted(heights.tree.means.ravel()) == [2, 3, 4, 5, 6, 7]
    with pytest.raises(pf.PhylofuseError, match="several traits"):
        pf.analyze(table, "trait_value")
    assert not pf.read_traits(file, columns={"trait": ""}).is_long


@pytest.mark.parametrize("header", ["Trait,Mean", "variable,x"])
def test_long_tables_with_other_headers(read_text, header):
    table = read_text(f"species,{header},year\nAus bus,mass,2,2001\nAus bus,height,3,2001\n")
    assert table.traits.sum().to_dict() == {"mass": 2, "height": 3}


def test_numbers_headed_species_give_way_to_names(read_text):
    table = read_text("species,scientific name,mass\n1,Aus bus,2\n2,Dus eus,3\n")
    assert list(table.to_frame())[:4] == ["genus", "species", "mass", "species (as given)"]


def test_a_family_that_is_written_once_is_pointed_out(read_text):
    table = read_text("family,species,x\nAidae,Aus a,1\n,Aus b,2\nDidae,Dus a,3\n,Dus b,4\n")
    assert "written once" in table.notes[0]


def test_mixed_units_bar_a_trait_until_one_is_chosen(cases):
    table = pf.read_traits(cases / "tables/wide_units.csv")
    assert table.measurements == []
    with pytest.raises(pf.PhylofuseError, match="'g', 'kg'"):
        pf.analyze(table, "mass")
    grams = pf.analyze(table, "mass", where={"mass_unit": "g"})
    assert sorted(grams.tree.means.ravel()) == [31, 33, 900, 5200]


@pytest.mark.parametrize(
    ("file", "trait"), [("node_numbers", "length_mm"), ("specimen_numbers", "SVL")]
)
def test_numbers_of_nodes_and_specimens_are_no_traits(cases, file, trait):
    assert pf.read_traits(cases / f"tables/{file}.csv").measurements == [trait]


@pytest.mark.parametrize("replicates", [1, 3])
def test_identifiers_are_told_from_counts_by_their_lack_of_ties(replicates):
    rng, n = np.random.default_rng(0), 60
    counts = {f"count {top} {i}": rng.integers(1, top, n) for top in (30, 200, 5000) for i in "abc"}
    skewed = rng.lognormal(5, 2, n).round()
    species = [f"Aus {first}{second}a" for first in "bcdfgh" for second in "aeioulmnrs"]
    numbers = {"Knoten": rng.permutation(2 * n)[:n] + 500, "node number": counts["count 30 a"]}
    frame = pd.DataFrame({"species": species, **counts, "mass": skewed, **numbers})
    table = pf.read_traits(frame.loc[frame.index.repeat(replicates)])
    assert table.measurements == [*counts, "mass", "node number"]


@pytest.mark.parametrize(
    ("header", "role"),
    [
        *(
            (h, "sample size")
            for h in ("No. of individuals", "n_specimens", "N_measured", "n_mass")
        ),
        *((h, "trait") for h in ("Number of eggs", "n_vertebrae", "individuals per colony")),
    ],
)
def test_sample_sizes(header, role):
    table = pf.read_traits(pd.DataFrame({"genus": "Aus", "mass": 1.5, header: [3, 9, 3, 12]}))
    assert table.roles[header].role == role


def test_leading_zeros_and_a_leading_place_show_codes(read_text):
    rows = [f"{3**i},M,0{i % 3 + 1},{i}.5\n" for i in range(6)]
    assert read_text("Exemplar,Sexo,Parcela,SVL\n" + "".join(rows)).measurements == ["SVL"]


@pytest.mark.parametrize(
    ("file", "header", "n_species"),
    [
        ("sparse_names", "canonicalName", 12),
        ("specimen_labels", "Species_ID", 5),
        ("rank_words", "Predator_name", 5),
    ],
)
def test_the_column_that_names_the_rows_best(cases, file, header, n_species):
    table = pf.read_traits(cases / f"tables/{file}.csv")
    assert table.lineage["species"].nunique() == n_species
    assert f"Took {header!r}" in table.notes[0]


def test_a_gappy_column_of_species_gives_way_only_to_the_same_names():
    names = ["Pieris rapae", "Pieris napi", "Aglais urticae", "Vanessa atalanta"]
    frame = pd.DataFrame({"species": [*names[:2], None, None], "wing": 1.5})
    plants = ["Brassica rapa", "Alliaria petiolata", "Urtica dioica", "Urtica urens"]
    assert pf.read_traits(frame.assign(name=plants)).lineage["species"].count() == 2
    assert pf.read_traits(frame.assign(name=names)).lineage["species"].tolist() == names


def test_hosts_do_not_name_the_isolates(read_text):
    table = read_text("isolate,host,size\nk1,Homo sapiens,4.5\nk2,Bos taurus,5.5\n")
    assert table.lineage.columns.empty


def test_a_column_is_judged_by_its_filled_cells(read_text):
    rows = "NA,NA,1.5\n" * 5000 + "Poaceae,Poa annua,2.5\nnone,Rosa canina,3.5\n"
    lineage = read_text("Family_name,Taxon,height\n" + rows).lineage
    assert lineage.count().to_dict() == {"family": 1, "genus": 2, "species": 2}


def test_species_as_columns_get_the_advice_to_transpose(cases, read_text):
    table = pf.read_traits(cases / "tables/species_as_columns.csv")
    assert "transpose" in table.notes[0]
    assert "Name" not in table.measurements
    dotted = read_text("site,year,Poa.annua,Rosa.canina,Carex.flava\na,2001,1,2,3\nb,2002,4,5,6\n")
    assert "transpose" in dotted.notes[0]
