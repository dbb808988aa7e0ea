"""An experiment from the table to the opening: tests, cuts, summaries, units and warnings."""

import re

import numpy as np
import pandas as pd
import pytest
import related
from click.testing import CliRunner
from scipy import stats

import phylofuse as pf
from phylofuse.cli.main import main

MEANS = {"oats": 10, "rye": 10, "soya": 14, "peas": 14, "fish": 20}


def trial(means=MEANS, n=8, seed=3, deviations=1):
    feed, rng = np.repeat(list(means), n), np.random.default_rng(seed)
    centres = pd.Series(feed).map(means)
    spread = np.repeat(np.resize(deviations, len(means)), n)
    return pd.DataFrame(
        {"feed": feed, "mass": rng.normal(centres, spread), "length": rng.normal(centres / 2, 2)}
    )


def run(frame, traits="mass", **options):
    return pf.analyze(frame, traits, **{"by": "feed", "n_jobs": 1} | options)


def opening(analysis):
    return " ".join(analysis.summary(full=True).split())


def clusters(analysis):
    return sorted(sorted(each.index) for _, each in analysis.clusters.groupby(analysis.clusters))


@pytest.mark.parametrize("traits", ["mass", ["mass", "length"]])
@pytest.mark.parametrize("method", ["fused", "local", "ward", "single", "average", "uniform"])
def test_every_method_finds_the_planted_groups_in_any_order_and_with_any_seed(method, traits):
    frame = trial()
    first = run(frame, traits, method=method)
    other = run(frame.sample(frac=1, random_state=1), traits, method=method, cut="auto", seed=5)
    assert clusters(first) == clusters(other)
    if method != "uniform" or traits == "mass":
        assert clusters(first) == [["fish"], ["oats", "rye"], ["peas", "soya"]]
    assert first.cut_p_value == other.cut_p_value < 1e-9
    assert (first.cross_validation is not None) == (method == "fused")


def test_the_tests_are_scipys_and_the_opening_quotes_them():
    analysis, samples = run(trial()), [each for _, each in trial().groupby("feed")["mass"]]
    f, p = stats.f_oneway(*samples)
    assert analysis.anova.loc[0, ["f", "p_value"]].tolist() == pytest.approx([f, p])
    theirs = stats.tukey_hsd(*samples).pvalue[np.triu_indices(5, 1)]
    assert np.sort(analysis.contrasts["p_value"]) == pytest.approx(np.sort(theirs), abs=1e-6)
    letters = analysis.leaves["mass_letters"].to_dict()
    assert letters == {"oats": "c", "rye": "c", "soya": "b", "peas": "b", "fish": "a"}
    text = opening(analysis)
    assert text.startswith(f"The 5 groups differ in mass (one-way ANOVA, F(4, 35) = {f:.2f}, p <")
    assert "the clusters are fish; " in text and "8 of the 10 pairs differ" in text
    drawn = [each.get_text() for each in pf.plot.means(analysis.tree).texts]
    assert sorted(each for each in drawn if each in "abc") == sorted(letters.values())


def test_no_difference_is_not_called_equality():
    text = opening(run(trial(dict.fromkeys("abc", 5))))
    assert text.startswith("These data do not tell the 3 groups apart")
    assert "does not show that there is none" in text and "95% interval -" in text


def test_a_huge_group_hides_no_small_ones_and_logarithms_are_suggested():
    means = {"a": 10, "b": 1e3, "c": 1e4, "d": 1e6}
    frame = trial(means, deviations=0.3 * np.array([*means.values()]))
    assert run(frame).clusters.is_unique
    assert "grows with the mean" in opening(run(frame))
    logged = opening(run(frame, log=True))
    assert "grows" not in logged and re.search("geometric mean of d is .* times that of a ", logged)


def test_cross_validation_says_when_it_is_unsteady_or_contradicts_the_anova():
    frame = trial({"a": 0, "b": 0, "c": 1.0}, n=18, seed=2)
    assert run(frame).cut_p_value < 0.05
    runs = [run(frame, cut="cv", seed=seed) for seed in range(4)]
    assert len({each.clusters.nunique() for each in runs}) > 1
    for each in runs:
        assert ("contradicts the ANOVA" in opening(each)) == (each.clusters.nunique() == 1)
    assert "is unsteady" in opening(runs[0])
    assert not run(trial(n=30), cut="cv").cautions


LAYOUTS = {
    "one trait": (["mean"], {"mean": ("mass", "mean"), "sd": ("mass", "std")}),
    "standard errors": (["mass"], {"mass": ("mass", "mean"), "SEM": ("mass", "sem")}),
    "named": (
        ["Mean mass (g)", "length_mean"],
        {
            **{"Mean mass (g)": ("mass", "mean"), "length_mean": ("length", "mean")},
            **{"length_se": ("length", "sem"), "SD mass": ("mass", "std")},
        },
    ),
    "repeated headers": (
        ["mass", "length"],
        {
            **{"mass": ("mass", "mean"), "SD": ("mass", "std")},
            **{"length": ("length", "mean"), "SD.1": ("length", "std")},
        },
    ),
}


@pytest.mark.parametrize("parts", [1, 3])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_summaries_give_what_their_observations_give(layout, parts, tmp_path):
    traits, columns = LAYOUTS[layout]
    frame = trial(n=[3, 9, 5, 12, 1]) if parts == 1 else trial(n=7)
    rows = frame.groupby(["feed", frame.index % parts], sort=False)
    means = rows.agg(**columns, n=("mass", "size")).reset_index(level=0).reset_index(drop=True)
    raw = run(frame.rename(columns=dict(zip(["mass", "length"], traits, strict=False))), traits)
    found = run(means, traits, summaries=True)
    for name in ("leaves", "anova", "contrasts"):
        pd.testing.assert_frame_equal(getattr(found, name), getattr(raw, name))
    assert found.tree.gap_log_heights == pytest.approx(raw.tree.gap_log_heights)
    found.save(tmp_path)
    saved = pf.read_analysis(tmp_path)
    assert saved.summary(full=True) == found.summary(full=True) == raw.summary(full=True)
    pd.testing.assert_frame_equal(saved.leaves, found.leaves)
    pd.testing.assert_frame_equal(saved.contrasts, found.contrasts)
    with pytest.warns(pf.PhylofuseWarning, match="summaries=True"):
        assert "summaries=True" in opening(run(means, traits))


SUMMARY = pd.DataFrame({"feed": ["a", "b", "c"], "mean": [1, 2.5, 9], "sd": [1, 1.5, 2], "n": 5})


def test_the_decorrelated_metric_of_summaries_is_that_of_uncorrelated_replicates():
    signs = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    centres = np.repeat([[0, 0], [3, 2], [4, 6], [9, 7]], [4, 8, 4, 12], axis=0)
    frame = pd.DataFrame(centres + np.tile(signs, (7, 1)), columns=["x1", "x2"])
    frame["feed"] = np.repeat(list("abcd"), [4, 8, 4, 12])
    means = frame.groupby("feed").agg(["mean", "std", "size"])
    means.columns = [f"{trait} {kind}".replace("size", "n") for trait, kind in means.columns]
    found = run(means.reset_index(), ["x1 mean", "x2 mean"], summaries=True, method="local")
    raw = run(frame, ["x1", "x2"], method="local")
    assert found.tree.gap_log_heights == pytest.approx(raw.tree.gap_log_heights)


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (SUMMARY.drop(columns="sd"), {}, "needs the SD or SE of 'mean'"),
        (SUMMARY.drop(columns="n"), {}, "needs the number of observations"),
        (SUMMARY.assign(other=[0.5, 1, 7])[["feed", "mean", "other", "sd", "n"]], {}, "SD or SE"),
        (SUMMARY.assign(n=[5, 2.5, 5]), {}, "line 3 has 2.5"),
        (SUMMARY.assign(sd=[1, 1, -2]), {}, "cannot be negative"),
        *(
            (SUMMARY, options, "needs the observations themselves")
            for options in ({"log": True}, {"cut": "cv"}, {"support": 9}, {"unit": "feed"})
        ),
    ],
)
def test_summaries_that_cannot_be_used_are_refused(frame, options, message):
    with pytest.raises(pf.PhylofuseError, match=message):
        run(frame, "mean", summaries=True, **options)


def test_the_only_mean_finds_its_columns_in_any_order():
    found, reverse = (
        run(each, "mean", summaries=True) for each in (SUMMARY, SUMMARY.iloc[:, ::-1])
    )
    assert found.anova["df2"][0] == 12 and found.anova.equals(reverse.anova)


def test_summaries_without_a_spread_are_counted():
    found = run(SUMMARY.assign(sd=[1, None, 2]), "mean", summaries=True)
    assert found.left_out == {"no SD or SE of mean": 1}


def test_tanks_are_the_replicates_and_undeclared_ones_are_pointed_out():
    frames = [related.tanks(seed) for seed in range(20)]
    of_tanks = [run(each, "size", by="treatment", unit="tank") for each in frames]
    assert sum(each.cut_p_value < 0.05 for each in of_tanks) <= 2
    assert of_tanks[0].anova["df2"][0] <= 6 and not of_tanks[0].cautions
    assert "give unit='tank'" in opening(run(frames[0], "size", by="treatment"))
    assert not run(frames[0], "size", by="treatment", unit="row").cautions
    alone = run(related.tanks(0, n_tanks=2), "size", by="treatment", unit="tank")
    assert alone.anova is None and "too few groups have more than one tank" in opening(alone)


def test_tanks_that_are_numbered_again_are_noticed_and_tanks_as_leaves_need_no_unit():
    again = related.tanks(0, 20).eval("tank = (tank + 1) // 2")
    assert "give unit='tank'" in opening(run(again, "size", by="treatment"))
    text = opening(run(again, "size", by="row", against="treatment", permutations=99))
    assert text.startswith("There is no verdict on treatment") and "unit='tank'" in text
    assert not run(again.rename(columns={"tank": "sex"}), "size", by="treatment").cautions
    tanks = run(related.tanks(0, 20, n_tanks=12), "size", by="tank", against="treatment")
    assert related.claims(tanks, "treatment") and not tanks.cautions


def test_filled_values_are_not_tested_and_lost_groups_are_named():
    frame = trial().assign(mass=lambda each: each["mass"].mask(each["feed"] == "fish"))
    filled = run(frame, ["mass", "length"], missing="fill")
    assert filled.anova["p_value"].isna().tolist() == [True, False]
    assert filled.contrasts.query("trait == 'mass'")["p_value"].isna().all()
    assert set(filled.leaves["mass_letters"]) == {""} and "no test of 'mass'" in opening(filled)
    assert "1 group was left out for lack of a usable row: 'fish'" in opening(run(frame))


def test_a_few_single_observations_do_not_cost_the_anova():
    frame = trial({1: 1, 2: 50, 3: 1, 4: 50}, n=[5, 5, 1, 1])
    found, samples = run(frame), [each for _, each in frame.groupby("feed")["mass"]]
    assert found.anova["f"][0] == pytest.approx(stats.f_oneway(*samples)[0])
    assert clusters(found) == [["1", "3"], ["2", "4"]] and "that of feed " in opening(found)


@pytest.mark.parametrize("cut", [None, "cv"])
def test_a_least_size_is_not_passed_off_as_the_choice_of_a_test(cut):
    found = run(trial(), cut=cut, min_size=2)
    assert found.clusters.nunique() == 2 and not found.cautions
    assert "not a significance test" in opening(found) and "contradict" not in opening(found)


@pytest.mark.parametrize("n", ["No. of replicates", "Number", "size", "n_obs", "Sample size"])
def test_the_usual_headers_of_summaries(n):
    frame = SUMMARY.assign(sd=SUMMARY["sd"] ** 2).rename(columns={"n": n, "sd": "Variance"})
    expected = run(SUMMARY, "mean", summaries=True).anova
    pd.testing.assert_frame_equal(run(frame, "mean", summaries=True).anova, expected)


def test_zeros_that_a_logarithm_drops_are_named_and_can_be_kept(tmp_path):
    counts = {"none": [9, 12, 7, 10, 11, 8], "spray": [0, 0, 0, 0, 9, 11], "net": [0] * 6}
    frame = pd.DataFrame(counts).melt(var_name="feed", value_name="aphids")
    text = opening(run(frame, "aphids", log=True))
    assert "10 zeros of aphids: 6 from net (all its rows), 4 from spray" in text and "log1p" in text
    kept = run(frame, "aphids", log1p=True)
    expected = np.log1p(pd.DataFrame(counts)).mean()
    assert kept.leaves["ln(1 + aphids)_mean"].to_dict() == pytest.approx(expected.to_dict())
    assert kept.cut_p_value < 0.05 and not kept.cautions
    assert "mean ln(1 + aphids) of none is 2.34 above that of net" in opening(kept)
    assert (kept.profiles["trait"] == "aphids").all() and kept.profiles["lower_quartile"].min() < 1
    kept.save(tmp_path)
    placed = pf.read_analysis(tmp_path).place({"aphids": [0, 10]})
    assert placed["nearest_leaf"].tolist() == ["net", "none"] and placed["distance"][0] == 0


def test_hundreds_of_groups_make_a_short_page(tmp_path):
    analysis = run(trial({f"line {each}": each % 3 * 9 for each in range(150)}, n=4))
    assert analysis.clusters.nunique() == 3 and len(analysis.contrasts) == 150 * 149 // 2
    analysis.save(tmp_path)
    assert (tmp_path / "report.html").read_text().count("<tr>") < 220
    assert len(opening(analysis).split()) < 120


def test_the_terminal_and_the_report_of_an_experiment_do_not_speak_of_taxa(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trial().to_csv("trial.csv", index=False)
    done = CliRunner().invoke(main, ["run", "trial.csv", "--trait=mass", "--by=feed", "-o", "out"])
    page = re.sub(
        r"<(script|style).*?</\1>", "", (tmp_path / "out/report.html").read_text(), flags=re.S
    )
    assert "differ in mass" in done.output and "Tukey" in page and "statsmodels" in page
    assert re.findall(r"(?i)\b(?:tax[ao]\w*|ranks?|species|phylogeny)\b", done.output + page) == []
    assert {"ranks.csv", "cross_validation.csv", "anova.csv", "contrasts.csv"} <= {
        each.name for each in (tmp_path / "out").iterdir()
    }
