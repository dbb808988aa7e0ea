"""Picking out the ordinary names, so that only the odd ones are examined one by one."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.taxonomy import _screen

_SAMPLE = 10_000  # if these rows share no string, few others do


def digests(names: Any) -> NDArray[np.uint64]:
    """Return a number that ASCII names share if they differ only in case or punctuation."""
    return _screen.screen(_objects(names), np.empty(0, np.uint64))[0]


def are_plain(names: Any, special: Iterable[str]) -> NDArray[np.bool_]:
    """Tell which names are ASCII words with one space or underscore between them.

    A name that has any word of the `special` phrases, in any case, is not plain.

    >>> are_plain(["Canis lupus", "Canis  lupus", "Canis SP", None], ["sp."]).tolist()
    [True, False, False, False]
    """
    words = sorted(set(re.findall("[a-z0-9]+", " ".join(special).lower())))
    return _screen.screen(_objects(names), digests(words))[1]


def capitalised_phrases(names: Any) -> NDArray[np.bool_]:
    """Tell which names are ASCII, begin with a capital and have several words."""
    return _screen.capitalised_phrases(_objects(names))


def textbook_genera(
    names: Any, special: Iterable[str], other_endings: Iterable[str]
) -> tuple[NDArray[np.object_], NDArray[np.bool_]]:
    """Return the first word of each plain name like "Canis lupus", and which names those are."""
    genera, found = _screen.genera(_objects(names), tuple(map(str.encode, other_endings)))
    return genera, found & are_plain(names, special)


def factorized(column: pd.Series) -> tuple[NDArray[np.intp], NDArray[np.object_]]:
    """Do what `pandas.factorize` does, but by numbers: the strings' addresses, or else digests."""
    if column.dtype != object and getattr(column.dtype, "storage", None) != "python":
        codes, values = pd.factorize(column)
        return codes, np.asarray(values, dtype=object)
    names = np.ascontiguousarray(column, dtype=object)
    addresses = np.frombuffer(names.tobytes(), np.uintp) >> 4  # even low bits would collide
    if len(np.unique(addresses[:_SAMPLE])) < _SAMPLE:
        shared, stored = _alike(names, addresses)
        codes, distinct = pd.factorize(stored)
        return codes[shared], distinct
    if not (keys := digests(names)).all():  # something is missing, or is not ASCII
        return pd.factorize(names)
    codes, distinct = _alike(names, keys)
    is_exact = len(distinct) == len(names) or (distinct[codes] == names).all()
    return (codes, distinct) if is_exact else pd.factorize(names)


def _alike(
    names: NDArray[np.object_], keys: NDArray[Any]
) -> tuple[NDArray[np.intp], NDArray[np.object_]]:
    """Number the distinct keys in order of appearance, and return a name that has each."""
    codes, distinct = pd.factorize(keys)
    some_row = np.empty(len(distinct), np.intp)
    some_row[codes] = np.arange(len(names))
    return codes, names[some_row]


def _objects(names: Any) -> NDArray[np.object_]:
    return np.require(np.asarray(names, dtype=object), requirements=["C", "W"])
