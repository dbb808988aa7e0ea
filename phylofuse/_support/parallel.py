"""Spreading work over cores or a cluster, with progress on a terminal."""

import os
import queue
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import cache, partial
from numbers import Integral
from typing import Any, TypeVar

from phylofuse._support.cluster import cluster_results
from phylofuse._support.progress import progress_bar
from phylofuse.errors import PhylofuseError, current_notes, option

Item = TypeVar("Item")
Result = TypeVar("Result")
BLOCK = 1 << 16
"""Array elements in one thread's piece of work. Fixed, so that no result depends on n_jobs."""
JOB_THREADS = "phylofuse-job"
_CHECK_SECONDS = 0.5
_cluster_checks: list[Callable[[], None]] = []


def thread_count(n_jobs: int | None) -> int:
    """Resolve `n_jobs` as joblib does: -1 is every core, -2 all but one. None is -1."""
    if n_jobs is None:
        return _usable_cores()
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise PhylofuseError(
            f"{option('n_jobs')} is {n_jobs!r}; give a whole number of threads, or -1 for all "
            "cores, -2 for all but one, and so on."
        )
    return int(n_jobs) if n_jobs > 0 else max(_usable_cores() + 1 + int(n_jobs), 1)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_threads(
    function: Callable[[Item], Result], items: Sequence[Item], n_jobs: int | None
) -> list[Result]:
    """Map a function that releases the GIL over pieces of shared arrays."""
    threads = min(thread_count(n_jobs), len(items))
    if threads <= 1:
        return [function(item) for item in items]
    with _pool(threads) as pool:
        return list(pool.map(function, items))


def run_blocks(
    kernel: Callable[[int, int], None], start: int, stop: int, n_jobs: int | None
) -> None:
    """Call ``kernel(first, last)`` on each block of the range from `start` to `stop`."""
    firsts = range(start, stop, BLOCK)
    run_threads(lambda first: kernel(first, min(first + BLOCK, stop)), firsts, n_jobs)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep each matrix product in the thread that asks for it, while the work has its own threads.

    Those of BLAS would wait busily after each small product. The limit holds for the whole
    process, so a job's thread leaves it to whoever started the jobs.
    """
    from threadpoolctl import threadpool_limits

    is_main = threading.current_thread() is threading.main_thread()
    with threadpool_limits(1, "blas") if is_main else nullcontext():
        yield


@contextmanager
def meanwhile(work: Callable[[], Result], n_jobs: int | None) -> Iterator[Callable[[], Result]]:
    """Do `work` beside the block if there is a thread for it; yield what fetches its result."""
    with second_thread(n_jobs) as start:
        yield (fetch := start(work))
        fetch()


@contextmanager
def second_thread(n_jobs: int | None) -> Iterator[Callable[[Callable[[], Any]], Callable[[], Any]]]:
    """Yield a way to queue short pieces of work, which are done in turn beside the block.

    Queuing returns what fetches the result. The pieces must write no file, since Ctrl-C leaves
    the block without waiting for them.
    """
    if thread_count(n_jobs) == 1:
        yield cache
        return
    with _job_threads(1) as pool:
        try:
            yield lambda work: pool.submit(work).result
        except Exception:
            pool.shutdown(cancel_futures=True)
            raise


@contextmanager
def watching_cluster(check: Callable[[], None]) -> Iterator[None]:
    """Within this block, call `check` while jobs are on a cluster; it raises to give them up."""
    _cluster_checks.append(check)
    try:
        yield
    finally:
        _cluster_checks.remove(check)


def run_jobs(
    function: Callable[[Item], Result], items: Sequence[Item], n_jobs: int | None, description: str
) -> list[Result]:
    """Map independent jobs over the backend that joblib is configured with, or else over threads.

    On a cluster the function, items and results are pickled; see `sent_once` for large parts.
    """
    thread_count(n_jobs)
    if len(items) <= 1:
        return [function(item) for item in items]
    results = []
    with progress_bar(description, total=len(items)) as bar:
        for result in _results(function, items, n_jobs):
            results.append(result)
            bar.update()
    return results


def _results(
    function: Callable[[Item], Result], items: Sequence[Item], n_jobs: int | None
) -> Iterator[Result]:
    # joblib's Dask backend ignores n_jobs, so it is not asked when the work must stay here.
    if n_jobs != 1 and (backend := _backend_without_threads()):
        start = _on_backend(backend, function, items, n_jobs)
        yield from _watched(start, len(items)) if _cluster_checks else start()
    elif thread_count(n_jobs) == 1:
        yield from map(function, items)
    else:
        # joblib's own threads are polled every 10 ms, and after Ctrl-C they are left running while
        # Python exits, at which C++ code aborts.
        with _job_threads(thread_count(n_jobs)) as pool:
            yield from pool.map(function, items)


def _on_backend(
    backend: Any, function: Callable[[Item], Result], items: Sequence[Item], n_jobs: int | None
) -> Callable[[], Iterable[Result]]:
    """Return what starts the jobs. Any thread may call it, though only this one has the backend."""
    from joblib import Parallel, delayed

    if client := getattr(backend, "client", None):
        # joblib would send a table anew in each call, and would not use a cluster of one thread.
        return lambda: cluster_results(client, backend.effective_n_jobs(-1), function, items)
    return_as = "generator" if backend.supports_return_generator else "list"
    parallel = Parallel(n_jobs=n_jobs or -1, return_as=return_as)
    return partial(parallel, (delayed(function)(item) for item in items))


def _backend_without_threads() -> Any:
    """Importing joblib is slow, and until someone has done so no backend can have been chosen."""
    if "joblib" not in sys.modules:
        return None
    from joblib.parallel import get_active_backend

    backend, _ = get_active_backend(prefer="threads")
    return None if getattr(backend, "uses_threads", False) else backend


def _pool(count: int, name: str = "") -> ThreadPoolExecutor:
    """Its threads' warnings go to the notes of the call that started it."""
    return ThreadPoolExecutor(count, name, current_notes.set, (current_notes.get(),))


@contextmanager
def _job_threads(count: int) -> Iterator[ThreadPoolExecutor]:
    pool = _pool(count, JOB_THREADS)
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)  # Ctrl-C does not wait for a long job


def _watched(start: Callable[[], Iterable[Result]], count: int) -> Iterator[Result]:
    """Leave the waiting to another thread, since joblib waits for ever for a dead cluster."""
    arrivals: queue.SimpleQueue[tuple[Any, BaseException | None]] = queue.SimpleQueue()

    def collect() -> None:
        try:
            for result in start():
                arrivals.put((result, None))
        except BaseException as error:
            arrivals.put((None, error))

    collector = threading.Thread(target=collect, daemon=True)
    collector.start()
    while count:
        try:
            result, error = arrivals.get(timeout=_CHECK_SECONDS)
        except queue.Empty:
            _cluster_checks[-1]()
            continue
        if error:
            raise error
        count -= 1
        yield result
    collector.join()  # joblib tidies the backend, which the next jobs will use
