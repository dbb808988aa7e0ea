"""Each verdict, on data with a planted answer and on pure noise."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import phylofuse as pf
from phylofuse.cli.main import main
from phylofuse.output.report.run_summary import summarise_run
from phylofuse.output.report.scan_summary import summarise_scan

N = 72
LEAF = np.arange(N)


def table(**traits):
    taxa = {"class": LEAF // 36, "order": LEAF // 18, "family": LEAF // 6, "genus": LEAF // 2}
    ranks = {rank: [f"{rank.title()}{each}" for each in codes] for rank, codes in taxa.items()}
    return pf.read_traits(pd.DataFrame({**ranks, "species": [f"S s{n}" for n in LEAF], **traits}))


def noise(seed):
    return np.random.default_rng(seed).normal(size=N)


def noisy_tables(count, names=("x",)):
    blank = table(**dict.fromkeys(names, 0.0))
    for seed in range(count):
        values = np.random.default_rng(seed).normal(size=blank.traits.shape)
        yield replace(blank, traits=blank.traits + values)


def is_positive(summary):
    return bool(re.search("(follows|traits follow) the taxonomy|almost no sign", summary.verdict))


@pytest.mark.parametrize(("alpha", "n_runs", "permutations"), [(1, 400, 59), ("auto", 200, 19)])
@pytest.mark.slow
def test_noise_gets_a_verdict_in_one_run_of_twenty(alpha, n_runs, permutations):
    runs = [
        pf.analyze(each, "x", alpha=alpha, permutations=permutations, seed=seed, n_jobs=1)
        for seed, each in enumerate(noisy_tables(n_runs))
    ]
    three_errors = 3 * np.sqrt(0.05 * 0.95 / n_runs)
    share = np.mean([is_positive(summarise_run(run)) for run in runs])
    assert share == pytest.approx(0.05, abs=three_errors)
    excess = np.mean([(run.scores["best_ari"] - run.scores["chance_ari"]).mean() for run in runs])
    assert abs(excess) < 0.003


@pytest.mark.parametrize("alpha", [1, "auto"])
def test_a_planted_rank_is_named(alpha):
    by_family = 100 * (LEAF // 6 * 5 % 12) + noise(0)
    analysis = pf.analyze(table(x=by_family), "x", alpha=alpha, permutations=19)
    assert summarise_run(analysis).verdict.endswith(
        "closely; it comes closest at the rank of family."
    )


def test_without_shuffles_there_is_no_verdict():
    assert "no verdict" in summarise_run(pf.analyze(table(x=noise(0)), "x", permutations=0)).verdict


@pytest.mark.slow
def test_a_scan_of_noise_seldom_gets_a_verdict(monkeypatch):
    monkeypatch.setattr("phylofuse.search.halves.PERMUTATIONS", 99)
    scans = [pf.scan(each, alphas=[1], n_repeats=1, n_jobs=1) for each in noisy_tables(60, "xy")]
    assert sum(is_positive(summarise_scan(found)) for found in scans) <= 6
    rows = pd.concat(found.held_out for found in scans)
    assert (rows["p_value"] <= 0.05).mean() < 0.07
    assert (rows["held_out_ari"] > rows["chance_limit"]).mean() < 0.07
    assert abs(rows["chance_ari"].mean()) < 0.005


def test_a_scan_leads_with_the_mean_over_splits():
    found = pf.scan(table(x=3 * (LEAF // 18) + noise(0)), alphas=[1], ranks="order", n_repeats=4)
    row, summary = found.best.iloc[0], summarise_scan(found)
    assert is_positive(summary) and row.p_value == 2 / 1000
    assert f"averages {row.mean_held_out_ari:.3f} over 4" in summary.paragraphs[0]
    leaders = found.by_split.sort_values("choosing_ari", ascending=False, kind="stable")
    assert row.mean_held_out_ari == pytest.approx(
        leaders.drop_duplicates("split")["held_out_ari"].mean()
    )
    assert f"{found.held_out['mean_held_out_ari'].iloc[0]:.3f} (" in repr(found).splitlines()[1]


def test_a_scan_of_few_leaves_gives_no_verdict():
    found = pf.scan(table(x=np.where(LEAF < 26, 10 * (LEAF // 6) + noise(0), np.nan)), alphas=[1])
    assert found.held_out["held_out_ari"].max() == 1
    assert "too few species for a verdict: 26" in summarise_scan(found).verdict


@pytest.mark.parametrize(("step", "is_named"), [(20, True), (0, False)])
def test_a_sparse_trait_that_beats_the_leader_is_named(step, is_named):
    song = np.where(LEAF % 9 < 4, step * (LEAF // 18) + noise(1), np.nan)
    found = pf.scan(table(mass=2 * (LEAF // 18) + noise(0), song=song), alphas=[1], ranks="order")
    row = found.sparse_traits.iloc[0]
    assert (row.trait, row.leader, row.n_leaves) == ("song", "mass", 32)
    assert (
        "does better than mass on the 32" in " ".join(str(summarise_scan(found)).split())
    ) == is_named


def test_incubation_beats_the_weight_of_birds(real_data):
    birds = pf.read_traits(real_data / "anage/anage_data.txt").where({"class": "Aves"})
    text = " ".join(str(summarise_scan(pf.scan(birds, log=True, ranks="order"))).split())
    assert "Incubation (days) is known for too few leaves to be chosen, but does better" in text


def test_lost_leaves_and_lumps_are_in_the_opening_and_on_the_terminal(tmp_path):
    x = np.where(LEAF < 33, noise(0), np.nan)
    x[:3] = 50, 100, 200
    table(x=x).to_frame().to_csv(tmp_path / "t.csv", index=False)
    arguments = ["run", f"{tmp_path}/t.csv", "--trait", "x", "--cut", "4", "-o", f"{tmp_path}/out"]
    printed = " ".join(CliRunner().invoke(main, arguments).stdout.split())
    opening = (tmp_path / "out/report.html").read_text("utf-8").partition("<nav")[0]
    for words in ("only 33 of 72 have", "largest holds 30 of the 33", "resemblance, not descent"):
        assert words in printed and words in opening


def test_eight_traits_of_birds_give_a_lump_and_single_species(real_data):
    birds = pf.read_traits(real_data / "avonet/AVONET1.csv")
    analysis = pf.analyze(birds, birds.traits.columns[:8], log=True, permutations=0)
    assert "hold a single species" in summarise_run(analysis).warnings[0]


def test_a_sound_run_has_no_warnings():
    assert summarise_run(pf.analyze(table(x=10 * (LEAF // 18) + noise(0)), "x")).warnings == ()


@pytest.mark.parametrize("color_by", [None, "genus"])
def test_a_rank_without_a_score_never_chooses_the_cut(color_by):
    frame = pd.DataFrame(
        {
            "family": list("AAAABBBB"),
            "species": [f"{letter}us bus" for letter in "CDFGHJKL"],
            "x": [1, 1.1, 1.3, 1.4, 8, 8.1, 8.3, 8.4],
        }
    )
    analysis = pf.analyze(pf.read_traits(frame), "x", color_by=color_by)
    assert analysis.clusters.tolist() == [0] * 4 + [1] * 4
    assert "best for genus" not in str(summarise_run(analysis))
