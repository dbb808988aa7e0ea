"""What the report says about treatments, other columns, filled values, local fusion and signal."""

import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from invented import birds, feeding_trial, partition, species_names

import phylofuse as pf
from phylofuse.cli.main import main
from phylofuse.output.optional.signal import signal_in_brief
from phylofuse.output.report.methods import run_methods
from phylofuse.output.report.run_summary import summarise_run

TWO = ["wing", "tail"]


def run_of(frame, traits, permutations=99, **options):
    return pf.analyze(pf.read_traits(frame), traits, permutations=permutations, **options)


def opening(run):
    return " ".join(str(summarise_run(run)).split())


def exact_trial():
    """The feeds that are alike have the same weights, so no sampling error parts them."""
    trial = feeding_trial(effect=0)
    shifts = np.repeat([0, 0, 0, 100, 100, 200], 12)
    return trial.assign(weight=np.tile(trial["weight"][:12], 6) + shifts)


def test_a_feeding_trial_from_the_command_line(tmp_path):
    exact_trial().to_csv(tmp_path / "trial.csv", index=False)
    line = ["run", f"{tmp_path}/trial.csv", "--trait", "weight", "--by", "feed", "-o", tmp_path]
    printed = " ".join(CliRunner().invoke(main, list(map(str, line))).stdout.split())
    page = (tmp_path / "report.html").read_text("utf-8")
    for words in (
        "The 6 groups differ in weight (one-way ANOVA, F(5, 66)",
        "and form 3 clusters.",
        "the clusters are fishmeal; soya and peas; and barley, oats and rye.",
    ):
        assert words in printed and words in page
    assert "taxonomy" not in printed and "95% confidence interval" in page
    assert "fishmeal" in (tmp_path / "means.svg").read_text("utf-8")
    leaves = pd.read_csv(tmp_path / "leaves.csv", index_col="leaf")
    expected = exact_trial().groupby("feed", sort=False)["weight"].agg(["size", "mean", "sem"])
    columns = ["n", "weight_mean", "weight_standard_error", "cluster", "weight_letters"]
    assert leaves.columns.tolist() == columns
    assert leaves.iloc[:, :3].to_numpy() == pytest.approx(expected.to_numpy())


@pytest.mark.slow
def test_feeds_that_differ_never_fuse_and_feeds_that_do_not_mostly_do():
    for seed in range(10):
        clusters = run_of(feeding_trial(seed=seed), "weight", by="feed").clusters
        assert clusters[["rye", "peas", "fishmeal"]].is_unique
    noise = [opening(run_of(feeding_trial(0, seed), "weight", by="feed")) for seed in range(20)]
    assert sum("do not tell the 6 groups apart" in each for each in noise) >= 17


def test_crossed_columns_are_the_groups():
    trial = feeding_trial(effect=0)
    trial["weight"] += 200 * ((trial["feed"] == "soya") & (trial["sex"] == "male"))
    run = run_of(trial, "weight", by=["feed", "sex"], cut=2)
    assert frozenset(["soya / male"]) in partition(run.clusters)
    assert run.leaves["n"].tolist() == [6] * 12
    assert "The cut that you asked for fused" in opening(run)
    assert opening(run).startswith("The 12 groups differ in weight")
    assert "It kept soya / male on its own. This is not a significance test" in opening(run)


def test_species_crossed_with_sex_name_their_groups_too():
    frame = birds().assign(species=np.resize(species_names(3), 36), sex=np.resize(["f", "m"], 36))
    text = opening(run_of(frame.drop(columns="family"), "wing", by=["species", "sex"]))
    assert re.search(r"The best cut for \w+ fused (\w+ albus) / [fm] and \1 / [fm];", text)
    assert "give cut='auto'" in text
    assert "fused" not in opening(run_of(pd.concat([birds(12), birds(12, seed=1)]), "wing"))


def test_individuals_are_scored_against_their_species():
    frame = birds().assign(species=np.resize(species_names(3), 36)).drop(columns="family")
    run = run_of(frame, "wing", by="row")
    assert (run.tree.n_leaves, run.scores["best_ari"]["species"]) == (36, 1)


def test_a_table_without_taxa_or_groups_gets_advice():
    text = opening(run_of(feeding_trial(), "weight"))
    assert text.startswith("The traits divide the 72 leaves into 3 groups.")
    assert "name their column with by" in text and "taxonomy" not in text


def test_traits_that_follow_ecology_and_not_the_taxonomy():
    frame = birds().rename(columns={"family": "habitat", "habitat": "family"})
    run = run_of(frame, "wing", against="Habitat")
    assert run.scores["best_ari"]["habitat"] == 1
    assert "does not follow the taxonomy clearly better than chance" in opening(run)
    assert opening(run).startswith("The trait follows habitat more than belonging to the same")
    assert "(ARI) with the 3 categories is 1.000" in opening(run)
    assert "habitat" not in {*run.taxa["rank"], *run.misplaced["rank"]}
    assert "does not follow habitat" in opening(run_of(birds(), "wing", against="habitat"))


def test_categories_are_never_called_taxa(tmp_path):
    run = run_of(feeding_trial(), "weight", by="row", against=["feed", "sex"])
    run.save(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    page = re.sub(r"<(script|style).*?</\1>|<h3>Notes.*?</ul>|<[^>]*>", " ", page, flags=re.S)
    assert "The trait follows feed" in page
    assert re.findall(r"\b(?:tax(?:a|on|onomy)|ranks?)\b", page, re.I) == []


def with_gaps(count):
    frame = birds()
    frame.loc[: count - 1, "tail"] = np.nan
    return frame


def test_filling_is_suggested_only_when_most_leaves_are_lost():
    assert "only 16 of 36" in (text := opening(run_of(with_gaps(20), TWO)))
    assert "missing='fill'" in text
    assert "fill" not in opening(run_of(with_gaps(5), TWO))
    assert "fill" not in opening(run_of(with_gaps(20), "tail"))


def test_filled_values_are_marked_everywhere(tmp_path):
    run_of(with_gaps(5), TWO, missing="fill", method="local").save(tmp_path)
    filled = pd.read_csv(tmp_path / "clusters.csv")["filled"].fillna("")
    assert filled.tolist() == ["tail"] * 5 + [""] * 31
    assert "filled in" in (tmp_path / "tree.svg").read_text("utf-8")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "5 values (7% of all), in 5 species, were filled in" in page
    assert "expectation-maximisation without the taxa" in page


def differing_in_shape(step, seed=0):
    """Size varies widely within each family, and only the ratio of the traits tells them apart."""
    frame, rng = birds(90, apart=0, seed=seed), np.random.default_rng(seed + 100)
    size = rng.uniform(0, 100, 90)
    return frame.assign(wing=frame["wing"] + size, tail=size + step * (np.arange(90) % 3))


def test_local_fusion_is_recommended_where_it_does_better():
    run = run_of(differing_in_shape(25), TWO)
    local = run_of(differing_in_shape(25), TWO, method="local")
    assert run.baselines["local"]["family"] == local.scores["best_ari"]["family"] > 0.9
    assert "Local fusion with the decorrelated metric would do better for family" in opening(run)
    assert "local fusion with the decorrelated metric (" not in opening(run)  # said once
    assert "would do better" not in opening(local)
    assert "approximates convex clustering" in run_methods(local).text
    assert "would do better" not in opening(run_of(birds(), TWO))


@pytest.mark.slow
@pytest.mark.parametrize("count", [15, 30, 90])
def test_no_other_method_is_recommended_for_noise(count):
    for seed in range(10):
        text = opening(run_of(differing_in_shape(0, seed)[:count], TWO, 19))
        assert "would do better" not in text and "due to the method" not in text


def test_the_verdict_blames_the_method_when_another_finds_the_families():
    verdict = summarise_run(run_of(differing_in_shape(10), TWO)).verdict
    assert "due to the method and not to the traits: local fusion" in verdict
    assert "due to the method" not in summarise_run(run_of(birds(), TWO)).verdict


def test_a_tree_at_chance_names_a_method_that_is_not():
    frame = birds(90).sort_values("family")
    frame["wing"] = np.arange(90.0)  # with no gap between the families, single linkage finds none
    run = run_of(frame, "wing", method="single")
    assert run.scores["p_value"]["family"] > 0.05
    assert "due to the method" in summarise_run(run).verdict
    assert "Try method=" in opening(run)


def test_ward_is_compared_under_the_metric_of_the_run():
    frame = differing_in_shape(25)
    run = run_of(frame, TWO, method="local")
    for column, metric in {"ward": "standard", "ward_decorrelated": "decorrelated"}.items():
        ward = run_of(frame, TWO, method="ward", metric=metric)
        assert run.baselines[column]["family"] == ward.scores["best_ari"]["family"]
    ari = run.baselines["ward_decorrelated"]["family"]
    assert abs(ari - run.baselines["ward"]["family"]) > 0.05
    assert "the same metric (decorrelated), Ward's clustering does" in opening(run)
    assert f"family ({ari:.3f} against" in opening(run)


def test_filled_values_do_not_reach_the_signal():
    frame = with_gaps(12)
    phylogeny = pf.fit_baseline(birds(seed=1)[TWO], frame["species"], "average")
    signal = run_of(frame, TWO, missing="fill", reference=phylogeny).signal
    measured = pf.phylogenetic_signal(phylogeny, frame.set_index("species")[TWO], permutations=0)
    assert signal["n_tips"].tolist() == [36, 24]
    assert signal["blomberg_k"].tolist() == pytest.approx(measured["blomberg_k"].tolist())


def test_the_signal_comes_before_the_distance_between_the_trees(tmp_path):
    frame = birds()
    clades = (",".join(f"'{name}':1" for name in frame["species"][first::3]) for first in range(3))
    reference = tmp_path / "reference.nwk"
    reference.write_text(f"({','.join(f'({each}):20' for each in clades)});")
    text = opening(run_of(frame, "wing", reference=reference))
    assert text.index("wing follows the phylogeny closely") < text.index("Robinson-Foulds")
    assert "It does not mean that there is no phylogenetic signal" in text
    assert "no clear sign" in opening(run_of(birds(apart=0), "wing", reference=reference))


def test_many_traits_are_named_together_by_their_signal():
    signal = pd.DataFrame(
        {
            "pagel_lambda": [0.9, 0, 1, np.nan],
            "lambda_p_value": [0, 1, 0, np.nan],
            "blomberg_k": [0.8, 0.1, 1.2, np.nan],
            "k_p_value": np.nan,
        },
        list("abcd"),
    )
    assert signal_in_brief(signal)[:3] == [
        "Each of c and a follows the phylogeny closely.",
        "The trait b shows no clear sign of following the phylogeny.",
        "No phylogenetic signal can be measured for d.",
    ]


@pytest.mark.slow
def test_filling_and_local_fusion_on_mammals(real_data):
    table = pf.read_traits(real_data / "pantheria/PanTHERIA_WR05_mammals.txt")
    traits = ["5-1_AdultBodyMass_g", "9-1_GestationLen_d", "15-1_LitterSize", "25-1_WeaningAge_d"]
    traits += ["17-1_MaxLongevity_m", "5-3_NeonateBodyMass_g"]
    dropped = opening(pf.analyze(table, traits, log=True, permutations=99))
    assert "only 576 of 5,416" in dropped and "would do better for order" in dropped
    filled = pf.analyze(table, traits, log=True, permutations=0, missing="fill", method="local")
    assert "2,181 values (22% of all), in 1,091 species" in opening(filled)
    placed = filled.place(table).reindex(filled.tree.labels)
    assert (placed["cluster"] == filled.clusters).mean() > 0.99
