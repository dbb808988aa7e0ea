"""A new analysis is two modules of one name and one entry in a list, as the manual shows."""

import re
import sys
import textwrap
from pathlib import Path
from types import ModuleType

import pytest
from invented import birds
from pandas.testing import assert_frame_equal

import phylofuse as pf
from phylofuse.analysis.optional import ANALYSES
from phylofuse.output.report.run_summary import summarise_run


@pytest.fixture
def ranges(monkeypatch):
    manual = (Path(__file__).parents[2] / "docs/development.md").read_text("utf-8")
    recipe = manual.partition("## Adding an analysis")[2].partition("\n## ")[0]
    halves = re.findall(r"`(\w+)/optional/ranges.py`.*?```python\n(.*?) *```", recipe, re.DOTALL)
    for package, code in halves:
        module = ModuleType(f"phylofuse.{package}.optional.ranges")
        exec(textwrap.dedent(code), vars(module))
        monkeypatch.setitem(sys.modules, module.__name__, module)
    ANALYSES.append(sys.modules["phylofuse.analysis.optional.ranges"].ANALYSIS)
    yield
    ANALYSES.pop()


@pytest.mark.usefixtures("ranges")
def test_it_is_computed_saved_shown_and_reopened(tmp_path):
    frame = birds().rename(
        columns={"wing": "007", "tail": "1e3"}
    )  # names, though they look numeric
    table = pf.TraitTable.from_frame(frame, traits=["007", "1e3"], ranks={"family": "family"})
    run = pf.analyze(table, ["007", "1e3"], permutations=0)
    ranges = frame[["007", "1e3"]].agg(lambda column: column.max() - column.min())
    assert run.tables["ranges"].set_index("trait")["range"].to_dict() == ranges.to_dict()
    run.save(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert '<a href="#ranges">' in page and 'alt="Bars"' in page and "<td>007</td>" in page
    assert {path.suffix for path in tmp_path.glob("ranges.*")} == {".csv", ".png", ".svg"}
    reopened = pf.read_analysis(tmp_path)
    assert_frame_equal(reopened.tables["ranges"], run.tables["ranges"])
    assert f"The widest range is {ranges.max():.1f}." in str(summarise_run(reopened))
    assert "ranges" not in pf.analyze(table, "007", permutations=0).tables
