"""A scan with repeats on a Dask cluster of one and of two workers, which is started here.

The efficiency is the time of one thread without a cluster, over the time on the cluster times its
workers. On two cores the second worker shares a core with the scheduler and the client.
"""

import logging
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from distributed import Client, LocalCluster
from joblib import parallel_config

import phylofuse as pf
from benchmarks.timing import Measurement, seconds

_LEAVES, _TRAITS, _REPEATS = 6_000, 6, 3


def measure() -> Iterator[Measurement]:
    table = related_species()
    scan = partial(pf.scan, table, ranks="family", n_repeats=_REPEATS)
    warm_up = partial(pf.scan, pf.load_example(), ranks="family", alphas=[1], n_repeats=1)
    warm_up(n_jobs=1)
    alone = seconds(partial(scan, n_jobs=1), 1)
    yield Measurement(f"`scan`, {_LEAVES:,} leaves and {_REPEATS} repeats, one thread", alone, "s")
    for n_workers in (1, 2):
        with _cluster(n_workers) as cluster, Client(cluster) as client:
            with parallel_config(backend="dask"):
                warm_up()
                before = _traffic(client)
                taken = seconds(scan, 1)
            n_bytes, n_tasks = _traffic(client) - before
        name = f"The same on {n_workers} of Dask's workers"
        yield Measurement(name, alone / taken / n_workers, "efficiency")
        yield Measurement(f"Sent for each of {n_tasks:,} tasks", n_bytes / n_tasks / 1e3, "kB")
        yield Measurement("Sent in all", n_bytes / 1e6, "MB", at_most=80)


def related_species() -> pf.TraitTable:
    rng, family = np.random.default_rng(0), np.arange(_LEAVES) // 60
    values = rng.normal(size=(family[-1] + 1, _TRAITS))[family]
    values += rng.normal(scale=0.4, size=values.shape)
    traits = [f"trait{number}" for number in range(_TRAITS)]
    frame = pd.DataFrame(values, columns=traits).assign(
        family=[f"Family{each}" for each in family],
        species=[f"Species{each}" for each in range(_LEAVES)],
    )
    ranks = {"family": "family", "species": "species"}
    return pf.TraitTable.from_frame(frame, traits=traits, ranks=ranks)


def _cluster(n_workers: int) -> LocalCluster:
    return LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.ERROR,
    )


def _traffic(client: Client) -> np.ndarray:
    """Return the bytes that the client has sent so far, and the tasks that were done."""
    n_tasks = client.run(lambda dask_worker: dask_worker.state.executed_count)
    return np.array([client.scheduler_comm.byte_count, sum(n_tasks.values())])
