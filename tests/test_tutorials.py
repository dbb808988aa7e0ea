"""Each notebook runs in a kernel of its own, and the numbers in its text match its results."""

import re
import shlex
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from click.testing import CliRunner
from nbclient import NotebookClient

import phylofuse as pf
from phylofuse.cli.main import main

pytestmark = pytest.mark.slow

TUTORIALS = Path(__file__).parents[1] / "tutorials"
NOTEBOOKS = sorted(TUTORIALS.glob("*.ipynb"))


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Return a function that runs a notebook in a copy of its folder, and returns its variables.

    It then runs the notebook's terminal commands, so `out` ends with their results.
    """
    copy = shutil.copytree(TUTORIALS, tmp_path / "tutorials", ignore=shutil.ignore_patterns("out"))
    monkeypatch.chdir(copy)
    monkeypatch.delenv("MPLBACKEND")  # so that figures appear in the notebook
    for folder in ("IPYTHONDIR", "JUPYTER_DATA_DIR"):  # and not the user's own kernels or history
        monkeypatch.setenv(folder, str(tmp_path))

    def run(name, variables, *, n_pictures, **paths):
        notebook = nbformat.read(f"{name}.ipynb", as_version=4)
        if paths:
            link_files(notebook, paths)
        keep = f"import pandas\npandas.to_pickle([{variables}], 'kept')"
        notebook.cells.append(nbformat.v4.new_code_cell(keep))
        NotebookClient(notebook, timeout=300).execute()

        outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
        complaints = [output.text for output in outputs if output.get("name") == "stderr"]
        assert all("PhylofuseWarning" in complaint for complaint in complaints), complaints
        assert sum("image/png" in output.get("data", ()) for output in outputs) == n_pictures
        for arguments in terminal_commands(notebook):
            result = CliRunner().invoke(main, arguments, catch_exceptions=False)
            assert result.exit_code == 0, result.output
        return pd.read_pickle("kept")

    return run


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def prose(notebook):
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def link_files(notebook, paths):
    """Put the real files under the names that the first code cell and the commands use."""
    names = dict(re.findall(r'^(\w+) = "(.+)"$', code_cells(notebook)[0].source, re.M))
    assert list(names) == list(paths)
    for variable, path in paths.items():
        Path(names[variable]).symlink_to(path)


def terminal_commands(notebook):
    for block in re.findall(r"^```sh\n(.*?)^```", prose(notebook), re.M | re.S):
        for line in block.replace("\\\n", " ").splitlines():
            program, *arguments = shlex.split(line)
            assert program == "phylofuse"
            yield arguments


def numbers_for_the_paper(name):
    """Return the numbers of the notebook's quoted sentences, as they are written."""
    quoted = re.findall(r"^> (.*)", prose(nbformat.read(f"{name}.ipynb", as_version=4)), re.M)
    return " ".join(re.findall(r"\d+(?:\.\d+)?", " ".join(quoted)))


def width_mm(path):
    pattern = rb"/MediaBox \[ 0 0 ([\d.]+)" if path.endswith(".pdf") else rb'width="([\d.]+)pt"'
    points = float(re.search(pattern, Path(path).read_bytes())[1])
    return round(points / 72 * 25.4)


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
    [analysis] = run("1-first-tree", "analysis", n_pictures=1)
    family = analysis.scores.loc["family"]
    assert (round(family.best_ari, 2), round(family.chance_ari, 2)) == (0.11, 0.02)
    assert family.p_value == 0.001
    assert round(analysis.scores.loc["suborder", "p_value"], 2) == 0.29
    assert Path("out/brains/report.html").is_file()
    assert width_mm("out/brains.pdf") == 183


def test_your_spreadsheet(run):
    wings, woodland = run("2-your-spreadsheet", "wings, woodland", n_pictures=2)
    assert (wings.tree.n_leaves, wings.left_out) == (11, {"no Wing (mm)": 1})
    assert rounded(wings.scores["best_ari"]) == [0.69, 0.29]
    assert round(wings.scores.loc["family", "chance_ari"], 2) == 0.11
    assert round(wings.scores.loc["genus", "p_value"], 2) == 0.15
    assert wings.misplaced["leaf"].tolist() == ["Parus major"]
    assert woodland.clusters["Parus major"] == woodland.clusters["Fringilla coelebs"]
    assert woodland.tree.n_leaves == 9


def test_functional_groups(run, real_data):
    name = "3-functional-groups"
    [groups] = run(name, "groups", n_pictures=2, BEES=real_data / "own-tables/bees_hofmann.csv")
    sizes = groups.clusters.value_counts()
    silhouettes = groups.tables["silhouette"].set_index("n_clusters")["silhouette"]
    assert numbers_for_the_paper(name) == (
        f"{sizes.sum()} {len(sizes)} {sizes.min()} {sizes.max()} "
        f"{silhouettes[len(sizes)]:.2f} {groups.cut_p_value:.3f}"
    )
    assert silhouettes.nlargest(2).index.tolist() == [7, 6]
    largest = groups.profiles[groups.profiles["cluster"] == sizes.idxmax()]
    assert set(largest.query("share == 1")["level"]) == {"solitary", "polylectic", "ground"}

    assert pf.read_analysis("out/bees").clusters.to_dict() == groups.clusters.to_dict()
    assert (width_mm("out/bee-groups.pdf"), width_mm("out/bees/tree.svg")) == (89, 183)


def test_shape_and_ecology(run, real_data):
    name = "4-shape-and-ecology"
    [shape] = run(
        name,
        "shape",
        n_pictures=1,
        SNAKES=real_data / "own-tables/natricine.csv",
        PHYLOGENY=real_data / "own-tables/natricine.nex",
    )
    habit = shape.scores.loc["Habit"]
    on_phylogeny = shape.tables["inheritance"].set_index("rank").loc["Habit"]
    assert numbers_for_the_paper(name) == (
        f"{shape.reference.n_shared} {on_phylogeny.best_ari:.2f} {habit.strict_chance_ari:.2f} "
        f"{habit.strict_trials} {habit.strict_p_value:.2f}"
    )
    assert round(habit.chance_ari, 2) == 0.01
    assert len(shape.slopes) == 15
    assert rounded(shape.slopes["r_squared"].agg(["min", "max"])) == [0.59, 0.84]

    from_terminal = pf.read_analysis("out/snakes").scores.loc["Habit"]
    assert from_terminal.strict_chance_ari == pytest.approx(habit.strict_chance_ari)
    assert width_mm("out/head-shape.pdf") == width_mm("out/snakes/trait_space.svg") == 183


def test_phylogeny(run, real_data):
    name = "5-phylogeny"
    signal, trees, n_primates = run(
        name,
        "history.signal, history.reference, history.n_possible_leaves",
        n_pictures=1,
        PANTHERIA=real_data / "pantheria/PanTHERIA_WR05_mammals.txt",
        PHYLOGENY=real_data / "trees/ele_1307_sm_sa1.tre",
    )
    [pagel_lambda] = set(rounded(signal["pagel_lambda"]))
    [p_value] = {*signal["k_p_value"], *signal["lambda_shuffled_p_value"]}
    each_k = " ".join(f"{k:.2f}" for k in signal["blomberg_k"])
    assert numbers_for_the_paper(name) == (
        f"{trees.n_shared} {pagel_lambda:.2f} {each_k} {p_value} "
        f"{trees.cophenetic_correlation:.2f} {trees.cophenetic_p_value}"
    )
    assert n_primates == 376 and trees.robinson_foulds > 0.9

    from_terminal = pd.read_csv("out/primates/phylogenetic_signal.csv")
    assert rounded(from_terminal["blomberg_k"]) == rounded(signal["blomberg_k"])
    for figure in ("tanglegram.pdf", "phylogeny.pdf", "primates/tanglegram.svg"):
        assert width_mm(f"out/{figure}") == 183


def test_experiment(run):
    name = "6-experiment"
    mass, published = run(name, "mass, published", n_pictures=1)
    anova = mass.anova.iloc[0]
    alike = mass.contrasts.query("p_value > 0.05")
    assert alike[["a", "b"]].to_numpy().tolist() == [
        ["Adelie / male", "Chinstrap / male"],
        ["Chinstrap / female", "Adelie / female"],
    ]
    males, females = alike["p_value"]
    assert anova.p_value < 0.001 and anova.test == "pooled"
    assert numbers_for_the_paper(name) == (
        f"{anova.df1:.0f} {anova.df2:.0f} {anova.f:.1f} 0.001 {len(mass.contrasts) - len(alike)} "
        f"{len(mass.contrasts)} {males:.2f} {females:.2f}"
    )
    assert mass.clusters.nunique() == 5
    assert mass.clusters["Adelie / male"] == mass.clusters["Chinstrap / male"]

    letters = mass.leaves["body_mass_g_letters"].to_dict()
    assert published.leaves["mass_letters"].to_dict() == letters
    for other in (published, pf.read_analysis("out/mass"), pf.read_analysis("out/published")):
        assert other.clusters.to_dict() == mass.clusters.to_dict()
        assert other.anova["f"].iloc[0] == pytest.approx(anova.f, abs=0.05)
    for figure in ("body-mass.pdf", "mass/means.svg", "published/means.svg"):
        assert width_mm(f"out/{figure}") == 89


def test_new_specimens(run):
    name = "7-new-specimens"
    errors, placed, recorded, slip = run(
        name, "saved.placing_errors.loc['species'], placed, season['species'], slip", n_pictures=1
    )
    is_right = placed["species"] == recorded
    assert numbers_for_the_paper(name) == (
        f"{errors.n_tried} {100 * errors.error_rate:.1f} {errors.n_wrong} "
        f"{len(placed)} {is_right.sum()}"
    )
    assert set(recorded[~is_right]) == set(placed["species"][~is_right]) == {"Adelie", "Chinstrap"}
    assert is_right.iloc[0] and "bill_depth_mm" in placed["note"].iloc[0]
    assert slip["is_far"].all() and not placed["is_far"].any()

    assert pd.read_csv("out/placed.csv")["species"].tolist() == placed["species"].tolist()
    assert width_mm("out/placed.pdf") == width_mm("out/all-placed.pdf") == 89


def test_ete3_dendropy_and_itol(run):
    with_bears, share_different, comparison, pruned = run(
        "8-ete3-dendropy-itol",
        "neighbours, n_different / n_clades, comparison, pruned",
        n_pictures=1,
    )
    assert set(with_bears) == {"Panthera leo", "Panthera tigris", "Ailuropoda melanoleuca"}
    assert share_different == pytest.approx(comparison.robinson_foulds)
    assert (round(share_different, 2), round(comparison.cophenetic_correlation, 2)) == (0.99, 0.68)
    assert pruned.lineage["family"].value_counts().to_dict() == {"Felidae": 19, "Canidae": 18}
    for name in ("tree.nwk", "labels.txt", "clade_colors.txt", "strip_family.txt"):
        assert Path("out/brains.itol", name).is_file()
