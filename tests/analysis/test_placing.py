"""New observations go to the nearest leaf, in the run's own logarithms, scaling and metric."""

import io

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from invented import birds, feeding_trial
from scipy.spatial.distance import cdist

import phylofuse as pf
from phylofuse.cli.main import main

TWO = ["wing", "tail"]


def run_of(frame, traits=TWO, **options):
    return pf.analyze(pf.read_traits(frame), traits, permutations=0, **options)


@pytest.fixture(scope="module")
def run():
    return run_of(birds(90), log=["wing"], method="local")


@pytest.mark.parametrize(
    "options", [{}, {"standardize": False}, {"method": "local"}, {"method": "ward"}]
)
def test_distances_follow_the_definition_of_the_metric(options):
    frame, new = birds(), birds(10, apart=5, seed=1)[TWO]
    placed = run_of(frame, log=["wing"], **options).place(new)
    known, fitted = (each[TWO].assign(wing=np.log(each["wing"])) for each in (frame, new))
    spread = np.diag(known.var()) if options.get("standardize", True) else np.eye(2)
    if options.get("method") == "local":
        spread = known.cov().to_numpy() + 0.1 * spread
    distances = cdist(fitted, known, "mahalanobis", VI=np.linalg.inv(spread))
    for place, ending in enumerate(["", "_2", "_3"]):
        nearest = frame.iloc[distances.argsort()[:, place]]
        assert placed[f"nearest_leaf{ending}"].tolist() == nearest["species"].tolist()
        assert placed[f"family{ending}"].tolist() == nearest["family"].tolist()
        assert placed[f"distance{ending}"].tolist() == pytest.approx(np.sort(distances)[:, place])


def test_new_members_join_their_family_and_strangers_are_flagged(run):
    new = birds(300, seed=1)
    placed = run.place(new)
    cluster_of_family = run.clusters.groupby(run.lineage["family"]).first()
    assert placed["cluster"].tolist() == cluster_of_family[new["family"]].tolist()
    assert placed["is_far"].mean() < 0.03
    between_families, in_other_units = [62, 62], [5000, 6200]
    assert run.place([between_families, in_other_units, [1e300, 1e300]])["is_far"].all()


def test_with_replicates_far_means_outside_the_spread_of_a_group():
    run = run_of(feeding_trial(), "weight", by="feed")
    assert run.place(feeding_trial(seed=1))["is_far"].mean() < 0.02
    assert run.place([250, 395, 470])["is_far"].tolist() == [True, False, True]


def test_a_value_between_tied_counts_is_not_far():
    run = run_of(birds().assign(eggs=np.arange(36) % 4), "eggs")
    assert run.place([1.5, 9])["is_far"].tolist() == [False, True]


@pytest.mark.parametrize(
    "new",
    [
        {"wing": 62, "tail": 74},
        {"TAIL": [74], "wing": [62], "other": ["x"]},
        [{"wing": 62, "tail": 74}],
        [62, 74],
        np.array([[62, 74]]),
        pd.Series({"tail": 74, "wing": 62}),
        pd.DataFrame({"tail": [74], "wing": [62]}, dtype="Int64"),
    ],
)
def test_the_forms_of_one_observation(run, new):
    expected = run.place(pd.DataFrame({"wing": [62.0], "tail": [74.0]}))
    assert run.place(new).to_dict("records") == expected.to_dict("records")


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ({"ln(wing)": [4], "tail": [60]}, "no column 'wing'"),
        ([1, 2, 3], "a number for 'wing', 'tail'"),
        ({"wing": ["long"], "tail": [60]}, "could not be read"),
        ({"wing": [1, 2, 3], "tail": [60, 61]}, "could not be read"),
        ("new.csv", "could not be read"),
    ],
)
def test_unusable_input_is_refused(run, new, message):
    with pytest.raises(pf.PhylofuseError, match=message):
        run.place(new)


def test_unusable_rows_keep_their_place_and_get_a_reason(run):
    new = pd.DataFrame({"wing": [None, 0, 50], "tail": [60, 60, 62]}, list("aab"))
    with pytest.warns(pf.PhylofuseWarning, match="2 rows cannot be placed"):
        placed = run.place(new)
    assert placed.index.tolist() == list("aab")
    assert placed["cluster"].isna().tolist() == [True, True, False]
    assert placed["note"].tolist() == ["no wing", "wing is infinite or has no logarithm", ""]
    assert run.place(new.iloc[:1])["cluster"].isna().all()
    assert run.place(new.iloc[:0]).empty


def test_a_run_that_filled_gaps_fills_each_new_row_on_its_own():
    frame = birds().assign(tail=lambda each: 2 * each["wing"] + np.resize([0.01, -0.01], 36))
    frame.loc[0, "tail"] = np.nan
    run = run_of(frame, missing="fill")
    alone = run.place({"wing": [frame["wing"][7]], "tail": [None]}).iloc[0]
    assert (alone["nearest_leaf"], alone["note"]) == (frame["species"][7], "filled tail")
    beside_an_error = run.place({"wing": [frame["wing"][7], 1e4], "tail": [None, -1e4]})
    assert beside_an_error["distance"][0] == pytest.approx(alone["distance"])
    with pytest.warns(pf.PhylofuseWarning, match="no column 'tail'"):
        assert run.place({"wing": frame["wing"][7]})["nearest_leaf"][0] == alone["nearest_leaf"]


def test_a_long_table_is_placed_by_species(run):
    leaf = birds(90).iloc[4]
    values = [leaf["wing"] * 2, leaf["wing"] / 2, leaf["tail"] - 1, leaf["tail"] + 1]
    rows = {"species": "Novus avis", "trait": ["wing", "wing", "tail", "tail"], "value": values}
    placed = run.place(pf.read_traits(pd.DataFrame(rows)))
    assert placed["nearest_leaf"].to_dict() == {"Novus avis": leaf["species"]}
    assert placed["distance"].item() == pytest.approx(0, abs=1e-9)


def test_rows_of_one_species_are_told_apart_by_their_lines(run, tmp_path):
    (tmp_path / "new.csv").write_text("species,wing,tail\nAus bus,50,62\nAus bus,51,62\n,52,62\n")
    names = run.place(pf.read_traits(tmp_path / "new.csv")).index
    assert names.tolist() == ["Aus bus, line 2", "Aus bus, line 3", "line 4"]


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_of(feeding_trial(), "weight", by="feed").save("out")
    (tmp_path / "new.csv").write_text("chick,weight\nAda,401\n=Bea,900\n")

    def place(line):
        return CliRunner().invoke(main, ["place", *line.split()])

    printed = place("out new.csv")
    placed = pd.read_csv(io.StringIO(printed.stdout))
    assert placed[["name", "nearest_leaf", "is_far"]].to_numpy().tolist() == [
        ["Ada", "fishmeal", False],
        ["'=Bea", "fishmeal", True],
    ]
    assert printed.stderr == ""
    assert "Placed 2 rows, of which 1 is far" in place("out new.csv -o placed.csv").stdout
    assert (tmp_path / "placed.csv").read_text() == printed.stdout
    for output in ("new.csv", "out/clusters.csv", "out/run.json"):
        assert "would overwrite" in place(f"out new.csv -o {output}").stderr
    assert "no column 'weight'" in place("out --example").stderr


PENGUIN_TRAITS = ["bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g"]


@pytest.mark.parametrize("method", ["fused", "local"])
def test_a_species_that_the_run_never_saw_is_far(method, tmp_path):
    table = pf.load_example("penguins")
    rows = table.traits[PENGUIN_TRAITS].dropna()
    is_gentoo = table.lineage["species"][rows.index] == "Gentoo"
    where = {"species": {"!=": "Gentoo"}}
    pf.analyze(table, PENGUIN_TRAITS, where=where, method=method).save(tmp_path)
    is_far = pf.read_analysis(tmp_path).place(rows)["is_far"]
    assert (is_far[is_gentoo].sum(), len(is_far[is_gentoo])) == (123, 123)
    assert is_far[~is_gentoo].sum() <= 2


def individuals(seed, sizes=(10, 20, 400), shape=1.0):
    """Both traits measure size, which varies by a fifth in each group; `shape` is their ratio."""
    rng = np.random.default_rng(seed)
    size = np.repeat(sizes, 100) * rng.lognormal(0, 0.2, 100 * len(sizes))
    wing, tail = size * rng.lognormal(0, 0.01, (2, len(size)))
    return pd.DataFrame({"feed": np.repeat(sizes, 100).astype(str), "wing": wing}).assign(
        tail=tail * shape
    )


def test_another_shape_is_far_though_each_trait_is_ordinary():
    run = run_of(individuals(0), by="feed", log=True)
    assert run.place(individuals(1))["is_far"].mean() < 0.01
    assert run.place(individuals(1, shape=1.1))["is_far"].mean() > 0.98


def test_members_of_a_group_that_varies_more_are_not_far():
    run = run_of(individuals(0, sizes=(*range(10, 19), 400)), by="feed")
    assert run.place(individuals(1, sizes=(400,)))["is_far"].mean() < 0.05


def test_a_filled_value_does_not_make_a_row_far():
    frame = individuals(0).assign(tail=lambda each: each["tail"] * np.repeat([1, 3, 1], 100))
    run = run_of(frame, by="feed", log=True, missing="fill")
    placed = run.place({"wing": [10, 20, 400, 90], "tail": [None] * 4})
    assert placed["is_far"].tolist() == [False, False, False, True]


@pytest.mark.parametrize("header", ["specimen", "ID", "Voucher no", "ring", "Numero"])
def test_numeric_specimen_ids_name_the_rows_as_they_were_typed(run, header, tmp_path):
    (tmp_path / "new.csv").write_text(f"{header},wing,tail\n2041,50,62\n977,51.5,62\n1300,52,62\n")
    assert run.place(pf.read_traits(tmp_path / "new.csv")).index.tolist() == ["2041", "977", "1300"]


def test_a_users_column_does_not_replace_one_of_ours():
    frame = birds().rename(columns={"habitat": "cluster"}).assign(note=np.resize(["x", "y"], 36))
    placed = run_of(frame, against=["cluster", "note"]).place(frame)
    assert placed["cluster"].tolist() == run_of(frame).clusters.tolist()
    assert placed["cluster.1"].tolist() == frame["cluster"].tolist()
    assert placed["note.1"].tolist() == frame["note"].tolist()


MEASURES = ["bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g"]


def test_the_error_rate_of_replicates_is_that_of_placing_each_row_among_the_others(tmp_path):
    frame = pf.load_example("penguins").to_frame().dropna()
    run = pf.analyze(frame, MEASURES, by=["species", "sex"], method="ward", permutations=0)
    points, leaf = frame[MEASURES] / frame[MEASURES].std(), frame["species"] + " / " + frame["sex"]
    nearest = [
        ((points.drop(row).groupby(leaf).mean() - points.loc[row]) ** 2).sum(axis=1).idxmin()
        for row in frame.index
    ]
    run.save(tmp_path)
    errors = pf.read_analysis(tmp_path).placing_errors
    assert errors["n_wrong"]["nearest_leaf"] == (leaf != nearest).sum() > 10
    species = [each.partition(" / ")[0] for each in nearest]
    assert errors["n_wrong"]["species"] == (frame["species"] != species).sum()
    assert run.place(frame[:1])["species_error_rate"].item() == errors["error_rate"]["species"]


def test_the_error_rate_of_leaves_is_that_of_their_nearest_neighbours():
    table, traits = pf.load_example(), ["body_mass_kg", "brain_mass_g"]
    run = pf.analyze(table, traits, log=True, permutations=0)
    points = np.log(table.traits[traits]) / np.log(table.traits[traits]).std()
    distances = np.linalg.norm(points.to_numpy()[:, None] - points.to_numpy(), axis=2)
    families = table.lineage["family"].to_numpy()
    nearest = (distances + 1e9 * np.eye(112)).argmin(axis=1)
    assert run.placing_errors["n_wrong"]["family"] == (families != families[nearest]).sum()


@pytest.mark.parametrize("by", ["row", "species"])
@pytest.mark.parametrize("lacking", MEASURES[1:])
def test_a_specimen_that_lacks_one_measurement_is_placed(by, lacking):
    frame = pf.load_example("penguins").to_frame().dropna()
    run = pf.analyze(frame[::2], MEASURES, by=by, method="local", permutations=0, cut=3)
    placed = run.place(frame[1::2].assign(**{lacking: np.nan}))
    assert set(placed["note"]) == {f"filled {lacking}"}
    species = placed["species" if by == "row" else "nearest_leaf"]
    assert (species == frame["species"][1::2]).mean() > 0.9


@pytest.mark.parametrize("cell", ["", "NA", "-999"])
@pytest.mark.parametrize("metric", [None, "gower"])
@pytest.mark.parametrize("lacking", ["bill_depth_mm", "island"])
def test_a_file_of_one_specimen_may_lack_a_value(tmp_path, cell, metric, lacking):
    table, traits = pf.load_example("penguins"), [*MEASURES, "island"]
    run = pf.analyze(table, traits, by="row", metric=metric, permutations=0, cut=3)
    gentoo = table.to_frame().query("species == 'Gentoo'")[traits].head(1)
    gentoo.assign(**{lacking: cell}).to_csv(tmp_path / "new.csv")
    placed = run.place(pf.read_traits(tmp_path / "new.csv")).iloc[0]
    assert placed["species"] == "Gentoo"
    assert placed["note"] == f"{'skipped' if metric else 'filled'} {lacking}"


def test_a_copy_of_a_leaf_is_drawn_on_it_and_a_far_specimen_at_the_edge():
    frame = pf.load_example("penguins").to_frame().dropna()[::20]
    run = pf.analyze(frame, MEASURES, by="row", log=True, method="local", permutations=0, cut=1)
    new = frame[MEASURES][:2] * np.array([[1], [1000]])
    ax = pf.plot.trait_space(run, new_values=new.set_axis(["copy", "giant"]))
    near, far = (line for line in ax.lines if line.get_gid() == "new")
    leaves = np.vstack([each.get_xydata() for each in ax.lines if "leaves" in str(each.get_gid())])
    assert np.abs(leaves - near.get_xydata()).sum(axis=1).min() < 1e-6
    assert (len(far.get_xydata()), far.get_mfc()) == (1, "#ffffff")
