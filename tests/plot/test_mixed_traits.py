"""Categories, yes/no, blocks and residuals on size, read back from the figures."""

import numpy as np
import pandas as pd
import pytest
from figure_checks import assert_legible, fills_at, row_of, written
from matplotlib.colors import to_rgb
from mixed_animals import TRAITS, animals, mixed_run

import phylofuse as pf
from phylofuse import plot
from phylofuse.plot.layout.traits import NO_VALUE
from phylofuse.tree.colors import BLANK, level_colors


def cell(ax, heading, leaf):
    """The colour that a leaf has under a heading. Keys are bold, and headings are turned."""
    (text,) = (x for x in ax.texts if x.get_text() == heading and x.get_rotation() == 90)
    return fills_at(ax, text.get_position()[0], row_of(ax, leaf))[-1]


def headings(ax):
    return [text.get_text() for text in ax.texts if text.get_rotation() == 90]


@pytest.mark.parametrize("style", ["heatmap", "bars"])
def test_each_level_has_the_colour_of_its_key(style):
    tree, rows = mixed_run().tree, animals().set_index("species")
    ax = plot.tree(tree, traits=style)
    assert_legible(ax)
    assert not any(":" in text for text in headings(ax))
    for trait in ("habitat", "rarity", "nocturnal"):
        keys = {}
        for level in rows[trait].unique():
            x, y = written(ax)[level].get_position()
            keys[level] = fills_at(ax, x - 7, y)[-1]
        assert len(set(keys.values())) == len(keys)
        assert [cell(ax, trait, leaf) for leaf in rows.index] == rows[trait].map(keys).tolist()
    assert keys["no"] == BLANK


def test_a_block_has_one_scale_from_white():
    rows, ax = animals().set_index("species"), plot.tree(mixed_run().tree)
    by_value = {}
    for part in ("fruit", "seeds", "insects"):
        for leaf, value in rows[part].items():
            by_value.setdefault(value, set()).add(cell(ax, part, leaf))
    assert by_value[0] == {BLANK}
    assert all(len(colors) == 1 for colors in by_value.values())
    lightness = [sum(to_rgb(*by_value[value])) for value in sorted(by_value)]
    assert (np.diff(lightness) < 0).all()


def test_residuals_diverge_from_zero_and_name_their_size():
    labels = {"mass": "Body mass (g)", "tail": "Tail (mm)"}
    run = pf.analyze(
        animals(), "tail", log=True, relative_to="mass", trait_labels=labels, permutations=0
    )
    ax = plot.tree(run.tree, traits="heatmap")
    assert "Tail relative to Body mass (ln\N{NO-BREAK SPACE}residual)" in written(ax)
    reach = np.abs(run.tree.means).max()
    assert {f"{reach:.2g}", "0", f"\N{MINUS SIGN}{reach:.2g}"} <= set(written(ax))
    for leaf, residual in zip(run.tree.labels, run.tree.means[:, 0], strict=True):
        red, _, blue = to_rgb(cell(ax, "Tail", leaf))
        assert abs(residual) < reach / 10 or (red > blue) == (residual > 0)


@pytest.mark.parametrize(("missing", "is_gap"), [({}, True), ({"missing": "fill"}, False)])
def test_a_skipped_gap_is_drawn_as_a_gap_also_when_reopened(missing, is_gap, tmp_path):
    rows = animals()
    rows.loc[0, "habitat"] = rows.loc[1, "mass"] = None
    traits = ["mass", "tail", "habitat", "nocturnal"]
    pf.analyze(rows, traits, metric="gower", method="average", permutations=0, **missing).save(
        tmp_path / "out"
    )
    ax = plot.tree(pf.read_analysis(tmp_path / "out").tree, traits="heatmap")
    for trait, leaf in zip(("habitat", "mass"), rows["species"], strict=False):
        assert (cell(ax, trait, leaf) == NO_VALUE) == is_gap
    assert ("no value" in written(ax), "filled in" in written(ax)) == (is_gap, not is_gap)


def test_a_pooled_cell_shows_the_shares_of_the_levels():
    rows = animals(3000).assign(habitat=np.resize(["forest", "forest", "forest", "reef"], 3000))
    rows["mass"] = np.arange(3000)
    table = pf.read_traits(rows)
    tree = pf.analyze(table, "mass", permutations=0).tree.with_table(table, ["habitat"])
    ax = plot.tree(tree, layout="rectangular")
    area = dict.fromkeys(level_colors(tree)["habitat"].values(), 0)
    for patch in ax.patches:
        for color in (x for x in area if to_rgb(x) == patch.get_facecolor()[:3]):
            area[color] += (
                np.ptp(patch.get_path().vertices.reshape(-1, 5, 2)[:, :4], axis=1)
                .prod(axis=1)
                .sum()
            )
    forest, reef = area.values()
    assert forest / (forest + reef) == pytest.approx(0.75, abs=0.02)


def test_traits_are_chosen_by_their_own_names():
    tree = mixed_run().tree
    assert headings(plot.tree(tree, traits=["Habitat"])) == ["Family", "habitat"]
    assert {"fruit", "seeds", "insects"} <= set(written(plot.tree(tree, traits=["diet"])))
    colored = plot.tree(tree, color_by="habitat")
    assert [text.lower() for text in headings(colored)].count("habitat") == 1
    branches = {line.get_gid() for line in colored.lines}
    assert {f"branches-{x[1:]}" for x in level_colors(tree)["habitat"].values()} <= branches
    largest = animals()[["fruit", "seeds", "insects"]].idxmax(axis=1).value_counts()
    assert {f"{k} ({n})" for k, n in largest.items()} <= set(
        written(plot.tree(tree, color_by="diet"))
    )
    own = plot.tree(tree, color_by="habitat", colors={"reef": "#123456"})
    assert "branches-123456" in {line.get_gid() for line in own.lines}


@pytest.mark.parametrize("layout", ["rectangular", "circular"])
def test_mixed_traits_fit_one_column(layout):
    assert_legible(plot.tree(mixed_run().tree, layout=layout, size_mm=89))


@pytest.mark.parametrize("size", [None, 89])
def test_profiles_give_the_shares_in_each_cluster(size):
    run, rows = mixed_run(), animals().set_index("species")
    ax = plot.profiles(run, traits=["habitat", "diet", "nocturnal"], size_mm=size)
    assert_legible(ax)
    assert_legible(plot.profiles(run, size_mm=size))
    expected = pd.get_dummies(rows["habitat"]).assign(nocturnal=rows["nocturnal"] == "yes") * 100
    expected = expected.join(rows[["fruit", "seeds", "insects"]]).groupby(run.clusters).mean()
    for name, means in expected.items():
        x, y = written(ax)[name].get_position()
        under = [t for t in ax.texts if abs(t.get_position()[0] - x) < 0.01]
        under = [t for t in under if 0 < y - t.get_position()[1] < 4.6 * t.get_fontsize() + 3]
        assert [t.get_text() for t in under] == [str(round(mean)) for mean in means if mean]


def test_trait_space_names_levels_and_colours_by_a_category():
    run = mixed_run()
    ax = plot.trait_space(run, color_by="habitat")
    assert_legible(ax)
    assert any(text.startswith("habitat: ") for text in written(ax))
    dots = {line.get_gid() for line in ax.lines}
    assert {f"leaves-{x[1:]}" for x in level_colors(run.tree)["habitat"].values()} <= dots


def test_means_and_the_table_of_groups_have_no_indicators(tmp_path):
    run = mixed_run("family")
    assert not any("habitat" in text or "rarity" in text for text in written(plot.means(run.tree)))
    run.save(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "Mean habitat" not in page
    counts = animals().groupby("family")["habitat"].value_counts(normalize=True)
    (_, level), share = next(iter(counts[(counts > 0.5) & (counts < 1)].items()))
    assert f"<td>{level} ({share:.0%})</td>" in page
    only_levels = run.tree.with_table(run.table, ["habitat"])
    with pytest.raises(pf.PhylofuseError, match="traits that are numbers"):
        plot.means(only_levels)


def test_a_tanglegram_counts_traits_and_a_path_refuses_a_category():
    tree = mixed_run().tree
    assert f"{len(TRAITS)} traits" in written(plot.tanglegram(tree))
    with pytest.raises(pf.PhylofuseError, match="not for a category"):
        plot.path(tree, trait="habitat")


def test_a_species_has_its_value_on_one_of_its_tips():
    tips = ["Canis_lupus_arctos", "Canis_lupus", "Canis_lupus_dingo", "Panthera_leo_persica"]
    with pytest.warns(pf.PhylofuseWarning) as caught:
        tree = pf.fit([1, 2, 4, 9], groups=tips).with_table(pf.load_example(), "body_mass_kg")
    assert any("One tip of each" in str(each.message) for each in caught)
    has_value = dict(zip(tree.labels, np.isfinite(tree.means[:, 0]), strict=True))
    assert {name for name, has in has_value.items() if has} == {"Canis lupus", tips[3]}
    assert {tip.replace("_", " ") for tip in tips} <= set(written(plot.tree(tree)))
