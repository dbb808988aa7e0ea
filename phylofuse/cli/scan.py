"""`phylofuse scan`."""

from typing import Any

import click

from phylofuse.cli.reading import load_table, reading_options
from phylofuse.cli.scheduler import scheduler_option
from phylofuse.cli.typed import TypedCommand, typed_command


@click.command("scan", cls=TypedCommand)
@reading_options
@click.option("--trait", "traits", multiple=True, metavar="NAME", help="Try only these traits.")
@click.option("--by", metavar="RANK", help="The rank or column of the leaves.  [default: species]")
@click.option("--log", is_flag=True, help="Take the logarithm of the traits that are positive.")
@click.option("--rank", "ranks", multiple=True, metavar="RANK", help="Score only these ranks.")
@click.option("--alpha", "alphas", multiple=True, type=float, help="Try only these alphas.")
@click.option(
    "--n-repeats", default=1, show_default=True, help="Repeat the search on other halves."
)
@click.option("--seed", default=0, show_default=True, help="Fixes the halves.")
@click.option("--n-jobs", type=int, help="Threads.  [default: all cores]")
@scheduler_option
@click.option("-o", "--output", metavar="DIR", help="Write the tables and a report here.")
def command(
    file: tuple[str, ...],
    example: bool,
    traits: tuple[str, ...],
    ranks: tuple[str, ...],
    alphas: tuple[float, ...],
    output: str | None,
    **options: Any,
) -> None:
    """Find the traits and alphas that follow the taxonomy best."""
    from phylofuse.comparison.scan import ALPHAS, scan

    table = load_table(file, example)
    found = scan(table, traits or None, ranks=ranks or None, alphas=alphas or ALPHAS, **options)
    click.echo(found)
    if output:
        found.save(output, command=typed_command())
        click.echo(f"\nWrote the tables, scan.json and report.html to {output}")
