"""`phylofuse compare`."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from phylofuse.cli.base import TypedCommand
from phylofuse.cli.printing import against_option, echo_scores, spare_inputs, unit_option, write_csv
from phylofuse.cli.table_input import given_options
from phylofuse.cli.tree_input import joined, read_inputs, read_run, tree_options
from phylofuse.errors import PhylofuseError, known_name, warn

if TYPE_CHECKING:
    import pandas as pd

    from phylofuse.traits.table import TraitTable
    from phylofuse.tree.fusion_tree import FusionTree

_FOR_SIGNAL = 199


@click.command("compare", cls=TypedCommand)
@tree_options
@click.option(
    "--rank", "ranks", multiple=True, metavar="RANK", help="A rank to score.  [default: all]"
)
@against_option
@unit_option
@click.option(
    "--trait", "traits", multiple=True, metavar="NAME", help="Measure its phylogenetic signal."
)
@click.option("--log", is_flag=True, help="Take the natural logarithm of the traits.")
@click.option(
    "--count",
    type=click.Choice(["leaves", "observations"]),
    default="leaves",
    show_default=True,
    help="Count each tip once, or once for each of its rows.",
)
@click.option(
    "--permutations",
    type=int,
    metavar="N",
    help=f"Shuffles, for the chance level.  [default: none, but {_FOR_SIGNAL} for the signal]",
)
@click.option("--seed", default=0, show_default=True, help="Fixes the shuffles.")
@click.option("--n-jobs", type=int, help="Threads.  [default: all cores]")
@click.option("--reference", metavar="TREE", help="Another tree to compare with.")
@click.option(
    "-o",
    "--output",
    metavar="CSV",
    help="Also write the scores to this file, and the signal and reference's scores beside it.",
)
def command(
    ranks: tuple[str, ...],
    against: tuple[str, ...],
    unit: str | None,
    traits: tuple[str, ...],
    log: bool,
    count: str,
    permutations: int | None,
    seed: int,
    n_jobs: int | None,
    reference: str | None,
    output: str | None,
    synonyms: str | None,
    **source: Any,
) -> None:
    """Score a tree file against the taxonomy, other categories, traits or another tree.

    The TREE may be Newick, NEXUS, phyloXML or NeXML, or the folder of a run. Without a FILE, the
    taxa are those that the TREE holds.
    """
    if log and not traits:
        raise click.UsageError("--log applies to a trait. Name one with --trait.")
    from phylofuse import compare, compare_trees, phylogenetic_signal, read_tree
    from phylofuse.analysis.optional.reference import as_tables
    from phylofuse.analysis.tip_table import values_of_tips
    from phylofuse.comparison.scores import with_category_notes
    from phylofuse.output.optional.reference import about_reference
    from phylofuse.output.optional.signal import about_signal
    from phylofuse.traits.selection import ROW

    given, table = read_inputs(**source, traits=traits)
    naming: dict[str, Any] = {"synonyms": synonyms, "taxdump": given_options().get("taxdump")}
    rows = {"by": source["by"], "where": source["where"], **naming}
    shuffling: dict[str, Any] = {"permutations": permutations or 0, "seed": seed, "n_jobs": n_jobs}
    units = [unit] if unit and unit != ROW else []
    tree = joined(given, table, traits=(), log=False, columns=[*against, *units], **rows)
    taxonomy = given_options().get("taxonomy")
    inputs = [source["tree_file"], *source["file"], reference, synonyms, taxonomy]
    if output is not None:
        spare_inputs(output, *inputs)
    all_ranks, asked = _ranks_and_asked_columns(tree, table, against)
    categories = [name for name in asked if name not in all_ranks]
    has_scores = table is not None or bool(all_ranks or categories)
    if not has_scores and (reference is None or output or ranks):
        raise PhylofuseError(
            f"{source['tree_file']} names no taxa to score. Give a table of its tips after it, "
            "or only --reference TREE."
        )
    paragraphs, more = [], {}
    if reference is not None:
        phylogeny = read_tree(reference)
        comparison = compare_trees(tree, phylogeny, **shuffling, **naming)
        paragraphs.append(about_reference(comparison))
        more["reference"] = as_tables(comparison)["reference_scores"]
    if table is not None and traits:
        if given.is_from_run:
            warn(
                f"{source['tree_file']} is a run's trait tree, not a phylogeny, so the signal on "
                "it says nothing about descent. Give a published phylogeny as the TREE."
            )
        values = values_of_tips(given, table, traits=traits, log=log, **rows)
        tests = (
            shuffling if permutations is not None else {**shuffling, "permutations": _FOR_SIGNAL}
        )
        signal = phylogenetic_signal(given, values, **tests, **naming)
        if reference is not None:
            paragraphs.append(f"The signal is that on {source['tree_file']}, not on the reference.")
        paragraphs += about_signal(signal)
        more["signal"] = signal.reset_index()
    if has_scores:
        scored = [*(ranks or all_ranks), *asked]
        scores = compare(tree, ranks=scored, count=count, unit=unit, **shuffling)
        if reference is not None and categories and permutations:
            _test_on_phylogeny(
                scores, source["tree_file"], tree, phylogeny, categories, naming, shuffling
            )
        scores = with_category_notes(scores, categories)
        if output is not None:
            _write_tables(output, scores, more, inputs)
        if not (scores.empty and traits):
            _show_scores(scores, categories, is_shuffled=bool(permutations))
    for paragraph in paragraphs:
        _paragraph(paragraph)


def _ranks_and_asked_columns(
    tree: "FusionTree", table: "TraitTable | None", against: tuple[str, ...]
) -> tuple[list[str], list[str]]:
    """Return the ranks in the tree's lineage, and its spelling of the columns of --against."""
    from phylofuse.taxonomy.ranks import RANKS

    columns = [] if tree.lineage is None else list(tree.lineage.columns)
    if table is None:
        ranks, asked = list(RANKS), [known_name("column", name, columns) for name in against]
    else:
        ranks, asked = list(table.lineage.columns), [table.column(name).name for name in against]
    return [name for name in columns if name in ranks], list(dict.fromkeys(asked))


def _test_on_phylogeny(
    scores: "pd.DataFrame",
    folder: str,
    tree: "FusionTree",
    phylogeny: "FusionTree",
    categories: list[str],
    naming: dict[str, Any],
    shuffling: dict[str, Any],
) -> None:
    """Only a run's folder says how its tree was built, which each simulation must repeat."""
    from phylofuse.analysis.optional.inheritance import inheritance_of_saved
    from phylofuse.comparison.strict import enter_tests
    from phylofuse.tree.tips import with_tips_renamed

    if not Path(folder).expanduser().is_dir():
        warn("To simulate the traits on the reference, give the folder of a run as the TREE.")
        return
    phylogeny = with_tips_renamed(phylogeny, tree.labels, **naming)
    assert tree.lineage is not None
    enter_tests(
        scores,
        inheritance_of_saved(read_run(folder), tree.lineage[categories], phylogeny, **shuffling),
    )


def _write_tables(
    output: str, scores: "pd.DataFrame", more: dict[str, "pd.DataFrame"], inputs: list[str | None]
) -> None:
    """The scores keep a row for each rank, so the other results go in files beside them."""
    beside = {str(Path(output).with_suffix(f".{name}.csv")): table for name, table in more.items()}
    for file in beside:
        spare_inputs(file, *inputs)
    write_csv(scores.reset_index(), output)
    for file, table in beside.items():
        write_csv(table, file)
        click.echo(f"Wrote {file} beside {output}")


def _show_scores(scores: "pd.DataFrame", categories: list[str], *, is_shuffled: bool) -> None:
    from phylofuse.output.report.summary import OPTIMISM, about_uneven_tips
    from phylofuse.output.report.verdicts import strict_evidence

    echo_scores(scores, categories)
    hint = "" if is_shuffled else " Add --permutations 999 to compute that level."
    _paragraph(f"The ARI is 1 for full agreement. {OPTIMISM}{hint}")
    for name, row in scores.dropna(subset="p_value").iterrows():
        if row["strict_allows_for"] != "chance" or name in categories:
            _paragraph(" ".join([f"The strict test of {name}:", *strict_evidence(row)]))
    _paragraph(about_uneven_tips(scores.drop(index=categories)))


def _paragraph(text: str) -> None:
    if text:
        click.echo(f"\n{textwrap.fill(text, 80, break_on_hyphens=False)}")
