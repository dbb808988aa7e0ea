"""`read_analysis`: the result that a folder holds, without its input and without a refit."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from phylofuse._support.files import PathLike, checksum
from phylofuse._support.result_folder import RUN, SCAN, recover
from phylofuse._support.spreadsheet import distinct_headers, typed
from phylofuse.analysis.figure import figure_of_record
from phylofuse.analysis.optional import ANALYSES
from phylofuse.analysis.options import RunOptions
from phylofuse.analysis.result import Analysis, TreeResults
from phylofuse.comparison.scores import COLUMN_TYPES
from phylofuse.errors import PhylofuseError, listed, warn
from phylofuse.output.first_release import check_clusters, tree_of_first_release
from phylofuse.output.run_folder import RECORD_FORMAT
from phylofuse.output.run_tables import column_types
from phylofuse.output.saved_tables import leaf_columns, read_table
from phylofuse.output.scan_folder import COLUMN_TYPES as SCAN_TYPES
from phylofuse.output.scan_folder import tree_stems
from phylofuse.output.tree_archive import Archive, check_format, read_archive
from phylofuse.search.result import Scan, ScanOptions
from phylofuse.search.sparse_traits import SPARSE_COLUMNS
from phylofuse.solver.cross_validation.choice import CrossValidation
from phylofuse.solver.min_size import Division
from phylofuse.traits.table import TraitTable
from phylofuse.tree.fusion_tree import FusionTree

Tables = dict[str, pd.DataFrame]
Checksums = dict[str, str | None]


def read_analysis(folder: PathLike) -> Any:
    """Open the folder that a run or a scan wrote, in this release or an earlier one.

    Parameters
    ----------
    folder : path
        With run.json or scan.json. If it has both, give the file that you mean; the default is
        the run. The input table is not needed.

    Returns
    -------
    Analysis, or Scan for the folder of a scan
        Its tree has the exact heights, traits and lineage, but no coefficients.

    Raises
    ------
    PhylofuseError
        If the folder is damaged, or was written by a later release in a newer format.

    Examples
    --------
    >>> import tempfile, phylofuse as pf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     pf.analyze(pf.load_example(), "litter_size", by="genus", cut=4).save(folder)
    ...     analysis = pf.read_analysis(folder)
    >>> analysis.clusters.nunique(), analysis.options["by"]
    (4, 'genus')
    """
    path, kinds = Path(folder).expanduser(), [RUN, SCAN]
    if path.is_file() and (named := [each for each in kinds if each.record == path.name]):
        path, kinds = path.parent, named
    if not path.is_dir():
        raise PhylofuseError(f"{path} is not a folder. Give the folder of a run or a scan.")
    recover(path)
    kind = next((each for each in kinds if (path / each.record).is_file()), None)
    if kind is None:
        raise PhylofuseError(
            f"{path} has no {RUN.record} or {SCAN.record}. Give the folder of a run or a scan."
        )
    try:
        record = json.loads((path / kind.record).read_text(encoding="utf-8"))
        check_format(path / kind.record, record["format_version"], RECORD_FORMAT)
        record.setdefault("files", dict.fromkeys(kind.basic_files))  # a scan of release 0.1.0
        return (_analysis if kind is RUN else _scan)(path, record)
    except PhylofuseError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise PhylofuseError(
            f"Cannot read the results in {path}: {_cause(error, kind.record)}. "
            "Restore the folder from a copy, or repeat the run."
        ) from error


def _cause(error: Exception, record: str) -> str:
    if isinstance(error, FileNotFoundError):
        return f"{Path(error.filename).name} is missing"
    if isinstance(error, json.JSONDecodeError):
        return f"{record} is damaged at line {error.lineno}"
    if isinstance(error, KeyError):
        return f"{record} or a table lacks the entry {error}"
    return f"a file is damaged ({error})"


def _changed(folder: Path, names: Iterable[str], checksums: Checksums) -> list[str]:
    return [name for name in names if checksums[name] not in (None, checksum(folder / name))]


def _tables(folder: Path, record: dict[str, Any], options: RunOptions | None) -> Tables:
    checksums, numbers = record["files"], record.get("numeric_columns")
    names = [name for name in checksums if name.endswith(".csv") and Path(name).name == name]
    if changed := _changed(folder, names, checksums):
        warn(f"Changed since the run, and read as it is now: {listed(changed)} in {folder}.")
    as_written = [name for name in names if checksums[name] and name not in changed]
    types, tables = column_types() if options else SCAN_TYPES, {}
    for name in names:
        path, stem = folder / name, name.removesuffix(".csv")
        tables[stem] = read_table(
            path, types.get(stem, {}), options, is_as_written=name in as_written, numbers=numbers
        )
    return tables


def _archived(folder: Path, name: str, checksums: Checksums) -> Archive:
    """Read a tree, unless it is another than the one that the tables describe."""
    archived = read_archive(folder / name)
    if _changed(folder, [name], checksums):
        raise PhylofuseError(
            f"{folder / name} is not the file that this run wrote. Restore it from a copy, or "
            "repeat the run."
        )
    return archived


def _table_without_rows(record: dict[str, Any]) -> TraitTable:
    source, empty = record["input"], pd.DataFrame()
    return TraitTable(
        traits=empty,
        lineage=empty,
        metadata=empty,
        source=source["source"],
        citation=source.get("citation", ""),
        path=None if source["path"] in (None, "None") else Path(source["path"]),
        checksum=source["sha256"],
    )


def _analysis(folder: Path, record: dict[str, Any]) -> Analysis:
    options, results, validation = RunOptions.of_arguments(record["options"]), None, None
    tables = _tables(folder, record, options)
    if record["n_clusters"] is not None:
        results = _tree_results(folder, record, options, tables)
        validation = _cross_validation(tables, results.tree)
    lineage = results.tree.lineage if results else _lineage_of_path(tables["path_leaves"], options)
    return Analysis(
        table=_table_without_rows(record),
        settings=options,
        left_out=record["left_out"],
        notes=tuple(record["notes"]),
        cautions=tuple(record.get("cautions", ())),
        alpha=record["alpha"],
        alpha_search=tables.get("alpha_search"),
        cross_validation=validation,
        path=None,
        lineage=pd.DataFrame() if lineage is None else lineage,
        n_possible_leaves=record.get("possible_leaves", record["leaves"]),
        reference_checksum=record["reference_sha256"],
        tables={name: table for each in ANALYSES for name, table in each.among(tables).items()},
        saved_tables=tables,
        saved_figure=figure_of_record(record["options"]),
        tree_results=results,
    )


def _lineage_of_path(leaves: pd.DataFrame, options: RunOptions) -> pd.DataFrame:
    taxa, _ = leaf_columns(list(leaves.columns), "path_leaves", options)
    return leaves[list(taxa)].rename(columns=taxa).set_axis(pd.Index(leaves["leaf"].to_numpy()))


def _tree_results(
    folder: Path, record: dict[str, Any], options: RunOptions, tables: Tables
) -> TreeResults:
    if "tree.npz" in record["files"]:
        tree, metric, division = _archived(folder, "tree.npz", record["files"])
    else:
        tree, metric, division = *tree_of_first_release(folder, record, options, tables), None
        if changed := _changed(folder, ["tree.nwk", "clusters.csv"], record["files"]):
            check_clusters(tree, tables["clusters"], record["n_clusters"], changed)
    scores = tables["ranks"].set_index("rank")
    rank_of = dict(zip(distinct_headers(scores.index, ["n_clusters"]), scores.index, strict=True))
    return TreeResults(
        tree=tree,
        metric=metric,
        division=division or Division.without_strays(tree.cut(record["n_clusters"])),
        scores=typed(scores, COLUMN_TYPES)[list(COLUMN_TYPES)],
        curve=tables["ari_curve"].set_index("n_clusters").rename(columns=rank_of),
        baselines=tables["baselines"].set_index("rank"),
        taxa=tables["taxon_clades"],
        misplaced=tables["misplaced_leaves"],
        cut_rank=record.get("cut_rank"),
        reference_tree=None,
    )


def _cross_validation(tables: Tables, tree: FusionTree) -> CrossValidation | None:
    if (curve := tables.get("cross_validation")) is None:
        return None
    if "relative_error" not in curve:  # release 0.1.0 chose by the error itself
        curve = curve.assign(
            relative_error=curve["error"], relative_standard_error=curve["standard_error"]
        )
    return CrossValidation.of_curve(curve, tree)


def _scan(folder: Path, record: dict[str, Any]) -> Scan:
    settings, tables = ScanOptions(**record["options"]), _tables(folder, record, None)

    def trees(ending: str) -> dict[str, FusionTree]:
        names = {rank: stem + ending for rank, stem in tree_stems(settings.ranks).items()}
        files = record["files"]
        return {
            rank: _archived(folder, name, files)[0] for rank, name in names.items() if name in files
        }

    def table(name: str) -> pd.DataFrame:
        return typed(tables.get(name, pd.DataFrame()), SCAN_TYPES[name])

    return Scan(
        table=_table_without_rows(record),
        candidates=typed(tables["candidates"], SCAN_TYPES["candidates"]),
        by_split=typed(tables["by_split"], SCAN_TYPES["by_split"]),
        sparse_traits=tables.get("sparse_traits", pd.DataFrame(columns=list(SPARSE_COLUMNS))),
        importance=table("importance"),
        strict=table("strict").set_index("rank"),
        trees=trees(".fused.npz"),
        best_trees=trees(".npz"),
        run_arguments=record.get("run_arguments", {}),
        settings=settings,
        left_out=record["left_out"],
        n_possible_leaves=record.get("possible_leaves", 0),
        limited_methods=tuple(record.get("limited_methods", ())),
        notes=tuple(record["notes"]),
    )
