"""Writing a run's folder: all of it or none."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from phylofuse._support.files import PathLike, write_text
from phylofuse._support.progress import Step, showing_steps
from phylofuse._support.result_folder import RUN, result_folder
from phylofuse._support.spreadsheet import csv_text
from phylofuse.analysis.figure import recorded_figure
from phylofuse.analysis.result import Analysis
from phylofuse.errors import Notes, PhylofuseError, unknown_name
from phylofuse.output.report.page import python_call
from phylofuse.output.report.run import run_report
from phylofuse.output.run_figures import coloring, main_figure, writing_figures
from phylofuse.output.run_tables import tables_of
from phylofuse.output.tree_archive import Archive, write_archive
from phylofuse.plot.layout.color_file import color_file, read_colors
from phylofuse.traits.table import TraitTable
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.traits import numeric_labels
from phylofuse.treeio.labels import underscore_labels
from phylofuse.treeio.write.files import FORMATS, write_newick
from phylofuse.treeio.write.nodes import Nodes
from phylofuse.version import __version__

RECORD_FORMAT = 1


def save_analysis(
    analysis: Analysis,
    folder: PathLike,
    formats: Sequence[str],
    figure: Mapping[str, Any],
    *,
    command: str | None = None,
    more_options: Mapping[str, Any] | None = None,
) -> None:
    """Do the work of `Analysis.save`; the command line adds what `analyze` never saw."""
    refuse_reopened(analysis.table)
    options = {**analysis.options, "formats": checked_formats(formats), **(more_options or {})}
    with Notes(analysis.notes) as notes, showing_steps() as step:
        step("Drawing the tree")
        main = main_figure(analysis, figure)
        file = color_file(main.options.get("colors"))
        file = file if file and file.is_file() else None
        options |= recorded_figure(main.options, read_colors(file) if file else None)
        record = _record(analysis, options) | {"command": command}
        inputs = [*analysis.input_files, *([file] if file else [])]
        with result_folder(folder, RUN, record, inputs) as scratch:
            _write_tree_and_tables(analysis, options["formats"], scratch, step)
            step("Drawing the figures")
            with writing_figures(analysis, main, scratch) as pictures:
                step("Writing the report")
                analysis = replace(analysis, notes=tuple(notes.messages), saved_figure=main.options)
                record["notes"] = analysis.notes
                call = command or python_call(
                    "analyze", analysis.table, analysis.options, options["formats"]
                )
                write_text(scratch / "report.html", run_report(analysis, pictures, call))


def refuse_reopened(table: TraitTable) -> None:
    if table.traits.empty:
        raise PhylofuseError(
            "This result was read from a folder, and its report needs the input table. Copy that "
            "folder instead, or write its tree or tables yourself."
        )


def checked_formats(formats: Sequence[str]) -> list[str]:
    """Return the distinct names in lower case, or refuse one."""
    for name in formats:
        if str(name).lower() not in FORMATS:
            raise unknown_name("tree format", name, FORMATS)
    return list(dict.fromkeys(name.lower() for name in formats))


def _write_tree_and_tables(
    analysis: Analysis, formats: list[str], folder: Path, step: Step
) -> None:
    step("Writing the tree")
    for name in dict.fromkeys(["newick", *formats] if analysis.has_tree else formats):
        tree = copy.copy(analysis.tree)
        tree.lineage, color_by = coloring(analysis)
        tree.write(folder / f"tree{FORMATS[name]}", color_by=color_by)
    underscored = _write_tree_copies(analysis, folder) if analysis.has_tree else []
    for name, table in tables_of(analysis, underscored).items():
        step(f"Writing {name}.csv")
        write_text(folder / f"{name}.csv", csv_text(table))


def _write_tree_copies(analysis: Analysis, folder: Path) -> list[str]:
    """Write the archive and the tree with underscores, whose labels clusters.csv needs too."""
    tree, labels = analysis.tree, underscore_labels(analysis.tree)
    results = analysis.results
    division = results.division if results.has_strays else None
    write_archive(folder / "tree.npz", Archive(tree, results.metric, division))
    nodes = Nodes.of(tree, None)
    write_newick(folder / "tree.underscores.nwk", nodes, labels, tree.order, is_bare=True)
    return labels


def _record(analysis: Analysis, options: dict[str, Any]) -> dict[str, Any]:
    table, fitted = analysis.table, analysis.fitted
    return {
        "format_version": RECORD_FORMAT,
        "version": __version__,
        "input": {
            "path": str(table.path),
            "sha256": table.checksum,
            "source": table.source,
            "citation": table.citation,
        },
        "reference_sha256": analysis.reference_checksum,
        "options": options,
        "alpha": analysis.alpha,
        "observations": int(fitted.sizes.sum()),
        "leaves": fitted.n_leaves,
        "n_clusters": analysis.clusters.nunique() if analysis.has_tree else None,
        "n_splits": analysis.path.n_splits if analysis.path else 0,
        "left_out": analysis.left_out,
        "notes": analysis.notes,
        "cautions": analysis.cautions,
        "possible_leaves": analysis.n_possible_leaves,
        "cut_rank": analysis.results.cut_rank if analysis.has_tree else None,
        "numeric_columns": numeric_labels(fitted) if isinstance(fitted, FusionTree) else None,
    }
