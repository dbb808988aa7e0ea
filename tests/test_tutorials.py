"""Each notebook runs in a kernel of its own, and the numbers in its text match its results."""

import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient
from PIL import Image

pytestmark = pytest.mark.slow

TUTORIALS = Path(__file__).parents[1] / "tutorials"
NOTEBOOKS = sorted(TUTORIALS.glob("*.ipynb"))


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Return a function that runs a notebook in a copy of its folder, and returns its variables."""
    copy = shutil.copytree(TUTORIALS, tmp_path / "tutorials", ignore=shutil.ignore_patterns("out"))
    monkeypatch.chdir(copy)
    monkeypatch.delenv("MPLBACKEND")  # so that figures appear in the notebook
    for folder in ("IPYTHONDIR", "JUPYTER_DATA_DIR"):  # and not the user's own kernels or history
        monkeypatch.setenv(folder, str(tmp_path))

    def run(name, variables, *, n_pictures, **paths):
        notebook = nbformat.read(f"{name}.ipynb", as_version=4)
        if paths:
            fill_in(notebook, paths)
        keep = f"import pandas\npandas.to_pickle([{variables}], 'kept')"
        notebook.cells.append(nbformat.v4.new_code_cell(keep))
        NotebookClient(notebook, timeout=300).execute()

        outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
        complaints = [output.text for output in outputs if output.get("name") == "stderr"]
        assert all("PhylofuseWarning" in complaint for complaint in complaints), complaints
        assert sum("image/png" in output.get("data", ()) for output in outputs) == n_pictures
        return pd.read_pickle("kept")

    return run


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def fill_in(notebook, paths):
    first = code_cells(notebook)[0]
    assert [line.split(" = ")[0] for line in first.source.splitlines()] == list(paths)
    first.source = "\n".join(f"{name} = {str(path)!r}" for name, path in paths.items())


def rounded(column):
    return column.dropna().round(2).tolist()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_listed_tested_and_kept_without_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.outputs for cell in code_cells(notebook))
    assert f"({path.name})" in (TUTORIALS / "README.md").read_text(encoding="utf-8")
    assert f'"{path.stem}"' in Path(__file__).read_text(encoding="utf-8")


def test_first_tree(run):
    [analysis] = run("1-first-tree", "analysis", n_pictures=3)
    family = analysis.scores.loc["family"]
    assert (round(family.best_ari, 2), round(family.chance_ari, 2)) == (0.11, 0.02)
    assert (family.n_clusters, family.p_value) == (11, 0.001)
    assert round(analysis.scores.loc["suborder", "p_value"], 2) == 0.29
    assert Path("out/brains/report.html").is_file()


def test_your_spreadsheet(run):
    wings, woodland = run("2-your-spreadsheet", "wings, woodland", n_pictures=2)
    assert (wings.tree.n_leaves, wings.left_out) == (11, {"no Wing (mm)": 1})
    assert rounded(wings.scores["best_ari"]) == [0.69, 0.29]
    assert round(wings.scores.loc["family", "chance_ari"], 2) == 0.11
    assert round(wings.scores.loc["genus", "p_value"], 2) == 0.15
    assert wings.misplaced["leaf"].tolist() == ["Parus major"]
    assert woodland.clusters["Parus major"] == woodland.clusters["Fringilla coelebs"]
    assert woodland.tree.n_leaves == 9


def test_several_traits(run):
    complete, filled, scores, held_out = run(
        "3-several-traits", "complete.tree, filled.tree, scores.dropna(), held_out", n_pictures=1
    )
    assert (complete.n_leaves, filled.n_leaves, filled.filled.sum()) == (43, 112, 122)
    assert (scores["local"] > scores["consensus"]).tolist() == [True] * 3
    assert scores.loc["family", "ward"] > scores.loc["family", "local"] > 0.11
    assert held_out["mean_held_out_ari"].idxmax() == "ward"
    assert held_out.loc["fused", "p_value"] > 0.05
    assert set(held_out["n_leaves"]) == {91}


def test_replicates(run):
    mass, placed = run("4-replicates", "mass, placed", n_pictures=2)
    assert {frozenset(each.index) for _, each in mass.clusters.groupby(mass.clusters)} == {
        frozenset({"Adelie / female"}),
        frozenset({"Chinstrap / female"}),
        frozenset({"Adelie / male", "Chinstrap / male"}),
        frozenset({"Gentoo / female"}),
        frozenset({"Gentoo / male"}),
    }
    assert mass.cut_p_value < 1e-9 and len(mass.contrasts) == 15
    assert (mass.support > 0.9).tolist() == [False, False, False, True, True]
    assert mass.leaves["body_mass_g_letters"].filter(regex="[ep] / female").nunique() == 1
    assert placed["is_far"].tolist() == [False, False, True]
    assert placed["nearest_leaf"].iloc[-1] == "Gentoo / male"


def test_ecology(run, real_data):
    all_birds, gulls, lifestyles, convergent = run(
        "5-ecology",
        "shape.scores['best_ari'], gulls.scores['best_ari'], lifestyles, convergent",
        n_pictures=1,
        AVONET=real_data / "avonet/AVONET1.csv",
    )
    assert all_birds["Primary.Lifestyle"] > all_birds["family"] > 0.4
    assert all_birds[["Habitat", "Trophic.Niche"]].max() < 0.25
    assert gulls["genus"] > 2 * gulls["Primary.Lifestyle"]
    shares = lifestyles.div(lifestyles.sum(axis=1), axis=0)
    assert shares.loc["Alcidae", "Aquatic"] == 1
    assert shares.loc[["Charadriidae", "Scolopacidae"], "Terrestrial"].tolist() == [1, 1]
    first = convergent.iloc[0]
    assert (first.leaf, first.nearest_other_taxon) == ("Glareola nuchalis", "Charadriidae")
    assert first.closer_by > 0 > convergent["closer_by"].min()


def test_journal_figure(run):
    [inches] = run(
        "6-journal-figure", "[ax.figure.get_size_inches() for ax in (whole, summary)]", n_pictures=3
    )
    assert [inches[0][0] * 25.4, *(inches[1] * 25.4)] == pytest.approx([183, 89, 100])
    assert Path("out/figure-1.pdf").read_bytes().startswith(b"%PDF")
    assert Path("out/figure-2.eps").read_bytes().startswith(b"%!PS")
    with Image.open("out/figure-3.tiff") as image:
        assert image.width == pytest.approx(89 / 25.4 * 600, abs=1)


def test_anage_birds(run, real_data):
    scores, baselines, left_out, orders, without = run(
        "7-anage-birds",
        "analysis.scores, analysis.baselines, analysis.left_out, orders, without.scores",
        n_pictures=2,
        ANAGE=real_data / "anage/anage_data.txt",
    )
    assert scores.loc["order", ["n_leaves", "n_taxa"]].tolist() == [370, 22]
    assert left_out["no Birth weight (g)"] == 822
    assert rounded(scores["best_ari"]) == [0.45, 0.11, 0.05]
    assert rounded(baselines.loc["order", ["ward", "single", "uniform"]]) == [0.32, 0.36, 0.50]
    assert orders.head().query("precision > 0.5")["n_leaves"].to_dict() == {"Passeriformes": 149}
    assert round(without.loc["order", "best_ari"], 2) == 0.08


def test_bacterial_genomes(run, real_data):
    n_species, p_values, scores = run(
        "8-bacterial-genomes",
        "size.tree.n_leaves, size.scores['p_value'], scores.dropna()",
        n_pictures=2,
        GENOMES=real_data / "ncbi/2013/prokaryotes.txt",
        TAXDUMP=real_data / "ncbi/2013/taxdump",
    )
    assert (n_species, set(p_values.dropna())) == (1272, {0.001})
    assert max(rounded(scores["size"])) == 0.07
    assert rounded(scores.loc["phylum", ["size", "GC"]]) == [0.07, 0.11]
    assert scores.query("both < GC").index.tolist() == ["phylum", "class"]
    assert {"family", "genus"} <= set(scores.query("both > GC and both > size").index)
    assert (scores["both"] - scores["both, by Ward"]).abs().max() < 0.02


def test_ete3_dendropy_and_itol(run):
    with_bears, share_different, comparison, pruned = run(
        "9-ete3-dendropy-itol",
        "neighbours, n_different / n_clades, comparison, pruned",
        n_pictures=1,
    )
    assert set(with_bears) == {"Panthera leo", "Panthera tigris", "Ailuropoda melanoleuca"}
    assert share_different == pytest.approx(comparison.robinson_foulds)
    assert (round(share_different, 2), round(comparison.cophenetic_correlation, 2)) == (0.99, 0.68)
    assert pruned.lineage["family"].value_counts().to_dict() == {"Felidae": 19, "Canidae": 18}
    for name in ("tree.nwk", "labels.txt", "clade_colors.txt", "strip_family.txt"):
        assert Path("out/brains.itol", name).is_file()
