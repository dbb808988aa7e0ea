"""The viewer's focus, heat map and saved files, in headless Chromium."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from mixed_animals import TRAITS, animals, mixed_run
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

import phylofuse as pf
from phylofuse._support.spreadsheet import restored
from phylofuse.output.report import run as run_report
from phylofuse.output.report import viewer
from phylofuse.output.report.page import picture
from phylofuse.plot.files import Drawing
from phylofuse.tree.colors import level_colors

pytestmark = pytest.mark.slow

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture
def show(page, run, tmp_path, monkeypatch):
    """Open the example's report with another tree in its viewer."""

    def show(tree, n_clusters, **options):
        data = data_of(tree, n_clusters, **options)
        monkeypatch.setattr(run_report, "viewer_data", lambda *_, **__: data)
        pictures = dict.fromkeys(("tree", "ari_curve"), picture(Drawing(Figure().add_subplot())))
        html = run_report.run_report(run[0], pictures, "")
        (tmp_path / "report.html").write_text(html, encoding="utf-8")
        page.open(tmp_path)
        page.drawn()

    return show


def data_of(tree, n_clusters, **options):
    curve, color_by = pf.ari_curve(tree), tree.lineage.columns[0]
    return viewer.viewer_data(
        tree, curve, n_clusters=n_clusters, color_by=color_by, by="species", **options
    )


def three_groups(size=3, names=None, groups=("A", "B", "C"), column="family"):
    values = np.repeat([0, 10, 30], size) + np.random.default_rng(0).random(3 * size)
    names = names or [f"s{n}" for n in range(3 * size)]
    lineage = pd.DataFrame({column: np.repeat(groups, size)}, index=names)
    return pf.fit_baseline(values, names, "ward").with_lineage(lineage)


def with_traits(tree, means):
    tree.means, tree.trait_names = means, tuple(f"t{n}" for n in range(means.shape[1]))
    return tree


def saved_panel(page, folder, name):
    svg = ElementTree.parse(page.download(".viewer-svg", folder))
    return svg.find(f"{SVG}g[@id='{name}']")


def texts(panel):
    return [text.text or "" for text in panel.iter(f"{SVG}text")]


def test_the_csv_has_the_clusters_of_each_cut(page, run, tmp_path):
    tree = run[0].tree
    page.open(run[1])
    for key in (Keys.RIGHT, Keys.PAGE_UP, Keys.END, Keys.HOME):
        page.one(".viewer-slider").send_keys(key)
        n_clusters = int(page.text(".viewer-cut").split()[0])
        file = page.download(".viewer-csv", tmp_path)
        leaves = pd.read_csv(file, index_col="leaf").loc[tree.labels]
        assert file.name == f"clusters_{n_clusters}.csv"
        assert leaves["cluster"].tolist() == tree.cut(n_clusters).tolist()
        assert leaves["family"].tolist() == tree.lineage["family"].tolist()


def test_strays_are_in_their_clusters_at_the_saved_cut_only(page, tmp_path):
    mass = [*np.linspace(0, 1, 10), *np.linspace(9, 10, 10), -90, 99]
    table = pf.TraitTable.from_frame(pd.DataFrame({"mass": mass}), "mass")
    found = pf.analyze(table, "mass", method="average", cut=2, min_size=5)
    found.save(tmp_path / "out")
    page.open(tmp_path / "out")
    assert page.text(".viewer-cut") == "2 clusters, with their strays"
    saved = pd.read_csv(page.download(".viewer-csv", tmp_path), index_col="leaf")["cluster"]
    assert saved[found.tree.labels].tolist() == found.clusters.tolist()
    assert saved.value_counts().tolist() == [11, 11]
    page.one(".viewer-slider").send_keys(Keys.LEFT)
    assert page.text(".viewer-cut") == "3 clusters"


def test_the_files_of_a_sample_say_so(page, show, tmp_path, monkeypatch):
    monkeypatch.setattr(viewer, "MOST_LEAVES", 20)
    tree = three_groups(50)
    show(tree, 60, cluster_support=np.arange(60) / 100)
    file = page.download(".viewer-csv", tmp_path)
    leaves = pd.read_csv(file, index_col="leaf")
    assert file.name == "clusters_60_sample_of_20_leaves.csv"
    expected = pd.Series(tree.cut(60), tree.labels)[leaves.index]
    assert leaves["cluster"].tolist() == expected.tolist()
    assert leaves["cluster_support"].tolist() == (expected / 100).tolist()
    assert "A sample of the tree's 150 leaves" in texts(saved_panel(page, tmp_path, "title"))
    page.one(".viewer-slider").send_keys(Keys.LEFT)
    other = pd.read_csv(page.download(".viewer-csv", tmp_path))
    assert other.columns.tolist() == ["leaf", "cluster_in_sample", "family"]


def test_names_stay_text_in_saved_files(page, show, tmp_path):
    names = ["=1+1", "'@x", 'a,"b"', "-3", "</text><a>", "&amp;", "a\x01b", "x\ny", "Ærø"]
    tree = three_groups(names=names, groups=("+A", "<B>", "C"), column="=column")
    show(tree, 3)
    cells = pd.read_csv(page.download(".viewer-csv", tmp_path), header=None, dtype=str)
    assert not any(cell[0] in "=+-@" for cell in cells.to_numpy().ravel())
    assert {restored(cell) for cell in cells[0][1:]} == set(names)
    drawn = texts(saved_panel(page, tmp_path, "tree"))
    assert {name.replace("\x01", "\ufffd") for name in names} <= set(drawn)


def test_focusing_on_a_clade(page, show, tmp_path):
    tree = three_groups(10)
    show(tree, 3)
    canvas = page.one(".viewer-tree")
    on_the_names = canvas.size["width"] // 2 - 60
    ActionChains(page.driver).move_to_element_with_offset(canvas, on_the_names, 0).click().perform()
    assert page.text(".viewer-focus") == "Focus on 10 leaves"
    page.one(".viewer-focus").click()
    assert page.text(".viewer-rows") == "A clade of 10 leaves"
    drawn = set(texts(saved_panel(page, tmp_path, "tree"))) & set(tree.labels)
    assert drawn == set(tree.labels[tree.cut(3) == 1])
    canvas.send_keys(Keys.BACKSPACE)
    assert page.text(".viewer-rows") == "A clade of 20 leaves"
    page.search("s25")  # which is outside that clade
    assert page.card()[0] == "s25"
    canvas.send_keys(Keys.ENTER, Keys.END)
    assert page.card()[1]["family"] == "C"
    page.one(".viewer-whole").click()
    assert page.text(".viewer-rows") == "30 leaves"
    page.search("A")
    assert page.text(".viewer-focus") == "Focus on 10 leaves"


def test_the_scale_is_in_the_traits_own_units(page, run):
    page.open(run[1])
    assert page.text(".viewer-scales dt") == "Gestation (days)"
    days = np.exp(run[0].tree.means[:, 0])
    steps = [float(step.text) for step in page.all(".viewer-scales .step")]
    assert steps == pytest.approx(np.quantile(days, [0, 0.25, 0.5, 0.75, 1]), rel=0.02)
    assert page.text(".viewer-marks") == ""


def test_filled_values_and_gaps_are_marked(page, show, tmp_path):
    means = np.c_[np.arange(9.0), np.arange(9.0), np.full(9, np.nan)]
    means[4, 1] = np.nan
    tree = with_traits(three_groups(), means)
    tree.filled = np.zeros(means.shape, bool)
    tree.filled[[4, 7], 0] = True
    show(tree, 3)
    page.search("s4")
    assert page.card()[1].items() >= {"t0": "4 (filled in)", "t1": "no value"}.items()
    assert page.text(".viewer-marks").splitlines() == ["filled in, not measured", "no value"]
    panel = saved_panel(page, tmp_path, "tree")
    marks = [float(box.get("y")) for box in panel.iterfind(f"{SVG}rect[@fill='#e8590c']")]
    name_at = {float(text.get("y")): text.text for text in panel if text.text in tree.labels}
    assert {name_at[min(y for y in name_at if y > top)] for top in marks} == {"s4", "s7"}
    assert len(panel.findall(f"{SVG}rect[@fill='#ffffff']")) == 10


def test_many_traits_are_shown_a_page_at_a_time(page, show):
    show(with_traits(three_groups(), np.arange(9 * 500.0).reshape(9, 500)), 3)
    assert len(page.all(".viewer-scales dt")) == 12
    menu = Select(page.one(".viewer-traits"))
    menu.select_by_index(len(menu.options) - 1)
    page.search("s0")
    assert page.card()[1]["t499"] == "499"
    assert "t0" not in page.card()[1]


def test_too_many_values_leave_out_traits_and_say_so(page, show, monkeypatch):
    monkeypatch.setattr(viewer, "MOST_VALUES", 900)
    tree = with_traits(three_groups(10), np.random.default_rng(0).random((30, 500)))
    assert len(json.dumps(data_of(tree, 3))) < 15_000
    show(tree, 3)
    assert "only the first 30 of the 500 traits" in page.text(".viewer-caption")


def test_support_is_shown_at_the_saved_cut_alone(page, show, tmp_path):
    tree, support = three_groups(), [0.25, np.nan, 1.0]
    show(tree, 3, cluster_support=support)
    assert {"#0 · 0.25", "#1", "#2 · 1.00"} <= set(texts(saved_panel(page, tmp_path, "tree")))
    page.search(tree.labels[tree.order[0]])
    assert page.card()[1]["cluster support"] == "0.25"
    page.one(".viewer-slider").send_keys(Keys.RIGHT)
    assert "cluster support" not in page.card()[1]


def test_a_habitat_is_scored_and_not_called_a_taxon(page, show):
    show(three_groups(groups=("Forest", "Marine", "Rock"), column="Habitat"), 3)
    assert page.text(".viewer-cut") == "3 clusters, ARI 1.000 for Habitat"
    figure = re.sub(r'src="[^"]*"', "", page.one("figure.live").get_attribute("outerHTML"))
    assert not re.search("tax[ao]|rank|lineage", figure, re.IGNORECASE)


def test_a_phone_shortens_names_and_not_numbers(page, show, tmp_path):
    page.resize(360, 740)
    show(three_groups(400, groups=[letter * 30 for letter in "ABC"]), 3)
    drawn = texts(saved_panel(page, tmp_path, "tree"))
    assert sum(bool(re.fullmatch("[ABC]+… 100%", text)) for text in drawn) == 3
    assert any("0 to 1.000" in text for text in texts(saved_panel(page, tmp_path, "axis")))


def test_a_few_strays_do_not_widen_the_focus_on_a_family(page, show):
    tree = three_groups(40)
    tree.lineage.loc[["s0", "s119"], "family"] = "B"
    show(tree, 3)
    page.search("B")
    assert page.text(".viewer-found").startswith("42 leaves, 40 of them in the marked clade")
    assert page.text(".viewer-focus") == "Focus on 40 leaves"


def test_mixed_traits_have_their_levels_and_keys(page, tmp_path):
    mixed_run().save(tmp_path / "out")
    page.open(tmp_path / "out")
    page.search("Genus species7")
    row, (_, facts) = animals().iloc[7], page.card()
    assert all(
        facts[name] == str(row[name]) for name in ("habitat", "rarity", "nocturnal", "seeds")
    )
    assert [each.text for each in page.all(".viewer-scales dt")] == TRAITS
    keys = [each.text for each in page.all(".viewer-scales .swatch")]
    assert keys == ["desert", "forest", "reef", "common", "scarce", "rare", "no", "yes"]
    fills = {box.get("fill") for box in saved_panel(page, tmp_path, "tree")}
    assert set(level_colors(mixed_run().tree)["habitat"].values()) <= fills


def test_the_viewer_has_the_users_colours(page, tmp_path):
    colors = {"Aidae": "#123456", 1: "#654321"}
    mixed_run().save(tmp_path / "out", figure={"ranks": ["cluster"], "colors": colors})
    page.open(tmp_path / "out")
    assert "#123456" in {box.get("fill") for box in saved_panel(page, tmp_path, "tree")}
    Select(page.one(".viewer-color")).select_by_visible_text("cluster")
    assert "#654321" in {box.get("fill") for box in saved_panel(page, tmp_path, "tree")}


def test_a_phone_gets_a_narrow_tanglegram(page, tmp_path):
    reference = pf.analyze(pf.load_example(), "brain_mass_g", permutations=0).tree
    run = pf.analyze(pf.load_example(), "body_mass_kg", reference=reference, permutations=0)
    run.save(tmp_path / "out")
    page.resize(390, 800)
    page.open(tmp_path / "out")
    image = page.one("#reference img")
    assert 7 * 200 / 72 * image.size["width"] / image.get_property("naturalWidth") >= 9  # pixels
    assert not list((tmp_path / "out").glob("*phones*"))
