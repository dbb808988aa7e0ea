"""`phylofuse distances`."""

import click

from phylofuse._support.shell import shell_line
from phylofuse.cli.base import TypedCommand
from phylofuse.cli.printing import echo_scores, spare_inputs
from phylofuse.cli.table_input import Conditions, given_options, reading_options, table_words
from phylofuse.cli.tree_input import joined, synonyms_option, table_if_given


@click.command("distances", cls=TypedCommand)
@click.argument("matrix")
@reading_options
@click.option(
    "--by",
    multiple=True,
    metavar="COLUMN",
    help="The rank or column that names the leaves.  [default: the one that names most]",
)
@synonyms_option
@click.option(
    "--method",
    type=click.Choice(["average", "complete", "single", "ward"]),
    default="average",
    show_default=True,
    help="The linkage.",
)
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    required=True,
    metavar="TREE",
    help="A .nwk, .nhx, .nex or .xml file, or an .itol folder. Repeat it for several.",
)
def command(
    matrix: str,
    file: tuple[str, ...],
    example: bool,
    where: Conditions,
    by: tuple[str, ...],
    synonyms: str | None,
    method: str,
    outputs: tuple[str, ...],
) -> None:
    """Build a tree from a matrix of distances, for `compare` and `plot`.

    The MATRIX is a CSV or TSV file with a row for each leaf and its name first, or a PHYLIP file.
    One triangle is enough. With a table as FILE, the tree gets its taxa and is scored.
    """
    from phylofuse import compare, fit_distances
    from phylofuse.traits.distance_file import read_distances

    for output in outputs:
        spare_inputs(output, matrix, *file, synonyms, given_options().get("taxonomy"))
    table = table_if_given(file, example, by=by, where=where, synonyms=synonyms)
    naming = {"synonyms": synonyms, "taxdump": given_options().get("taxdump")}
    tree = fit_distances(read_distances(matrix), method)
    tree = joined(tree, table, by=by, where=where, traits=(), log=False, **naming)
    for output in outputs:
        tree.write(output)
        click.echo(f"Wrote {output}")
    if table is not None:
        echo_scores(compare(tree))
    source = shell_line([outputs[0], *(table_words(file, example) or ["TABLE"])])
    click.echo(
        f"\nTo test it against chance, and to draw it:\n"
        f"  phylofuse compare {source} --permutations 999\n  phylofuse plot {source} -o tree.svg"
    )
