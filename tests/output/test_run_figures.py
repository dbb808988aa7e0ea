"""What all the figures of a run have in common: their width, colours and names."""

import re

import numpy as np
import pandas as pd
import pytest
from figure_checks import assert_legible, carnivores, fills_at, simulated, written
from mixed_animals import animals
from PIL import Image

import phylofuse as pf
from phylofuse import plot
from phylofuse.plot.layout.palettes import BANDS, THIRD_BAND

pytestmark = pytest.mark.slow


def figures(folder):
    return {file.stem: file.read_text(encoding="utf-8") for file in folder.glob("*.svg")}


def run_of(**options):
    labels = {"mass": "Body weight", "tail": "Tail span"}
    return pf.analyze(animals(), ["mass", "tail"], trait_labels=labels, permutations=0, **options)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"cut": "auto"}, {"silhouette", "trait_space", "ari_curve"}),
        ({"cut": 3, "reference": True}, {"profiles", "tanglegram"}),
        ({"by": "family", "cut": "cv"}, {"means", "cross_validation"}),
    ],
)
def test_every_figure_has_the_width_and_the_titles(options, expected, tmp_path):
    options = options | ({"reference": run_of().tree} if "reference" in options else {})
    run_of(**options).save(tmp_path / "out", figure={"size_mm": (89, 150)})
    drawn = figures(tmp_path / "out")
    assert expected <= set(drawn)
    for name, svg in drawn.items():
        assert float(re.search(r'width="([\d.]+)pt"', svg)[1]) == pytest.approx(252.28, abs=0.01)
        assert min(map(float, re.findall(r"font(?:-size)?: [^;\"]*?([\d.]+)px", svg))) >= 5, name
        assert not re.search(r">[^<]*\b(mass|tail)\b[^<]*</text>", svg), name


def test_a_chart_that_cannot_be_so_narrow_keeps_its_own_size(tmp_path):
    with pytest.warns(pf.PhylofuseWarning) as caught:
        run_of(cut=3).save(tmp_path / "out", figure={"size_mm": 25})
    assert any("too narrow for 'profiles'" in str(each.message) for each in caught)
    assert "profiles" in figures(tmp_path / "out")


@pytest.mark.parametrize("chart", [plot.path, plot.ari_curve, plot.heatmap])
def test_a_chart_is_saved_at_its_size_with_nothing_cut_off(chart, tmp_path):
    ax = chart(carnivores(), size_mm=89)
    plot.save(ax, tmp_path / "chart.png", dpi=254)
    with Image.open(tmp_path / "chart.png") as image:
        assert abs(image.width - 890) <= 1
    used, page = ax.figure.get_tightbbox(), ax.figure.bbox_inches
    assert page.contains(used.x0, used.y0)
    assert page.contains(used.x1, used.y1)


def test_the_colours_of_the_tree_are_those_of_the_other_figures(tmp_path):
    colors = {"Bidae": "#123456", 1: "#654321"}
    run = run_of(cut=3, reference=run_of().tree)
    run.save(tmp_path / "out", figure={"ranks": ["cluster"], "colors": colors})
    drawn = figures(tmp_path / "out")
    assert all("#123456" in drawn[name] for name in ("tree", "trait_space", "tanglegram"))
    assert all("#654321" in drawn[name] for name in ("tree", "profiles"))
    by_family = run_of(by="family", cut=2, color_by="cluster")
    by_family.save(tmp_path / "groups", figure={"colors": {1: "#654321"}})
    assert "#654321" in figures(tmp_path / "groups")["means"]


@pytest.mark.parametrize("sizes", [[50, 50, 50], [300, 1, 300, 300], [40] * 7])
def test_neighbouring_clusters_in_a_circle_have_different_shades(sizes):
    values = np.repeat(10.0 * np.arange(len(sizes)), sizes) + np.linspace(0, 1, sum(sizes))
    tree = pf.fit_baseline(values, method="average")
    ax = plot.tree(tree, n_clusters=len(sizes), layout="circular", traits=False, tip_labels=False)
    (cut,) = (line.get_xydata()[:-1] for line in ax.lines if line.get_gid() == "cut")
    centre = np.linalg.lstsq(np.c_[2 * cut, np.ones(len(cut))], (cut**2).sum(axis=1))[0][:2]
    (first, last), radius = np.arctan2(*(cut[[0, -1]] - centre).T[::-1]), np.hypot(*cut[0] - centre)
    counts = np.bincount(tree.cut(len(sizes)))
    angles = first - (first - last) % (2 * np.pi) * (counts.cumsum() - counts / 2) / counts.sum()
    points = centre + (radius + 2) * np.c_[np.cos(angles), np.sin(angles)]
    shades = np.array([fills_at(ax, *point)[0] for point in points])
    assert set(shades) <= {*BANDS, THIRD_BAND}
    assert (shades != np.roll(shades, 1)).all()
    if 1 in sizes:
        assert len(set(shades[:3])) == 3


@pytest.mark.parametrize("layout", ["rectangular", "circular"])
def test_the_clusters_of_a_large_tree_are_described_or_left_unlabelled(layout):
    tree = simulated(3000)
    ax = plot.tree(tree, n_clusters=60, layout=layout)
    assert_legible(ax)
    labels = [re.fullmatch(r"(\d+): (\d+) (\d+)%", text) for text in written(ax)]
    counts = pd.crosstab(tree.cut(60), tree.lineage["order"].to_numpy())
    assert any(labels)
    for cluster, order, share in (map(int, found.groups()) for found in labels if found):
        assert counts.loc[cluster, order] == counts.loc[cluster].max()
        assert share == round(100 * counts.loc[cluster, order] / counts.loc[cluster].sum())
    assert not {str(number) for number in range(21, 60) if number % 5} & set(written(ax))
