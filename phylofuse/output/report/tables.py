"""From a DataFrame to the rows that `templates/parts.html` lays out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from phylofuse.output.report.wording import p_value, score, whole
from phylofuse.plot.layout.names import is_italic_rank

MOST_ROWS = 2_000
"""Longer tables are cut short, and say which CSV file has the rest."""


@dataclass(frozen=True)
class Column:
    """A column of the frame, its heading, and how to write a value; `str` marks text."""

    key: str
    title: str
    write: Callable[[Any], str] = str
    is_main: bool = False
    """An index from 0 to 1 that gets a bar."""
    is_italic: bool = False

    @property
    def is_numeric(self) -> bool:
        return self.write is not str


@dataclass(frozen=True)
class Cell:
    column: Column
    text: str
    number: float | None = None
    """Unrounded, for sorting; None for text and for missing values."""


@dataclass(frozen=True)
class Table:
    """The first rows of a frame, written out."""

    columns: list[Column]
    rows: list[list[Cell]]
    n_rows: int

    @classmethod
    def of(cls, frame: pd.DataFrame, columns: Sequence[Column]) -> "Table":
        """Take those of `columns` that hold any value."""
        filled = [column for column in columns if frame[column.key].notna().any()]
        rows = [
            [_cell(column, record[column.key]) for column in filled]
            for record in frame.head(MOST_ROWS).to_dict("records")
        ]
        return cls(filled, rows, len(frame))


def _cell(column: Column, value: Any) -> Cell:
    if pd.isna(value):
        return Cell(column, "\N{EN DASH}")
    return Cell(column, column.write(value), float(value) if column.is_numeric else None)


_MATCH = (
    Column("n_leaves", "Leaves", whole),
    Column("is_clade", "One clade?"),
    Column("clade_size", "Leaves in its best clade", whole),
    Column("precision", "Precision", score, is_main=True),
    Column("recall", "Recall", score, is_main=True),
    Column("n_misplaced", "Leaves among another taxon", whole),
)


@dataclass(frozen=True)
class TaxaOfRank:
    """One rank's rows of `compare_taxa` and `misplaced_leaves`, but for taxa of a single leaf."""

    rank: str
    taxa: Table
    n_clades: int
    misplaced: Table

    @classmethod
    def of(
        cls, rank: str, by: str | None, taxa: pd.DataFrame, misplaced: pd.DataFrame
    ) -> "TaxaOfRank":
        name = partial(Column, is_italic=is_italic_rank(rank))
        leaf = Column("leaf", "Leaf", is_italic=is_italic_rank(by or ""))
        several = taxa[(taxa["rank"] == rank) & (taxa["n_leaves"] > 1)]
        worded = several.assign(is_clade=several["is_clade"].map({True: "yes", False: "no"}))
        strays = misplaced[misplaced["rank"] == rank]
        about_strays = [
            leaf,
            name("taxon", "Belongs to"),
            name("sits_among", "Sits among"),
            replace(leaf, key="nearest_other", title="Nearest in another taxon"),
            Column("distance_to_other", "Distance", "{:.3g}".format),
            replace(leaf, key="nearest_own", title="Nearest in its own"),
            Column("distance_to_own", "Distance", "{:.3g}".format),
            Column("convergence_p_value", "p", p_value),
        ]
        return cls(
            rank,
            Table.of(worded, [name("taxon", "Taxon"), *_MATCH]),
            int(several["is_clade"].sum()),
            Table.of(strays, [each for each in about_strays if each.key in strays]),
        )
