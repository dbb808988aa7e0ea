"""`phylofuse plot DIR`: the figure of a run or a scan, from its folder."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from phylofuse.cli.table_input import given_options
from phylofuse.cli.tree_input import named_groups, other_columns, table_if_given, warn_of_numbers
from phylofuse.errors import PhylofuseError, known_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from phylofuse.search.result import Scan
    from phylofuse.tree.fusion_tree import FusionTree


def redraw(figure: dict[str, Any], reset: bool, tree_file: str, **source: Any) -> "Axes":
    """Draw the saved tree; the flags in `figure` override what was saved."""
    flags = {"index": source["index"] is not None, "where": source["where"], "log": source["log"]}
    if given := [flag for flag, value in flags.items() if value]:
        raise click.UsageError(f"--{given[0]} applies to a tree file, not to a folder.")
    if source["traits"]:
        if "traits" in figure:
            raise click.UsageError("With a folder, give either --trait or --traits.")
        figure = figure | {"traits": list(source["traits"])}
    from matplotlib.figure import Figure

    from phylofuse import Analysis, read_analysis

    saved = read_analysis(tree_file)
    figure = {"n_clusters": None} | figure if reset else figure
    if not isinstance(saved, Analysis):
        return _draw_scan(saved, figure, source)
    saved = replace(saved, saved_figure={}) if reset else saved
    _add_columns(saved.tree, saved.settings.by, figure, source)
    return saved.plot(**figure, ax=Figure())  # unknown to pyplot: no display needed


def _draw_scan(scan: "Scan", figure: dict[str, Any], source: dict[str, Any]) -> "Axes":
    """A scan has a tree for each rank: take that of --color-by, or else that of its report."""
    from matplotlib.figure import Figure

    from phylofuse.output.report.scan_summary import leading_rank

    if not scan.best_trees:
        raise PhylofuseError("Release 0.1.0 saved no tree of a scan. Repeat the scan.")
    ranks = {rank.casefold(): rank for rank in scan.best_trees}
    rank = ranks.get(figure.get("color_by", "").casefold()) or leading_rank(scan)
    click.echo(f"The tree that the scan chose for {rank}")
    tree, n_clusters = scan.best_trees[rank], int(scan.best.set_index("rank")["n_clusters"][rank])
    _add_columns(tree, scan.settings.by, figure, source)
    own: dict[str, Any] = {"color_by": rank, "n_clusters": n_clusters}
    return tree.plot(**own | figure, ax=Figure())


def _unknown_headers(tree: "FusionTree", figure: dict[str, Any]) -> list[str]:
    """Return the column of each "column=name" that the tree cannot explain in any other way."""
    from phylofuse.plot.dendrogram.groups import folded

    assert tree.lineage is not None
    groups = [name for name in named_groups(figure) if "=" in name]
    known = [*tree.lineage.to_numpy().ravel(), *tree.labels] if groups else []
    headers = ["cluster", "leaf", *tree.lineage.columns]

    names, starts = set(map(folded, known)), tuple(f"{folded(each)}=" for each in headers)
    unknown = [each for each in groups if folded(each) not in names]
    return [each.partition("=")[0] for each in unknown if not folded(each).startswith(starts)]


def _add_columns(
    tree: "FusionTree", by: str | list[str] | None, figure: dict[str, Any], source: dict[str, Any]
) -> None:
    """Put in the tree's lineage the columns that the figure needs and that were not saved."""
    from phylofuse.analysis.tip_table import with_table
    from phylofuse.plot.layout.tree_traits import TreeTraits

    assert tree.lineage is not None
    held = [*tree.lineage.columns, *tree.trait_names, *TreeTraits(tree).by_name]
    table = table_if_given(
        source["file"], source["example"], by=source["by"], synonyms=source["synonyms"]
    )
    lacking = other_columns(figure, [*held, "cluster"], table)
    if table is None:
        for name in [*lacking, *_unknown_headers(tree, figure)]:
            try:
                known_name("column", name, tree.lineage.columns)
            except PhylofuseError as error:
                remedy = "For a column that the run did not save, give its table after the folder."
                raise PhylofuseError(f"{error} {remedy}") from error
        return
    joined, _ = with_table(
        tree,
        table,
        by=source["by"] or (by if isinstance(by, list) else None),
        where={},
        traits=(),
        log=False,
        columns=lacking,
        synonyms=source["synonyms"],
        taxdump=given_options().get("taxdump"),
    )
    assert joined.lineage is not None
    new = {name: each.to_numpy() for name, each in joined.lineage.items() if name not in held}
    tree.lineage = tree.lineage.assign(**{str(name): each for name, each in new.items()})
    if (column := figure.get("color_by")) in lacking:
        warn_of_numbers(tree, column, "Only the run's own traits can be drawn as a gradient.")
