"""`--scheduler ADDRESS`: running a command's jobs on a Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

import click

from phylofuse.errors import PhylofuseError

WAIT_SECONDS = 10.0
_ALONE = "or leave --scheduler out to work on this machine."


def scheduler_option(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the option, and run the command on that cluster; the command never sees the address."""

    @wraps(command)
    def on_cluster(*arguments: Any, scheduler: str | None, **options: Any) -> Any:
        if scheduler is None:
            return command(*arguments, **options)
        with _cluster(scheduler):
            return command(*arguments, **options)

    description = "Spread the work over the Dask cluster with this scheduler."
    return click.option("--scheduler", metavar="ADDRESS", help=description)(on_cluster)


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    from joblib import parallel_config

    with _connect(address) as client:
        _check_worker(client)
        with parallel_config(backend="dask"):
            yield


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
