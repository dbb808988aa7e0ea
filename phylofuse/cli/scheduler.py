"""`--scheduler ADDRESS`: running a command's jobs on a Dask cluster."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from typing import Any

import click

from phylofuse._support.parallel import watching_cluster
from phylofuse.errors import PhylofuseError, warn

WAIT_SECONDS = 10.0
_ALONE = "or leave --scheduler out to work on this machine."
_AFTER_WORKERS = f"Look in the workers' logs for the cause, often too little memory, {_ALONE}"
_BUSY_SECONDS = 30.0  # a scheduler that dies is noticed at once; this is for one that hangs
_CLOSE_SECONDS = 2.0


def scheduler_option(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the option, and run the command on that cluster; the command never sees the address."""

    @wraps(command)
    def on_cluster(*arguments: Any, scheduler: str | None, **options: Any) -> Any:
        if scheduler is None:
            return command(*arguments, **options)
        if options.get("n_jobs") == 1:
            warn("--n-jobs 1 keeps the work on this machine. Leave it out to use --scheduler.")
            return command(*arguments, **options)
        with _cluster(scheduler):
            return command(*arguments, **options)

    description = "Spread the work over the Dask cluster with this scheduler."
    return click.option("--scheduler", metavar="ADDRESS", help=description)(on_cluster)


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    from asyncio import CancelledError

    from joblib import parallel_config

    client = _connect(address)
    watch = _Watch(client, address)
    with _without_dask_logs():
        try:
            _check_worker(client)
            watch.check()
            with parallel_config(backend="dask"), watching_cluster(watch.check):
                yield
        except PhylofuseError:
            raise
        except (Exception, CancelledError) as error:
            watch.explain(error)
            raise
        finally:
            with suppress(OSError):
                client.close(timeout=_CLOSE_SECONDS)


class _Watch:
    """Notices that the scheduler or the workers are gone, which Dask would wait out."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._ever_seen: set[str] = set()
        self._last_seen = time.monotonic()

    def check(self) -> None:
        if self._workers():
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > WAIT_SECONDS:
            raise PhylofuseError(
                f"All workers of the Dask cluster have stopped, and none came back in "
                f"{WAIT_SECONDS:g} s. {_AFTER_WORKERS}"
            )

    def explain(self, error: BaseException) -> None:
        """Raise the cause if it lies in the cluster, whose failures joblib reports in many ways."""
        from distributed import KilledWorker

        if self._workers() != self._ever_seen or isinstance(error, KilledWorker):
            raise PhylofuseError(
                f"A worker of the Dask cluster stopped, and its work was lost. {_AFTER_WORKERS}"
            ) from error

    def _workers(self) -> set[str]:
        from asyncio import CancelledError

        client, workers = self._client, None
        if client.status == "running":
            with suppress(OSError, RuntimeError, CancelledError):
                workers = set(client.sync(client.scheduler.ncores, callback_timeout=_BUSY_SECONDS))
        if workers is None:
            raise PhylofuseError(
                f"The Dask scheduler at {self._address!r} has stopped answering. "
                f"Start it again, {_ALONE}"
            )
        self._ever_seen |= workers
        return workers


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Dask logs a traceback for each job that a failure touches; we give one message."""
    before = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(before)


def _connect(address: str) -> Any:
    if not address.strip():  # Dask would start a cluster of its own, or pick a default port
        raise PhylofuseError(f"--scheduler is empty. Give an address as tcp://HOST:PORT, {_ALONE}")
    try:
        from distributed import Client
    except ImportError as error:
        raise PhylofuseError(
            "--scheduler needs Dask. Install it with: pip install 'phylofuse[dask]'"
        ) from error
    try:
        return Client(address, timeout=WAIT_SECONDS)
    except (OSError, ValueError, TypeError) as error:
        raise PhylofuseError(
            f"Cannot reach a Dask scheduler at {address!r}: {error}. Check the address, {_ALONE}"
        ) from error


def _check_worker(client: Any) -> None:
    """Fail now, in plain words, rather than on the first job."""
    from importlib.metadata import PackageNotFoundError, version

    try:
        theirs = client.submit(version, "phylofuse", pure=False).result(WAIT_SECONDS)
    except PackageNotFoundError:
        theirs = "none"
    except TimeoutError as error:
        raise PhylofuseError(
            f"No worker of the Dask cluster answered in {WAIT_SECONDS:g} s. Start one, {_ALONE}"
        ) from error
    if theirs != (ours := version("phylofuse")):
        raise PhylofuseError(
            f"This is phylofuse {ours}, but a worker has {theirs}. Install the same there, {_ALONE}"
        )
