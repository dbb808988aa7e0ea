"""Picking out the ordinary names, so that only the odd ones are examined one by one."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phylofuse.taxonomy import _screen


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


def _objects(names: Any) -> NDArray[np.object_]:
    return np.require(names, object, "CW")
