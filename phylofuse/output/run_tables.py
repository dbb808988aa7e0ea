"""The CSV files of a run."""

import numpy as np
import pandas as pd

from phylofuse._support.spreadsheet import ColumnTypes, distinct_headers
from phylofuse.analysis.optional import ANALYSES
from phylofuse.analysis.result import Analysis
from phylofuse.comparison.scores import COLUMN_TYPES
from phylofuse.search.result import TRIAL_TEXTS
from phylofuse.tree.traits import lacking, trait_table

_NAMES_OF_MISPLACED = "rank leaf taxon sits_among nearest_other nearest_other_taxon nearest_own"
_TYPES: dict[str, ColumnTypes] = {
    "ranks": {"rank": object, **COLUMN_TYPES},
    "clusters": {"leaf": object, "filled": str, "underscore_label": object},
    "baselines": {"rank": object},
    "taxon_clades": {"rank": object, "taxon": object},
    "misplaced_leaves": dict.fromkeys(_NAMES_OF_MISPLACED.split(), object),
    "path_leaves": {"leaf": object},
    "alpha_search": TRIAL_TEXTS,
}


def column_types() -> dict[str, ColumnTypes]:
    """Return what each table declares, by the stem of its file name."""
    return _TYPES | {name: types for each in ANALYSES for name, types in each.tables.items()}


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
    if analysis.path:
        numbers = pd.DataFrame({"number": range(analysis.path.n_leaves)})
        tables |= {"path_events": analysis.path.events, "path_leaves": _leaves(analysis, numbers)}
    if analysis.cross_validation:
        tables["cross_validation"] = analysis.cross_validation.curve
    if analysis.alpha_search is not None:
        tables["alpha_search"] = analysis.alpha_search
    return tables | analysis.tables


def _leaves(
    analysis: Analysis, numbers: pd.DataFrame, more: pd.DataFrame | None = None
) -> pd.DataFrame:
    fitted = analysis.fitted
    lineage = analysis.tree.lineage if analysis.has_tree else analysis.lineage
    given = _side_by_side(lineage, _traits(analysis))
    own = ["leaf", *numbers, *(() if more is None else more)]
    given = given.set_axis(distinct_headers(given.columns, own), axis="columns")
    return _side_by_side(pd.DataFrame({"leaf": fitted.labels}), numbers, given, more)


def _traits(analysis: Analysis) -> pd.DataFrame:
    """A value that Gower's distance skipped stays a gap."""
    if not analysis.has_tree:
        return pd.DataFrame(analysis.fitted.means, columns=analysis.fitted.trait_names)
    return trait_table(analysis.tree)


def _side_by_side(*parts: pd.DataFrame | None) -> pd.DataFrame:
    return pd.concat([part.reset_index(drop=True) for part in parts if part is not None], axis=1)


def _more(analysis: Analysis, underscore_labels: list[str]) -> pd.DataFrame:
    """Return the columns of clusters.csv that follow the traits."""
    tree, columns = analysis.tree, {}
    if (is_filled := lacking(tree)) is not None and not analysis.settings.skips_gaps:
        traits = np.array(analysis.settings.traits, dtype=object)
        columns["filled"] = ["; ".join(traits[row]) for row in is_filled]
    if analysis.support is not None:
        columns["support"] = analysis.support[analysis.clusters.to_numpy()].tolist()
    strays = {"is_stray": analysis.is_stray.to_numpy()} if analysis.marks_strays else {}
    return pd.DataFrame(columns | {"underscore_label": underscore_labels} | strays)
