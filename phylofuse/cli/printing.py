"""What is scored, and how the commands print and write their tables."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from phylofuse._support.files import atomic_file
from phylofuse._support.result_folder import RUN, is_result_of_run
from phylofuse.errors import PhylofuseError

if TYPE_CHECKING:
    import pandas as pd

# The heading and number format of each column of `compare` that is shown.
_SHOWN = {
    "best_ari": ("best ARI", ".4f"),
    "n_clusters": ("clusters", ","),
    "n_taxa": ("taxa", ","),
    "n_leaves": ("leaves", ","),
}
_IF_PERMUTED = {"chance_ari": ("by chance", ".4f"), "p_value": ("p", ".3g")}
_IF_SEVERAL_RANKS = {"adjusted_p_value": ("adjusted p", ".3g")}
_STRICT = {"strict_p_value": ("strict p", ".3g")}


against_option = click.option(
    "--against",
    multiple=True,
    metavar="COLUMN",
    help="Also score against this column of categories, such as a habitat. Repeat it for several.",
)
unit_option = click.option(
    "--unit",
    metavar="COLUMN",
    help="The column, such as a tank or a plot, whose rows are not independent; or row if all are.",
)


def echo_scores(scores: "pd.DataFrame", against: Sequence[str] = ()) -> None:
    """Print what `compare` returned. The rows in `against` are no ranks, and stand apart."""
    if scores.empty:
        from phylofuse.output.report.summary import NO_RANK

        click.echo(f"\n{NO_RANK}")
        return
    is_rank = ~scores.index.isin(against)
    _echo_rows(scores[is_rank], "rank", "taxa", scores["p_value"].count())
    _echo_rows(scores[~is_rank], "column", "categories", scores["p_value"].count())


def _echo_rows(scores: "pd.DataFrame", kind: str, groups: str, n_tested: int) -> None:
    if scores.empty:
        return
    ranks = [kind, *map(str, scores.index)]
    width = max(12, *map(len, ranks))
    columns = [[rank.ljust(width) for rank in ranks]]
    shown = (
        _SHOWN | (_IF_PERMUTED if n_tested else {}) | (_IF_SEVERAL_RANKS if n_tested > 1 else {})
    )
    shown |= _STRICT if n_tested else {}
    shown["n_taxa"] = (groups, ",")
    columns += [_cells(scores[name], *style) for name, style in shown.items()]
    click.echo()
    for row in zip(*columns, ["", *scores["note"]], strict=True):
        click.echo("  ".join(row).rstrip())


def _cells(column: "pd.Series", heading: str, number_format: str) -> list[str]:
    pairs = zip(column, column.isna(), strict=True)
    cells = [heading, *("-" if absent else format(value, number_format) for value, absent in pairs)]
    width = max(map(len, cells))
    return [cell.rjust(width) for cell in cells]


def write_csv(table: "pd.DataFrame", output: str) -> None:
    from phylofuse._support.spreadsheet import csv_text

    with atomic_file(output) as scratch:
        scratch.write_text(csv_text(table), encoding="utf-8")


def spare_inputs(output: str, *inputs: str | None) -> None:
    """Refuse an output that is one of the inputs, or a file of a run whose folder is one."""
    target = Path(output).expanduser().resolve()
    given = {Path(each).expanduser().resolve() for each in inputs if each}
    is_of_run = target.parent in given and (target.name == RUN.record or is_result_of_run(target))
    if target in given or is_of_run:
        raise PhylofuseError(f"--output would overwrite the input {output}. Choose another name.")
