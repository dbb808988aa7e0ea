"""Which columns a scan tries, and its warning about codes and counts of samples."""

import html
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import phylofuse as pf
from phylofuse.cli.main import main
from phylofuse.output.report.scan_summary import summarise_scan
from phylofuse.search.suspects import suspect_traits

N = 96
FAMILY = np.arange(N) // 24
QUICK = {"alphas": [1], "ranks": "family"}


def beetles(**columns):
    """Four families, one after another, that differ a little in length."""
    rng = np.random.default_rng(0)
    epithets = ["".join(rng.choice(list("aeioulmnr"), 8)) for _ in range(N)]
    return pd.DataFrame(
        {
            "family": np.array(["Carabidae", "Silphidae", "Elateridae", "Meloidae"])[FAMILY],
            "species": [f"{'ABCD'[f]}ulus {e}" for f, e in zip(FAMILY, epithets, strict=True)],
            "length": 10 + FAMILY + rng.normal(size=N),
            **columns,
        }
    )


def as_traits(frame):
    """Read it as if the reader had taken every number for a trait."""
    table = pf.read_traits(frame)
    return replace(table, roles={})


def sign(frame, name="value"):
    return suspect_traits(as_traits(frame), [name], None).get(name, "")


def scattered(size, span, seed=1):
    return 3000 + np.random.default_rng(seed).choice(span, size, replace=False)


def shuffled(frame):
    return frame.sample(frac=1, random_state=0)


def replicated(frame):
    return frame.loc[frame.index.repeat(1 + np.arange(N) % 5)].reset_index(drop=True)


SPARSE_CODES = np.sort(scattered(N, 10**6))
CODES = {
    "rows": (beetles(value=SPARSE_CODES), "order of the rows"),
    "rows, falling": (beetles(value=SPARSE_CODES[::-1]), "order of the rows"),
    "rows, with gaps": (beetles(value=np.where(FAMILY == 1, np.nan, SPARSE_CODES)), "the rows"),
    "replicates": (replicated(beetles(value=SPARSE_CODES)), "order of the rows"),
    "taxa": (shuffled(beetles(value=SPARSE_CODES)), "own range"),
    "names": (
        shuffled(beetles().sort_values("species").assign(value=SPARSE_CODES + 10**7 * FAMILY)),
        "order of the names",
    ),
    "no order": (beetles(value=scattered(N, 2 * N)), "do not repeat"),
    "family's number": (shuffled(beetles(value=FAMILY + 1)), "each family has a number"),
}


@pytest.mark.parametrize(("frame", "evidence"), CODES.values(), ids=CODES)
def test_codes_are_told_by_their_cells(frame, evidence):
    assert sign(frame).startswith("looks like a code") and evidence in sign(frame)


def test_counts_of_samples_are_told_by_their_cells():
    rng = np.random.default_rng(0)
    rows = replicated(beetles(value=1 + np.arange(N) % 5))
    assert "number of rows of each leaf" in sign(rows)
    assert "number of rows of each leaf" in sign(rows.assign(value=3 * rows["value"] + 1))
    uneven = beetles().drop([0, 24, 25, 48, 49, 50])
    uneven["value"] = uneven.groupby("family")["length"].transform("size")
    assert "number of rows of each family" in sign(uneven)
    effort = rng.integers(1, 11, N)
    known = {
        f"organ {c}": np.where(effort > n, rng.random(N), np.nan) for n, c in enumerate("abcdefgh")
    }
    assert "traits that are known" in sign(beetles(value=rng.poisson(8 * effort), **known))


@pytest.mark.parametrize("seed", range(10))
def test_true_counts_are_not_doubted(seed):
    rng = np.random.default_rng(seed)
    genes = np.round(1000 * np.exp(0.5 * FAMILY + rng.normal(0, 0.3, N)))
    frame = beetles(
        litter=1 + rng.poisson(1 + FAMILY),
        vertebrae=np.round(rng.normal(120 + 30 * FAMILY, 8)),
        segments=np.array([5, 8, 6, 11])[FAMILY],
        bases=np.round(rng.normal(10**6 * (1 + FAMILY), 10**4)),
        genes=genes,
        megabases=genes * rng.normal(0.001, 0.0001, N),
    )
    for each in (frame, shuffled(frame), replicated(frame), frame.sort_values("genes")):
        table = as_traits(each)
        assert suspect_traits(table, list(table.traits), None) == {}


@pytest.mark.parametrize(
    ("file", "counts"),
    [
        ("anage/anage_data.txt", ["Litter/Clutch size", "Gestation/Incubation (days)"]),
        ("ncbi/2013/prokaryotes.txt", ["Genes", "Proteins"]),
        ("wol/metadata.tsv.xz", ["total_length", "proteins"]),
    ],
)
def test_real_counts_are_not_doubted(real_data, file, counts):
    assert suspect_traits(pf.read_traits(real_data / file), counts, None) == {}


def test_a_leading_code_is_in_the_headline_and_survives_saving(tmp_path):
    found = pf.scan(as_traits(beetles(value=SPARSE_CODES)), log=True, alphas=[1], n_repeats=1)
    summary = summarise_scan(found)
    assert summary.verdict.endswith("but the tree uses 'value', which may not be a trait.")
    assert summary.warnings[0].startswith("'value' looks like a code")
    assert "exclude=['value']" in summary.warnings[0]
    assert "may not be traits of the organisms: 'value'" in repr(found)
    found.save(tmp_path)
    page = html.unescape((tmp_path / "report.html").read_text("utf-8"))
    opening = page.split('<section id="summary"')[1].split("</section>")[0]
    assert summary.verdict in opening and summary.warnings[0] in opening
    assert summarise_scan(pf.read_analysis(tmp_path)) == summary


def test_a_code_that_does_not_lead_is_only_listed():
    frame = beetles(value=scattered(N, 2 * N), length=10.5 * FAMILY + np.linspace(0, 1, N))
    found = pf.scan(as_traits(frame), **QUICK)
    assert list(found.options["suspects"]) == ["value"]
    assert "value" not in str(summarise_scan(found))


def test_a_column_that_was_set_aside_and_is_named_gets_the_warning():
    found = pf.scan(pf.read_traits(beetles(sample_size=5 + 10 * FAMILY)), "sample_size", **QUICK)
    assert "'sample_size' has the role 'sample size'" in summarise_scan(found).warnings[0]


@pytest.fixture(scope="module")
def frame():
    noise = np.random.default_rng(2).random((4, N))
    columns = dict(zip(["Wing_a", "wing_b", "Mass [g]", "Mass g"], noise, strict=True))
    return beetles(**columns, year=1990 + FAMILY, legs=6)


@pytest.mark.parametrize(
    ("traits", "exclude", "tried"),
    [
        (None, ["WING_*", "mass*"], ["length"]),
        (None, ["wing_[ab]", "Mass [g]"], ["length", "Mass g"]),
        (None, ["wing_?", "Mass [g]*", "length", "year", "family"], ["Mass g"]),
        (["length", "wing_b"], "wing*", ["length"]),
    ],
)
def test_excluded_columns_are_not_tried(frame, traits, exclude, tried):
    found = pf.scan(pf.read_traits(frame), traits, exclude=exclude, **QUICK)
    assert found.options["traits"] == tried
    assert {name for each in found.candidates["traits"] for name in each.split(" + ")} == {*tried}


@pytest.mark.parametrize(
    ("exclude", "message"),
    [("lenght", "Did you mean 'length'"), ("*", "leaves no trait"), ([3], "names or patterns")],
)
def test_bad_exclusions_are_refused(frame, exclude, message):
    with pytest.raises(pf.PhylofuseError, match=message):
        pf.scan(pf.read_traits(frame), exclude=exclude)


def test_the_command_says_what_it_tried_and_set_aside(frame, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame.to_csv("beetles.csv", index=False)
    words = "scan beetles.csv --alpha 1 --rank family --exclude wing* --exclude *] -o out"
    output = CliRunner().invoke(main, words.split()).output
    page = html.unescape((tmp_path / "out/report.html").read_text("utf-8"))
    for text in (output, page):
        assert "Tried 2 columns: 'length', 'Mass g'." in text
        assert "'Mass [g]' (excluded); 'year' (year); 'legs' (does not vary)." in text
    options = json.loads((tmp_path / "out/scan.json").read_text("utf-8"))["options"]
    assert (options["traits"], options["exclude"]) == (["length", "Mass g"], ["wing*", "*]"])
    assert options["set_aside"] == {
        **dict.fromkeys(["Wing_a", "wing_b", "Mass [g]"], "excluded"),
        "year": "year",
        "legs": "does not vary",
    }


def test_the_python_call_repeats_the_exclusion_and_an_older_record_opens(frame, tmp_path):
    pf.scan(pf.read_traits(frame), exclude=["wing*", "mass*"], **QUICK).save(tmp_path)
    page = html.unescape((tmp_path / "report.html").read_text("utf-8"))
    assert "exclude=['wing*', 'mass*']" in page
    record = json.loads((tmp_path / "scan.json").read_text("utf-8"))
    for key in ("exclude", "set_aside", "suspects"):
        del record["options"][key]
    (tmp_path / "scan.json").write_text(json.dumps(record))
    assert "Tried 1 column: 'length'." in repr(pf.read_analysis(tmp_path))
