"""`--scheduler ADDRESS`: running a command's jobs on a Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

import click

from phylofuse.errors import PhylofuseError

CONNECT_SECONDS = 10.0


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

    try:
        from distributed import Client
    except ImportError as error:
        raise PhylofuseError(
            "--scheduler needs Dask. Install it with: pip install 'phylofuse[dask]'"
        ) from error
    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise PhylofuseError(
            f"Cannot reach a Dask scheduler at {address!r}: {error}. "
            "Check that it is running, or leave --scheduler out to work on this machine."
        ) from error
    with client, parallel_config(backend="dask"):
        yield
