"""The arguments with which `plot` and `compare` name a tree and the table of its tips."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from phylofuse.cli.table_input import (
    Conditions,
    example_name,
    given_options,
    load_table,
    reading_options,
)
from phylofuse.errors import PhylofuseError, counted, flag_of, known_name

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis
    from phylofuse.traits.table import TraitTable
    from phylofuse.tree.fusion_tree import FusionTree


synonyms_option = click.option(
    "--synonyms", metavar="FILE", help="Two columns of names, for tips that go by another name."
)


def tree_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add TREE, --index, --by and --synonyms to the options that name a table."""
    command = synonyms_option(command)
    command = click.option(
        "--by",
        multiple=True,
        metavar="COLUMN",
        help="The rank or column that names the tips.  [default: the one that names most]",
    )(command)
    command = click.option(
        "--index", type=int, metavar="N", help="Which tree of the file, counting from 0."
    )(command)
    return click.argument("tree_file", metavar="TREE")(reading_options(command))


def read_inputs(
    tree_file: str,
    index: int | None,
    file: Sequence[str],
    example: bool,
    by: Sequence[str],
    where: Conditions,
    traits: Sequence[str],
) -> tuple["FusionTree", "TraitTable | None"]:
    """Read the tree of a file or of a run's folder, and the table if there is one."""
    from phylofuse.treeio.read.source import read_tree

    if example:
        example_name(file)  # first, since a name in the wrong place would be taken for the tree
    if not is_folder(tree_file):
        tree = read_tree(tree_file, index=index)
    elif index is not None:
        raise click.UsageError("--index applies to a tree file, not to a folder.")
    else:
        tree = read_run(tree_file).tree
        tree.is_from_run = True
    return tree, table_if_given(file, example, by=by, where=where, trait=traits)


def is_folder(path: str) -> bool:
    return Path(path).expanduser().is_dir()


def read_run(folder: str) -> "Analysis":
    from phylofuse import Analysis, read_analysis

    if not isinstance(analysis := read_analysis(folder), Analysis):
        raise PhylofuseError(f"{folder} holds a scan. Give the folder of a run.")
    return analysis


def table_if_given(file: Sequence[str], example: bool, **flags: Any) -> "TraitTable | None":
    """Read the table. Without one, refuse the `flags` and the reading options that were given."""
    has_table = bool(file) or example
    table_options = flags | given_options()
    if not has_table and (given := [name for name, value in table_options.items() if value]):
        raise click.UsageError(
            f"{flag_of(given[0])} applies to a table. Give its FILE after the TREE."
        )
    return load_table(file, example) if has_table else None


def joined(tree: "FusionTree", table: "TraitTable | None", **options: Any) -> "FusionTree":
    """Give the tips their rows, with the options of `with_table`, and say what was found."""
    from phylofuse.analysis.tip_table import with_table

    matched = ""
    if table is not None:
        tree, column = with_table(tree, table, **options)
        matched = f", matched to the table by {column}"
    click.echo(f"Tree of {counted(tree.n_leaves, 'leaf', 'leaves')}{matched}")
    return tree


def named_groups(figure: Mapping[str, Any]) -> list[str]:
    """Return what is to be highlighted, collapsed or drawn alone."""
    return [name for each in ("highlight", "collapse", "subtree") for name in figure.get(each, ())]


def other_columns(
    figure: Mapping[str, Any], held: Sequence[str], table: "TraitTable | None"
) -> list[str]:
    """Return the columns that the figure needs from the table, besides ranks and those `held`."""
    from phylofuse.taxonomy.ranks import rank_of_header

    headers = [] if table is None else [*table.metadata, *table.traits]
    folded = {str(header).casefold() for header in headers}
    names = [figure.get("color_by"), figure.get("tip_labels"), *figure.get("ranks", ())]
    for name in named_groups(figure):  # "column=name", or a name that holds "=" itself
        starts = (name[:at] for at, letter in enumerate(name) if letter == "=")
        names += [start for start in starts if start.strip().casefold() in folded]
    at_hand = {name.casefold() for name in held}
    if "cluster" not in folded or figure.get("n_clusters") is not None:
        at_hand.add("cluster")
    return [
        name
        for name in dict.fromkeys(names)
        if isinstance(name, str) and not rank_of_header(name) and name.casefold() not in at_hand
    ]


def warn_of_numbers(tree: "FusionTree", column: str, remedy: str) -> None:
    from phylofuse.traits.selection import warn_of_measurement

    assert tree.lineage is not None
    warn_of_measurement(tree.lineage[known_name("column", column, tree.lineage.columns)], remedy)
