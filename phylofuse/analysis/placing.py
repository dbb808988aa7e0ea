"""Putting new observations in the clusters of a run, beside their nearest leaves."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.spreadsheet import distinct_headers
from phylofuse.analysis.options import RunOptions
from phylofuse.analysis.strangers import are_far
from phylofuse.errors import PhylofuseError, counted, listed, warn
from phylofuse.solver.geometry.metric import Metric
from phylofuse.solver.geometry.neighbors import Neighbors
from phylofuse.traits.filling import filled_like
from phylofuse.traits.selection import ONE_PLUS, line_names
from phylofuse.traits.table import TraitTable
from phylofuse.tree.fusion_tree import FusionTree

_NEAREST = ("", "_2", "_3")  # the endings of the columns
_OWN_COLUMNS = ("name", "cluster", "is_far", "nearest_leaf", "distance", "note")


def place(
    tree: FusionTree, clusters: pd.Series, metric: Metric, new_values: Any, options: RunOptions
) -> pd.DataFrame:
    """Do the work of `Analysis.place`."""
    min_share, shift = options.share_to_fill, int(options.log1p)
    logged = {label: name.removeprefix(ONE_PLUS * shift) for label, name in tree.logged.items()}
    traits = [logged.get(name, name) for name in tree.trait_names]
    if isinstance(new_values, TraitTable):
        new_values = _rows_of_table(new_values, traits, list(logged.values()), shift)
    given = _in_own_units(new_values, traits, may_lack=min_share is not None)
    given[list(logged.values())] += shift
    values, notes, is_usable = _as_fitted(given, tree, min_share)
    index = Neighbors(metric(tree.means), n_jobs=None)
    count = min(len(_NEAREST), tree.n_leaves)
    squares, leaves = index.nearest_to(metric(values[is_usable]), count)
    distances, nearest = np.sqrt(squares), leaves[:, 0]
    measured = np.where(given.isna(), np.nan, values)[is_usable]
    lineage = pd.DataFrame() if tree.lineage is None else tree.lineage
    lineage = lineage.set_axis(distinct_headers(lineage.columns, _OWN_COLUMNS), axis="columns")
    columns: dict[str, Any] = {
        "cluster": pd.array(clusters.to_numpy()[nearest], "Int64"),
        "is_far": pd.array(are_far(measured, distances[:, 0], tree, metric), "boolean"),
    }
    for column, ending in enumerate(_NEAREST[:count]):
        columns[f"nearest_leaf{ending}"] = tree.labels[leaves[:, column]]
        columns[f"distance{ending}"] = distances[:, column]
        for rank, taxa in lineage.items():
            columns.setdefault(f"{rank}{ending}", taxa.to_numpy()[leaves[:, column]])
    placed = pd.DataFrame(columns, np.flatnonzero(is_usable)).reindex(range(len(given)))
    if not is_usable.all():
        rows = counted(int((~is_usable).sum()), "row")
        warn(f"{rows} cannot be placed. The column 'note' gives the reason.")
    return placed.assign(note=notes).set_axis(given.index)


def _rows_of_table(
    table: TraitTable, traits: list[str], logged: list[str], shift: int
) -> pd.DataFrame:
    """Return the traits that the table has, by a name for each row or, if it is long, species."""
    headers = {str(each).casefold() for each in (*table.traits, *table.metadata, *table.unreadable)}
    frame = pd.DataFrame(
        {name: table.trait(name) for name in traits if name.casefold() in headers},
        table.traits.index,
    )
    lines = line_names(table)
    species = table.lineage.get("species", lines).fillna(lines).rename("name")
    if table.is_long:  # as in a run, logarithms come before means
        positive = (frame.filter(logged) + shift).where(frame + shift > 0)
        of_logs = positive.apply(np.log).groupby(species, sort=False).mean()
        return frame.groupby(species, sort=False).mean().assign(**of_logs.apply(np.exp) - shift)
    codes = [name for name, each in table.roles.items() if each.role in ("code", "row number")]
    names = [*table.lineage.columns.intersection(["species"]), *table.metadata.columns]
    # A few rows cannot show what their numbers are, but an identifier usually comes first.
    first = [name for name in [*table.roles][:1] if name in table.traits]
    codes += [name for name in first if not (table.traits[name] % 1 > 0).any()]
    of_run = {name.casefold() for name in traits}
    names += [name for name in codes if name in table.traits and name.casefold() not in of_run]
    unique = (each for each in map(table.labels, names) if each.nunique() == len(each))
    with_lines = lines.where(species == lines, species + ", " + lines)
    return frame.set_axis(pd.Index(next(unique, with_lines), name="name"))


def _in_own_units(new_values: Any, traits: list[str], may_lack: bool) -> pd.DataFrame:
    """Return a column for each trait, found by its name or, if there are no names, by its place."""
    try:
        frame = _as_frame(new_values, traits)
        headers = {str(each).casefold(): each for each in frame.columns}
        found = {name: name if name in frame else headers.get(name.casefold()) for name in traits}
        columns = {name: frame[each] for name, each in found.items() if each is not None}
        given = pd.DataFrame(
            {name: each.to_numpy(float, na_value=np.nan) for name, each in columns.items()},
            frame.index,
        )
    except (TypeError, ValueError) as error:
        raise PhylofuseError(
            f"Give each new observation a number for {listed(traits)}. These values could not be "
            f"read: {error}."
        ) from error
    if lacking := [name for name in traits if name not in given]:
        problem = f"The new observations have no column {listed(lacking)}"
        if not may_lack or len(lacking) == len(traits):
            raise PhylofuseError(f"{problem}. Give every trait of the run, under the same name.")
        warn(f"{problem}, so those values count as missing.")
    return given.reindex(columns=traits)


def _as_frame(new_values: Any, traits: list[str]) -> pd.DataFrame:
    if isinstance(new_values, pd.DataFrame):
        return new_values
    if isinstance(new_values, dict):
        is_one = not any(map(pd.api.types.is_list_like, new_values.values()))
        return pd.DataFrame([new_values] if is_one else new_values)
    if isinstance(new_values, pd.Series):
        is_row = len(traits) > 1 or traits[0] in new_values.index
        return new_values.to_frame().T if is_row else new_values.to_frame(traits[0])
    if isinstance(new_values, list) and new_values and isinstance(new_values[0], dict):
        return pd.DataFrame(new_values)
    array = np.asarray(new_values, dtype=float)
    if array.ndim < 2:
        array = array.reshape((-1, 1) if len(traits) == 1 else (1, -1))
    if array.shape[1:] != (len(traits),):
        raise ValueError(f"they have the shape {np.shape(new_values)}")
    return pd.DataFrame(array, columns=traits)


def _as_fitted(
    given: pd.DataFrame, tree: FusionTree, min_share: float | None
) -> tuple[NDArray[np.float64], list[str], NDArray[np.bool_]]:
    """Take logarithms and fill gaps as the run did; return the values, notes and usable rows."""
    values, is_logged = given.to_numpy(copy=True), np.isin(tree.trait_names, list(tree.logged))
    is_gap, is_wrong = np.isnan(values), np.isinf(values) | ((values <= 0) & is_logged)
    values[is_wrong] = np.nan
    values[:, is_logged] = np.log(values[:, is_logged])
    has_enough = (~is_gap).mean(axis=1) >= (1 if min_share is None else max(min_share, 1e-9))
    is_usable = has_enough & ~is_wrong.any(axis=1)
    if is_gap[is_usable].any():
        values[is_usable] = filled_like(values[is_usable], tree.means)
    notes = [""] * len(given)
    for row in np.flatnonzero((is_gap | is_wrong).any(axis=1)):
        lacking = f"{'filled' if is_usable[row] else 'no'} {', '.join(given.columns[is_gap[row]])}"
        wrong = ", ".join(given.columns[is_wrong[row]])
        notes[row] = f"{wrong} is infinite or has no logarithm" if wrong else lacking
    return values, notes, is_usable
