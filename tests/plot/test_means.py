from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from figure_checks import assert_legible, row_of, simulated, written
from scipy import stats

import phylofuse as pf
from phylofuse import plot


def families(*traits, log=False):
    return pf.analyze(pf.load_example(), list(traits), by="family", log=log, permutations=0)


@pytest.mark.parametrize("log", [False, True])
def test_each_interval_is_students_in_the_color_of_its_cluster(log):
    table, tree = pf.load_example(), families("brain_mass_g", log=log).tree
    ax, scale = plot.means(tree, n_clusters=3), np.log if log else np.asarray
    ticks = [text for text in ax.texts if text.get_va() == "top"]
    to_value = np.polynomial.Polynomial.fit(
        [tick.get_position()[0] for tick in ticks], scale([float(t.get_text()) for t in ticks]), 1
    )
    drawn = {
        round(ends[0, 1], 6): (to_value(ends[:2, 0]), line.get_color())
        for line in ax.lines
        if str(line.get_gid()).startswith("intervals")
        for ends in line.get_xydata().reshape(-1, 3, 2)
    }
    colors = {}
    for family, values in table.traits["brain_mass_g"].dropna().groupby(table.lineage["family"]):
        ends, colors[family] = drawn[round(row_of(ax, family), 6)]
        if len(values) == 1:
            assert np.isnan(ends).all()
        else:
            assert ends == pytest.approx(stats.ttest_1samp(scale(values), 0).confidence_interval())
    pairs = set(zip(pd.Series(colors)[tree.labels], tree.cut(3), strict=True))
    assert len(pairs) == len(set(colors.values())) == 3


@pytest.mark.parametrize("size_mm", [None, 89])
def test_several_panels_are_legible(size_mm):
    tree = families("body_mass_kg", "litter_size", "gestation_days", log=True).tree
    ax = plot.means(tree, n_clusters=2, size_mm=size_mm)
    assert_legible(ax)
    assert {"Canidae", "Cluster", "n"} <= set(written(ax))


def test_too_many_rows_are_refused():
    with pytest.raises(pf.PhylofuseError, match="up to 450 leaves"):
        plot.means(simulated(451))
    with pytest.raises(pf.PhylofuseError, match="too small for 60 rows"):
        plot.means(simulated(60), size_mm=(89, 50))


def test_a_run_with_replicates_draws_them_and_takes_the_figure_options(tmp_path):
    families("litter_size").save(tmp_path, figure={"title": "Litters"})
    assert {"means.png", "means.svg"} <= {path.name for path in tmp_path.iterdir()}
    assert "Litters" in set(ElementTree.parse(tmp_path / "tree.svg").getroot().itertext())


def test_a_mistake_in_the_figure_options_does_not_lose_the_run(tmp_path):
    with pytest.warns(pf.PhylofuseWarning, match="without highlight.*'Felidae'"):
        families("litter_size").save(tmp_path, figure={"highlight": ["Felidea"]})
    assert (tmp_path / "tree.png").exists()


def test_the_clusters_of_a_run_need_no_cut_beside_them():
    run = pf.analyze(pf.load_example(), "body_mass_kg", by="family", cut=3, permutations=0)
    assert {"Cluster", "0", "1", "2"} <= set(written(plot.means(run.tree, clusters=run.clusters)))
    with pytest.raises(pf.PhylofuseError, match="for each leaf"):
        plot.means(run.tree, clusters=run.clusters[1:])
