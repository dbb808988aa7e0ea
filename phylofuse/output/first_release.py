"""The tree of a folder from release 0.1.0, which wrote no tree.npz."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from phylofuse.analysis.options import RunOptions
from phylofuse.errors import PhylofuseError, listed, warn
from phylofuse.output.saved_tables import leaf_columns, require_numbers
from phylofuse.solver.geometry.metric import Metric
from phylofuse.solver.linkages.distances import HEIGHT_NAMES
from phylofuse.solver.observations import check_observations
from phylofuse.tree.consensus import RANK_HEIGHT
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.treeio.read.source import read_tree


def tree_of_first_release(
    folder: Path, record: dict[str, Any], options: RunOptions, tables: dict[str, pd.DataFrame]
) -> tuple[FusionTree, Metric | None]:
    """Join the shape in tree.nwk with the taxa and traits in clusters.csv."""
    cells = tables["clusters"]
    taxa, traits = leaf_columns(list(cells.columns), "clusters", options)
    require_numbers(cells, traits, str(folder / "clusters.csv"))
    means = cells[list(traits)].rename(columns=traits).astype(float)
    labels, shape = cells["leaf"].to_numpy(object), read_tree(folder / "tree.nwk")
    if lost := sorted(set(shape.labels) - set(labels)):
        raise PhylofuseError(
            f"{folder / 'clusters.csv'} has no row for the leaf {listed(lost)} of tree.nwk. Spell "
            "the names as the tree does and save the table as UTF-8, or restore it from a copy."
        )
    log_heights, height_name = _heights(shape, options, tables["ranks"])
    tree = FusionTree(
        labels,
        np.asarray(pd.Series(range(len(labels)), labels).loc[shape.labels], np.intp),
        log_heights,
        means=means.to_numpy(float),
        trait_names=list(means.columns),
        height_name=height_name,
    )
    ranks = [name for name in taxa if name in set(tables["ranks"]["rank"])]
    tree.is_from_run = True  # so that, if lambda is lost, a cut at a log_lam is refused
    tree.lineage = cells[ranks].set_axis(pd.Index(labels))
    tree.logged = {name: name[len("ln(") : -1] for name in tree.trait_names if options.log}
    if record["observations"] == record["leaves"]:
        return tree, Metric.of(check_observations(means, None), options.tree)
    sizes = _sizes_in_report(folder / "report.html")
    if len(sizes) == tree.n_leaves and sum(sizes) == record["observations"]:
        tree.sizes = np.array(sizes[::-1], np.intp)[np.argsort(tree.order)]
    else:
        warn(
            f"{folder} is from release 0.1.0 and does not hold the number of observations of each "
            "leaf. Each is taken as 1."
        )
    is_scale_needed = len(traits) > 1 and options.tree.standardize
    return tree, None if is_scale_needed else Metric(np.ones(len(traits)), None)


def _sizes_in_report(report: Path) -> list[int]:
    """Only the report's viewer has each leaf's number of observations, from top to bottom."""
    page = report.read_text(encoding="utf-8") if report.is_file() else ""
    found = re.search(r'"isSample":false,"sizes":\[([\d,]+)\]', page)
    return list(map(int, found[1].split(","))) if found else []


def check_clusters(
    tree: FusionTree, leaves: pd.DataFrame, n_clusters: int, changed: list[str]
) -> None:
    """Refuse files that were edited so that the tree no longer gives the saved clusters."""
    if tree.cut(n_clusters).tolist() != leaves["cluster"].tolist():
        raise PhylofuseError(
            f"The tree no longer gives the run's clusters, after changes to {listed(changed)}. "
            "Restore the folder from a copy, or repeat the run."
        )


def _heights(shape: FusionTree, options: RunOptions, ranks: pd.DataFrame) -> tuple[Any, str]:
    """Undo the shift of log(lambda) in tree.nwk, by a height that ranks.csv gives."""
    method = options.tree.method
    if method != "fused":
        return shape.gap_log_heights, HEIGHT_NAMES[method]
    if options.tree.consensus == "rank" and len(options.traits) > 1:
        return shape.gap_log_heights, RANK_HEIGHT
    known = ranks[np.isfinite(ranks["log_lam"].astype(float))]
    if known.empty:
        return shape.gap_log_heights, shape.height_name
    heights = np.exp(shape.gap_log_heights)
    at_cut = np.sort(heights)[-int(known["n_clusters"].iloc[0])]
    log_lams = heights + (known["log_lam"].iloc[0] - at_cut)
    return np.where(heights == 0, -np.inf, log_lams), "lambda"
