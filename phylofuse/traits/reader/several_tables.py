"""Joining the trait tables of one study, by species or else by an identifier that they share."""

from dataclasses import replace
from functools import partial
from hashlib import sha256
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, counted, listed
from phylofuse.taxonomy.names import map_distinct
from phylofuse.traits.reader.cells import header_key
from phylofuse.traits.reader.keys import KeyPair, best_pair, join_key
from phylofuse.traits.reader.roles import LEVELS, column_option
from phylofuse.traits.table import TraitTable, Typed

_Table = TypeVar("_Table", pd.DataFrame, pd.Series)
_Rows = NDArray[np.intp]
"""For each joined row, a position in one of the tables, or -1."""


def joined(first: TraitTable, second: TraitTable, name: str) -> TraitTable:
    """Keep every row of both tables. `name` is the second's, for messages and repeated headers.

    A row that is alone with its key goes beside each of the other table's rows with that key.
    Where both have replicates, none can be paired with another, so the result is a long table.
    """
    pair = _shared_keys(first, second, name)
    by = str(pair.theirs.name)
    note = _matches(by, pair, name)
    if by != "species":
        second = replace(second, metadata=second.metadata.drop(columns=by, errors="ignore"))
    second = _renamed(second, first, name)
    codes, _ = pd.factorize(pd.concat([pair.ours, pair.theirs]))
    keys = codes[: len(pair.ours)], codes[len(pair.ours) :]
    is_long = first.is_long or second.is_long or not (_is_unique(keys[0]) or _is_unique(keys[1]))
    if is_long:
        first, second = _measurements_alone(first), _measurements_alone(second)
        traits, rows = _stacked(first, second, keys)
    else:
        rows = _paired(*keys)
        traits = pd.concat([_take(first.traits, rows[0]), _take(second.traits, rows[1])], axis=1)
        if not (_is_unique(keys[0]) and _is_unique(keys[1])):
            note += f" A {by} with one row in one table has its values in each row of the other."
    metadata = pd.concat([_take(first.metadata, rows[0]), _take(second.metadata, rows[1])], axis=1)
    lines = _joined_lines(len(traits))
    return replace(
        first,
        traits=traits.set_axis(lines),
        lineage=_lineage(first, second, keys, rows).set_axis(lines),
        metadata=metadata.set_axis(lines),
        source=" + ".join(dict.fromkeys([*first.source.split(" + "), second.source])),
        citation=" ".join(dict.fromkeys([first.citation, second.citation])).strip(),
        path=None,
        checksum=sha256((first.checksum + second.checksum).encode()).hexdigest(),
        notes=(*first.notes, *second.notes, note, *pair.doubts(name)),
        left_out=first.left_out | {f"{why}, in {name}": n for why, n in second.left_out.items()},
        files=first.files + second.files,
        unreadable=first.unreadable | second.unreadable,
        is_long=is_long,
        roles=first.roles | {k: v for k, v in second.roles.items() if k not in first.roles},
        taxdump=first.taxdump or second.taxdump,
        rank_headers=second.rank_headers | first.rank_headers,
        unit_columns=first.unit_columns | second.unit_columns,
        categories=tuple(n for n in (*first.categories, *second.categories) if n in metadata),
        levels=first.levels | second.levels,
        blocks=second.blocks | first.blocks,
        titles=first.titles | second.titles,
        typed_cells={
            header: partial(_typed_rows, typed, table.traits.index, its_rows)
            for table, its_rows in zip((first, second), rows, strict=True)
            for header, typed in table.typed_cells.items()
        },
    )


def _shared_keys(first: TraitTable, second: TraitTable, name: str) -> KeyPair:
    if "species" in first.lineage and "species" in second.lineage:
        pairs = [(first.lineage["species"], second.lineage["species"])]
    else:
        pairs = [
            (ours, theirs)
            for own_header, ours in first.metadata.items()
            for header, theirs in second.metadata.items()
            if header_key(str(own_header)) == header_key(str(header))
            and (ours.dropna().is_unique or theirs.dropna().is_unique)
        ]
    if not pairs:
        raise PhylofuseError(
            f"Cannot join {name}: the tables share no column of species or identifiers. Give "
            f"those columns the same header, or name the species with {column_option('species')}."
        )
    compared = [KeyPair(*pair, *(map_distinct(each, join_key) for each in pair)) for pair in pairs]
    if best := best_pair(compared):
        return best
    here, there = (listed(column.dropna().unique()[:3]) for column in pairs[0])
    raise PhylofuseError(
        f"Cannot join {name}: no {pairs[0][1].name} of it ({there}) is in the table before it "
        f"({here}). Spell them alike."
    )


def _matches(by: str, pair: KeyPair, name: str) -> str:
    what = ("species", "species") if by == "species" else (f"value of {by!r}", f"values of {by!r}")
    note = f"Joined {name}: {counted(pair.n_shared, *what)} matched"
    for cells, keys, others, where in (
        (pair.their_cells, pair.theirs, pair.ours, "only in"),
        (pair.our_cells, pair.ours, pair.theirs, "not in"),
    ):
        if (is_alone := keys.notna() & ~keys.isin(others)).any():
            spelled = listed(cells[is_alone].unique(), 3)
            note += f"; {keys[is_alone].nunique():,} {where} it ({spelled})"
    return f"{note}."


def _renamed(table: TraitTable, other: TraitTable, name: str) -> TraitTable:
    """Put the file's name after each header that the other table has too."""
    taken = {each.casefold() for each in (*other.traits.columns, *other.metadata.columns)}
    own = [*table.traits.columns, *table.metadata.columns]
    new = {each: f"{each} ({name})" for each in own if each.casefold() in taken}
    return replace(
        table,
        traits=table.traits.rename(columns=new),
        metadata=table.metadata.rename(columns=new),
        unreadable={new.get(key, key): problem for key, problem in table.unreadable.items()},
        roles={new.get(key, key): role for key, role in table.roles.items()},
        unit_columns={new.get(k, k): new.get(v, v) for k, v in table.unit_columns.items()},
        categories=tuple(new.get(each, each) for each in table.categories),
        levels={new.get(key, key): levels for key, levels in table.levels.items()},
        blocks={key: [new.get(n, n) for n in columns] for key, columns in table.blocks.items()},
        titles={key: title for key, title in table.titles.items() if key not in new},
        typed_cells={new.get(key, key): typed for key, typed in table.typed_cells.items()},
    )


def _typed_rows(typed: Typed, lines: pd.Index, rows: _Rows) -> pd.Series | None:
    """Move a column's text as its numbers were moved."""
    if (cells := typed()) is None:
        return None
    return _take(cells.reindex(lines), rows).set_axis(_joined_lines(len(rows)))


def _joined_lines(n_rows: int) -> pd.Index:
    return pd.RangeIndex(2, n_rows + 2, name="line")


def _is_unique(keys: _Rows) -> bool:
    return len(np.unique(keys[keys >= 0])) == np.count_nonzero(keys >= 0)


def _first_with(keys: _Rows, wanted: _Rows) -> _Rows:
    """Return the first row that has each wanted key."""
    distinct, rows = np.unique(keys, return_index=True)
    found = np.append(rows, -1)[pd.Index(distinct).get_indexer(pd.Index(wanted))]
    return np.where(wanted >= 0, found, -1)


def _paired(ours: _Rows, theirs: _Rows) -> tuple[_Rows, _Rows]:
    if not _is_unique(theirs):
        return _paired(theirs, ours)[::-1]
    rest = np.flatnonzero(_first_with(ours, theirs) < 0)
    own = np.append(np.arange(len(ours)), np.full(len(rest), -1))
    return own, np.append(_first_with(theirs, ours), rest)


def _measurements_alone(table: TraitTable) -> TraitTable:
    """Years and coordinates describe a row, and should stay beside each of its values."""
    if table.is_long:  # its column of all values stays among the metadata
        return replace(table, traits=table.traits.drop(columns=[*table.metadata], errors="ignore"))
    others = [name for name in table.traits.columns if table.roles[name].role != "trait"]
    text = pd.DataFrame({name: table.labels(name) for name in others}, table.traits.index)
    metadata = table.metadata.join(text.astype(object))
    return replace(table, traits=table.traits.drop(columns=others), metadata=metadata)


def _stacked(
    first: TraitTable, second: TraitTable, keys: tuple[_Rows, _Rows]
) -> tuple[pd.DataFrame, tuple[_Rows, _Rows]]:
    """Give each value a row, with the other table's description if only one row there fits."""
    frames, own, beside = [], [], []
    for table, ours, theirs in ((first, *keys), (second, *keys[::-1])):
        rows, columns = np.nonzero(table.traits.notna().to_numpy())
        values = np.full((len(rows), table.traits.shape[1]), np.nan)
        values[np.arange(len(rows)), columns] = table.traits.to_numpy()[rows, columns]
        frames.append(pd.DataFrame(values, columns=table.traits.columns))
        own.append(rows)
        beside.append(np.where(_is_unique(theirs), _first_with(theirs, ours[rows]), -1))
    if not len(traits := pd.concat(frames, ignore_index=True)):
        raise PhylofuseError("The tables hold no traits. Check that they are the right files.")
    return traits, (np.append(own[0], beside[1]), np.append(beside[0], own[1]))


def _lineage(
    first: TraitTable, second: TraitTable, keys: tuple[_Rows, _Rows], rows: tuple[_Rows, _Rows]
) -> pd.DataFrame:
    """Take each taxon from the first table, or else from the second."""
    key = np.where(rows[0] >= 0, keys[0][rows[0]], keys[1][rows[1]])
    ours, theirs = (
        _take(table.lineage, np.where(own >= 0, own, _first_with(its_keys, key)))
        for table, its_keys, own in zip((first, second), keys, rows, strict=True)
    )
    levels = [level for level in LEVELS if level in ours or level in theirs]
    ours, theirs = (each.reindex(columns=levels).astype(object) for each in (ours, theirs))
    return ours.where(ours.notna(), theirs)


def _take(frame: _Table, rows: _Rows) -> _Table:
    return frame.reset_index(drop=True).reindex(rows).reset_index(drop=True)
