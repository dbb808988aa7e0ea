"""The CSV files of a run."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from phylofuse._support.spreadsheet import distinct_headers
from phylofuse.analysis.result import Analysis
from phylofuse.comparison.reference import TreeComparison

MISSES = ("missing_from_reference", "missing_from_tree", "ambiguous")
_FIRST_COLUMNS = ("n_shared", "robinson_foulds", "cophenetic_correlation")


def tables_of(analysis: Analysis, underscore_labels: list[str]) -> dict[str, pd.DataFrame]:
    """Return each table by the stem of its file name."""
    tables: dict[str, pd.DataFrame] = {}
    if analysis.has_tree:
        tables |= {
            "ranks": analysis.scores.reset_index(),
            "clusters": _leaves(
                analysis, analysis.clusters.to_frame(), _more(analysis, underscore_labels)
            ),
            "ari_curve": analysis.curve.set_axis(
                distinct_headers(analysis.curve.columns, ["n_clusters"]), axis="columns"
            ).reset_index(),
            "baselines": analysis.baselines.reset_index(),
            "taxon_clades": analysis.taxa,
            "misplaced_leaves": analysis.misplaced,
        }
        if analysis.tree.standard_errors is not None:
            tables["leaves"] = analysis.leaves.reset_index()
        if analysis.support is not None:
            tables["cluster_support"] = support_table(analysis)
    if analysis.path:
        numbers = pd.DataFrame({"number": range(analysis.path.n_leaves)})
        tables |= {"path_events": analysis.path.events, "path_leaves": _leaves(analysis, numbers)}
    if analysis.cross_validation:
        tables["cross_validation"] = analysis.cross_validation.curve
    if analysis.alpha_search is not None:
        tables["alpha_search"] = analysis.alpha_search
    if analysis.reference:
        tables |= reference_tables(analysis.reference)
    if analysis.signal is not None:
        tables["phylogenetic_signal"] = analysis.signal.reset_index()
    return tables


def _leaves(
    analysis: Analysis, numbers: pd.DataFrame, more: pd.DataFrame | None = None
) -> pd.DataFrame:
    fitted = analysis.fitted
    lineage = analysis.tree.lineage if analysis.has_tree else analysis.lineage
    given = _side_by_side(lineage, pd.DataFrame(fitted.means, columns=fitted.trait_names))
    own = ["leaf", *numbers, *(() if more is None else more)]
    given = given.set_axis(distinct_headers(given.columns, own), axis="columns")
    return _side_by_side(pd.DataFrame({"leaf": fitted.labels}), numbers, given, more)


def _side_by_side(*parts: pd.DataFrame | None) -> pd.DataFrame:
    return pd.concat([part.reset_index(drop=True) for part in parts if part is not None], axis=1)


def _more(analysis: Analysis, underscore_labels: list[str]) -> pd.DataFrame:
    """Return the columns of clusters.csv that follow the traits."""
    tree, columns = analysis.tree, {}
    if tree.filled is not None:
        traits = np.array(analysis.settings.traits, dtype=object)
        columns["filled"] = ["; ".join(traits[row]) for row in tree.filled]
    if analysis.support is not None:
        columns["support"] = analysis.support[analysis.clusters.to_numpy()].tolist()
    return pd.DataFrame(columns | {"underscore_label": underscore_labels})


def support_table(analysis: Analysis) -> pd.DataFrame:
    sizes = analysis.clusters.value_counts().sort_index()
    return pd.DataFrame({"n_leaves": sizes, "support": analysis.support}).reset_index(
        names="cluster"
    )


def reference_tables(comparison: TreeComparison) -> dict[str, pd.DataFrame]:
    scores = asdict(comparison)
    misses = [(name, problem) for problem in MISSES for name in scores[problem]]
    counts = {f"n_{problem}": len(scores.pop(problem)) for problem in MISSES}
    first = {name: scores[name] for name in _FIRST_COLUMNS}
    return {
        "reference_scores": pd.DataFrame([first | counts | scores]),
        "reference_misses": pd.DataFrame(misses, columns=["name", "problem"]),
    }
