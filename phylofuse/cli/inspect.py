"""`phylofuse inspect`."""

import textwrap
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
from phylofuse.errors import counted, flag_of

if TYPE_CHECKING:
    from phylofuse.traits.table import TraitTable

_WIDTH = 80
_NAME_WIDTH = 30


@click.command("inspect", cls=TypedCommand)
@reading_options
def command(file: tuple[str, ...], example: bool, where: Conditions) -> None:
    """Show a table's source, ranks and traits, and what each column was taken for."""
    from phylofuse.traits.presence import marks_presence, presence_advice

    table = load_table(file, example).where(where)
    _paragraph(f"Source: {table.source}. {table.citation}")
    click.echo(f"Rows: {len(table.traits):,}")
    for reason, count in table.left_out.items():
        _paragraph(f"Left out {counted(count, 'row')}: {reason}")
    _show_columns(table)
    _show_roles(table)
    if presence := marks_presence(table.traits[table.measurements]):
        _paragraph(presence_advice(presence))
    if choice := _first_choice(table):
        words = [*table_words(file, example), *_repeated_options(where), *choice]
        click.echo(f"\nTry:\n  phylofuse run {shell_line(words)} -o out")


def _paragraph(text: str) -> None:
    click.echo(textwrap.fill(text, _WIDTH, subsequent_indent="  ", break_on_hyphens=False))


def _show_columns(table: "TraitTable") -> None:
    kinds = table.kinds
    width = min(_NAME_WIDTH, max(map(len, ["Trait", *table.lineage.columns, *kinds])))
    if len(table.lineage.columns):
        click.secho(f"\n{'Rank':{width}} {'rows':>9} {'taxa':>8}", bold=True)
    for rank, taxa in table.lineage.items():
        click.echo(f"{rank:{width}} {taxa.count():9,} {taxa.nunique():8,}")
    if kinds:
        figures = f"{'rows':>9} {'coverage':>8} {'least':>10} {'greatest':>9}"
        click.secho(f"\n{'Trait':{width}} {figures}  kind", bold=True)
    for name, kind in kinds.items():
        *above, last = textwrap.wrap(str(name), width, subsequent_indent="  ")
        click.echo("\n".join([*above, f"{last:{width}} {_figures(table, name, kind)}  {kind}"]))


def _figures(table: "TraitTable", name: str, kind: str) -> str:
    if name in table.blocks:
        is_known = table.traits[table.blocks[name]].notna().all(axis=1)
        extent = counted(len(table.blocks[name]), "column")
    else:
        cells = table.cells(name)
        is_known, extent = cells.notna(), counted(cells.nunique(), "level")
        if cells.dtype == float and kind != "ordered":
            extent = f"{cells.min():10.4g} {cells.max():9.4g}" if cells.count() else ""
    return f"{is_known.sum():9,} {is_known.mean():8.0%} {extent:>20}"


def _show_roles(table: "TraitTable") -> None:
    """List the columns that are not in the table of traits, each with its role and the reason."""
    roles: dict[str, tuple[str, str]] = dict(table.roles)
    roles |= dict.fromkeys(table.mixed_units(), ("unreadable", "several units"))
    roles |= {name: ("other", "added") for name in table.metadata.columns if name not in roles}
    roles |= {name: ("trait", "categories") for name in table.kinds if name in table.metadata}
    columns: dict[tuple[str, str], list[str]] = {}
    for name, role in roles.items():
        columns.setdefault(role, []).append(name)
    click.secho("\nRole of each column (why)", bold=True)
    for (kind, reason), names in sorted(columns.items(), key=lambda item: item[0][0] == "other"):
        shown = "those above" if (kind, reason) == ("trait", "numbers") else ", ".join(names)
        _paragraph(f"{kind} ({reason}): {shown}")
    if (
        not table.is_long
        and len(table.measurements) + len(table.mixed_units()) < table.traits.shape[1]
    ):
        _paragraph("Numbers with another role than trait are used only if --trait names them.")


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
