"""What a run shows of a cut that was chosen without replicates."""

import numpy as np
import pandas as pd
import pytest
from figure_checks import assert_legible, points
from invented import birds

import phylofuse as pf
from phylofuse import plot
from phylofuse.output.report.run_summary import summarise_run


def run(frame, **options):
    table = pf.TraitTable.from_frame(frame, traits=list(frame))
    return pf.analyze(table, list(frame), cut="auto", **options)


def test_groups_are_announced_drawn_and_saved(tmp_path):
    analysis = run(birds()[["wing", "tail"]])
    assert summarise_run(analysis).verdict == "The traits divide the 36 leaves into 3 groups."
    analysis.save(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<img" in page.partition('<section id="cut">')[2].partition("</section>")[0]
    assert "Rousseeuw PJ" in page
    reopened = pf.read_analysis(tmp_path)
    for name in ("auto_cut", "silhouette"):
        pd.testing.assert_frame_equal(reopened.tables[name], analysis.tables[name])
    assert_legible(ax := plot.silhouette(reopened, size_mm=89))
    curve = points(ax, "silhouettes")
    assert points(ax, "best").tolist() == [curve[1].tolist()]
    assert np.corrcoef(curve[:, 1], analysis.tables["silhouette"]["silhouette"])[0, 1] > 0.9999


def test_noise_is_said_to_have_no_groups_and_a_division_is_named():
    analysis = run(birds(apart=0)[["wing", "tail"]], method="ward")
    summary, best = summarise_run(analysis), analysis.tables["auto_cut"]["best_n_clusters"].item()
    assert summary.verdict == "The traits show no separate groups among the 36 leaves."
    assert f"the best division is cut={best} with min_size=3." in " ".join(summary.paragraphs)


def test_a_method_that_shows_clearer_groups_is_named():
    values = np.random.default_rng(0).normal(size=(100, 30)) + 1.5 * (np.arange(100) % 2)[:, None]
    text = " ".join(str(summarise_run(run(pd.DataFrame(values).add_prefix("t")))).split())
    assert "try method='local' with metric='standard'" in text


@pytest.mark.filterwarnings("ignore::phylofuse.PhylofuseWarning")
def test_leaves_that_cannot_be_divided_have_no_curve(tmp_path):
    run(pd.DataFrame({"wing": [2.0, 2.0, 2.0]})).save(tmp_path)
    assert "too few or too alike" in (tmp_path / "report.html").read_text("utf-8")
    with pytest.raises(pf.PhylofuseError, match="no silhouettes"):
        plot.silhouette(pf.read_analysis(tmp_path))


def test_a_close_second_is_named():
    sizes = pf.load_example("penguins").traits.filter(regex="bill|flipper|mass").dropna()
    assert "clusters is almost as good" in " ".join(
        summarise_run(run(sizes, method="ward")).paragraphs
    )
    assert "almost" not in " ".join(str(summarise_run(run(birds()[["wing", "tail"]]))).split())
