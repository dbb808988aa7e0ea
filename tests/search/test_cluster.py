"""Jobs on a Dask cluster of our own, on the loopback interface."""

import gc
import os
import socket
import subprocess
import sys
import time
from functools import partial
from subprocess import PIPE

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from distributed import Client, LocalCluster
from joblib import parallel_config

import phylofuse as pf
from phylofuse._support.cluster import sent_once
from phylofuse._support.parallel import run_jobs
from phylofuse.cli import scheduler
from phylofuse.cli.main import main

pytestmark = pytest.mark.slow

SCAN = ["scan", "--example", "--rank", "family", "--alpha", "0.1", "--alpha", "1"]
SCAN += ["--trait", "body_mass_kg", "--trait", "litter_size"]


def local_cluster(**options):
    return LocalCluster(
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        **options,
    )


@pytest.fixture(scope="module")
def cluster():
    """Its worker is another process, so nothing is shared but what is pickled."""
    with local_cluster(n_workers=1, threads_per_worker=2, processes=True) as started:
        yield started


def n_jobs_done(cluster):
    with Client(cluster) as client:
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def scan_on(address):
    return CliRunner().invoke(main, [*SCAN, "--scheduler", address])


def test_the_scan_command_prints_the_same_on_a_cluster(cluster):
    before = n_jobs_done(cluster)
    there, here = scan_on(cluster.scheduler_address), CliRunner().invoke(main, SCAN)
    assert (there.exit_code, there.stdout) == (0, here.stdout)
    assert n_jobs_done(cluster) > before + 5


def shuffled_scores():
    taxa = np.arange(20_000) % 7
    tree = pf.fit(np.random.default_rng(0).normal(size=20_000))
    return pf.compare(tree, pd.DataFrame({"family": taxa}), permutations=29)


def scan_candidates():
    return pf.scan(pf.load_example(), ["body_mass_kg", "litter_size"], alphas=[0.1, 1]).candidates


def two_traits():
    table = pf.load_example()
    return table.traits[["body_mass_kg", "brain_mass_g"]], table.lineage["family"]


def consensus_heights():
    return pd.DataFrame(pf.fit(*two_traits()).gap_log_heights)


def fold_errors():
    return pf.cross_validate(*two_traits()).curve


@pytest.mark.parametrize("work", [shuffled_scores, scan_candidates, consensus_heights, fold_errors])
def test_results_are_identical_to_one_machines(cluster, work):
    before = n_jobs_done(cluster)
    with Client(cluster), parallel_config(backend="dask"):
        there = work()
    assert n_jobs_done(cluster) > before
    pd.testing.assert_frame_equal(there, work(), check_exact=True)


@pytest.mark.parametrize(
    ("n_jobs", "is_local"), [(1, True), (None, False), (2, False), (-2, False)]
)
def test_only_one_job_keeps_the_work_local(cluster, n_jobs, is_local):
    with Client(cluster), parallel_config(backend="dask"):
        processes = run_jobs(lambda _: os.getpid(), range(3), n_jobs, "")
    assert [each == os.getpid() for each in processes] == [is_local] * 3


def test_a_table_is_sent_once_and_is_dropped_with_its_original(cluster):
    def n_bytes_kept():
        return sum(client.nbytes(summary=False).values())

    values = np.random.default_rng(0).normal(size=250_000)
    table = sent_once(values.copy())
    with Client(cluster) as client, parallel_config(backend="dask"):
        for _ in range(3):
            assert run_jobs(partial(np.take, table), range(40), None, "") == values[:40].tolist()
        assert values.nbytes < client.scheduler_comm.byte_count < 1.1 * values.nbytes
        assert n_bytes_kept() > values.nbytes
        del table
        gc.collect()
        deadline = time.monotonic() + 10
        while n_bytes_kept() > values.nbytes and time.monotonic() < deadline:
            time.sleep(0.05)
        assert n_bytes_kept() < values.nbytes


def test_the_command_says_that_one_job_leaves_the_cluster_unused(cluster):
    before = n_jobs_done(cluster)
    words = [*SCAN, "--n-jobs", "1", "--scheduler", cluster.scheduler_address]
    assert "keeps the work on this machine" in CliRunner().invoke(main, words).stderr
    assert n_jobs_done(cluster) == before


def test_a_cluster_of_one_thread_is_used():
    with local_cluster(n_workers=1, threads_per_worker=1, processes=True) as small:
        with Client(small), parallel_config(backend="dask"):
            assert os.getpid() not in run_jobs(lambda _: os.getpid(), range(3), None, "")
        before = n_jobs_done(small)
        there, here = scan_on(small.scheduler_address), CliRunner().invoke(main, SCAN)
        assert (there.exit_code, there.stdout) == (0, here.stdout)
        assert n_jobs_done(small) > before + 5


def test_a_worker_with_another_version(cluster, monkeypatch):
    answer = type("Future", (), {"result": lambda *_: "0.0.1"})()
    monkeypatch.setattr(Client, "submit", lambda *_, **__: answer)
    assert "a worker has 0.0.1" in scan_on(cluster.scheduler_address).output


def test_a_cluster_without_workers(monkeypatch):
    monkeypatch.setattr(scheduler, "WAIT_SECONDS", 1.0)
    with local_cluster(n_workers=0, processes=False) as empty:
        assert "No worker" in scan_on(empty.scheduler_address).output


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr(scheduler, "WAIT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = scan_on(f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert result.exit_code == 2 and "Cannot reach a Dask scheduler" in result.output


@pytest.mark.parametrize(("address", "message"), [("", "is empty"), ("unused", "phylofuse[dask]")])
def test_without_dask_or_an_address(monkeypatch, address, message):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert message in scan_on(address).output


OWN_SCHEDULER = """
import asyncio, distributed

async def serve():
    async with distributed.Scheduler(
        host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0"
    ) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(serve())
"""
OWN_WORKER = """
import asyncio, sys, distributed

async def serve():
    async with distributed.Worker(
        sys.argv[1], nthreads=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as worker:
        print(worker.address, flush=True)
        await worker.finished()

asyncio.run(serve())
"""
ENDLESS_SCAN = """
import pathlib, sys, time
from importlib import import_module
from phylofuse._support.parallel import run_jobs
from phylofuse.cli import main, scheduler

def job(file):
    pathlib.Path(file).touch()
    time.sleep(600)

def scan(*_, **__):
    scheduler.WAIT_SECONDS = 1.0
    run_jobs(job, [sys.argv[2]] * 8, None, "")

scheduler.WAIT_SECONDS = 60.0
import_module("phylofuse.search.scan").scan = scan
main.main(["scan", "--example", "--scheduler", sys.argv[1]])
"""


@pytest.fixture
def start():
    """Start a Python program that is killed when the test ends."""
    started = []

    def starting(code, *arguments):
        command = [sys.executable, "-c", code, *arguments]
        started.append(subprocess.Popen(command, stdout=PIPE, stderr=PIPE, text=True))
        return started[-1]

    yield starting
    for process in started:
        process.kill()
        process.communicate()


@pytest.mark.parametrize(
    ("victim", "message"), [("scheduler", "has stopped answering"), ("worker", "All workers")]
)
def test_a_cluster_that_dies_gives_one_message(start, tmp_path, victim, message):
    cluster = {"scheduler": start(OWN_SCHEDULER)}
    address = cluster["scheduler"].stdout.readline().strip()
    cluster["worker"] = start(OWN_WORKER, address)
    command = start(ENDLESS_SCAN, address, str(tmp_path / "working"))
    while not (tmp_path / "working").exists():
        assert command.poll() is None, command.stderr.read()
        time.sleep(0.05)
    cluster[victim].kill()
    lines = command.communicate(timeout=120)[1].splitlines()
    assert (command.returncode, len(lines)) == (2, 1), lines
    assert message in lines[0]


def test_an_error_in_a_job_is_not_blamed_on_the_cluster(cluster):
    with (
        pytest.raises(ValueError, match="invalid literal"),
        scheduler._cluster(cluster.scheduler_address),
    ):
        run_jobs(int, ["1", "x"], None, "")
