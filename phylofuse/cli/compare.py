"""`phylofuse compare`."""

import textwrap
from typing import Any

import click

from phylofuse.cli.scores_table import echo_scores
from phylofuse.cli.tree_input import load_tree, tree_options
from phylofuse.errors import PhylofuseError
from phylofuse.files import atomic_file


@click.command("compare")
@tree_options
@click.option(
    "--rank", "ranks", multiple=True, metavar="RANK", help="A rank to score.  [default: all]"
)
@click.option(
    "--count",
    type=click.Choice(["leaves", "observations"]),
    default="leaves",
    show_default=True,
    help="Count each tip once, or once for each of its rows.",
)
@click.option("--permutations", default=0, metavar="N", help="Shuffles, for the chance level.")
@click.option("--seed", default=0, show_default=True, help="Fixes the shuffles.")
@click.option("--n-jobs", type=int, help="Threads.  [default: all cores]")
@click.option("--reference", metavar="TREE", help="Another tree to compare with.")
@click.option("-o", "--output", metavar="CSV", help="Also write all the scores to this file.")
def command(
    ranks: tuple[str, ...],
    count: str,
    permutations: int,
    seed: int,
    n_jobs: int | None,
    reference: str | None,
    output: str | None,
    **source: Any,
) -> None:
    """Score a Newick, NEXUS or phyloXML tree against the taxonomy, or another tree.

    Without a FILE, the taxa are those that the tree file holds.
    """
    from phylofuse import compare, compare_trees, read_tree
    from phylofuse.report.summary import about_reference
    from phylofuse.spreadsheet import csv_text

    tree = load_tree(**source)
    comparison = None if reference is None else compare_trees(tree, read_tree(reference))
    if tree.lineage is not None:
        scores = compare(
            tree,
            ranks=list(ranks) or None,
            count=count,
            permutations=permutations,
            seed=seed,
            n_jobs=n_jobs,
        )
        if output is not None:
            with atomic_file(output) as scratch:
                scratch.write_text(csv_text(scores.reset_index()), encoding="utf-8")
        echo_scores(scores)
    elif comparison is None or output or ranks or permutations:
        raise PhylofuseError(
            f"{source['tree_file']} names no taxa to score. Give a table of its tips after it, "
            "or only --reference TREE."
        )
    if comparison is not None:
        click.echo(f"\n{textwrap.fill(about_reference(comparison), 80, break_on_hyphens=False)}")
