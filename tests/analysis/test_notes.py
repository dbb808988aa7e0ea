"""Notes belong to a call, not to the process."""

import json
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from invented import birds

import phylofuse as pf
from phylofuse._support.parallel import run_jobs, run_threads
from phylofuse.errors import Notes, warn
from phylofuse.solver.methods import METHODS


def with_ward_first(monkeypatch, first):
    ward = METHODS["ward"]

    def fit(*arguments):
        first()
        return ward.fit(*arguments)

    monkeypatch.setitem(METHODS, "ward", replace(ward, fit=fit))


def test_runs_in_threads_keep_their_own_notes_and_leave_the_filters_alone(monkeypatch):
    with_ward_first(monkeypatch, threading.Barrier(4, timeout=60).wait)  # so that all overlap
    names, filters = [f"flat {letter}" for letter in "abcd"], list(warnings.filters)
    table = pf.read_traits(birds().assign(**dict.fromkeys(names, 1.5)))
    with ThreadPoolExecutor(4) as pool:
        runs = pool.map(lambda name: pf.analyze(table, ["wing", name], permutations=0), names)
    for name, run in zip(names, runs, strict=True):
        assert [note[:6] for note in run.notes if "same value" in note] == [name]
    assert [each for each in warnings.filters if each[2] is pf.PhylofuseWarning] == [
        each for each in filters if each[2] is pf.PhylofuseWarning
    ]
    with pytest.warns(pf.PhylofuseWarning, match="afterwards"):
        warn("afterwards")


def test_workers_report_to_their_call_and_each_note_is_issued_once():
    with pytest.warns(pf.PhylofuseWarning) as caught, Notes(["known"]) as notes:
        run_threads(warn, ["a", "a", "known"], 2)
        run_jobs(warn, ["b", "a"], 2, "")
    assert notes.new == tuple(str(each.message) for each in caught) == ("a", "b")
    assert caught[0].filename == __file__


def test_a_scan_keeps_its_notes(monkeypatch, tmp_path):
    with_ward_first(monkeypatch, lambda: warn("Something odd."))
    with pytest.warns(pf.PhylofuseWarning, match="Something odd"):
        found = pf.scan(birds(), alphas=[1])
    assert found.notes.count("Something odd.") == 1
    found.save(tmp_path)
    assert "Something odd." in pf.read_analysis(tmp_path).notes
    assert "Something odd." in (tmp_path / "report.html").read_text("utf-8")


def test_the_notes_of_saving_reach_the_folder_but_not_the_run(tmp_path):
    run = pf.analyze(birds(), "wing", permutations=0)
    with pytest.warns(pf.PhylofuseWarning, match="drawn without"):
        run.save(tmp_path, figure={"layout": "spiral"})
    assert "drawn without" in json.loads((tmp_path / "run.json").read_text())["notes"][-1]
    assert run.notes == ()
