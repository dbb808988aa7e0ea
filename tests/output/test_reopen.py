"""A folder gives back what was saved, or says why it cannot."""

import csv
import io
import json
import re
import shutil
import warnings
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from invented import birds, feeding_trial
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from pandas.testing import assert_frame_equal, assert_series_equal

import phylofuse as pf

TWO = ["wing", "tail"]
AWKWARD = ["NA", "001", "1e3", "=1+1", "'-x", "a,b", 'say "a"', "Ünï", "(x:1);", "None", "nan", "+"]


def with_gaps():
    frame = birds()
    frame.loc[[1, 5], "wing"], frame.loc[7, "tail"], frame.loc[3, "family"] = np.nan, np.nan, None
    return frame


def awkward():
    frame = birds().rename(columns={"wing": "alpha", "tail": "note"}).drop(columns="species")
    return frame.assign(
        code=np.resize([f"x{each}" if each in ("NA", "nan") else each for each in AWKWARD], 36),
        habitat=np.resize(["01", "1", "=x"], 36),
    )


def long_table():
    twice = pd.concat([birds(), birds(seed=1).iloc[:30]])
    return twice.melt(["family", "species"], TWO, "trait", "value").iloc[:-4]


RUNS = {
    "fused": (birds, "wing", {"log": True}),
    "consensus": (birds, TWO, {"log": ["tail"], "alpha": [0.5, 2], "where": {"wing": {">": 50}}}),
    "rank": (birds, TWO, {"consensus": "rank"}),
    "joint": (birds, TWO, {"norm": "inf", "cut": 5}),
    "local": (birds, TWO, {"method": "local", "support": 3, "against": "habitat"}),
    "ward": (birds, TWO, {"method": "ward", "metric": "decorrelated"}),
    "single": (birds, "wing", {"method": "single", "color_by": "habitat"}),
    "average": (birds, TWO, {"method": "average", "by": "row"}),
    "uniform": (birds, TWO, {"method": "uniform", "standardize": False}),
    "auto": (birds, "wing", {"alpha": "auto"}),
    "filled": (with_gaps, TWO, {"missing": "fill", "method": "local"}),
    "long": (long_table, TWO, {"standardize": "within", "support": 3}),
    "trial": (feeding_trial, "weight", {"by": ["feed", "sex"], "support": 3}),
    "unsplit": (feeding_trial, "weight", {"by": "feed", "weights": "welch", "splits": False}),
    "uncut": (feeding_trial, "weight", {}),
    "one leaf": (birds, "wing", {"by": "family", "where": {"family": "Aidae"}}),
    "awkward": (awkward, ["alpha", "note"], {"by": "code", "against": "habitat"}),
}


def assert_same_table(read, written):
    """CSV files hold no types, so only the names and values must agree."""
    as_values = [each.astype(object).where(each.notna(), None) for each in (read, written)]
    assert list(read.index) == list(written.index)
    assert as_values[0].to_dict("list") == as_values[1].to_dict("list")


def assert_same_tree(read, fitted):
    for name in ("labels", "order", "gap_log_heights", "sizes", "means"):
        assert_array_equal(getattr(read, name), getattr(fitted, name), name)
    for name in ("standard_errors", "filled", "trait_names", "height_name", "logged"):
        assert_equal(getattr(read, name), getattr(fitted, name), name)
    assert_same_table(read.lineage, fitted.lineage)


@pytest.mark.slow
@pytest.mark.parametrize("kind", RUNS)
def test_every_kind_of_run_comes_back_exactly_without_its_input(kind, tmp_path):
    make, traits, options = RUNS[kind]
    make().to_csv(tmp_path / "input.csv", index=False)
    table = pf.read_traits(tmp_path / "input.csv")
    run = pf.analyze(table, traits, permutations=9, **options)
    run.save(tmp_path / "first")
    (tmp_path / "input.csv").unlink()
    with warnings.catch_warnings(action="error"):
        read = pf.read_analysis((tmp_path / "first").rename(tmp_path / "moved"))

    assert_same_tree(read.tree, run.tree)
    assert_series_equal(read.clusters, run.clusters, check_index_type=False)
    for name in ("scores", "curve", "baselines", "taxa", "misplaced", "leaves", "lineage"):
        assert_same_table(getattr(read, name), getattr(run, name))
    for name in ("options", "left_out", "notes", "alpha", "color_by", "n_possible_leaves"):
        assert getattr(read, name) == getattr(run, name), name
    assert read.table.checksum == table.checksum
    assert (read.support is None) == (run.support is None)
    if run.support is not None:
        assert read.support.to_dict() == run.support.to_dict()
    if run.alpha_search is not None:
        assert_same_table(read.alpha_search, run.alpha_search)
    if run.cross_validation:
        assert read.cross_validation.one_se_log_lam == run.cross_validation.one_se_log_lam
    new = table.traits[run.options["traits"]].fillna(60).head(5) + 0.25
    assert_same_table(read.place(new), run.place(new))

    from_file = pf.read_tree(tmp_path / "moved/tree.nwk")
    for n_clusters, log_lam in read.scores[["n_clusters", "log_lam"]].dropna().to_numpy():
        assert read.tree.cut(log_lam=log_lam).max() + 1 == n_clusters
        if run.tree.height_name == "lambda" and np.isfinite(log_lam):
            with pytest.raises(pf.PhylofuseError, match="read_analysis"):
                from_file.cut(log_lam=log_lam)
        else:
            assert from_file.cut(log_lam=log_lam).max() + 1 == n_clusters


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder, table = tmp_path_factory.mktemp("saved"), pf.read_traits(birds(12))
    pf.analyze(pf.read_traits(birds(15).iloc[2:]), "tail").tree.write(folder / "reference.nwk")
    run = pf.analyze(table, "wing", reference=folder / "reference.nwk", permutations=9)
    run.save(folder / "run")
    return run, folder / "run"


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved[1], tmp_path / "run")


def test_the_comparison_with_a_reference_comes_back(saved):
    run, read = saved[0], pf.read_analysis(saved[1])
    assert len(run.reference.missing_from_reference) == 2
    assert_equal(asdict(read.reference), asdict(run.reference))
    assert_same_table(read.signal, run.signal)


def test_a_path_without_a_tree_keeps_its_events_and_taxa(tmp_path):
    run = pf.analyze(pf.load_example(), "litter_size", by="family", weights="welch")
    run.save(tmp_path)
    read = pf.read_analysis(tmp_path)
    assert_same_table(read.saved_tables["path_events"], run.path.events)
    assert_same_table(read.lineage, run.lineage)
    with pytest.raises(pf.PhylofuseError, match="has no tree"):
        read.plot()


@pytest.mark.slow
def test_a_scan_comes_back_also_beside_a_run(folder):
    scan = pf.scan(pf.read_traits(birds()), alphas=[1], against="habitat")
    scan.save(folder)
    read = pf.read_analysis(folder / "scan.json")
    assert isinstance(pf.read_analysis(folder), pf.Analysis)
    assert (read.options, read.run_arguments) == (scan.options, scan.run_arguments)
    for name in ("candidates", "by_split", "held_out", "best", "importance"):
        assert_same_table(getattr(read, name), getattr(scan, name))
    for rank in ("family", "habitat"):
        assert_same_tree(read.trees[rank], scan.trees[rank])
        assert_same_tree(read.best_trees[rank], scan.best_trees[rank])


def test_the_archive_is_what_the_manual_describes(saved):
    tree = saved[0].tree
    with np.load(saved[1] / "tree.npz", allow_pickle=False) as archive:
        header = json.loads(archive["header"].tobytes())
        assert set(archive) == {
            *("header", "order", "gap_log_heights", "sizes", "means"),
            *("taxon_codes", "metric_scales"),
        }
        assert (header["format_version"], header["labels"]) == (1, tree.labels.tolist())
        families = [header["taxa"]["family"][code] for code in archive["taxon_codes"][0]]
        assert families == tree.lineage["family"].tolist()
        assert archive["metric_scales"] == pytest.approx([tree.means.std(ddof=1)])


def test_a_tree_file_away_from_its_folder_warns_at_a_log_lam(saved, tmp_path):
    tree = pf.read_tree(shutil.copy(saved[1] / "tree.nwk", tmp_path))
    with pytest.warns(pf.PhylofuseWarning, match="branch lengths, not lambda"):
        tree.cut(log_lam=saved[0].scores["log_lam"]["family"])


def edit_record(folder, **changes):
    record = json.loads((folder / "run.json").read_text())
    (folder / "run.json").write_text(json.dumps(record | changes))


def edit_archive(folder, header=(), **changes):
    with np.load(folder / "tree.npz") as archive:
        arrays = dict(archive)
    text = json.dumps(json.loads(arrays["header"].tobytes()) | dict(header))
    np.savez(
        folder / "tree.npz", **arrays | changes | {"header": np.frombuffer(text.encode(), "B")}
    )


def cut_short(file):
    file.write_bytes(file.read_bytes()[:200])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (shutil.rmtree, "is not a folder"),
        (lambda f: (f / "run.json").unlink(), "has no run.json or scan.json"),
        (lambda f: cut_short(f / "run.json"), "run.json is damaged at line"),
        (lambda f: (f / "run.json").write_text("{}"), "lacks the entry 'format_version'"),
        (lambda f: (f / "run.json").write_text("[]"), "a file is damaged"),
        (lambda f: edit_record(f, options=None), "a file is damaged"),
        (lambda f: edit_record(f, format_version=99), "format 99.*Install a later release"),
        (lambda f: edit_archive(f, {"format_version": 2}), "format 2.*Install a later release"),
        (lambda f: (f / "ranks.csv").unlink(), "ranks.csv is missing"),
        (lambda f: (f / "ranks.csv").write_text(""), "ranks.csv is empty"),
        (lambda f: (f / "tree.npz").unlink(), "tree.npz is missing"),
        (lambda f: cut_short(f / "tree.npz"), "tree.npz is damaged"),
        (lambda f: (f / "tree.npz").write_text(""), "tree.npz is damaged"),
        (lambda f: edit_archive(f, means=np.array([{}], object)), "tree.npz is damaged"),
        (lambda f: edit_archive(f, order=np.arange(12)), "not the file that this run wrote"),
    ],
)
def test_damage_is_named(folder, damage, message):
    damage(folder)
    with pytest.raises(pf.PhylofuseError, match=message):
        pf.read_analysis(folder)


def test_an_edited_table_is_pointed_out_and_does_not_change_the_tree(saved, folder):
    pd.read_csv(folder / "clusters.csv").assign(cluster=0).to_csv(folder / "clusters.csv")
    with pytest.warns(pf.PhylofuseWarning, match="Changed since the run.*clusters.csv"):
        assert pf.read_analysis(folder).clusters.tolist() == saved[0].clusters.tolist()


def test_a_reopened_run_is_not_saved_again(saved, tmp_path):
    with pytest.raises(pf.PhylofuseError, match="needs the input table"):
        pf.read_analysis(saved[1]).save(tmp_path / "again")
    assert not (tmp_path / "again").exists()


@pytest.fixture
def released(cases):
    return cases / "release-0.1.0"


def test_a_run_of_the_first_release_opens_whole(released):
    with warnings.catch_warnings(action="error"):
        read = pf.read_analysis(released / "run")
    run = pf.analyze(pf.load_example(), ["brain_mass_g", "litter_size"], log=True, permutations=0)
    assert_array_equal(read.tree.labels, run.tree.labels)
    assert_allclose(read.tree.log_heights, run.tree.log_heights, atol=1e-12)
    assert_allclose(read.tree.means, run.tree.means, rtol=1e-15)
    assert_same_table(read.lineage, run.lineage)
    assert read.clusters.tolist() == pd.read_csv(released / "run/clusters.csv")["cluster"].tolist()
    assert (read.tree.logged, read.left_out) == (run.tree.logged, run.left_out)
    assert read.scores["p_value"]["suborder"] == 0.009
    assert read.options["permutations"] == 999
    assert set(read.saved_tables) == {each.stem for each in (released / "run").glob("*.csv")}
    new = {"brain_mass_g": [20, 300], "litter_size": [4, 2.1]}
    assert_frame_equal(read.place(new), run.place(new), check_dtype=False)
    for n_clusters, log_lam in read.scores[["n_clusters", "log_lam"]].dropna().to_numpy():
        assert read.tree.cut(log_lam=log_lam).max() + 1 == n_clusters
        with pytest.raises(pf.PhylofuseError, match="read_analysis"):
            pf.read_tree(released / "run/tree.nwk").cut(log_lam=log_lam)


def test_replicates_of_the_first_release_are_counted_from_its_report(released, tmp_path):
    folder = shutil.copytree(released / "replicates", tmp_path / "run")
    read = pf.read_analysis(folder)
    assert (
        read.leaves["n"].to_dict() == pf.load_example().lineage["family"].value_counts().to_dict()
    )
    chosen = read.tree.cut(log_lam=read.cross_validation.one_se_log_lam)
    assert chosen.tolist() == read.saved_tables["clusters"]["cluster"].tolist()
    (folder / "report.html").unlink()
    with pytest.warns(pf.PhylofuseWarning, match="Each is taken as 1"):
        pf.read_analysis(folder)


def test_an_edited_tree_of_the_first_release_is_refused(released, tmp_path):
    file = shutil.copytree(released / "run", tmp_path / "run") / "tree.nwk"
    text = file.read_text().replace("Canis lupus", "@").replace("Panthera leo", "Canis lupus")
    file.write_text(text.replace("@", "Panthera leo"))
    with pytest.raises(pf.PhylofuseError, match=r"no longer gives the run's clusters.*tree\.nwk"):
        pf.read_analysis(file.parent)


def test_a_scan_of_the_first_release_opens_whole(released):
    read = pf.read_analysis(released / "scan")
    for name in ("candidates", "held_out", "by_split"):
        written = pd.read_csv(released / f"scan/{name}.csv")
        found = getattr(read, name)[written.columns].replace("", np.nan)
        assert_frame_equal(found.drop(columns="alpha"), written.drop(columns="alpha"), False)
    assert read.held_out["alpha"][0] == "1, 1, 1"
    assert (read.options["ranks"], read.trees) == (["family"], {})
    with pytest.raises(pf.PhylofuseError, match="repeat the scan"):
        read.summary(full=True)


def test_a_run_of_the_second_release_opens_whole(cases):
    folder = cases / "release-0.2.0/run"
    with warnings.catch_warnings(action="error"):
        read = pf.read_analysis(folder)
    assert set(read.saved_tables) == {each.stem for each in folder.glob("*.csv")}
    for name, table in read.saved_tables.items():
        written = pd.read_csv(folder / f"{name}.csv")
        assert_frame_equal(table.replace("", np.nan), written, check_dtype=False)
    leaves = pd.read_csv(folder / "clusters.csv")
    assert read.clusters.tolist() == leaves["cluster"].tolist()
    assert read.support[read.clusters].tolist() == pytest.approx(leaves["support"].tolist())
    assert read.tree.filled.any(axis=1).tolist() == leaves["filled"].notna().tolist()
    assert read.saved_figure == {"highlight": ["Ursidae"], "size_mm": 183}
    assert read.plot().figure.get_figwidth() == pytest.approx(183 / 25.4)
    means = pd.DataFrame(np.exp(read.tree.means), columns=read.options["traits"])
    assert read.place(means)["nearest_leaf"].tolist() == leaves["leaf"].tolist()


def test_a_scan_of_the_second_release_opens_whole(cases):
    folder = cases / "release-0.2.0/scan"
    read = pf.read_analysis(folder)
    for file in folder.glob("*.csv"):
        written = pd.read_csv(file, dtype={"alpha": object})
        found = getattr(read, file.stem)[written.columns].astype(object).replace("", np.nan)
        assert_frame_equal(found.where(found.notna()), written.astype(object))
    for tree, name in ((read.best_trees, "family"), (read.trees, "family.fused")):
        assert set(tree["family"].labels) == set(pf.read_tree(folder / f"trees/{name}.nwk").labels)


def save_again(file, encoding, delimiter, decimal):
    def cell(text):
        text = {"True": "TRUE", "False": "FALSE", "-inf": "#NAME?"}.get(text, text)
        return text.replace(".", decimal) if re.fullmatch(r"-?\d+\.\d+(e.*)?", text) else text

    rows, text = list(csv.reader(io.StringIO(file.read_text("utf-8")))), io.StringIO()
    padded = [[*map(cell, row), ""] for row in [*rows, [""] * len(rows[0])]]
    csv.writer(text, delimiter=delimiter).writerows(padded)
    file.write_bytes(text.getvalue().encode(encoding))


@pytest.fixture(scope="module")
def accented(tmp_path_factory):
    frame = birds(12).assign(habitat=np.resize(["forêt; 1,5", "01", "=x"], 12))
    run = pf.analyze(pf.read_traits(frame), TWO, against="habitat", support=2, permutations=9)
    run.save(folder := tmp_path_factory.mktemp("accented"))
    return folder


@pytest.mark.filterwarnings("ignore::phylofuse.PhylofuseWarning")
@pytest.mark.parametrize(
    "form",
    [("cp1252", ";", ","), ("utf-16", "\t", "."), ("utf-8-sig", ",", "."), ("utf-8", ",", ",")],
)
@pytest.mark.parametrize(
    "name", ["", "release-0.1.0/run", "release-0.1.0/scan", "release-0.2.0/run"]
)
def test_tables_that_a_spreadsheet_saved_are_read_the_same(accented, cases, tmp_path, name, form):
    folder = shutil.copytree(cases / name if name else accented, tmp_path / "copy")
    before = pf.read_analysis(folder)
    for file in folder.glob("*.csv"):
        save_again(file, *form)
    after = pf.read_analysis(folder)
    if isinstance(before, pf.Scan):
        assert_frame_equal(after.candidates, before.candidates)
        return
    assert_same_tree(after.tree, before.tree)
    for stem, table in before.saved_tables.items():
        assert_frame_equal(after.saved_tables[stem], table, check_exact=True)


def test_the_marks_of_other_spreadsheets_are_understood(folder):
    file = folder / "taxon_clades.csv"
    file.write_text('taxon,is_clade,size,log\n01,WAHR,"1,200",#NAME?\n1.10,FALSCH,3,0.5\n')
    with pytest.warns(pf.PhylofuseWarning, match="Changed since"):
        rows = pf.read_analysis(folder).taxa.to_numpy().tolist()
    assert rows == [["01", True, 1200, -np.inf], ["1.10", False, 3, 0.5]]


@pytest.mark.filterwarnings("ignore:Changed since")
@pytest.mark.parametrize("at", [0, 2, 6, 7, 8])
@pytest.mark.parametrize(("name", "value"), [("brain_mass_g", 1.5), ("my note", "seen")])
def test_a_column_added_to_the_first_release_is_no_trait(released, tmp_path, at, name, value):
    file = shutil.copytree(released / "run", tmp_path / "run") / "clusters.csv"
    table = pd.read_csv(file, dtype=object)
    table.insert(at, name, value)
    table.to_csv(file, index=False)
    assert_same_tree(pf.read_analysis(file.parent).tree, pf.read_analysis(released / "run").tree)
    table.drop(columns="ln(litter_size)").to_csv(file, index=False)
    with pytest.raises(pf.PhylofuseError, match=r"clusters.csv has no column 'ln\(litter_size"):
        pf.read_analysis(file.parent)


@pytest.mark.filterwarnings("ignore:Changed since")
def test_rows_and_columns_of_the_first_release_may_be_in_any_order(released, tmp_path):
    file = shutil.copytree(released / "run", tmp_path / "run") / "clusters.csv"
    table = pd.read_csv(file).sort_values("leaf")
    table.iloc[:, ::-1].to_csv(file, index=False)
    read, lineage = pf.read_analysis(file.parent), pf.read_analysis(released / "run").lineage
    assert read.clusters.to_dict() == table.set_index("leaf")["cluster"].to_dict()
    assert_frame_equal(read.lineage, lineage.sort_index())
    table.replace("Canis lupus", "Wolf").to_csv(file, index=False)
    with pytest.raises(pf.PhylofuseError, match="no row for the leaf 'Canis lupus'"):
        pf.read_analysis(file.parent)


@pytest.mark.parametrize("name", ["plot", "number", "leaf"])
def test_categories_of_a_path_come_back_as_text(tmp_path, name):
    frame = pf.load_example().to_frame()[["family", "species", "litter_size"]]
    frame[name] = np.where(frame["family"] < "G", 1, 2)
    options = {"by": "family", "weights": "welch", "against": name}
    run = pf.analyze(pf.read_traits(frame), "litter_size", **options)
    run.save(tmp_path)
    assert not run.has_tree
    lineage = pf.read_analysis(tmp_path).lineage
    assert set(lineage[name]) == {"1", "2"}
    assert_same_table(lineage, run.lineage)


def test_the_users_columns_never_take_the_name_of_ours(tmp_path):
    names = ["cluster", "leaf", "support", "filled", "n_clusters"]
    frame = with_gaps().rename(columns={"tail": "underscore_label"})
    frame = frame.assign(**dict.fromkeys(names, np.resize(["p", "q"], 36)))
    options = {"against": names, "support": 2, "missing": "fill", "permutations": 0}
    run = pf.analyze(pf.read_traits(frame), ["wing", "underscore_label"], **options)
    run.save(tmp_path)
    for file in tmp_path.glob("*.csv"):
        header = file.read_text("utf-8").partition("\n")[0].split(",")
        assert len(set(header)) == len(header), file.name
    read = pf.read_analysis(tmp_path)
    leaves = read.saved_tables["clusters"]
    assert leaves["cluster"].tolist() == run.clusters.tolist()
    assert leaves["support"].tolist() == run.support[run.clusters].tolist()
    assert set(leaves["filled"]) == {"", "wing", "underscore_label"}
    assert leaves["underscore_label.1"].tolist() == run.tree.means[:, 1].tolist()
    assert all(set(leaves[f"{name}.1"]) == {"p", "q"} for name in names[:4])
    assert_same_table(read.curve, run.curve)
