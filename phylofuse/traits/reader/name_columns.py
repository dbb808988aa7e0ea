"""Choosing the column that names the species, by its cells first and by its header second."""

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.taxonomy.names import name_key
from phylofuse.taxonomy.scientific import parse_name
from phylofuse.traits.reader.taxon_columns import (
    Heading,
    scientific_share,
    share,
    species_heading,
)

_SAMPLE, _FEWEST_SAMPLED = 200, 20
_CLEARLY_MORE = 1.25


class TextColumn:
    """A column of words, judged by an even sample of its filled cells."""

    def __init__(self, cells: NDArray[Any]) -> None:
        self.cells = cells
        rows = _evenly(len(cells))
        self._rows = rows[pd.notna(cells[rows])]
        self._filled_share = len(self._rows) / len(rows)
        if len(self._rows) < _FEWEST_SAMPLED and len(rows) < len(cells):
            filled = np.flatnonzero(pd.notna(cells))
            self._rows, self._filled_share = filled[_evenly(len(filled))], len(filled) / len(cells)
        self.sample: list[str] = cells[self._rows].tolist()

    @cached_property
    def named_share(self) -> float:
        """The share of all rows in which it gives a scientific name."""
        return self._filled_share * scientific_share(self.sample)

    @property
    def has_labels(self) -> bool:
        """Whether most cells add a number to the name, as the labels of specimens do."""
        return share(self.sample, re.compile(r"\d").search) > 0.5

    def agreement(self, other: "TextColumn") -> float | None:
        """Return how often both give one genus or epithet; None if no row is filled in both."""
        pairs = [
            bool(_name_words(ours) & _name_words(theirs))
            for ours, theirs in zip(self.sample, other.cells[self._rows], strict=True)
            if isinstance(theirs, str)
        ]
        return float(np.mean(pairs)) if pairs else None


def better_column(first: str, columns: Mapping[str, TextColumn]) -> str | None:
    """Return a column that names the same species as `first`, but in more rows or more plainly.

    They must agree, or else a full column of food plants would replace a gappy one of species.
    """
    own = columns[first]
    wants_plainer = species_heading(first) < Heading.LIKELY and own.has_labels
    better = []
    for name, other in columns.items():
        is_plainer = wants_plainer and not other.has_labels
        least = own.named_share / _CLEARLY_MORE if is_plainer else own.named_share * _CLEARLY_MORE
        if name == first or other.named_share <= least or (other.has_labels and not own.has_labels):
            continue
        agreement = own.agreement(other)
        if species_heading(name) > Heading.OTHER if agreement is None else agreement >= 0.7:
            better.append(name)
    return max(better, key=lambda name: columns[name].named_share, default=None)


def _evenly(n_cells: int) -> NDArray[np.intp]:
    """Steps of the golden ratio cannot fall in with a table's own rhythm, as equal steps can."""
    if n_cells <= _SAMPLE:
        return np.arange(n_cells)
    return np.unique((np.arange(_SAMPLE) * 0.6180339887 % 1 * n_cells).astype(np.intp))


def _name_words(cell: str) -> set[str]:
    return set(name_key(parse_name(cell).species or cell).split()[:2])
