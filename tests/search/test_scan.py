"""The held-out search."""

import json
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from sklearn.metrics import adjusted_rand_score

import phylofuse as pf
from phylofuse.cli.main import main
from phylofuse.comparison.chance import random_stream
from phylofuse.output.report.scan_summary import summarise_scan
from phylofuse.search.greedy import Search
from phylofuse.search.halves import split_ranks
from phylofuse.search.result import Trial
from phylofuse.solver.methods import METHODS

ALPHAS = [0.1, 1]
TEXT = (".csv", ".json", ".html", ".svg")


def birds(**more_traits):
    """Four families that only mass and wing together tell apart."""
    rng = np.random.default_rng(0)
    family = np.arange(120) % 4
    signal = {"mass": 1 + family % 2, "noise": 0 * family, "wing": 1 + family // 2}
    frame = pd.DataFrame(signal) + rng.normal(scale=0.2, size=(120, 3))
    names = {
        "family": [f"Family{f}" for f in family],
        "species": [f"Avis s{i}" for i in range(120)],
    }
    return frame.assign(**names, **more_traits)


@pytest.fixture(scope="module")
def table():
    return pf.read_traits(birds())


@pytest.fixture(scope="module")
def found(table):
    return pf.scan(table, alphas=ALPHAS, ranks="family", n_repeats=2)


def is_held_out(table):
    lineage = table.lineage.set_index("species")
    return split_ranks(lineage, seed=0)["family"].held_out.codes >= 0


def test_each_method_finds_the_traits_that_matter(found):
    assert found.held_out["method"].tolist() == [
        "fused",
        "ward",
        "single",
        "uniform",
        "local",
        "average",
    ]
    # The learned metric is given every trait, and must itself discount the noise.
    is_learned = found.held_out["metric"] == "learned"
    assert set(found.held_out["traits"][~is_learned]) == {"mass + wing"}
    assert (found.held_out["held_out_ari"][is_learned] > 0.85).all()


def test_every_row_can_be_rebuilt_with_the_public_functions(table, found):
    family, held = table.lineage["family"], is_held_out(table)
    assert held.sum() == 60
    for row in found.candidates.query("metric != 'learned'").itertuples():
        values = table.traits[row.traits.split(" + ")]
        if row.method == "local":
            settings = {"n_neighbors": row.n_neighbors, "alpha": float(row.alpha)}
            tree = pf.fit_local(values, metric=row.metric, **settings)
        elif row.metric:
            tree = pf.fit_baseline(values, method=row.method, metric=row.metric)
        else:
            alpha = [float(each) for each in row.alpha.split(",")] if row.alpha else 0
            tree = pf.fit(values, alpha=alpha, consensus=row.consensus or "lambda")
        cut = tree.cut(row.n_clusters)
        assert row.choosing_ari == pytest.approx(adjusted_rand_score(family[~held], cut[~held]))
        assert row.held_out_ari == pytest.approx(adjusted_rand_score(family[held], cut[held]))


def test_the_choice_is_the_best_on_the_choosing_half_and_comes_with_its_tree(table, found):
    choices = found.held_out.set_index("method")
    bests = found.candidates.groupby("method")["choosing_ari"].max()
    assert choices["choosing_ari"].to_dict() == bests.to_dict()
    tree, ours, held = found.trees["family"], choices.loc["fused"], is_held_out(table)
    ari = adjusted_rand_score(tree.lineage["family"][held], tree.cut(ours.n_clusters)[held])
    assert ari == pytest.approx(ours.held_out_ari)


def test_held_out_taxa_sway_no_choice(table, found):
    lineage, held = table.lineage.copy(), is_held_out(table)
    lineage.loc[held, "family"] = np.random.default_rng(1).permutation(lineage["family"][held])
    shuffled = pf.scan(replace(table, lineage=lineage), alphas=ALPHAS, ranks="family")
    before, after = (each.candidates.drop(columns="held_out_ari") for each in (found, shuffled))
    pd.testing.assert_frame_equal(before, after, check_exact=True)
    assert shuffled.held_out["held_out_ari"].max() < 0.1 < found.held_out["held_out_ari"].min()


def test_further_splits_differ_and_are_averaged(found):
    aris = found.by_split.query("method == 'single'")["held_out_ari"]
    row = found.held_out.set_index("method").loc["single"]
    assert aris.nunique() == 2
    assert [row.mean_held_out_ari, row.sd_held_out_ari] == pytest.approx([aris.mean(), aris.std()])


def test_neither_the_order_of_rows_nor_the_threads_matter(found):
    backwards = pf.read_traits(birds().iloc[::-1])
    again = pf.scan(backwards, alphas=ALPHAS, ranks="family", n_repeats=2, n_jobs=1)
    pd.testing.assert_frame_equal(again.by_split, found.by_split, check_exact=True)


def test_a_sparse_trait_is_scored_apart_and_never_chosen():
    perfect = np.where(np.arange(120) < 40, 1 + np.arange(120) % 4, np.nan)
    table = pf.read_traits(birds(song=perfect))
    found = pf.scan(table, alphas=[1], ranks="family", log=True)
    song = found.candidates.query("traits == 'song'")
    assert song[["n_leaves", "held_out_ari", "comparable"]].to_numpy().tolist() == [[40, 1, False]]
    assert not found.held_out["traits"].str.contains("song").any()
    assert "'song'" in found.notes[0] and "'noise'" in found.notes[1]
    assert found.trees["family"].trait_names == ("ln(mass)", "ln(wing)")

    named = pf.scan(table, ["mass", "SONG"], alphas=[1], ranks="family")
    assert named.left_out == {"no song": 80} and set(named.held_out["traits"]) == {"song"}


def test_a_trait_known_only_for_rows_without_a_leaf_is_not_tried():
    frame = birds(song=[1, 2] + [np.nan] * 118)
    frame.loc[:1, "species"] = None
    found = pf.scan(pf.read_traits(frame), alphas=[1], ranks="family")
    assert found.options["traits"] == ["mass", "noise", "wing"]


def test_replicates_do_not_limit_the_linkages():
    found = pf.scan(pf.read_traits(pd.concat([birds()] * 251)), alphas=[1], ranks="family")
    plain = found.candidates.query("method in ['ward', 'single'] and metric == 'standard'")
    assert plain.drop_duplicates("method")["traits"].tolist() == ["mass + wing"] * 2
    assert not found.limited_methods


def test_linkages_keep_to_single_traits_on_many_leaves(table, monkeypatch):
    monkeypatch.setitem(METHODS, "ward", replace(METHODS["ward"], most_compared_leaves=100))
    found = pf.scan(table, alphas=[1], ranks="family")
    assert set(found.candidates.query("method == 'ward'")["traits"]) == {"mass", "noise", "wing"}
    assert "one trait at a time" in found.notes[-1]
    assert (
        "limited to one trait at a time: Ward's clustering." in summarise_scan(found).warnings[-1]
    )


def test_choose_alpha_scores_as_a_scan_does(table, found):
    analysis = pf.analyze(table, ["mass", "noise", "wing"], alpha="auto", permutations=0)
    alpha, evidence = analysis.alpha, analysis.alpha_search
    assert len(evidence.merge(found.candidates)) == len(ALPHAS)
    assert evidence.loc[evidence["choosing_ari"].idxmax(), "alpha"].startswith(f"{alpha:g},")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"traits": "mas"}, "Did you mean 'mass'"),
        ({"traits": []}, "no trait"),
        ({"ranks": "famly"}, "Did you mean 'family'"),
        ({"by": "family"}, "no rank above"),
        ({"where": {"family": "Family0"}}, "No rank has a score"),
        ({"alphas": 1}, "give a list"),
        ({"alphas": [-1]}, "0 or more"),
        ({"n_repeats": 0}, "n_repeats is 0"),
        ({"seed": -1}, "seed is -1"),
    ],
)
def test_bad_options(table, options, message):
    with pytest.raises(pf.PhylofuseError, match=message):
        pf.scan(table, **options)


def test_the_command_writes_its_files_and_names_stay_text(tmp_path):
    birds().rename(columns={"mass": "=1+1", "wing": "<script>w"}).to_csv(
        tmp_path / "birds.csv", index=False
    )
    arguments = ["scan", str(tmp_path / "birds.csv"), "--alpha", "1", "-o", str(tmp_path / "out")]
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 0 and "held-out half of 120 leaves" in result.output
    files = list((tmp_path / "out").rglob("*"))
    texts = {file.name: file.read_text("utf-8") for file in files if file.suffix in TEXT}
    assert {file.relative_to(tmp_path / "out").as_posix() for file in files} == {
        *("candidates.csv", "held_out.csv", "by_split.csv", "scan.json", "report.html"),
        *("importance.csv", "strict.csv", "tree.png", "tree.svg", "trees"),
        *(f"trees/family{ending}" for ending in (".nwk", ".npz", ".fused.nwk", ".fused.npz")),
    }
    assert "<script>w" not in texts["tree.svg"]
    assert ",'=1+1," in texts["candidates.csv"] and ",=1+1" not in texts["candidates.csv"]
    assert "&lt;script&gt;w" in texts["report.html"] and "<script>w" not in texts["report.html"]
    record = json.loads(texts["scan.json"])
    assert record["options"]["alphas"] == [1] and "--alpha 1" in record["command"]


def test_the_leader_is_chosen_on_the_choosing_half_and_its_traits_are_weighed(found):
    best, tree = found.best.iloc[0], found.best_trees["family"]
    assert best.choosing_ari == found.candidates["choosing_ari"].max()
    held = is_held_out(found.table)
    ari = adjusted_rand_score(tree.lineage["family"][held], tree.cut(best.n_clusters)[held])
    assert ari == pytest.approx(best.held_out_ari)
    losses = found.importance.set_index("trait")["loss"]
    assert (losses[["mass", "wing"]] > 0.3).all() and losses.get("noise", 0) < 0.1


def test_the_methods_with_a_metric_get_the_same_offers(found):
    of_all = found.candidates.query("traits == 'mass + noise + wing' and metric != ''")
    offers = of_all.groupby("method")["metric"].agg(set).to_dict()
    metrics = {"standard", "decorrelated", "learned"}
    assert offers == dict.fromkeys(["ward", "single", "local", "average"], metrics)


def test_no_run_is_offered_for_a_learned_metric(table, monkeypatch):
    monkeypatch.setattr(Trial, "demerit", lambda trial: trial.candidate.metric != "learned")
    monkeypatch.setattr(Search, "_demerit", lambda _, candidate: candidate.metric != "learned")
    assert pf.scan(table, alphas=[1], ranks="family").run_arguments == {}


@pytest.mark.parametrize("method", list(METHODS))
def test_the_printed_command_rebuilds_the_chosen_tree(method, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("phylofuse.search.greedy._MOST_LEARNED_TRAITS", 0)
    monkeypatch.setattr(Trial, "demerit", lambda trial: trial.candidate.method != method)
    frame = birds(year=np.arange(120))
    frame.loc[:9, "noise"] = np.nan  # whatever is chosen, the run must leave these rows out
    frame.to_csv("my birds.csv", index=False, sep=";", decimal=",")
    words = "scan 'my birds.csv' --decimal , --where 'year<110' --log --alpha 1 -o scan"
    output = CliRunner().invoke(main, shlex.split(words)).output
    command = output.split("the tree for family:\n")[1].splitlines()[0]
    assert f"--method {method}" in command
    assert CliRunner().invoke(main, [*shlex.split(command)[1:], "--permutations=0"]).exit_code == 0
    rebuilt = tmp_path / "family/tree.nwk"
    assert rebuilt.read_text() == (tmp_path / "scan/trees/family.nwk").read_text()


def test_a_column_of_categories_is_scored_beside_the_ranks():
    frame, eats_seeds = birds(), np.arange(120) % 3 == 0
    diet = np.where(eats_seeds, "seeds", "insects")
    table = pf.read_traits(frame.assign(bill=frame["noise"] + 3 * eats_seeds, diet=diet))
    found = pf.scan(table, alphas=[1], ranks="family", against="diet")
    diet = found.best.set_index("rank").loc["diet"]
    assert diet.traits == "bill" and diet.held_out_ari > 0.9
    assert "There is no verdict on diet, because too little is known" in found.summary(
        full=True
    ).replace("\n", " ")


def test_the_chance_level_is_that_of_shuffling_the_held_out_taxa(table):
    tree = pf.fit(table.traits["noise"])
    split = split_ranks(table.lineage.set_index("species"), seed=0)["family"]
    held = tree.order[split.held_out.codes[tree.order] >= 0]
    clusters, taxa = tree.cut(7)[held], split.held_out.codes[held]
    aris = [
        adjusted_rand_score(random_stream(3, n).permutation(taxa), clusters) for n in range(999)
    ]
    chance = split.chance(tree, 7, 3, None)
    as_high = np.sum(np.array(aris) >= adjusted_rand_score(taxa, clusters) - 1e-12)
    assert [chance.chance_ari, chance.p_value] == pytest.approx(
        [np.mean(aris), (1 + as_high) / 1000]
    )


def test_logarithms_are_suggested_for_skewed_traits_only(found):
    table = pf.read_traits(birds(weight=np.exp(np.random.default_rng(0).normal(0, 2, 120))))
    options = {"traits": "weight", "alphas": [1], "ranks": "family"}
    assert "dominate 'weight'. Try log=True" in pf.scan(table, **options).notes[-1]
    assert not pf.scan(table, log=True, **options).notes and not found.notes
