"""`phylofuse plot`."""

from typing import TYPE_CHECKING, Any

import click

from phylofuse.cli.base import TypedCommand
from phylofuse.cli.figure_options import figure_options
from phylofuse.cli.redraw import redraw
from phylofuse.cli.table_input import given_options
from phylofuse.cli.tree_input import (
    is_folder,
    joined,
    other_columns,
    read_inputs,
    tree_options,
    warn_of_numbers,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@click.command("plot", cls=TypedCommand)
@tree_options
@click.option(
    "--trait",
    "traits",
    multiple=True,
    metavar="NAME",
    help="A trait to draw; tips without it are left out. Repeat it for several.",
)
@click.option("--log", is_flag=True, help="Draw the traits on a logarithmic scale.")
@figure_options
@click.option("--reset", is_flag=True, help="With a folder, ignore the run's cut and figure flags.")
@click.option(
    "--dpi", type=float, default=200, show_default=True, help="The resolution of a PNG or TIFF."
)
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    required=True,
    metavar="FIGURE",
    help="An .svg, .pdf, .eps, .png or .tiff file. Repeat it for several.",
)
def command(
    figure: dict[str, Any], reset: bool, dpi: float, outputs: tuple[str, ...], **source: Any
) -> None:
    """Draw a tree file coloured by the taxa in a table, or redraw a run.

    The TREE may be Newick, NEXUS, phyloXML or NeXML. Without a FILE, the taxa are those that the
    tree file holds.

    The TREE may also be the folder of a run or a scan, whose figure is drawn again with its
    traits, colours, cut and support. A FILE is then needed only for a column that the run lacks.
    """
    if source["log"] and not source["traits"]:
        raise click.UsageError("--log applies to a trait. Name one with --trait.")
    is_saved = is_folder(source["tree_file"])
    if reset and not is_saved:
        raise click.UsageError("--reset applies to the folder of a run, not to a tree file.")
    from phylofuse.plot.files import checked_ending, save

    for output in outputs:
        checked_ending(output)
    ax = redraw(figure, reset, **source) if is_saved else _draw(figure, **source)
    for output in outputs:
        save(ax, output, dpi=dpi)
        click.echo(f"Wrote {output}")


def _draw(figure: dict[str, Any], log: bool, synonyms: str | None, **source: Any) -> "Axes":
    from matplotlib.figure import Figure

    tree, table = read_inputs(**source)
    columns = [] if table is None else other_columns(figure, source["traits"], table)
    rows = {name: source[name] for name in ("by", "where", "traits")}
    naming = {"synonyms": synonyms, "taxdump": given_options().get("taxdump")}
    tree = joined(tree, table, log=log, columns=columns, **rows, **naming)
    if (column := figure.get("color_by")) in columns:
        warn_of_numbers(tree, column, f"For a gradient, add --trait {column}.")
    return tree.plot(**figure, ax=Figure())  # unknown to pyplot: no display needed
