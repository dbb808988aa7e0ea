"""The `phylofuse` command: gathers the subcommands and words their errors."""

import atexit
import errno
import gc
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import Any

import click

from phylofuse._support.scratch import NO_ROOM
from phylofuse.cli.interrupt import stopping_on_ctrl_c
from phylofuse.cli.standard_output import drop_unwritable_output, is_closed_pipe, prepare_output
from phylofuse.errors import PhylofuseError, PhylofuseWarning, naming_flags

COMMANDS = ("run", "scan", "compare", "plot", "place", "distances", "inspect", "table", "download")
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000
# How pandas' parser, the threads and the loader of libraries say it.
_NO_MEMORY = ("C error: out of memory", "can't start new thread", "failed to map segment")


class _Failure(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"phylofuse.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def main(self, *arguments: Any, **options: Any) -> Any:
        prepare_output()
        with _rarely_collecting_garbage():
            return super().main(*arguments, **options)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _wording_failures():  # --help and --version print here
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with (
            stopping_on_ctrl_c(),
            _wording_failures(),
            naming_flags(),
            warnings.catch_warnings(action="default", category=PhylofuseWarning),
        ):
            warnings.showwarning = partial(_show_warning, set())
            return super().invoke(ctx)


@contextmanager
def _rarely_collecting_garbage() -> Iterator[None]:
    """Searching the libraries' objects for cycles, on import and at exit, slows a short run."""
    before = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.freeze()  # these two file every object as old, or the next collection would visit all
        gc.unfreeze()
        gc.set_threshold(*before)


@contextmanager
def _wording_failures() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if _is_out_of_memory(error):
            raise _Failure(
                "Out of memory. Use fewer rows or traits, fewer threads (--n-jobs 1), "
                "or a machine with more memory."
            ) from error
        if isinstance(error, PhylofuseError):
            raise _Failure(str(error)) from error
        if not isinstance(error, OSError):
            raise
        drop_unwritable_output()
        if is_closed_pipe(error):
            raise click.exceptions.Exit(1) from error
        cause = error.strerror or error
        if error.errno in NO_ROOM:
            raise _Failure(
                f"Cannot write all of {error.filename or 'the output'}: {cause}. "
                "Free some space, or write to another disk."
            ) from error
        raise _Failure(f"Cannot read or write {error.filename or 'a file'}: {cause}.") from error


def _is_out_of_memory(error: BaseException | None) -> bool:
    """Look at the causes too, since a reader may have blamed its file."""
    while error:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if not isinstance(error, PhylofuseError) and any(s in str(error) for s in _NO_MEMORY):
            return True
        error = error.__cause__
    return False


def _show_warning(shown: set[str], message: Warning | str, *_: Any, **__: Any) -> None:
    if str(message) not in shown:
        shown.add(str(message))
        click.echo(f"Warning: {message}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="phylofuse", prog_name="phylofuse")
def main() -> None:
    """Build a tree from species traits and score it against the taxonomy.

    Start with: phylofuse run --example -o out
    """
