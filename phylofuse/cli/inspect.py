"""`phylofuse inspect`."""

from typing import TYPE_CHECKING

import click

from phylofuse._support.shell import shell_line
from phylofuse.cli.base import TypedCommand
from phylofuse.cli.table_input import (
    Conditions,
    given_options,
    load_table,
    reading_options,
    table_words,
)
from phylofuse.errors import flag_of

if TYPE_CHECKING:
    from phylofuse.traits.table import TraitTable


@click.command("inspect", cls=TypedCommand)
@reading_options
def command(file: tuple[str, ...], example: bool, where: Conditions) -> None:
    """Show a table's source, ranks and traits, and what each column was taken for."""
    table = load_table(file, example).where(where)
    click.echo(table.summary())
    if choice := _first_choice(table):
        words = [*table_words(file, example), *_repeated_options(where), *choice]
        click.echo(f"\nTry:\n  phylofuse run {shell_line(words)} -o out")


def _first_choice(table: "TraitTable") -> list[str]:
    """Suggest the trait with the most distinct values, on a log scale if they range widely."""
    traits = table.traits[table.measurements]
    if "species" in table.lineage:
        traits = traits[table.lineage["species"].notna()]
    if not traits.count().any():
        return []
    name = str(traits.nunique().idxmax())
    is_wide = 0 < 100 * traits[name].min() < traits[name].max()
    return ["--trait", name, *(["--log"] if is_wide else [])]


def _repeated_options(where: Conditions) -> list[str]:
    pairs = [
        f"{column}{sign}{value}"
        for column, tests in where.items()
        for sign, values in (tests if isinstance(tests, dict) else {"=": tests}).items()
        for value in values
    ]
    return [
        word
        for flag, given in (given_options() | {"where": pairs}).items()
        for value in ([given] if isinstance(given, str) else given)
        for word in (flag_of(flag), value)
    ]
