"""Writing the folder of a scan."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from phylofuse._support.files import PathLike, write_text
from phylofuse._support.result_folder import SCAN, result_folder
from phylofuse._support.spreadsheet import ColumnTypes, csv_text
from phylofuse.errors import Notes
from phylofuse.output.report.commands import rebuilding
from phylofuse.output.report.page import picture
from phylofuse.output.report.scan import scan_report
from phylofuse.output.report.scan_summary import leading_rank
from phylofuse.output.run_folder import RECORD_FORMAT, refuse_reopened
from phylofuse.output.tree_archive import Archive, write_archive
from phylofuse.plot.files import save_tree_figures
from phylofuse.search.halves import Chance
from phylofuse.search.result import IMPORTANCE_TYPES, TRIAL_TEXTS, Scan
from phylofuse.search.strict import COLUMN_TYPES as STRICT_TYPES
from phylofuse.treeio.labels import plain_names
from phylofuse.version import __version__

_TRIALS = TRIAL_TEXTS | {"metric": str, "n_neighbors": "Int64", "category_weight": float}
COLUMN_TYPES: dict[str, ColumnTypes] = {
    "candidates": _TRIALS,
    "held_out": _TRIALS,
    "by_split": dict.fromkeys(Chance._fields, float) | _TRIALS,
    "sparse_traits": dict.fromkeys(["rank", "trait", "leader"], object),
    "importance": IMPORTANCE_TYPES,
    "strict": STRICT_TYPES,
}


def save_scan(
    scan: Scan, folder: PathLike, command: str | None, source: Sequence[str] | None = None
) -> None:
    """Do the work of `Scan.save`; `source` is how a command line named the table."""
    refuse_reopened(scan.table)
    tables = {"candidates": scan.candidates, "held_out": scan.held_out, "by_split": scan.by_split}
    more = {"sparse_traits": scan.sparse_traits, "importance": scan.importance}
    more["strict"] = scan.strict.reset_index()
    tables |= {name: table for name, table in more.items() if len(table)}
    record, notes = _record(scan, command), Notes(scan.notes)
    with notes, result_folder(folder, SCAN, record, scan.table.files) as scratch:
        for name, table in tables.items():
            write_text(scratch / f"{name}.csv", csv_text(table))
        for rank, stem in tree_stems(scan.settings.ranks).items():
            for tree, name in ((scan.best_trees[rank], stem), (scan.trees[rank], f"{stem}.fused")):
                tree.write(scratch / f"{name}.nwk")
                write_archive(scratch / f"{name}.npz", Archive(tree))
        rank = leading_rank(scan)
        n_clusters = int(scan.best.set_index("rank")["n_clusters"][rank])
        drawing = save_tree_figures(scan.best_trees[rank], rank, n_clusters, scratch)
        record["notes"] += notes.new
        scan = replace(scan, notes=tuple(notes.messages))
        report = scan_report(scan, picture(drawing), command, rebuilding(scan, source))
        write_text(scratch / "report.html", report)


def tree_stems(ranks: Sequence[str]) -> dict[str, str]:
    """Return where each rank's trees are, without the ending; a column may have any name."""
    names = plain_names(ranks, joiner="_", prefix="column")
    return {rank: f"trees/{name}" for rank, name in zip(ranks, names, strict=True)}


def _record(scan: Scan, command: str | None) -> dict[str, Any]:
    table = scan.table
    return {
        "format_version": RECORD_FORMAT,
        "version": __version__,
        "command": command,
        "input": {"path": table.path, "sha256": table.checksum, "source": table.source},
        "options": scan.options,
        "left_out": scan.left_out,
        "notes": [*table.notes, *scan.notes],
        "possible_leaves": scan.n_possible_leaves,
        "limited_methods": scan.limited_methods,
        "run_arguments": scan.run_arguments,
    }
