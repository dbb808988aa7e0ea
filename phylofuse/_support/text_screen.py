"""Finding ordinary text quickly, so that Python examines only the unusual cells one by one."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phylofuse._support import _text_screen as _screen

_FIRST_LOOK = 20_000  # cells, among which a column with repeats nearly always shows one


def digests(names: Any) -> NDArray[np.uint64]:
    """Return a number that ASCII names share if they differ only in case or punctuation."""
    return _screen.screen(objects_of(names), np.empty(0, np.uint64))[0]


def are_plain(names: Any, special: Iterable[str]) -> NDArray[np.bool_]:
    """Tell which names are ASCII words with one space or underscore between them.

    A name that has any word of the `special` phrases, in any case, is not plain.

    >>> are_plain(["Canis lupus", "Canis  lupus", "Canis SP", None], ["sp."]).tolist()
    [True, False, False, False]
    """
    words = sorted(set(re.findall("[a-z0-9]+", " ".join(special).lower())))
    return _screen.screen(objects_of(names), digests(words))[1]


def are_distinct(names: Any) -> bool:
    """Tell quickly that all are texts and no two the same; False may also mean "cannot tell".

    >>> are_distinct(["a", "A"]), are_distinct(["a", "a"]), are_distinct(["a", None])
    (True, False, False)
    """
    hashes = _screen.text_hashes(objects_of(names))
    return hashes is not None and not has_repeats(hashes)


def distinct_objects(objects: NDArray[np.object_]) -> tuple[NDArray[np.intp], NDArray[np.object_]]:
    """Return a code for each object and the distinct ones, by their addresses alone."""
    addresses = np.frombuffer(objects.data.tobytes(), np.intp)
    if not (has_repeats(addresses[:_FIRST_LOOK]) or has_repeats(addresses)):
        return np.arange(len(objects)), objects
    codes, firsts = _screen.numbered(addresses)
    return codes, objects[firsts]


def distinct_texts(
    objects: NDArray[np.object_],
) -> tuple[NDArray[np.intp], NDArray[np.object_]] | None:
    """Return what `pandas.factorize` does, but sooner; None if any is no text, or hashes collide.

    >>> [each.tolist() for each in distinct_texts(objects_of(["b", "a", "b"]))]
    [[0, 1, 0], ['b', 'a']]
    """
    if (hashes := _screen.text_hashes(objects)) is None:
        return None
    if not (has_repeats(hashes[:_FIRST_LOOK]) or has_repeats(hashes)):
        return np.arange(len(objects)), objects
    codes, firsts = _screen.numbered(hashes)
    return (codes, objects[firsts]) if (objects[firsts][codes] == objects).all() else None


def has_repeats(numbers: NDArray[np.integer]) -> bool:
    ascending = np.sort(numbers)
    return bool((ascending[1:] == ascending[:-1]).any())


def objects_of(names: Any) -> NDArray[np.object_]:
    """Return a list or column as an array of objects, if possible without copying it."""
    if isinstance(names, list):
        return np.fromiter(names, object, len(names))
    # Given a Series, NumPy asks for attributes, and pandas hashes its whole index to look for them.
    cells = np.asarray(getattr(names, "array", names), dtype=object)
    return np.require(cells, requirements=["C", "W"])
