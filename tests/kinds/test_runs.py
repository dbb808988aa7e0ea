"""All that a run does with numbers, it does with categories and with shape."""

import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from sklearn.metrics import adjusted_rand_score

import phylofuse as pf
from phylofuse.cli.main import main
from phylofuse.comparison.evolution import with_real_levels
from phylofuse.search import greedy
from tests import related

pytestmark = pytest.mark.filterwarnings("ignore::phylofuse.PhylofuseWarning")
BOTH_WAYS = pytest.mark.parametrize("way", [{}, {"metric": "gower"}], ids=["coordinates", "gower"])
TRAITS = ["mass", "nest", "swims", "flock", "diet"]
DESCRIBED = {"blocks": {"diet": ["Diet-*"]}, "kinds": {"flock": ["small", "medium", "large"]}}


@BOTH_WAYS
def test_a_run_is_saved_reopened_repeated_and_places_its_own_rows(animals, tmp_path, way):
    animals.loc[3, "nest"], animals.loc[4, "mass"] = np.nan, np.nan
    options = {"log": True, "missing": "fill", "support": 5, "permutations": 19, "cut": 3}
    found = pf.analyze(animals, TRAITS, **DESCRIBED, **options, **way)
    found.save(tmp_path, formats=["nhx", "nexus", "phyloxml", "itol"])
    again = pf.read_analysis(tmp_path)
    assert again.tree.kinds == found.tree.kinds
    assert again.summary(full=True) == found.summary(full=True)
    pd.testing.assert_frame_equal(again.profiles, found.profiles)
    written = again.saved_tables["clusters"]
    assert written["nest"].tolist() == ["cup", "hole", "ground"] * 20  # the diet fills the gap
    assert written["filled"][3:5].tolist() == ["nest", "mass"]
    placed = again.place(animals.drop(index=4))
    assert placed["nearest_leaf"].tolist() == animals["species"].drop(index=4).tolist()
    assert np.allclose(placed["distance"], 0)
    assert pf.analyze(animals, **again.options).clusters.equals(found.clusters)


def test_a_level_that_the_run_lacks_is_not_guessed(animals):
    found = pf.analyze(animals, ["mass", "nest"], permutations=0)
    placed = found.place({"mass": [20, 20], "nest": ["CUP", "cave"]})
    assert (placed["family"][0], placed["cluster"].isna().tolist()) == ("Faaaidae", [False, True])
    assert placed["note"][1] == "nest is 'cave', which no leaf of the run is"


def test_levels_that_look_like_numbers_reopen_as_text(animals, tmp_path):
    frame = animals.assign(plot=["1.1", "1.10", "007"] * 20)
    pf.analyze(frame, ["plot", "mass"], kinds={"plot": "category"}, cut=2).save(tmp_path)
    assert pf.read_analysis(tmp_path).saved_tables["clusters"]["plot"].tolist() == [*frame["plot"]]


@BOTH_WAYS
def test_planted_groups_are_found_and_described(way):
    frame = related.mixed_cloud(0, apart=5)
    found = pf.analyze(frame, related.MIXED_TRAITS, cut="auto", permutations=0, **way)
    assert adjusted_rand_score(frame["group"], found.clusters) > 0.9
    nests = found.profiles.query("trait == 'nest'")
    by_cluster = frame["nest"].groupby(found.clusters.to_numpy())
    assert nests["level"].tolist() == [each.mode()[0] for _, each in by_cluster]
    assert np.allclose(
        nests["share"], [each.value_counts(normalize=True).max() for _, each in by_cluster]
    )
    assert "faaa (flock)" in " ".join(found.profiles["description"])
    assert found.profiles["description"].nunique() == 3


@BOTH_WAYS
@pytest.mark.parametrize("traits", [related.MIXED_TRAITS, ["nest", "flock", "swims"]])
def test_categories_by_themselves_are_no_evidence_of_groups(way, traits):
    found = pf.analyze(related.mixed_cloud(0), traits, cut="auto", permutations=0, **way)
    assert found.clusters.nunique() == 1


@pytest.mark.parametrize(("effect", "follows"), [(0, False), (3, True)])
def test_categories_are_simulated_on_a_phylogeny(effect, follows):
    tree = related.balanced_phylogeny(7)
    frame = related.evolved_categories(tree, 0, effect)
    found = pf.analyze(frame, related.MIXED_TRAITS, against="diet", reference=tree, permutations=39)
    assert "simulated" in found.scores["strict_null"]["diet"]
    assert related.claims(found, "diet") == follows
    assert found.signal.index.tolist() == ["wing", "tail", "swims"]


def test_simulated_levels_are_as_common_as_the_real_ones(animals):
    tree = pf.analyze(animals, TRAITS, **DESCRIBED, permutations=0).tree
    evolved = np.random.default_rng(0).normal(size=tree.means.shape)
    simulated = with_real_levels(evolved, tree.means, tree.kinds)
    assert np.array_equal(np.sort(simulated[:, 1:], axis=0), np.sort(tree.means[:, 1:], axis=0))
    assert np.array_equal(simulated[:, 0], evolved[:, 0])
    assert (simulated[:, 1:4].sum(axis=1) == 1).all()


def test_shape_is_the_residual_on_size(animals, tmp_path):
    found = pf.analyze(animals, "wing", log=True, relative_to="mass", permutations=0)
    x, y = np.log(animals["mass"]), np.log(animals["wing"])
    line = np.polyfit(x, y, 1)
    assert np.allclose(found.tree.means[:, 0], y - np.polyval(line, x))
    assert np.allclose(found.slopes.loc["wing", ["slope", "intercept"]].astype(float), line)
    assert found.slopes["r_squared"]["wing"] == pytest.approx(x.corr(y) ** 2)
    by_size = pf.analyze(animals, "wing", log=True, permutations=0)
    assert found.scores["best_ari"]["family"] > 0.9 > 0.3 > by_size.scores["best_ari"]["family"]
    found.save(tmp_path)
    # A bird a thousand times as heavy, but of the same shape.
    giant = {"mass": animals["mass"][7] * 1000, "wing": animals["wing"][7] * 1000 ** line[0]}
    placed = pf.read_analysis(tmp_path).place([giant, {"mass": None, "wing": 9}])
    assert (placed["nearest_leaf"][0], placed["note"][1]) == (animals["species"][7], "no mass")
    assert placed["distance"][0] < 1e-9


def test_size_is_required_and_stays_itself_among_the_traits(animals):
    animals.loc[:4, "mass"] = np.nan
    for traits in (["wing", "nest"], ["wing", "nest", "mass"]):
        found = pf.analyze(animals, traits, log=True, relative_to="mass", missing="fill", cut=2)
        assert found.left_out == {"no mass": 5}
    assert np.allclose(found.tree.means[:, -1], np.log(animals["mass"].dropna()))
    assert found.tree.trait_names[0] == "relative ln(wing)"


def test_a_trait_that_is_proportional_to_size_adds_no_noise(animals):
    with pytest.warns(pf.PhylofuseWarning, match="relative grams has the same value"):
        pf.analyze(
            animals.assign(grams=animals["mass"] * 1000), ["wing", "grams"], relative_to="mass"
        )


def test_a_long_table_relates_the_means_of_its_leaves(animals):
    long = pd.concat([animals, animals]).melt(["species"], ["mass", "wing"], var_name="trait")
    slopes = [
        pf.analyze(each, "wing", log=True, relative_to="mass").slopes for each in (long, animals)
    ]
    pd.testing.assert_frame_equal(*slopes)


def test_a_scan_uses_categories_only_if_it_is_asked(animals):
    options = {"alphas": [1], "n_repeats": 1, "ranks": "family", "exclude": "Diet-*"}
    plain, mixed = (pf.scan(animals, categories=each, **options) for each in (False, True))
    assert plain.options["traits"] == ["mass", "wing"]
    assert mixed.options["traits"] == ["mass", "wing", "nest", "flock", "swims"]
    assert (mixed.best["traits"][0], mixed.best["held_out_ari"][0]) == ("nest", 1)
    assert "gower" in set(mixed.candidates["metric"])
    assert set(mixed.candidates["category_weight"].dropna()) == {0.25, 4, 16, 64}


def test_the_command_that_a_scan_prints_rebuilds_its_tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(greedy, "_MOST_LEARNED_TRAITS", 0)  # no run can rebuild such a tree
    frame = related.mixed_cloud(1, apart=2, count=90).rename(columns={"group": "kind"})
    frame["flock"] = frame["flock"].map({"faaa": 1, "faab": 2, "faac": 3})
    frame.assign(kind=frame["kind"].map("k{}".format)).to_csv("t.csv", index=False)
    words = "t.csv --trait nest --trait flock --kind flock=category --block b=wing --block b=tail"
    printed = CliRunner().invoke(main, f"scan {words} --against kind --n-repeats 1 -o scan")
    assert printed.exit_code == 0, printed.output
    scan = pf.read_analysis("scan")
    table = pf.read_traits("t.csv")
    for line in printed.output.splitlines():
        if line.startswith("  phylofuse run"):
            assert CliRunner().invoke(main, shlex.split(line)[1:]).exit_code == 0
    rebuilt = pf.read_analysis("kind").tree, pf.analyze(table, **scan.run_arguments["kind"]).tree
    for tree in rebuilt:
        assert np.allclose(tree.to_linkage(), scan.best_trees["kind"].to_linkage())


@pytest.mark.parametrize("mark", ["x", 1, 3.0])
def test_place_reads_a_blank_as_the_run_did(animals, tmp_path, mark):
    animals["urban"] = [mark if each == "yes" else None for each in animals["swims"]]
    animals.to_csv(tmp_path / "a.csv", index=False)
    table = pf.read_traits(animals, blank_as_zero="urban")
    pf.analyze(table, ["mass", "urban"], method="ward", cut=4, permutations=0).save(tmp_path / "r")
    again = pf.read_analysis(tmp_path / "r")
    for rows in (animals, pf.read_traits(tmp_path / "a.csv")):
        placed = again.place(rows)
        assert placed["distance"].max() < 1e-9 and set(placed["note"]) == {""}
    without = animals.query("swims == 'no'").iloc[0]
    placed = again.place({"mass": without["mass"], "urban": None})
    assert placed["nearest_leaf"].tolist() == [without["species"]]


def test_gower_s_distance_does_not_hide_a_wrong_unit(animals):
    run = pf.analyze(animals, TRAITS, **DESCRIBED, metric="gower", log=True, permutations=0)
    assert not run.place(animals)["is_far"].any()
    assert run.place(animals.assign(mass=animals["mass"] * 1e4))["is_far"].all()


def test_nor_when_many_categories_keep_all_leaves_far_apart(animals):
    levels = np.random.default_rng(0).choice(list("abcd"), (8, len(animals)))
    habits = {f"habit {letter}": each for letter, each in zip("stuvwxyz", levels, strict=True)}
    animals = animals.assign(**habits)
    run = pf.analyze(animals, ["mass", *habits], metric="gower", log=True, cut=3, permutations=0)
    assert not run.place(animals)["is_far"].any()
    assert run.place(animals.assign(mass=animals["mass"].max() * 1000))["is_far"].all()


def test_logarithms_on_a_size_that_is_not_logged_get_a_warning(animals):
    def notes(*logged):
        run = pf.analyze(animals, "wing", log=logged, relative_to="mass", permutations=0)
        return " ".join(run.notes)

    assert "mass, which is not logged" in notes("wing")
    assert "not logged" not in notes("wing", "mass")


def test_a_trait_that_is_scored_against_keeps_its_title_and_brings_no_advice(animals, tmp_path):
    options = {"against": "flock", "color_by": "flock", "trait_labels": {"flock": "Company"}}
    run = pf.analyze(animals, ["mass", "wing", "flock"], method="ward", permutations=19, **options)
    assert run.baselines.loc["flock"].max() > run.scores["best_ari"]["flock"] + 0.05
    assert "better for flock" not in " ".join(run.summary(full=True).split())
    run.save(tmp_path)
    for name in ("tree", "trait_space", "ari_curve"):
        figure = (tmp_path / f"{name}.svg").read_text("utf-8")
        assert ">Company" in figure and ">flock" not in figure.lower()
