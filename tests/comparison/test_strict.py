"""The strict chance level, on relatives and replicates with and without a planted effect."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import related
from click.testing import CliRunner
from related import TRAITS, claims
from sklearn.metrics import adjusted_rand_score

import phylofuse as pf
from phylofuse.cli.main import main
from phylofuse.comparison.convergence import closer_by, most_closer_by
from phylofuse.comparison.evolution import Evolution
from phylofuse.comparison.ranks import Rank
from phylofuse.comparison.relatedness import Relatedness

PHYLOGENY = related.balanced_phylogeny(7)


def run_of(frame, traits, permutations=39, **options):
    return pf.analyze(frame, traits, permutations=permutations, n_jobs=1, **options)


def opening(run):
    return " ".join(run.summary(full=True).split())


DESIGNS = {
    "family": (related.individuals, "size", {"by": "row"}, 12),
    "treatment": (related.tanks, "size", {"by": "row", "against": "treatment", "unit": "tank"}, 20),
    "order": (related.dealt_genera, "mass", {}, 15),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", DESIGNS)
def test_nested_noise_misleads_the_plain_shuffle_but_not_the_strict_one(name):
    design, trait, options, effect = DESIGNS[name]
    rows = pd.DataFrame(
        run_of(design(seed), trait, **options).scores.loc[name] for seed in range(30)
    )
    assert (rows["p_value"] <= 0.05).sum() >= 20
    assert (rows["strict_p_value"] <= 0.05).sum() <= 4
    planted = run_of(design(0, effect), trait, 999, **options)
    assert planted.scores["strict_adjusted_p_value"][name] <= 0.05
    assert claims(planted, name) or f"at the rank of {name}" in opening(planted)


def test_the_p_value_of_tanks_is_that_of_all_ways_to_deal_them():
    frame = related.tanks(3, effect=2)
    run = run_of(frame, "size", 4999, by="row", against="treatment", unit="tank")
    cuts = [run.tree.cut(count) for count in range(1, 25)]
    bests = np.array(
        [
            max(adjusted_rand_score(frame["tank"].isin([1, *others]), cut) for cut in cuts)
            for others in combinations(range(2, 9), 3)
        ]
    )
    row = run.scores.loc["treatment"]
    assert row["strict_chance_ari"] == pytest.approx(bests.mean(), abs=0.01)
    assert row["strict_p_value"] == pytest.approx(
        (bests >= row["best_ari"] - 1e-9).mean(), abs=0.02
    )


def test_the_lowest_rank_keeps_the_plain_shuffle_and_the_verdict_goes_to_it():
    run = run_of(related.dealt_genera(1), "mass", 199)
    row = run.scores.loc["genus"]
    assert (row["strict_chance_ari"], row["strict_p_value"]) == (row["chance_ari"], row["p_value"])
    assert run.scores["strict_null"]["order"] == "order is shuffled among whole genera"
    assert "closest at the rank of genus" in opening(run)
    assert "for order that could be due to the differences between genera" in opening(run)


def test_a_shuffle_keeps_blocks_whole_and_within_their_strata():
    rng = np.random.default_rng(0)
    species = np.repeat(np.arange(60), rng.integers(1, 5, 60))
    columns = {"genus": species // 5, "species": species, "diet": rng.integers(-1, 3, 60)[species]}
    frame = pd.DataFrame(columns).where(lambda each: each >= 0)
    genus, by_species, diet = (Rank.of(column) for _, column in frame.items())
    (shuffle,) = Relatedness(rng.permutation(len(frame)), [genus, by_species]).shuffles(diet)
    before, after = (
        frame.assign(diet=each).drop_duplicates() for each in (diet.codes, shuffle(rng))
    )
    assert after["species"].is_unique and (after["diet"] != before["diet"]).any()
    assert ((after["diet"] < 0) == (before["diet"] < 0)).all()
    assert (
        after.value_counts(["genus", "diet"])
        .sort_index()
        .equals(before.value_counts(["genus", "diet"]).sort_index())
    )


@pytest.mark.parametrize(
    ("frame", "options", "reason"),
    [
        (related.tanks(0, 20, n_tanks=6), {"unit": "tank"}, "there are too few tanks"),
        (related.tanks(0, 20), {}, "give unit='tank'"),
        (related.tanks(0, 20).eval("tank = (tank + 1) // 2"), {"unit": "tank"}, "start again"),
    ],
)
def test_tanks_that_allow_no_test_get_no_verdict(frame, options, reason):
    text = opening(run_of(frame, "size", 199, by="row", against="treatment", **options))
    assert text.startswith("There is no verdict on treatment, because") and reason in text


def test_rows_that_nothing_links_are_taken_as_independent():
    frame = related.tanks(0, 20)
    for table, unit in ((frame.drop(columns="tank"), None), (frame, "row")):
        run = run_of(table, "size", by="row", against="treatment", unit=unit)
        assert claims(run, "treatment") and "taken as independent" in opening(run)


def test_rows_without_a_unit_are_counted_and_a_unit_is_one_observation():
    frame = related.tanks(0)
    frame.loc[0, "tank"] = None
    run = run_of(frame, "size", by="treatment", unit="Tank")
    means = frame.groupby(["treatment", "tank"])["size"].mean().groupby(level=0)
    assert (run.left_out, run.options["unit"]) == ({"no tank": 1}, "tank")
    assert run.leaves.iloc[:, :3].to_numpy() == pytest.approx(means.agg(["size", "mean", "sem"]))


def test_species_without_known_relatives_or_without_variation_among_them_get_no_verdict():
    frame = related.evolved(PHYLOGENY, 0, effect=9)
    one_genus = frame.assign(species="Aus " + frame["species"].str.split().str[1])
    run = run_of(one_genus, TRAITS, against="diet")
    assert np.isnan(run.scores["strict_p_value"]["diet"])
    assert opening(run).startswith("There is no verdict on diet, because too little is known")
    by_genus = related.evolved(PHYLOGENY, 0, effect=9, diet=np.arange(128) // 4 % 3)
    assert "hardly varies within any genus" in opening(run_of(by_genus, TRAITS, against="diet"))


def test_shuffles_that_cannot_change_the_score_give_no_verdict():
    leaf = np.arange(128)
    frame = related.evolved(PHYLOGENY, 0, diet=(leaf // 64) ^ (leaf % 4 == 0))
    frame["wing"] = 50 * (leaf // 64) + leaf // 4 * 0.1
    run = run_of(frame, "wing", against="diet")
    assert run.scores["p_value"]["diet"] <= 0.05
    assert opening(run).startswith(
        "There is no verdict on diet, because the shuffles hardly change"
    )


@pytest.mark.slow
@pytest.mark.parametrize(("reference", "most"), [(PHYLOGENY, 3), (None, 5)])
def test_inherited_traits_seldom_follow_a_diet_unless_it_was_planted(reference, most):
    options = {"against": "diet", "method": "local", "reference": reference}
    runs = [run_of(related.evolved(PHYLOGENY, seed), TRAITS, 19, **options) for seed in range(20)]
    assert sum(run.scores["p_value"]["diet"] <= 0.05 for run in runs) > 10
    assert sum(claims(run, "diet") for run in runs) <= most
    assert sum("is convergent" in opening(run) for run in runs) <= (3 if reference else 0)
    planted = opening(run_of(related.evolved(PHYLOGENY, 0, effect=4), TRAITS, **options))
    beyond = "ancestry alone" if reference else "belonging to the same genus"
    assert planted.startswith(f"The traits follow diet more than {beyond} would explain.")
    assert ("simulated on the phylogeny" in planted) == bool(reference)


def test_a_species_that_took_the_traits_of_a_distant_family_is_convergent(tmp_path):
    frame = related.evolved(PHYLOGENY, 0).assign(family=related.names("F", np.arange(128) // 64))
    frame.loc[64:, TRAITS] += 3
    frame.loc[5, TRAITS] = frame.loc[100, TRAITS] + 0.01
    run = run_of(frame, TRAITS, 99, method="ward", reference=PHYLOGENY)
    assert f"{frame['species'][5]} (Faaa) is convergent" in opening(run)
    assert "species that sit among another family would be about" in opening(run)
    assert "is the most like another family" in opening(run_of(frame, TRAITS, method="ward"))
    run.save(tmp_path)
    assert pf.read_analysis(tmp_path).summary(full=True) == run.summary(full=True)


def test_the_simulated_traits_have_the_covariance_and_the_signal_of_the_real_ones():
    rng, tree = np.random.default_rng(0), related.balanced_phylogeny(9)
    inherited, noise = related.brownian(tree, rng, 1)[:, 0], rng.normal(size=512)
    values = np.column_stack([inherited + noise, 100 * (inherited - noise), np.ones(512)])
    evolution = Evolution.of(tree, np.arange(512), values)
    draws = [evolution(rng) / [1, 100, 1] for _ in range(40)]
    covariance = np.mean([np.cov(each.T) for each in draws], axis=0)
    assert covariance == pytest.approx(np.cov((values / [1, 100, 1]).T), abs=0.35)
    axes = pd.DataFrame(draws[0] @ [[1, 1], [1, -1], [0, 0]], tree.labels)
    lambdas = pf.phylogenetic_signal(tree, axes, permutations=0)["pagel_lambda"]
    assert lambdas[0] > 0.9 and lambdas[1] < 0.25


@pytest.mark.parametrize("seed", range(5))
def test_the_greatest_lead_is_found_without_measuring_every_leaf(seed):
    rng = np.random.default_rng(seed)
    codes = pd.Series(rng.geometric(0.1, 300), name="family").mask(rng.random(300) < 0.1)
    points, rank = rng.normal(size=(300, 3)), Rank.of(codes)
    leaves = rng.choice(np.flatnonzero(rank.codes >= 0), 80, replace=False)
    assert most_closer_by(points, rank, leaves) == pytest.approx(
        np.nanmax(closer_by(points, rank, leaves))
    )


@pytest.mark.slow
def test_filled_gaps_that_follow_the_orders_make_no_verdict():
    options = {"missing": "fill", "method": "local"}
    runs = [run_of(related.patterned_gaps(seed), TRAITS, **options) for seed in range(15)]
    assert sum(run.scores["adjusted_p_value"].min() <= 0.05 for run in runs) >= 13
    assert sum(claims(run, "taxonomy") for run in runs) <= 2
    assert any("than the filled gaps would explain" in opening(run) for run in runs)
    assert claims(run_of(related.patterned_gaps(0, effect=4), TRAITS, **options), "taxonomy")


def test_no_result_depends_on_threads_and_a_narrow_one_says_so():
    frame, options = related.evolved(PHYLOGENY, 1), {"against": "diet", "reference": PHYLOGENY}
    run = run_of(frame, "wing", 99, **options)
    pd.testing.assert_frame_equal(
        run.scores, pf.analyze(frame, "wing", permutations=99, n_jobs=2, **options).scores
    )
    run.scores.loc["diet", ["strict_p_value", "strict_adjusted_p_value"]] = 0.04
    assert "another seed could reverse that" in opening(run)


def test_compare_has_the_same_tests(tmp_path, monkeypatch):
    def compared(line):
        done = CliRunner().invoke(main, f"compare {line} --permutations 99 -o s.csv".split())
        return pd.read_csv("s.csv", index_col="rank"), " ".join(done.output.split())

    monkeypatch.chdir(tmp_path)
    related.tanks(0).to_csv("tanks.csv", index=False)
    run = run_of(
        pf.read_traits("tanks.csv"), "size", 99, by="row", against="treatment", unit="tank"
    )
    run.save("tanks")
    scores, printed = compared("tanks tanks.csv --against treatment --unit tank")
    assert scores["strict_p_value"].to_dict() == run.scores["strict_p_value"].to_dict()
    assert "When treatment is shuffled among whole tanks" in printed
    assert "There is no verdict" in compared("tanks tanks.csv --against treatment")[1]

    related.evolved(PHYLOGENY, 0).to_csv("birds.csv", index=False)
    PHYLOGENY.write("birds.nwk")
    run = run_of(pf.read_traits("birds.csv"), TRAITS, 99, against="diet", reference="birds.nwk")
    run.save("birds")
    scores, _ = compared("birds birds.csv --against diet --reference birds.nwk")
    assert scores["strict_p_value"].to_dict() == run.scores["strict_p_value"].to_dict()
