import numpy as np
import pandas as pd
import pytest

import phylofuse as pf
from phylofuse.output.report.methods import run_methods
from phylofuse.output.report.run_summary import summarise_run
from phylofuse.output.report.summary import against, follows, other_winners
from phylofuse.output.report.wording import plural

FAMILIES = np.repeat(["Aidae", "Bidae", "Cidae"], 10)
NOISE = np.random.default_rng(0).normal(size=30)
APART = np.repeat([0, 50, 100], 10) + NOISE


def summary(families, mass, **options):
    species = [f"s{number}" for number in range(len(mass))]
    frame = pd.DataFrame({"family": families, "species": species, "mass": mass})
    found = summarise_run(pf.analyze(pf.read_traits(frame), "mass", **options))
    return found.verdict, " ".join(str(found).split()), found.caution


def test_a_perfect_trait():
    verdict, text, caution = summary(FAMILIES, APART, permutations=99)
    assert verdict == "The trait tree follows the taxonomy closely at the rank of family."
    assert "none of 99 shuffles did as well (p = 0.010)" in text
    assert "3 form clades of their own" in text
    assert "resemblance, not descent" in caution


def test_noise_is_called_chance_and_no_taxon_is_praised():
    verdict, text, _ = summary(FAMILIES, NOISE, permutations=99)
    assert "does not follow the taxonomy" in verdict
    assert "could be chance" in text
    assert "recovers" not in text


def test_a_perfect_score_of_four_leaves_is_no_evidence():
    verdict, text, _ = summary(list("AABB"), [1, 2, 50, 52], permutations=99)
    assert "of 1.000" in text
    assert "does not follow the taxonomy clearly better than chance" in verdict


def test_no_claim_about_chance_without_enough_shuffles():
    assert "not tested against chance" in summary(FAMILIES, APART, permutations=0)[1]
    assert "too few shuffles" in summary(FAMILIES, APART, permutations=5)[0]


def test_a_p_value_that_several_ranks_could_explain_is_doubted():
    analysis = pf.analyze(pf.load_example(), "gestation_days", log=True)
    genus, summary = analysis.scores.loc["genus"], summarise_run(analysis)
    assert genus["p_value"] < 0.05 < (adjusted := genus["strict_adjusted_p_value"])
    assert f"Allowing for the 3 ranks that were tried, p = {adjusted:.3f}" in summary.paragraphs[0]
    assert "not follow the taxonomy clearly better" in summary.verdict


def test_a_dominant_taxon_and_a_stray_are_named():
    families = ["Big"] * 24 + ["Bidae"] * 3 + ["Cidae"] * 2 + ["Big"]
    mass = np.repeat([0, 50, 100], [24, 3, 3]) + NOISE
    mass[-3:] = 100, 102, 101.2
    _, text, _ = summary(families, mass, permutations=99)
    assert "mostly about Big, which has 83% of the leaves" in text
    assert "1 species sits in a clade that is mostly another family" in text


def test_one_taxon_has_no_score():
    verdict, text, _ = summary(["A"] * 3, [1, 2, 3])
    assert verdict == "With 3 species, there are too few to show separate groups."
    assert "cannot be scored" in text
    assert "only one taxon" in text


def test_the_baseline_is_said_to_win_where_it_does():
    ours = pd.Series({"order": 0.3, "family": 0.2, "genus": 0.1, "tribe": 0.5})
    ward = pd.Series({"order": 0.4, "family": 0.205, "genus": 0.3, "tribe": 0.1})
    assert against(ours, ward, "order") == (
        "does better for order (0.400 against 0.300) and genus; about as well for family; "
        "less well for tribe"
    )
    others = pd.DataFrame({"single": ward, "uniform": ours})
    assert other_winners(0.3, others, "order").endswith("beaten by single linkage (0.400).")
    assert not other_winners(0.2, others, "family")


@pytest.mark.parametrize(
    ("ari", "words"), [(-0.1, "almost no sign"), (0.099, "barely"), (0.499, "in part")]
)
def test_scores_are_not_rounded_up_into_praise(ari, words):
    assert words in follows(ari, "order", 1)


def test_plurals():
    assert [*map(plural, ["subclass", "genus", "order"])] == ["subclasses", "genera", "orders"]


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        ({"alpha": [0.5, 2], "gamma": 2}, "alpha = 0.5 and 2, gamma = 2", "jointly"),
        ({"norm": 2}, "jointly, under the Euclidean norm", "consensus"),
        ({"method": "single", "standardize": False}, "not standardised", "Chiquet"),
        ({"consensus": "rank", "permutations": 0}, "same number of clusters", "Phipson"),
    ],
)
def test_the_methods_describe_this_run_and_cite_what_they_name(options, said, unsaid):
    traits = ["body_mass_kg", "brain_mass_g"]
    methods = run_methods(pf.analyze(pf.load_example(), traits, by="family", **options))
    assert said in methods.text
    assert unsaid not in " ".join([methods.text, *methods.references])
    assert any(work.startswith("Hubert") for work in methods.references)
