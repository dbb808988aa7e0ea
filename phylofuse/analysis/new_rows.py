"""Reading the new observations of `place`, and treating them as the run treated its own."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, listed, warn
from phylofuse.traits.encoding import codes_of
from phylofuse.traits.kinds import BLOCK, CATEGORY, NUMBER, ORDERED, YES_NO, Kinds, Trait
from phylofuse.traits.levels import is_yes_no, yes_no_codes
from phylofuse.traits.selection import as_names, line_names
from phylofuse.traits.table import TraitTable


class NewRows(NamedTuple):
    names: pd.Index
    values: NDArray[np.float64]
    """(n, p) as they would have been fitted, with NaN for a gap."""
    is_gap: NDArray[np.bool_]
    """(n, traits)"""
    problems: list[str]
    """For each row, why one of its values cannot be used, if so."""


def new_rows(given: Any, kinds: Kinds, *, log1p: bool, may_lack: bool) -> NewRows:
    """With `may_lack`, a column that is absent counts as gaps."""
    read = kinds.with_size_as_trait()
    if isinstance(given, TraitTable):
        given = _rows_of_table(given, read, log1p)
    headers = [name for each in read.traits for name in each.headers]
    cells = _by_header(given, headers, may_lack)
    for name in cells.columns.intersection([n for t in read.traits for n in t.zero_if_blank]):
        is_number = cells[name].dtype.kind in "iuf"
        cells[name] = cells[name].fillna(0) if is_number else as_names(cells[name]).fillna("0")
    cells = cells.reindex(columns=headers)
    problems, columns = [""] * len(cells), {}
    for trait in read.traits:
        columns[trait.name], is_wrong = _values(trait, cells, log1p)
        for row in np.flatnonzero(is_wrong):
            problem = "is infinite or has no logarithm"
            if trait.levels:
                problem = f"is {str(cells[trait.name].iloc[row])!r}, which no leaf of the run is"
            problems[row] = "; ".join(filter(None, [problems[row], f"{trait.name} {problem}"]))
    if kinds.size:
        size = columns[kinds.size.name]
        for row in np.flatnonzero(np.isnan(size[:, 0])):
            problems[row] = problems[row] or f"no {kinds.size.name}"
        for trait in kinds.traits:
            if line := trait.line:
                columns[trait.name] = line.residuals(columns[trait.name], size)
    is_gap = np.column_stack([np.isnan(columns[name]).any(axis=1) for name in kinds.names])
    return NewRows(cells.index, np.hstack([columns[n] for n in kinds.names]), is_gap, problems)


def _values(
    trait: Trait, cells: pd.DataFrame, log1p: bool
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Return the trait's columns, and which rows hold a value that cannot be used."""
    if trait.levels and not (trait.kind == YES_NO and cells[trait.name].dtype.kind in "iuf"):
        codes = codes_of(trait, as_names(cells[trait.name]))
        return trait.level_values(np.maximum(codes, -1)), codes == -2
    values = np.column_stack([_numbers(cells[name], trait) for name in trait.headers])
    values += log1p and trait.is_logged
    is_wrong = np.isinf(values) | ((values <= 0) & trait.is_logged)
    values[is_wrong] = np.nan
    return np.log(values) if trait.is_logged else values, is_wrong.sum(axis=1) > 0


def _numbers(cells: pd.Series, trait: Trait) -> NDArray[np.float64]:
    if trait.kind == BLOCK and is_yes_no(cells):
        return np.where((codes := yes_no_codes(cells)) < 0, np.nan, codes)
    try:
        return cells.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise _unreadable([str(cells.name)], error) from error


def _unreadable(headers: list[str], error: Exception) -> PhylofuseError:
    return PhylofuseError(
        f"Give each new observation a number for {listed(headers)}. These values could not be "
        f"read: {error}."
    )


def _rows_of_table(table: TraitTable, kinds: Kinds, log1p: bool) -> pd.DataFrame:
    """Return the traits that the table has, by a name for each row or, if it is long, species."""

    def cells(name: str, trait: Trait) -> pd.Series:
        if trait.kind in (CATEGORY, ORDERED):
            return table.level_cells(name)
        found = table.cells(name)
        if found.isna().all():  # as when a single specimen lacks it
            return found.astype(float)
        return table.trait(name) if trait.kind == NUMBER else found

    named = [(name, each) for each in kinds.traits for name in each.headers]
    frame = pd.DataFrame(
        {name: cells(name, each) for name, each in named if table.has_column(name)},
        table.traits.index,
    )
    lines = line_names(table)
    species = table.lineage.get("species", lines).fillna(lines).rename("name")
    if table.is_long:  # as in a run, logarithms come before means
        logged = frame.filter([name for name, each in named if each.is_logged]) + log1p
        of_logs = logged.where(logged > 0).apply(np.log).groupby(species, sort=False).mean()
        of_species = frame.groupby(species, sort=False)
        means = of_species.first().assign(**of_species.mean(numeric_only=True))
        return means.assign(**of_logs.apply(np.exp) - log1p)
    codes = [name for name, each in table.roles.items() if each.role in ("code", "row number")]
    names = [*table.lineage.columns.intersection(["species"]), *table.metadata.columns]
    # A few rows cannot show what their numbers are, but an identifier usually comes first.
    first = [name for name in [*table.roles][:1] if name in table.traits]
    codes += [name for name in first if not (table.traits[name] % 1 > 0).any()]
    of_run = {name.casefold() for name, _ in named}
    names = [
        n for n in (*names, *filter(table.traits.__contains__, codes)) if n.casefold() not in of_run
    ]
    unique = (each for each in map(table.labels, names) if each.nunique() == len(each))
    with_lines = lines.where(species == lines, species + ", " + lines)
    return frame.set_axis(pd.Index(next(unique, with_lines), name="name"))


def _by_header(given: Any, wanted: list[str], may_lack: bool) -> pd.DataFrame:
    """Return the columns that it has, found by name or, if there are no names, by place."""
    try:
        frame = _as_frame(given, wanted)
        headers = {str(each).casefold(): each for each in frame.columns}
        found = {name: name if name in frame else headers.get(name.casefold()) for name in wanted}
        columns = {name: frame[each].array for name, each in found.items() if each is not None}
    except (TypeError, ValueError, AttributeError) as error:
        raise _unreadable(wanted, error) from error
    if lacking := [name for name in wanted if name not in columns]:
        problem = f"The new observations have no column {listed(lacking)}"
        if not may_lack or len(lacking) == len(wanted):
            raise PhylofuseError(
                f"{problem}. Give every trait of the run, under the same name. Leave its cells "
                "empty where it was not measured."
            )
        warn(f"{problem}, so those values count as missing.")
    return pd.DataFrame(columns, frame.index)


def _as_frame(given: Any, headers: list[str]) -> pd.DataFrame:
    if isinstance(given, pd.DataFrame):
        return given
    if isinstance(given, dict):
        is_one = not any(map(pd.api.types.is_list_like, given.values()))
        return pd.DataFrame([given] if is_one else given)
    if isinstance(given, pd.Series):
        is_row = len(headers) > 1 or headers[0] in given.index
        return given.to_frame().T if is_row else given.to_frame(headers[0])
    if isinstance(given, list) and given and isinstance(given[0], dict):
        return pd.DataFrame(given)
    array = np.asarray(given, dtype=float)
    if array.ndim < 2:
        array = array.reshape((-1, 1) if len(headers) == 1 else (1, -1))
    if array.shape[1:] != (len(headers),):
        raise ValueError(f"they have the shape {np.shape(given)}")
    return pd.DataFrame(array, columns=headers)
