"""Putting new observations in the clusters of a run, beside their nearest leaves."""

from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.spreadsheet import distinct_headers
from phylofuse.analysis.new_rows import NewRows, new_rows
from phylofuse.analysis.options import RunOptions
from phylofuse.analysis.strangers import are_far
from phylofuse.errors import counted, warn
from phylofuse.solver.geometry.gower import Gower
from phylofuse.solver.geometry.metric import Metric
from phylofuse.solver.geometry.neighbors import Neighbors, squared_lengths
from phylofuse.solver.options import GOWER
from phylofuse.traits.filling import filled_like, within_kinds
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.traits import kinds_of, known_means

Floats = NDArray[np.float64]
_NEAREST = ("", "_2", "_3")  # the endings of the columns
_OWN_COLUMNS = ("name", "cluster", "is_far", "nearest_leaf", "distance", "note")
_ROWS_AT_ONCE = 200


class Placer(NamedTuple):
    """A run's leaves, and its way of measuring the distance to them."""

    tree: FusionTree
    clusters: pd.Series
    metric: Metric
    options: RunOptions

    def place(self, new_values: Any) -> pd.DataFrame:
        """Do the work of `Analysis.place`."""
        tree, rows = self.tree, self._read(new_values)
        is_usable = self._are_usable(rows)
        measured = rows.values[is_usable]
        distances, leaves = self.nearest(measured, min(len(_NEAREST), tree.n_leaves))
        steps = self.metric(self._filled(measured)) - self.metric(tree.means[leaves[:, 0]])
        lengths, is_gower = np.sqrt(squared_lengths(steps)), self.options.tree.metric == GOWER
        is_far = are_far(measured, lengths, tree, self.metric, is_gower=is_gower)
        columns: dict[str, Any] = {
            "cluster": pd.array(self.clusters.to_numpy()[leaves[:, 0]], "Int64"),
            "is_far": pd.array(is_far, "boolean"),
        }
        for found, distance, ending in zip(leaves.T, distances.T, _NEAREST, strict=False):
            columns[f"nearest_leaf{ending}"] = tree.labels[found]
            columns[f"distance{ending}"] = distance
            for rank, taxa in self.lineage.items():
                columns.setdefault(f"{rank}{ending}", taxa.to_numpy()[found])
        placed = pd.DataFrame(columns, np.flatnonzero(is_usable)).reindex(range(len(is_usable)))
        if n_unusable := int((~is_usable).sum()):
            count = counted(n_unusable, "row")
            warn(f"{count} cannot be placed. The column 'note' gives the reason.")
        return placed.assign(note=self._notes(rows, is_usable)).set_axis(rows.names)

    def points(self, new_values: Any) -> pd.DataFrame:
        """Return the rows that can be placed, as points in the run's metric."""
        rows = self._read(new_values)
        is_usable = self._are_usable(rows)
        points = self.metric(self._filled(rows.values[is_usable]))
        return pd.DataFrame(points, rows.names[is_usable])

    def _read(self, new_values: Any) -> NewRows:
        options, kinds = self.options, kinds_of(self.tree)
        return new_rows(new_values, kinds, log1p=options.log1p, may_lack=options.keeps_gaps)

    @property
    def lineage(self) -> pd.DataFrame:
        """Under headers that differ from those of the result's own columns."""
        lineage = pd.DataFrame() if self.tree.lineage is None else self.tree.lineage
        return lineage.set_axis(distinct_headers(lineage.columns, _OWN_COLUMNS), axis="columns")

    def nearest(self, rows: Floats, count: int) -> tuple[Floats, NDArray[np.intp]]:
        """Return the ascending distances of each row to some leaves, and those leaves."""
        if self.options.tree.metric != GOWER:
            index = Neighbors(self.metric(self.tree.means), n_jobs=None)
            squares, leaves = index.nearest_to(self.metric(self._filled(rows)), count)
            return np.sqrt(squares), leaves
        rows, distances, found = rows if self.options.skips_gaps else self._filled(rows), [], []
        for some in np.array_split(rows, len(rows) // _ROWS_AT_ONCE + 1):
            to_all = self._gower.between(some, known_means(self.tree))
            found.append(np.argsort(to_all, kind="stable")[:, :count])
            distances.append(np.take_along_axis(to_all, found[-1], 1))
        return np.vstack(distances), np.vstack(found)

    def paired_distances(self, rows: Floats, others: Floats) -> Floats:
        """Return the distance of each row to the other of the same number."""
        if self.options.tree.metric == GOWER:
            return self._gower.between(rows, others).diagonal()
        steps = self.metric(self._filled(rows)) - self.metric(self._filled(others))
        return np.sqrt(squared_lengths(steps))

    @property
    def _gower(self) -> Gower:
        return Gower.of(known_means(self.tree), self.tree.kinds)

    def _filled(self, rows: Floats) -> Floats:
        if not np.isnan(rows).any():
            return rows
        means = self.tree.means
        estimates = within_kinds(filled_like(rows, means), means, kinds_of(self.tree))
        return np.where(np.isnan(rows), estimates, rows)

    def _are_usable(self, rows: NewRows) -> NDArray[np.bool_]:
        shares, options = 1 - rows.is_gap.mean(axis=1), self.options
        has_enough = (
            shares + 1e-9 >= max(options.min_share, 2e-9) if options.keeps_gaps else shares > 0.5
        )
        return has_enough & ~np.array(rows.problems, dtype=object).astype(bool)

    def _notes(self, rows: NewRows, is_usable: NDArray[np.bool_]) -> list[str]:
        notes, verb = list(rows.problems), "skipped" if self.tree.skips_gaps else "filled"
        names = kinds_of(self.tree).names
        for row in np.flatnonzero(rows.is_gap.any(axis=1)):
            lacking = ", ".join(compress(names, rows.is_gap[row]))
            notes[row] = notes[row] or f"{verb if is_usable[row] else 'no'} {lacking}"
        return notes
