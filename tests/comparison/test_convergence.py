"""The list of misplaced leaves leads with the most convergent, and names its neighbours."""

import numpy as np
import pytest
from invented import birds
from scipy.spatial.distance import cdist

import phylofuse as pf
from phylofuse.output.report.run_summary import summarise_run


@pytest.mark.parametrize("n_traits", [1, 3, 30])
def test_the_neighbours_are_those_of_a_search_of_all_pairs(n_traits):
    frame, traits = birds(90), [f"t{each}x" for each in range(n_traits)]
    values = np.random.default_rng(1).normal(size=(90, n_traits)) * np.arange(1, n_traits + 1)
    values[:, :10] += (np.arange(90) % 3)[:, None]
    frame[traits], frame.loc[:4, "family"], frame.loc[5, "family"] = values, None, "Loneidae"
    found = pf.analyze(pf.read_traits(frame), traits, method="ward", permutations=0).misplaced
    distances = cdist(values, values, "seuclidean", V=values.var(axis=0, ddof=1))
    np.fill_diagonal(distances, np.inf)
    names, family = frame["species"].tolist(), frame["family"].to_numpy()
    assert len(found) > 3
    for row in found.itertuples():
        to_all, is_own = distances[names.index(row.leaf)], family == row.taxon
        to_other = np.where(is_own | frame["family"].isna(), np.inf, to_all)
        assert (row.nearest_other, row.nearest_other_taxon) == (
            names[to_other.argmin()],
            family[to_other.argmin()],
        )
        assert row.distance_to_other == pytest.approx(to_other.min())
        if row.taxon == "Loneidae":
            assert np.isnan(row.closer_by)
        else:
            assert row.nearest_own == names[np.where(is_own, to_all, np.inf).argmin()]
            assert row.closer_by == pytest.approx(to_all[is_own].min() - to_other.min())
    assert found["closer_by"].dropna().is_monotonic_decreasing


def test_a_planted_mimic_comes_first_and_is_named():
    frame = birds()
    frame.loc[4, "wing"] = frame["wing"][0] + 0.01  # among the next family
    frame.loc[6, "wing"] = frame["wing"][2] + 0.01  # among the farthest
    run, names = pf.analyze(pf.read_traits(frame), "wing", permutations=99), frame["species"]
    assert run.misplaced["leaf"].tolist() == [names[6], names[4]]
    assert (
        f"{names[6]} (Aidae) is the most like another family: it is closer to {names[2]} (Cidae) "
        "than to any other species of its own family."
    ) in " ".join(str(summarise_run(run)).split())


def test_nothing_is_called_convergent_in_noise():
    run = pf.analyze(pf.read_traits(birds(apart=0)), "wing", permutations=99)
    assert len(run.misplaced) and "convergent" not in str(summarise_run(run))


@pytest.mark.slow
def test_vultures_of_two_orders_are_convergent(real_data):
    table = pf.read_traits(real_data / "avonet/AVONET1.csv")
    traits = "Beak.Length_Culmen Beak.Width Beak.Depth Tarsus.Length Wing.Length Kipps.Distance"
    traits = [*traits.split(), "Tail.Length", "Mass"]
    run = pf.analyze(table, traits, log=True, method="local", permutations=0)
    first = run.misplaced.query("rank == 'order'").head(30).set_index("leaf")
    assert first["nearest_other"]["Sarcoramphus papa"].startswith("Gyps ")
