"""Trait space and profiles, read back from the figure."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from figure_checks import assert_legible, points, written
from invented import birds
from matplotlib.figure import Figure
from matplotlib.path import Path
from sklearn.decomposition import PCA

import phylofuse as pf
from phylofuse import plot
from phylofuse.plot.layout.palettes import SECOND_PALETTE

TRAITS = ["bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g"]


@cache
def penguins(metric="standard"):
    options = {"by": "row", "method": "ward", "metric": metric, "log": ["body_mass_g"], "cut": 3}
    return pf.analyze(pf.load_example("penguins"), TRAITS, permutations=0, **options)


def dots(ax, kind="leaves"):
    gids = [line.get_gid() or "" for line in ax.lines]
    return {f"#{gid[-6:]}": points(ax, gid) for gid in gids if gid.startswith(kind)}


@pytest.mark.parametrize("axes", [(1, 2), (3, 1)])
@pytest.mark.parametrize("metric", ["standard", "decorrelated"])
def test_the_axes_and_arrows_are_those_of_a_pca_in_the_runs_metric(metric, axes):
    analysis, columns = penguins(metric), np.subtract(axes, 1)
    means, pca = analysis.tree.means, PCA()
    scores = pca.fit_transform(analysis.results.metric(means))[:, columns]
    ax = plot.trait_space(analysis, color_by=pd.Series("all", analysis.clusters.index), axes=axes)
    (drawn,) = dots(ax).values()
    drawn = drawn - drawn.mean(axis=0)
    scale = drawn.std() / scores.std() * np.sign((drawn * scores).sum(axis=0))
    assert drawn == pytest.approx(scores * scale)
    for axis, share in zip(axes, pca.explained_variance_ratio_[columns], strict=True):
        assert f"PC{axis} ({share:.0%} of variance)" in written(ax)
    shafts = np.diff(points(ax, "arrows").reshape(-1, 2, 2), axis=1)[:, 0]
    correlations = np.corrcoef(means.T, drawn.T)[:4, 4:]
    assert sorted(np.arctan2(*shafts.T)) == pytest.approx(sorted(np.arctan2(*correlations.T)))


def test_it_has_the_colours_of_the_tree():
    analysis = penguins()
    species = analysis.lineage["species"]
    sizes = {color: (species == name).sum() for name, color in plot.taxon_colors(species).items()}
    assert {color: len(own) for color, own in dots(plot.trait_space(analysis)).items()} == sizes
    assert set(dots(plot.trait_space(analysis, color_by="cluster"))) == set(SECOND_PALETTE[:3])
    assert len(dots(plot.trait_space(analysis, colors={"Gentoo": "red"}))["#ff0000"]) == 123


def test_a_reopened_run_keeps_its_colours(tmp_path):
    analysis = pf.analyze(birds(), ["wing", "tail"], permutations=0)
    analysis.save(tmp_path, figure={"colors": {"Aidae": "#123456"}})
    assert "#123456" in (tmp_path / "trait_space.svg").read_text("utf-8")
    assert len(dots(plot.trait_space(pf.read_analysis(tmp_path)))["#123456"]) == 12


def test_any_column_of_the_table_colours_it():
    assert {"Biscoe (167)", "Island"} <= set(
        written(plot.trait_space(penguins(), color_by="island"))
    )
    assert "2007 (109)" in written(plot.trait_space(penguins(), color_by="year"))
    by_mass = written(plot.trait_space(penguins(), color_by=TRAITS[3]))
    assert "Body mass (g, log\xa0scale)" in by_mass
    analysis = pf.analyze(birds().assign(age=np.arange(36.0)), ["wing", "tail"], permutations=0)
    assert {"age", "17.5", "35"} <= set(written(plot.trait_space(analysis, color_by="age")))


def test_an_outline_holds_the_central_leaves_of_its_group():
    ax = plot.trait_space(penguins())
    gentoo = dots(ax)[plot.taxon_colors(penguins().lineage["species"])["Gentoo"]]
    hulls = [Path(points(ax, f"outline-{code}")) for code in range(3)]
    inside = (hull.contains_points(gentoo, radius=r).mean() for hull in hulls for r in (-0.5, 0.5))
    assert 0.94 < max(inside) < 0.98  # which radius widens a path depends on its direction


def test_names_do_not_hide_tight_groups():
    centres = np.repeat(np.eye(3).repeat(2, axis=1), 14, axis=0)
    frame = pd.DataFrame(np.random.default_rng(0).normal(centres, 0.08)).add_prefix("measurement ")
    run = pf.analyze(frame, list(frame), method="ward", cut=3, permutations=0)
    ax = plot.trait_space(run, size_mm=89)
    leaves = ax.transData.transform(np.vstack([*dots(ax).values()]))
    boxes = [written(ax)[name].get_window_extent() for name in frame]
    assert sum(box.contains(*leaf) for box in boxes for leaf in leaves) <= 2


def test_a_few_leaves_are_named():
    run = pf.analyze(pf.load_example("penguins"), TRAITS, by="island", permutations=0)
    assert {"Biscoe", "Dream", "Torgersen"} <= set(written(plot.trait_space(run)))


def test_many_leaves_give_a_small_file_and_far_ones_are_marked(tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).uniform(size=(20_000, 2)), columns=["a", "b"])
    frame.loc[:1] = [[90, 90], [-90, -80]]
    ax = plot.trait_space(pf.analyze(frame, ["a", "b"], cut=1, permutations=0))
    plot.save(ax, tmp_path / "space.svg")
    assert (tmp_path / "space.svg").stat().st_size < 500_000
    assert len(*dots(ax, "beyond").values()) == 2 and "2 leaves that lie" in " ".join(written(ax))


def test_profiles_are_placed_by_their_quartiles():
    ax = plot.profiles(penguins(), traits=["body_mass_g"])
    table = penguins().tables["profiles"].query("trait == 'body_mass_g'")
    drawn = np.concatenate([points(ax, f"quartiles-{each}")[:, 0] for each in range(3)])
    ticks = {text: each.get_position()[0] for text, each in written(ax).items() if "," in text[:2]}
    scale = np.polyfit(list(ticks.values()), [np.log(float(t.replace(",", ""))) for t in ticks], 1)
    wanted = table[["lower_quartile", "median", "upper_quartile"]].to_numpy().ravel()
    assert np.exp(np.polyval(scale, drawn)) == pytest.approx(wanted)


def test_profiles_of_many_clusters_and_traits_say_what_they_show():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 20))).add_prefix("$t$_")
    analysis = pf.analyze(frame, list(frame), method="ward", cut=15, permutations=0)
    assert_legible(ax := plot.profiles(analysis))
    text = " ".join(written(ax))
    assert "10 largest of 15 clusters" in text and "12 of 20 traits" in text
    assert_legible(plot.trait_space(analysis))


@pytest.mark.parametrize("size_mm", [89, 183, (120, 80)])
@pytest.mark.parametrize("draw", [plot.trait_space, plot.profiles])
def test_they_are_legible_at_the_size_that_is_asked(draw, size_mm):
    assert_legible(ax := draw(penguins(), size_mm=size_mm))
    wanted = np.atleast_1d(size_mm)
    assert ax.figure.get_size_inches()[: len(wanted)] * 25.4 == pytest.approx(wanted)


@pytest.mark.parametrize("draw", [plot.trait_space, plot.profiles])
def test_they_draw_into_axes_and_refuse_what_is_no_run(draw):
    assert draw(penguins(), ax=(ax := Figure().add_subplot())) is ax
    with pytest.raises(pf.PhylofuseError, match="too small"):
        draw(penguins(), size_mm=20)
    with pytest.raises(pf.PhylofuseError, match="FusionTree"):
        draw(penguins().tree)


@pytest.mark.filterwarnings("ignore::phylofuse.PhylofuseWarning")
@pytest.mark.parametrize(
    "values",
    [[[1, 2]], [[1, 2], [3, 5]], [[1, 2]] * 3, [[1, 2], [1, 3], [1, 9]], np.eye(3, 2) * 1e300],
)
def test_few_equal_or_huge_values_can_be_drawn(values):
    table = pf.TraitTable.from_frame(pd.DataFrame(values, columns=["a", "b"]), traits=["a", "b"])
    analysis = pf.analyze(
        table, ["a", "b"], kinds={"a": "number", "b": "number"}, cut=1, permutations=0
    )
    assert sum(map(len, dots(plot.trait_space(analysis)).values())) == len(values)
    assert len(points(plot.profiles(analysis), "medians-0")) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"axes": (1, 5)}, "from 1 to 4"),
        ({"axes": (2, 2)}, "different"),
        ({"color_by": "iland"}, "island"),
        ({"color_by": pd.Series([1, 2])}, "index"),
        ({"outlines": "body_mass_g"}, "measurement"),
    ],
)
def test_mistakes_are_explained(options, message):
    with pytest.raises(pf.PhylofuseError, match=message):
        plot.trait_space(penguins(), **options)


def test_one_trait_has_no_trait_space():
    with pytest.raises(pf.PhylofuseError, match="two or more"):
        plot.trait_space(pf.analyze(birds(), "wing", permutations=0))
