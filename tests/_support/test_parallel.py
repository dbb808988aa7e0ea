"""The number of threads, and the second thread on which a run's figures are finished."""

import threading

import joblib
import pytest
from click.testing import CliRunner

import phylofuse as pf
from phylofuse._support import parallel
from phylofuse._support.parallel import second_thread, thread_count
from phylofuse.cli.main import main


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_work_is_done_once_and_its_errors_reach_whoever_fetches_it(n_jobs):
    threads = []
    with second_thread(n_jobs) as start:
        fetch = start(lambda: threads.append(threading.current_thread()) or "done")
        assert (fetch(), fetch()) == ("done", "done")
        with pytest.raises(ZeroDivisionError):
            start(lambda: 1 / 0)()
    assert [each is threading.current_thread() for each in threads] == [n_jobs == 1]


def test_an_error_waits_for_the_work_under_way_but_ctrl_c_does_not():
    for error, patience, has_ended in ((ValueError, 0.2, True), (KeyboardInterrupt, 30, False)):
        begun, release, ended = (threading.Event() for _ in range(3))

        def work(begun=begun, release=release, ended=ended, patience=patience):
            begun.set()
            release.wait(patience)
            ended.set()

        with pytest.raises(error), second_thread(2) as start:
            start(work)
            begun.wait()
            raise error
        assert ended.is_set() == has_ended
        release.set()


@pytest.mark.parametrize("n_jobs", [3, 1, -1, -2, -8, -9, -100])
def test_threads_are_counted_as_joblib_counts_them(n_jobs, monkeypatch):
    monkeypatch.setattr(parallel, "_usable_cores", lambda: 8)
    monkeypatch.setattr("joblib._parallel_backends.cpu_count", lambda: 8)
    with joblib.parallel_config(backend="threading"):
        assert thread_count(n_jobs) == joblib.effective_n_jobs(n_jobs)


@pytest.mark.parametrize("n_jobs", [0, True, -1.5, "2"])
def test_other_numbers_of_threads_are_refused(n_jobs):
    with pytest.raises(pf.PhylofuseError, match="-2 for all but one"):
        thread_count(n_jobs)


def test_the_commands_take_a_negative_number_of_threads(tmp_path):
    example = ["--example", "--trait", "litter_size", "--n-jobs", "-2"]
    for words in (
        ["run", *example, "--permutations", "9", "-o", str(tmp_path)],
        ["compare", str(tmp_path / "tree.nwk"), *example, "--permutations", "9"],
        ["scan", *example, "--alpha", "1", "--rank", "family"],
    ):
        result = CliRunner().invoke(main, words)
        assert result.exit_code == 0, result.output
