"""Spreading work over cores or a cluster, with progress on a terminal."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from phylofuse.errors import whole_number
from phylofuse.progress import progress_bar

Item = TypeVar("Item")
Result = TypeVar("Result")
BLOCK = 1 << 16
"""Array elements in one thread's piece of work. Fixed, so that no result depends on n_jobs."""


def thread_count(n_jobs: int | None) -> int:
    """Resolve `n_jobs`: None and -1 mean every core that this process may use."""
    if n_jobs is not None and n_jobs != -1:
        return whole_number("n_jobs", n_jobs)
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
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, items))


def run_blocks(
    kernel: Callable[[int, int], None], start: int, stop: int, n_jobs: int | None
) -> None:
    """Call ``kernel(first, last)`` on each block of the range from `start` to `stop`."""
    firsts = range(start, stop, BLOCK)
    run_threads(lambda first: kernel(first, min(first + BLOCK, stop)), firsts, n_jobs)


def run_to_end(work: Callable[[], Result]) -> Result:
    """Do work that Python waits for when it exits, as it does not for a job after Ctrl-C.

    C++ code that is still running when Python exits aborts the process.
    """
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


def run_jobs(
    function: Callable[[Item], Result], items: Sequence[Item], n_jobs: int | None, description: str
) -> list[Result]:
    """Map independent jobs through joblib: threads, unless the caller configured a backend.

    On a cluster the function, items and results are pickled, and nothing is shared.
    """
    threads = thread_count(n_jobs)
    if len(items) <= 1:
        return [function(item) for item in items]

    from joblib import Parallel, delayed
    from joblib.parallel import get_active_backend

    backend, _ = get_active_backend(prefer="threads")
    local = getattr(backend, "uses_threads", False)
    parallel = Parallel(
        n_jobs=threads if local or n_jobs else -1,
        prefer="threads",
        return_as="generator" if backend.supports_return_generator else "list",
    )
    results = []
    with progress_bar(description, total=len(items)) as bar:
        for result in parallel(delayed(function)(item) for item in items):
            results.append(result)
            bar.update()
    return results
