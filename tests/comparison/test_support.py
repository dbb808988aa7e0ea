"""Support is near 1 for planted clusters, clearly lower for noise, and follows its definition."""

import numpy as np
import pandas as pd
import pytest
from invented import birds, feeding_trial

import phylofuse as pf
from phylofuse.comparison.chance import random_stream
from phylofuse.comparison.support import STABLE, cluster_support
from phylofuse.output.report.run_summary import summarise_run
from phylofuse.solver.methods import build
from phylofuse.solver.observations import check_observations
from phylofuse.solver.options import TreeOptions

METHODS = ["fused", "local", "ward", "average"]


def support(values, groups, n_clusters, count=20, seed=0, n_jobs=1, **options):
    observations, options = check_observations(values, groups), TreeOptions(**options)
    fitted = build(observations, options, 1)
    tree = fitted if isinstance(fitted, pf.FusionTree) else fitted.to_tree()
    return cluster_support(observations, options, tree.cut(n_clusters), count, seed, n_jobs)


@pytest.mark.parametrize("traits", [["wing"], ["wing", "tail"]])
@pytest.mark.parametrize("method", METHODS)
def test_planted_clusters_are_stable_and_noise_is_not(method, traits):
    assert support(birds(60)[traits], None, 3, method=method).min() > 0.98
    noise = [support(birds(60, 0, seed)[traits], None, 3, 10, method=method) for seed in range(5)]
    assert 0.4 < pd.concat(noise).mean() < 0.8


@pytest.mark.parametrize("method", METHODS)
def test_the_same_with_replicates(method):
    def of(trial):
        return support(trial["weight"], trial["feed"], 3, method=method)

    assert of(feeding_trial()).min() > 0.98
    assert np.mean([of(feeding_trial(0, seed)) for seed in range(5)]) < 0.75


def test_a_stray_leaf_is_not_a_stable_cluster():
    found = support([*np.linspace(0, 1, 20), 1000], None, 2, count=200)
    assert found.tolist() == [1, pytest.approx(0.5, abs=0.1)]


def test_halves_follow_the_slow_definition():
    values = birds(25, apart=1)["wing"].to_numpy()
    clusters, overlaps = pf.fit(values).cut(5), []
    for number in range(8):
        drawn = np.sort(random_stream(3, number).permutation(25)[:13])
        again = pf.fit(values[drawn]).cut(len(set(clusters[drawn])))
        new = [set(drawn[again == each]) for each in set(again)]
        old = [set(drawn[clusters[drawn] == each]) for each in range(5)]
        overlaps.append([max(len(a & b) / len(a | b) for b in new) for a in old])
    assert support(values, None, 5, count=8, seed=3).tolist() == pytest.approx(np.mean(overlaps, 0))


def test_replicates_are_drawn_from_their_own_leaf_with_replacement():
    # The middle leaf's mean is 0, 4 or 8, and only at 8, one time in four, does it go with 10.
    values, groups = [-1, -1, 0, 8, 10, 10], list("aabbcc")
    found = support(values, groups, 2, count=1000, method="single")
    assert found.tolist() == pytest.approx([0.75 + 0.25 / 2] * 2, abs=0.02)


@pytest.mark.parametrize("groups", [None, np.arange(60) % 20])
def test_the_seed_decides_and_the_threads_do_not(groups, monkeypatch):
    monkeypatch.setattr("phylofuse.comparison.chance._LEAVES_PER_JOB", 1)
    values = birds(60, apart=0)[["wing", "tail"]]
    one, two, other = (
        support(values, groups, 4, 8, seed, n_jobs, method="local").tolist()
        for seed, n_jobs in [(0, 1), (0, 2), (1, 1)]
    )
    assert one == two != other


def test_a_trait_that_one_replicate_has_stays_in_every_sample():
    values = pd.concat([birds(12, seed=seed)[["wing", "tail"]] for seed in range(3)])
    groups = values.index.to_numpy()
    values = values.reset_index(drop=True)
    values.loc[12:, "tail"] = np.nan
    assert support(values, groups, 3, method="ward").tolist() == [1, 1, 1]


def test_samples_without_spread_do_not_stop_the_run():
    values, groups = [1, 2, 3, 4, 50, 51], list("aabbcc")
    assert support(values, groups, 2, 40, standardize="within").tolist() == [1, 1]
    with pytest.warns(pf.PhylofuseWarning, match=r"no tree for \d+ of the 40"):
        assert support(values, groups, 2, 40, weights="t-test", splits=False).notna().all()


def test_a_matrix_of_weights_follows_the_leaves_that_are_drawn():
    values = birds(24)["wing"]
    by_matrix = support(values, None, 3, weights=np.ones((24, 24)))
    assert by_matrix.tolist() == support(values, None, 3, weights="uniform").tolist()


def test_support_is_in_the_tables_the_figure_and_the_report(tmp_path):
    run = pf.analyze(pf.read_traits(birds()), "wing", support=10, permutations=0)
    run.save(tmp_path)
    table = pd.read_csv(tmp_path / "cluster_support.csv")
    assert table.to_numpy().tolist() == [[0, 12, 1], [1, 12, 1], [2, 12, 1]]
    assert (pd.read_csv(tmp_path / "clusters.csv")["support"] == 1).all()
    assert "2 (1.00)" in (tmp_path / "tree.svg").read_text("utf-8")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"{STABLE} or more counts as stable. Of the 3 clusters, 3 are stable." in page
    assert "100% Bidae" in page.partition('<section id="support">')[2]


def test_the_opening_does_not_praise_a_lump_or_a_single_cluster():
    frame = birds(60, apart=0)
    frame.loc[:7, "wing"] += np.repeat([60, -90], 4)

    def opening(cut):
        run = pf.analyze(pf.read_traits(frame), "wing", cut=cut, support=10, permutations=0)
        return " ".join(str(summarise_run(run)).split())

    assert "holds 87% of the leaves, and so large a cluster can be stable even" in opening(3)
    assert "its support of 1 says nothing" in opening(1)


def n_stable(frame, trait, **options):
    run = pf.analyze(frame, trait, support=20, permutations=0, **options)
    return run.tables["cluster_stability"]["is_stable"].sum(), run


@pytest.mark.parametrize("method", ["fused", "local"])
def test_noise_with_a_high_support_is_not_called_stable(method):
    runs = [
        n_stable(birds(80, 0, seed), ["wing", "tail"], cut=2, method=method) for seed in range(4)
    ]
    assert max(run.support.max() for _, run in runs) >= STABLE
    assert [count for count, _ in runs] == [0] * 4
    assert "none is stable" in " ".join(str(summarise_run(runs[0][1])).split())


def test_a_cut_into_fewer_clusters_than_there_are_groups_can_be_stable():
    frame = birds(45)
    frame.loc[frame["family"] == "Cidae", "wing"] += 20
    assert n_stable(frame, "wing", cut=2, method="ward")[0] == 2


def test_treatments_are_stable_only_if_their_means_differ():
    assert n_stable(feeding_trial(), "weight", by="feed", cut=3)[0] == 3
    for seed in range(4):
        trial = feeding_trial(0, seed, per_feed=3)
        count, run = n_stable(trial, "weight", by="feed", cut=2)
        assert count == 0
        assert run.tables["cluster_stability"]["one_group_p_value"][0] == run.anova["p_value"][0]


def test_refits_are_cut_with_the_same_least_size():
    values = np.r_[birds(60)["wing"], 300, -200, 600, -500]
    leaves, options = check_observations(values, None), TreeOptions(method="single")
    clusters = pf.FusedANOVA(3, method="single", min_size=8).fit_predict(values[:, None])
    sized, plain = (
        cluster_support(leaves, options, clusters, 10, 0, 1, size) for size in (8, None)
    )
    assert sized.min() > 0.95 and plain.mean() < 0.7
