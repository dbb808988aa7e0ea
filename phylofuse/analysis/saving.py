"""Writing a run's folder: all of it or none."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from phylofuse.analysis.figures import save_figures
from phylofuse.analysis.folder import RECORD, Folder, checksum
from phylofuse.analysis.result import Analysis
from phylofuse.analysis.steps import showing_steps
from phylofuse.analysis.tables import tables_of
from phylofuse.errors import unknown_name
from phylofuse.export.write import FORMATS
from phylofuse.files import PathLike, atomic_folder
from phylofuse.report.page import python_call
from phylofuse.report.run import run_report
from phylofuse.spreadsheet import csv_text
from phylofuse.version import __version__

_RECORD_FORMAT = 1


def save_analysis(
    analysis: Analysis,
    folder: PathLike,
    formats: Sequence[str],
    *,
    command: str | None = None,
    more_options: Mapping[str, Any] | None = None,
) -> None:
    """Do the work of `Analysis.save`; the command line adds what `analyze` never saw."""
    options = {**analysis.options, "formats": checked_formats(formats), **(more_options or {})}
    inputs = [analysis.table.path, *map(options.get, ("reference", "taxonomy"))]
    with atomic_folder(folder) as scratch:
        target = Folder(
            Path(folder).expanduser(),
            [Path(each).expanduser() for each in inputs if isinstance(each, str | Path)],
        )
        _write_results(analysis, options["formats"], command, scratch)
        files = target.spare_others(scratch)
        record = _record(analysis, options) | {"command": command, "files": files}
        _write_text(scratch / RECORD, json.dumps(record, indent=2, default=str) + "\n")
    target.remove_stale(files)


def checked_formats(formats: Sequence[str]) -> list[str]:
    """Return the distinct names in lower case, or refuse one."""
    for name in formats:
        if str(name).lower() not in FORMATS:
            raise unknown_name("tree format", name, FORMATS)
    return list(dict.fromkeys(name.lower() for name in formats))


def _write_results(
    analysis: Analysis, formats: list[str], command: str | None, folder: Path
) -> None:
    with showing_steps() as step:
        step("Writing the tree")
        for name in dict.fromkeys(["newick", *formats] if analysis.has_tree else formats):
            analysis.tree.write(folder / f"tree{FORMATS[name]}", color_by=analysis.color_by)
        for name, table in tables_of(analysis).items():
            step(f"Writing {name}.csv")
            _write_text(folder / f"{name}.csv", csv_text(table))
        step("Drawing the figures")
        save_figures(analysis, folder)
        step("Writing the report")
        pictures = {path.stem: path.read_bytes() for path in folder.glob("*.png")}
        command = command or python_call("analyze", analysis.table, analysis.options, formats)
        _write_text(folder / "report.html", run_report(analysis, pictures, command))


def _write_text(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", errors="backslashreplace")


def _record(analysis: Analysis, options: dict[str, Any]) -> dict[str, Any]:
    table, fitted, reference = analysis.table, analysis._fitted, options["reference"]
    reference_file = Path(reference).expanduser() if isinstance(reference, str) else Path()
    return {
        "format_version": _RECORD_FORMAT,
        "version": __version__,
        "input": {
            "path": str(table.path),
            "sha256": table.checksum,
            "source": table.source,
            "citation": table.citation,
        },
        "reference_sha256": checksum(reference_file) if reference_file.is_file() else None,
        "options": options,
        "alpha": analysis.alpha,
        "observations": int(fitted.sizes.sum()),
        "leaves": fitted.n_leaves,
        "n_clusters": analysis.clusters.nunique() if analysis.has_tree else None,
        "n_splits": analysis.path.n_splits if analysis.path else 0,
        "left_out": analysis.left_out,
        "notes": analysis.notes,
    }
