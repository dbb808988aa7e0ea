"""`phylofuse scan`."""

from typing import Any

import click

from phylofuse._support.result_folder import check_writable
from phylofuse.cli.base import TypedCommand, typed_command, typed_words
from phylofuse.cli.printing import against_option, unit_option
from phylofuse.cli.scheduler import scheduler_option
from phylofuse.cli.table_input import (
    by_option,
    given_options,
    load_table,
    reading_options,
    table_words,
)
from phylofuse.cli.trait_options import block_option, kind_option, with_blocks
from phylofuse.errors import flag_of


@click.command("scan", cls=TypedCommand)
@reading_options
@click.option("--trait", "traits", multiple=True, metavar="NAME", help="Try only these traits.")
@click.option(
    "--exclude",
    multiple=True,
    metavar="PATTERN",
    help='Do not try these columns: a name, or a pattern such as "*_id". Repeat it for more.',
)
@click.option("--categories", is_flag=True, help="Also try the table's categories and blocks.")
@kind_option
@block_option
@by_option
@click.option("--log", is_flag=True, help="Take the logarithm of the traits that are positive.")
@click.option("--rank", "ranks", multiple=True, metavar="RANK", help="Score only these ranks.")
@against_option
@unit_option
@click.option("--alpha", "alphas", multiple=True, type=float, help="Try only these alphas.")
@click.option(
    "--n-repeats",
    type=int,
    help="Search this many random splits.  [default: 10 for small tables, 1 for large ones]",
)
@click.option("--seed", default=0, show_default=True, help="Fixes the halves and shuffles.")
@click.option("--n-jobs", type=int, help="Threads.  [default: all cores]")
@scheduler_option
@click.option("-o", "--output", metavar="DIR", help="Write the tables, trees and a report here.")
def command(
    file: tuple[str, ...],
    example: bool,
    traits: tuple[str, ...],
    ranks: tuple[str, ...],
    alphas: tuple[float, ...],
    output: str | None,
    **options: Any,
) -> None:
    """Find the traits and the method that follow the taxonomy best."""
    from phylofuse.output.report.commands import rebuilding
    from phylofuse.output.scan_folder import save_scan
    from phylofuse.search.scan import ALPHAS, scan

    if output:
        check_writable(output)
    table = load_table(file, example, needs_taxa=not options["against"])
    traits = traits and with_blocks(traits, options["blocks"])
    found = scan(table, traits or None, ranks=ranks or None, alphas=alphas or ALPHAS, **options)
    source = _source_words(file, example)
    if output:  # first, in case the pipe that we print to is closed
        save_scan(found, output, typed_command(), source)
    click.echo(f"{found}\n\n{found.summary(full=True)}")
    commands = rebuilding(found, source)
    for rank in found.settings.ranks:
        if rank in commands:
            click.echo(f"\nTo rebuild the tree for {rank}:\n  {commands[rank]}")
        else:
            click.echo(f"\nNo run can rebuild the tree for {rank}: its metric was learned.")
    if output:
        click.echo(f"\nWrote the tables, trees, scan.json and report.html to {output}")


def _source_words(file: tuple[str, ...], example: bool) -> list[str]:
    """Return the words of this command line that name, read and filter the table."""
    context, words = click.get_current_context(), table_words(file, example)
    typed = command.make_parser(context).parse_args(typed_words())[0]
    for name in (*given_options(), "where"):
        values = typed.get(name, [])
        for value in [values] if isinstance(values, str) else values:
            words += [flag_of(name), value]
    return words
