"""`phylofuse place`."""

import textwrap
from typing import TYPE_CHECKING, Any

import click

from phylofuse.cli.base import TypedCommand
from phylofuse.cli.figure_options import size_option
from phylofuse.cli.printing import spare_inputs, write_csv
from phylofuse.cli.standard_output import write_utf8
from phylofuse.cli.table_input import Conditions, given_options, load_table, reading_options
from phylofuse.cli.tree_input import read_run
from phylofuse.errors import counted, warn

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis
    from phylofuse.traits.table import TraitTable


@click.command("place", cls=TypedCommand)
@click.argument("folder", metavar="DIR")
@reading_options
@click.option("-o", "--output", metavar="CSV", help="Write the result to this file.")
@click.option("--figure", metavar="FIGURE", help="Draw the rows in the run's trait space.")
@size_option
def command(
    folder: str,
    file: tuple[str, ...],
    example: bool,
    where: Conditions,
    output: str | None,
    figure: str | None,
    size_mm: Any,
) -> None:
    """Put the rows of a table in the clusters of a saved run.

    The table needs the run's traits, in the same units and not as logarithms. The result is
    printed as CSV: each row's cluster, its nearest leaves and their taxa, whether it is far from
    all of them, and how often the run misplaces its own data. A row may lack some of the traits.
    """
    from phylofuse._support.spreadsheet import csv_text
    from phylofuse.output.optional.leave_one_out import about_errors

    if size_mm is not None and figure is None:
        raise click.UsageError("--size-mm applies to a figure. Name its file with --figure.")
    for each in filter(None, (output, figure)):
        spare_inputs(each, folder, *file, given_options().get("taxonomy"))
    analysis = read_run(folder)
    if figure is not None and analysis.has_tree and len(analysis.tree.trait_names) < 2:
        raise click.UsageError("--figure needs a run of two or more traits. Leave it out.")
    table = load_table(file, example, needs_taxa=False).where(where)
    placed = analysis.place(table)
    if figure is not None:
        _draw(analysis, table, figure, size_mm)
    rows = placed.reset_index(allow_duplicates=True)
    n_placed, n_far = int(placed["cluster"].count()), int(placed["is_far"].sum())
    if output is None:
        write_utf8(csv_text(rows))
    else:
        write_csv(rows, output)
        far = f", of which {counted(n_far, 'is', 'are')} far from every leaf" if n_far else ""
        errors = textwrap.fill(about_errors(analysis.placing_errors, analysis.settings.by), 80)
        click.echo(f"Placed {counted(n_placed, 'row')}{far}. Wrote {output}\n\n{errors}")
    if n_far == n_placed > 2:
        warn("Every row is far from every leaf. Check that the units are those of the run.")


def _draw(analysis: "Analysis", table: "TraitTable", file: str, size_mm: Any) -> None:
    from matplotlib.figure import Figure

    from phylofuse import plot

    ax = plot.trait_space(analysis, new_values=table, arrows=False, size_mm=size_mm, ax=Figure())
    plot.save(ax, file)
