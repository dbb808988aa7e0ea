import copy

import numpy as np
import pandas as pd
import pytest
from figure_checks import assert_legible, carnivores, fills_at, points, row_of, written
from matplotlib import colormaps
from matplotlib.colors import to_hex, to_rgb

import phylofuse as pf
from phylofuse import plot
from phylofuse.plot.layout.palettes import BANDS
from phylofuse.plot.layout.traits import NO_VALUE
from phylofuse.tree.colors import OTHER, PALETTE


@pytest.fixture
def tree():
    """(((a, b), c), ((d, e), f)), in which x is a clade and y is scattered."""
    values = pd.Series(np.log([1, 1.1, 2, 50, 52, 100]), name="ln(mass)")
    lineage = pd.DataFrame({"order": list("xxxyzy"), "Habitat": list("ppqqqq")}, list("abcdef"))
    tree = pf.fit(values, list("abcdef")).with_lineage(lineage)
    tree.logged = {"ln(mass)": "mass"}
    return tree


def key_color(ax, entry):
    x, y = written(ax)[entry].get_position()
    return fills_at(ax, x - 7, y)[-1]


def at_name(ax, name):
    return fills_at(ax, *written(ax)[name].get_position())


def test_named_colors_are_used_and_the_rest_are_grey(tree, tmp_path):
    (tmp_path / "colors.csv").write_text("taxon,colour\nY,red\nnot here,#0000ff\n")
    for colors in ({"y": "red"}, tmp_path / "colors.csv", str(tmp_path / "colors.csv")):
        ax = plot.tree(tree, colors=colors)
        assert (key_color(ax, "y (2)"), key_color(ax, "2 others (4)")) == ("#ff0000", OTHER)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "taxon,colour,note\ny,#123456,cats\n,,\nz,red,dogs\n",
        'sep=;\r\nMy colours;\r\ny;"#123456"\r\nx;\r\nz;red\r\n',
        "\thex\tname\n\t#123456\ty\n\tred\tz\n",
        "y | größte, älteste | #123456\nz | | red",
        "y  #123456\nz red\nnot here blue",
    ],
)
def test_a_file_of_colors_is_read_as_spreadsheets_write_it(tree, tmp_path, text, encoding):
    (tmp_path / "colors.csv").write_bytes(text.encode(encoding))
    ax = plot.tree(tree, colors=tmp_path / "colors.csv")
    assert (key_color(ax, "y (2)"), key_color(ax, "z (1)")) == ("#123456", "#ff0000")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("red\nblue", "not a file of colours"),
        ("taxon,mass\nAidae,large", "not a file of colours"),
        ("y,red\ny,blue", "two colours"),
        ("y,red\nz,reed", "'reed' is not a colour"),
    ],
)
def test_a_wrong_file_of_colors_is_refused(tree, tmp_path, text, message):
    (tmp_path / "colors.csv").write_text(text)
    with pytest.raises(pf.PhylofuseError, match=message):
        plot.tree(tree, colors=tmp_path / "colors.csv")


def test_a_first_line_without_a_color_is_not_dropped_silently(tree, tmp_path):
    (tmp_path / "colors.csv").write_text("y,reed\nz,red")
    with pytest.warns(pf.PhylofuseWarning, match="'reed'.*taken for the header"):
        plot.tree(tree, colors=tmp_path / "colors.csv")


def test_a_palette_goes_to_the_largest_or_to_the_chosen(tree):
    dark = [to_hex(color) for color in colormaps["Dark2"].colors]
    assert key_color(plot.tree(tree, colors="Dark2"), "y (2)") == dark[1]
    assert key_color(plot.tree(tree, colors=["teal"], color_taxa=["z"]), "z (1)") == "#008080"


def test_a_misspelt_name_among_the_colors_is_pointed_out():
    with pytest.warns(pf.PhylofuseWarning, match="Is 'Viverridae' meant"):
        plot.tree(carnivores(), colors={"Felidae": "red", "Viveridae": "blue"}, tip_labels=False)


def test_a_taxon_keeps_its_color_in_a_subtree_and_across_a_study(tree):
    assert key_color(plot.tree(tree, subtree=["y", "z"], color_by="order"), "y (2)") == PALETTE[1]
    colors = plot.taxon_colors(tree.lineage["order"])
    assert key_color(plot.tree(tree.prune(list("adf")), colors=colors), "y (2)") == PALETTE[1]


def test_strips_share_no_color(tree):
    ax = plot.tree(tree, color_by="cluster", n_clusters=2, ranks=["order", "Habitat"])
    entries = ["0 (3)", "1 (3)", "x (3)", "y (2)", "z (1)", "p (2)", "q (4)"]
    assert len({key_color(ax, entry) for entry in entries}) == len(entries)
    assert key_color(ax, "x (3)") == PALETTE[0]


def test_clusters_are_shaded_and_numbered_as_the_cut_numbers_them(tree):
    ax = plot.tree(tree, n_clusters=3, cluster_support={0: 1, 1: 0.25, 2: 0.5})
    clusters = tree.cut(3)
    for number, text in enumerate(["0 (1.00)", "1 (0.25)", "2 (0.50)"]):
        members = tree.labels[clusters == number]
        assert row_of(ax, text) == pytest.approx(np.mean([row_of(ax, leaf) for leaf in members]))
        assert all(at_name(ax, leaf) == [BANDS[number % 2]] for leaf in members)


def test_a_subtree_keeps_the_numbers_of_its_clusters():
    tree = carnivores()
    clusters = tree.cut(6)
    ax = plot.tree(tree, n_clusters=6, subtree=[3, "cluster 5"], cluster_support=np.arange(6) / 10)
    assert set(tree.labels) & set(written(ax)) == set(tree.labels[np.isin(clusters, [3, 5])])
    assert {text for text in written(ax) if "(0." in text} == {"3 (0.30)", "5 (0.50)"}


def test_a_highlight_shades_its_members_and_no_others(tree):
    ax = plot.tree(tree, highlight={"x": "The small ones", "y": "Scattered"})
    assert [bool(at_name(ax, leaf)) for leaf in "abcdef"] == [True] * 4 + [False, True]
    assert row_of(ax, "The small ones") == pytest.approx(row_of(ax, "b"))


@pytest.mark.parametrize("tip_labels", [True, False])
def test_a_collapsed_clade_is_one_labelled_triangle(tree, tip_labels):
    ax = plot.tree(tree, collapse=["p", "x"], tip_labels=tip_labels, legend=False)
    assert set("abcdef") & set(written(ax)) == set("def" * tip_labels)
    (triangle,) = (each for each in ax.patches if str(each.get_gid()).startswith("collapsed"))
    assert triangle.get_path().vertices[0, 1] == pytest.approx(row_of(ax, "x (3)"))
    assert "p (2)" not in written(ax)


def test_a_taxon_without_a_clade_is_not_collapsed_silently(tree):
    with pytest.warns(pf.PhylofuseWarning, match="No two leaves of y form a clade"):
        assert set("abcdef") <= set(written(plot.tree(tree, collapse="y")))


def test_the_whole_tree_can_be_one_triangle(tree):
    assert_legible(plot.tree(tree, subtree="x", collapse="x", n_clusters=2))


def test_tips_are_named_from_any_column(tree):
    ax = plot.tree(tree, tip_labels="habitat", legend="none")
    names = [text for text in ax.texts if text.get_text() in ("p", "q")]
    assert [text.get_text() for text in names] == list("ppqqqq")


def test_bars_and_their_errors_are_read_in_the_traits_own_units(tree):
    tree.standard_errors = np.array([[np.nan]] * 5 + [[np.log(2)]])
    ax = plot.tree(tree)
    below = [text for text in ax.texts if text.get_text() in ("10", "100")]
    ten, hundred = (text.get_position()[0] for text in below)
    whisker = next(line for line in ax.lines if str(line.get_gid()).startswith("errors"))
    assert 10 ** (1 + (whisker.get_xdata()[:2] - ten) / (hundred - ten)) == pytest.approx([50, 200])
    assert fills_at(ax, hundred - 0.1, row_of(ax, "f")) == [PALETTE[1]]
    assert fills_at(ax, hundred + 0.1, row_of(ax, "f")) == []


def test_a_heat_map_shows_values_gaps_and_imputed_values(tree):
    tree.means = np.column_stack([tree.means, [5, np.nan, 0, 1, 2, 10]])
    tree.trait_names = ("ln(mass)", "eggs")
    tree.filled = np.arange(12).reshape(6, 2) == 7
    ax = plot.tree(tree, traits="heatmap")
    x = next(t for t in ax.texts if t.get_text() == "eggs" and t.get_rotation()).get_position()[0]
    cells = {leaf: fills_at(ax, x, row_of(ax, leaf))[-1] for leaf in "abcdf"}
    for leaf, share in {"c": 0.0, "a": 0.5, "f": 1.0}.items():
        assert to_rgb(cells[leaf]) == pytest.approx(colormaps["viridis"](share)[:3], abs=0.08)
    assert (cells["b"], cells["d"]) == (NO_VALUE, "#ffffff")
    assert {"no value", "filled in"} <= set(written(ax))
    y = row_of(ax, "mass (log\N{NO-BREAK SPACE}scale)")
    assert [t.get_text() for t in ax.texts if t.get_position()[1] == y][:3] == ["1", "10", "100"]


def test_branches_take_the_color_of_their_mean(tree):
    ax = plot.tree(tree, color_by="mass", colors="gray", traits=False)
    lines = [line for line in ax.lines if str(line.get_gid()).startswith("branches")]
    root = min(lines, key=lambda line: np.nanmin(line.get_xdata()))
    assert to_rgb(root.get_color())[0] == pytest.approx(tree.means.mean() / np.log(100), abs=0.03)


@pytest.mark.parametrize("subtree", [None, "q"])
def test_support_stands_at_its_own_node(tree, subtree):
    tree.gap_support = np.array([99, 80, np.nan, 60, 75.0])
    ax = plot.tree(tree, subtree=subtree, traits=False)
    rows = {"60": (row_of(ax, "d") + row_of(ax, "e")) / 2}
    rows["75"] = (rows["60"] + row_of(ax, "f")) / 2
    assert {text: row_of(ax, text) for text in rows} == pytest.approx(rows, abs=0.5)
    assert ("99" in written(ax)) == (subtree is None)
    assert "60" not in written(plot.tree(tree, node_support=False))


def test_a_circle_shows_support_as_dots(tree):
    tree.gap_support = np.array([0.99, 0.8, np.nan, 0.6, 0.75])
    ax = plot.tree(tree, layout="circular")
    assert [len(points(ax, f"support-{grey * 3}")) for grey in ("00", "a0", "ff")] == [1, 2, 1]


def test_the_taxonomy_of_a_tanglegram_leaves_out_other_columns(tree):
    only_ranks = copy.copy(tree)
    only_ranks.lineage = tree.lineage[["order"]]
    for line, other in zip(
        *(plot.tanglegram(each).lines for each in (tree, only_ranks)), strict=True
    ):
        np.testing.assert_array_equal(line.get_xydata(), other.get_xydata())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"highlight": "w"}, "Unknown name in highlight"),
        ({"collapse": [0]}, "needs a cut"),
        ({"subtree": 2, "n_clusters": 2}, "from 0 to 1"),
        ({"colors": {"x": "reed"}}, "not a colour"),
        ({"colors": {"w": "red"}}, "not under 'order'"),
        ({"colors": "no such file"}, "neither a matplotlib palette"),
        ({"colors": 3}, "Give a mapping"),
        ({"colors": ["red"], "color_taxa": ["x", "y"]}, "Name fewer"),
        ({"tip_labels": "name"}, "Unknown column"),
        ({"traits": "heat"}, "Did you mean 'heatmap'"),
        ({"traits": ["length"]}, "Unknown trait"),
        ({"legend": "left"}, "Choose from"),
        ({"font_size": 4}, "5 to 40"),
        ({"size_mm": (89, 0)}, "a width and a height"),
        ({"cluster_support": [1, 1]}, "needs a cut"),
        ({"cluster_support": [1, 95], "n_clusters": 2}, "from 0 to 1 for each"),
    ],
)
def test_mistakes_are_named(tree, options, message):
    with pytest.raises(pf.PhylofuseError, match=message):
        plot.tree(tree, **options)
