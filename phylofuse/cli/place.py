"""`phylofuse place`."""

import textwrap

import click

from phylofuse.cli.base import TypedCommand
from phylofuse.cli.printing import spare_inputs, write_csv
from phylofuse.cli.standard_output import write_utf8
from phylofuse.cli.table_input import Conditions, given_options, load_table, reading_options
from phylofuse.cli.tree_input import read_run
from phylofuse.errors import counted


@click.command("place", cls=TypedCommand)
@click.argument("folder", metavar="DIR")
@reading_options
@click.option("-o", "--output", metavar="CSV", help="Write the result to this file.")
def command(
    folder: str, file: tuple[str, ...], example: bool, where: Conditions, output: str | None
) -> None:
    """Put the rows of a table in the clusters of a saved run.

    The table needs the run's traits, in the same units and not as logarithms. The result is
    printed as CSV: each row's cluster, its nearest leaves and their taxa, whether it is far from
    all of them, and how often the run misplaces its own data. A row may lack some of the traits.
    """
    from phylofuse._support.spreadsheet import csv_text
    from phylofuse.output.optional.leave_one_out import about_errors

    if output is not None:
        spare_inputs(output, folder, *file, given_options().get("taxonomy"))
    analysis = read_run(folder)
    table = load_table(file, example, needs_taxa=False)
    placed = analysis.place(table.where(where))
    rows = placed.reset_index(allow_duplicates=True)
    errors = textwrap.fill(about_errors(analysis.placing_errors, analysis.settings.by), 80)
    if output is None:
        write_utf8(csv_text(rows))
        return
    write_csv(rows, output)
    n_placed, n_far = int(placed["cluster"].count()), int(placed["is_far"].sum())
    far = f", of which {counted(n_far, 'is', 'are')} far from every leaf" if n_far else ""
    click.echo(f"Placed {counted(n_placed, 'row')}{far}. Wrote {output}\n\n{errors}")
