"""The report as a reader meets it: opened from a file in headless Chromium."""

import numpy as np
import pandas as pd
import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from sklearn.metrics import adjusted_rand_score

import phylofuse as pf
from phylofuse.output.report import viewer

pytestmark = pytest.mark.slow

HOSTILE = ["<script>", "=1+1", "</script><img src=x onerror=alert(1)>", "<!--", "{{ 7*7 }} &amp;"]


def saved(folder, frame, traits="mass", **options):
    analysis = pf.analyze(pf.read_traits(pd.DataFrame(frame)), traits, permutations=19, **options)
    analysis.save(folder)
    return analysis


def test_sections_come_in_order_and_nothing_is_fetched(page, run):
    page.open(run[1])
    sections = [section.get_attribute("id") for section in page.all("section")]
    assert sections == ["summary", "tree", "clusters", "scores", "taxa", "left-out", "methods"]
    assert "no gestation_days 21" in page.text("#left-out")
    assert page.driver.execute_script("return performance.getEntriesByType('resource')") == []
    assert all(each.get_attribute("src").startswith("data:") for each in page.all("[src]"))


def test_the_python_call_repeats_the_run(page, run):
    page.open(run[1])
    call = page.text("#command").removesuffix(".save('out')")
    assert eval(call, {"phylofuse": pf, "table": run[0].table}).scores.equals(run[0].scores)


def test_search_shows_lineage_traits_and_cluster(page, run):
    analysis, folder = run
    page.open(folder)
    page.search("panthera_LEO")
    name, facts = page.card()
    row = analysis.table.to_frame().set_index("species").loc[name]
    assert (name, facts["family"]) == ("Panthera leo", "Felidae")
    assert float(facts["Gestation (days)"]) == row["gestation_days"]
    assert int(facts["cluster"]) == analysis.clusters[name]
    page.search("Felidae")
    n_cats = (analysis.tree.lineage["family"] == "Felidae").sum()
    assert page.text(".viewer-found").startswith(f"{n_cats} leaves")
    page.search("dodo")
    assert page.text(".viewer-found") == "No match"


def test_hovering_zooming_and_recolouring(page, run):
    tree = run[0].tree
    page.open(run[1])
    page.driver.execute_script("arguments[0].scrollIntoView()", page.one(".viewer-tree"))
    canvas = page.one(".viewer-tree")
    ten_rows = round(10 * canvas.size["height"] / tree.n_leaves)
    ActionChains(page.driver).move_to_element_with_offset(canvas, 0, -ten_rows).perform()
    assert page.card()[0] == tree.labels[tree.order[tree.n_leaves // 2 + 10]]
    page.one(".viewer-in").click()
    assert page.text(".viewer-rows").startswith("Leaves ")
    page.one(".viewer-whole").click()
    assert page.text(".viewer-rows") == "91 leaves"
    by_family = page.drawn()
    Select(page.one(".viewer-color")).select_by_visible_text("suborder")
    assert page.drawn() != by_family
    assert {each.text for each in page.all(".swatch")} == set(tree.lineage["suborder"])
    page.one(".viewer-best").click()
    best = run[0].scores.loc["suborder"]
    assert page.text(".viewer-cut").startswith(f"{best.n_clusters} clusters")


def test_the_slider_cuts_as_the_tree_does(page, run):
    tree = run[0].tree
    page.open(run[1])
    page.search("Canis lupus")
    slider, seen = page.one(".viewer-slider"), set()
    for key in (Keys.HOME, Keys.RIGHT, Keys.PAGE_UP, Keys.PAGE_UP, Keys.END, Keys.LEFT):
        slider.send_keys(key)
        number, _, _, ari, *_ = page.text(".viewer-cut").split()
        clusters = pd.Series(tree.cut(int(number)), tree.labels)
        expected = adjusted_rand_score(tree.lineage["family"], clusters)
        assert float(ari) == pytest.approx(expected, abs=5e-4)
        assert int(page.card()[1]["cluster"]) == clusters["Canis lupus"]
        seen.add(number)
    assert len(seen) == 6


def test_tables_sort_by_number_and_by_text(page, run):
    page.open(run[1])

    def sorted_by(column):
        page.all("#taxa details[open] table th button")[column].click()
        rows = page.one("#taxa details[open] tbody").find_elements(By.TAG_NAME, "tr")
        return [row.text.split()[column] for row in rows]

    names = sorted_by(0)
    assert names == sorted(names)
    sizes = [*map(int, sorted_by(1))]
    assert sizes == sorted(sizes, reverse=True) != sorted(sizes, key=str, reverse=True)
    assert [*map(int, sorted_by(1))] == sorted(sizes)


def test_it_reads_without_javascript(page, run):
    page.open(run[1], javascript=False)
    assert page.one(".still img").is_displayed()
    assert not page.one(".viewer").is_displayed()
    assert f"{run[0].scores.best_ari['family']:.3f}" in page.one("#scores tbody").text


def test_it_prints_the_picture_and_not_the_controls(page, run):
    page.open(run[1])
    text = page.printed()
    for printed in ("Completeness", "The tree, cut into", "Chiquet", "phylofuse.analyze"):
        assert printed in text
    assert "Whole tree" not in text


@pytest.mark.parametrize("javascript", [True, False])
def test_it_prints_what_is_folded(page, run, javascript):
    page.open(run[1], javascript=javascript)
    assert page.all("details:not([open]) table")
    text = page.printed()
    for details in page.all("details"):
        heading = details.find_element(By.TAG_NAME, "summary").text
        first_cell = details.find_element(By.TAG_NAME, "td").get_attribute("textContent")
        assert first_cell in text.split(heading)[1].split("in one clade")[0]


@pytest.mark.parametrize(("width", "height"), [(1280, 800), (1024, 768)])
def test_the_first_screen_has_the_verdict_the_warnings_and_the_tree(page, tmp_path, width, height):
    mass = [*np.linspace(1, 2, 40), *[np.nan] * 50]
    saved(tmp_path, {"family": [*"AB"] * 45, "species": [f"s{n}" for n in range(90)], "mass": mass})
    page.resize(width, height)
    page.open(tmp_path)
    for part in page.one(".verdict"), page.one(".warning"):
        assert part.rect["y"] + part.rect["height"] < height
    tree = page.one(".viewer-tree").rect
    assert tree["y"] + (tree["height"] if width == 1280 else 150) < height
    assert page.text(".caution") in page.text("#summary")


def test_nothing_reaches_beyond_a_phone_screen(page, run):
    page.resize(360, 740)
    page.open(run[1])
    for summary in page.all("details:not([open]) summary"):
        summary.click()
    too_wide = "return [...document.querySelectorAll('html, .table, td, .step')]"
    too_wide += ".filter((each) => each.scrollWidth > each.clientWidth).length"
    assert page.driver.execute_script(too_wide) == 0


def test_hostile_names_stay_text(page, tmp_path):
    trait = "<b>mass</b>"
    frame = {"family": [HOSTILE[2]] * 4 + [HOSTILE[0]] * 4, "species": [*HOSTILE, "a", "b", "c"]}
    frame[trait] = [1, 1.2, 1.5, 1.6, 1.3, 50, 51, 53]
    saved(tmp_path, frame, trait, reference=pf.fit(range(5), ["a", "b", "c", "<i>x", "=2"]))
    page.open(tmp_path)
    assert page.text("h1") == trait
    assert len(page.all("script")) == 2
    assert not page.all("b, i, [onerror]")
    assert f"{HOSTILE[4]} {HOSTILE[0]} {HOSTILE[2]}" in page.text("#taxa")
    for name in HOSTILE[1], HOSTILE[3], HOSTILE[4]:
        page.search(name)
        assert page.card()[0] == name
    for file in tmp_path.glob("*.csv"):
        cells = pd.read_csv(file, dtype=str, keep_default_na=False).to_numpy().ravel()
        assert not any(cell.startswith("=") for cell in cells)


@pytest.mark.parametrize("mass", [[1, 1, 1], [1, 2]])
def test_degenerate_trees_without_ranks(page, tmp_path, mass):
    saved(tmp_path, {"species": list("abc")[: len(mass)], "mass": mass})
    page.open(tmp_path)
    assert "too few to show separate groups" in page.text(".verdict")
    page.one(".viewer-slider").send_keys(Keys.END)
    assert page.text(".viewer-cut").split()[0] == str(len(set(mass)))


@pytest.mark.parametrize("most_leaves", [viewer.MOST_LEAVES, 500])
def test_a_large_tree_is_whole_or_says_that_it_is_not(page, tmp_path, monkeypatch, most_leaves):
    monkeypatch.setattr(viewer, "MOST_LEAVES", most_leaves)
    numbers = np.arange(11_009)
    frame = {"family": [f"F{n % 40}" for n in numbers], "species": [f"s{n}" for n in numbers]}
    frame["mass"] = numbers % 40 + np.random.default_rng(0).normal(size=len(numbers))
    analysis = saved(tmp_path, frame)
    page.open(tmp_path)
    assert page.text(".viewer-rows") == f"{min(most_leaves, len(numbers)):,} leaves"
    assert ("evenly spaced" in page.text(".viewer-caption")) == (most_leaves == 500)
    ari, n_clusters = analysis.scores.loc["family", ["best_ari", "n_clusters"]]
    assert page.text(".viewer-cut").startswith(f"{n_clusters:.0f} clusters, ARI {ari:.3f}")
    last = analysis.tree.labels[analysis.tree.order[-1]]
    page.search(last)
    assert page.card()[0] == last


def test_the_report_of_a_scan(page, tmp_path):
    traits = ["gestation_days", "body_mass_kg"]
    scan = pf.scan(pf.load_example(), traits, ranks="family", alphas=[0.1, 1], n_repeats=2)
    scan.save(tmp_path, command="phylofuse scan '<x>'")
    page.open(tmp_path)
    aris = [f"{ari:.3f}" for ari in scan.held_out["mean_held_out_ari"]]
    chance = [f"{scan.best[name][0]:.3f}" for name in ("chance_limit", "p_value")]
    assert page.text("#scores tbody tr").split() == ["family", *aris, *chance, "91"]
    assert page.text(".viewer-cut").startswith(f"{scan.best['n_clusters'][0]} clusters")
    mean = scan.best["mean_held_out_ari"][0]
    assert f"averages {mean:.3f}" in page.text("#summary")
    assert page.text("#command") == "phylofuse scan '<x>'"
