"""Matching names, and finding the species and the genus in an organism's name."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from sys import intern
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.text_screen import distinct_objects, distinct_texts, has_repeats, objects_of
from phylofuse.taxonomy.scientific import INFORMAL_ENDINGS, UNPLACED, parse_name, visible

Names = Sequence[Any] | NDArray[Any] | pd.Index | pd.Series

_MANY_CELLS = 20_000
# Runs of lines that each hold two plain words, which parsing would leave as they are.
_PLAIN_LINES = re.compile(r"(?:[A-Z][a-z]++ [a-z]++\n)*+")
_LINES_WITH_GENUS = re.compile(
    rf"(?:(?!(?:{'|'.join(map(str.title, UNPLACED))}|Candidatus) )[A-Z][a-z]++ [a-z]++"
    + "".join(f"(?<!{ending})" for ending in INFORMAL_ENDINGS)
    + r"\n)*+"
)


@dataclass(frozen=True)
class NameMatch:
    """Where each wanted name is among the available ones."""

    indices: NDArray[np.intp]
    """For each wanted name, its position; -1 if it is unmatched or ambiguous."""
    unmatched: list[str]
    ambiguous: list[str]


def name_key(name: object) -> str:
    """Return what is the same for all spellings that differ in case, spacing or invisible marks.

    Examples
    --------
    >>> name_key(" Canis_LUPUS ")
    'canis lupus'
    """
    return " ".join(visible(str(name)).replace("_", " ").casefold().split())


def match_names(wanted: Names, available: Names) -> NameMatch:
    """Match the very name if it is there, else by `name_key`; several fits are no match.

    Examples
    --------
    >>> match_names(["Canis lupus", "Canis dirus"], ["Felis_catus", "Canis_lupus"])
    NameMatch(indices=array([ 1, -1]), unmatched=['Canis dirus'], ambiguous=[])
    """
    names, choices = pd.Index(wanted), pd.Index(available)
    single = np.flatnonzero(~choices.duplicated(keep=False) & choices.notna())
    indices = np.append(single, -1)[choices[single].get_indexer(names)]
    inexact = np.flatnonzero((indices < 0) & names.notna())
    by_key = defaultdict(list)
    if len(inexact):
        known = np.flatnonzero(choices.notna())
        for position, choice in zip(known.tolist(), choices[known].tolist(), strict=True):
            by_key[name_key(choice)].append(position)
    unmatched: list[str] = []
    ambiguous: list[str] = []
    for row, name in zip(inexact, names[inexact], strict=True):
        fits = by_key.get(name_key(name), [])
        if len(fits) == 1:
            indices[row] = fits[0]
        else:
            (ambiguous if fits else unmatched).append(str(name))
    return NameMatch(indices, list(dict.fromkeys(unmatched)), list(dict.fromkeys(ambiguous)))


def pair_names(ours: Names, theirs: Names) -> NameMatch:
    """Match names one to one. Of several of ours that fit one of theirs, only the very name does.

    Examples
    --------
    >>> pair_names(["Mus_a", "Mus a", "mus b", "Mus B"], ["Mus a", "Mus b"])
    NameMatch(indices=array([-1,  0, -1, -1]), unmatched=[], ambiguous=['Mus_a', 'mus b', 'Mus B'])
    """
    match, names = match_names(ours, theirs), np.asarray(ours, dtype=object)
    if not has_repeats(match.indices[match.indices >= 0]):
        return match
    found = pd.Series(match.indices)
    is_exact = names == np.asarray(theirs, dtype=object)[match.indices]
    wins = is_exact & ~found.where(is_exact).duplicated(keep=False)
    loses = ((found >= 0) & found.duplicated(keep=False) & ~wins).to_numpy()
    ambiguous = list(dict.fromkeys([*match.ambiguous, *map(str, names[loses])]))
    return NameMatch(np.where(loses, -1, match.indices), match.unmatched, ambiguous)


def species_in(name: str) -> str | None:
    """Return the species in an organism's name or a tip's label, or None if it shows none.

    Examples
    --------
    >>> species_in("Canis_lupus_CANIDAE_CARNIVORA"), species_in("Canis")
    ('Canis lupus', None)
    """
    return parse_name(name).species


def unusual_rows(names: NDArray[np.object_], *, for_genera: bool = True) -> NDArray[np.intp]:
    """Find the known names that are not a plain "Genus epithet", which nearly all are.

    `for_genera`, names such as "Mosaic virus" count as unusual, since they have no genus.
    """
    ordinary = _LINES_WITH_GENUS if for_genera else _PLAIN_LINES
    rows = np.arange(len(names))
    try:
        text = "\n".join(names.tolist()) + "\n"
    except TypeError:  # some are missing
        rows = rows[pd.notna(names)]
        text = "\n".join(names[rows].tolist()) + "\n"
    if text.count("\n") != len(rows):
        return rows
    found, row, start = [], 0, 0
    while (run := ordinary.match(text, start)) and run.end() < len(text):
        row += text.count("\n", start, run.end())
        found.append(row)
        row, start = row + 1, text.index("\n", run.end()) + 1
    return rows[found]


def genera_of(names: NDArray[np.object_], unusual: NDArray[np.intp]) -> NDArray[np.object_]:
    """Return the genus of each name, given its `unusual_rows`; an informal name has none."""
    words = [intern(n.partition(" ")[0]) if isinstance(n, str) else None for n in names.tolist()]
    genera = np.array(words, dtype=object)
    odd = pd.Series(names[unusual], dtype=object)
    genera[unusual] = map_distinct(odd, lambda name: parse_name(name).genus)
    return genera


def factorized(column: pd.Series) -> tuple[NDArray[np.intp], NDArray[np.object_]]:
    """Return a code for each cell, -1 if it is missing, and the distinct cells."""
    if len(column) < _MANY_CELLS or not _holds_objects(column):
        codes, distinct = pd.factorize(column)
        return codes, np.asarray(distinct, dtype=object)
    # The cells of a taxon are mostly one object, and comparing addresses spares reading the text.
    codes, objects = distinct_objects(objects_of(column))
    merged, names = distinct_texts(objects) or pd.factorize(objects)
    return codes if len(names) == len(objects) else merged[codes], names


def _holds_objects(column: pd.Series) -> bool:
    if isinstance(column.dtype, pd.StringDtype):
        return column.dtype.storage == "python"
    return column.dtype == np.dtype(object)


def map_distinct(column: pd.Series, change: Callable[[str], object]) -> pd.Series:
    """Apply `change` once for each distinct cell that is not missing."""
    codes, distinct = factorized(column)
    changed = np.array([*map(change, distinct.tolist()), None], dtype=object)
    return pd.Series(changed[codes], column.index, dtype=object, name=column.name)
