"""The one error and the one warning, and the phrases their messages share."""

import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from inspect import currentframe
from numbers import Integral, Real
from pathlib import Path
from typing import Any

_PACKAGE_FOLDER = str(Path(__file__).parent)
_ORIGINS = {
    "FusionTree": "from phylofuse.fit, phylofuse.read_tree or an analysis's .tree",
    "TraitTable": "from phylofuse.read_traits(file_or_dataframe)",
}


_FLAGS = {  # the rest are named like arguments
    "n_clusters": "--cut",
    "splits": "--no-splits",
    "blocks": "--block",
    "kinds": "--kind",
    "trait_labels": "--trait-label",
    "trait_weights": "--trait-weight",
}
_on_command_line = False  # not a context variable, which worker threads would not see


class PhylofuseError(ValueError):
    """Input that phylofuse cannot use. The message names the cause and the remedy."""


class PhylofuseWarning(UserWarning):
    """The work went on, but not quite as it was asked."""


class Notes:
    """Collects the distinct warnings of one call, and issues them when its block ends.

    The `known` ones were issued before, and are not repeated.
    """

    def __init__(self, known: Iterable[str] = ()) -> None:
        self._known = tuple(known)
        self.messages = dict.fromkeys(self._known)

    @property
    def new(self) -> tuple[str, ...]:
        return tuple(message for message in self.messages if message not in self._known)

    def __enter__(self) -> "Notes":
        self._before = current_notes.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        current_notes.reset(self._before)
        for message in self.new:
            warn(message)


current_notes: ContextVar[Notes | None] = ContextVar("notes", default=None)


def warn(message: str) -> None:
    """Issue a PhylofuseWarning that points at the user's line rather than ours."""
    if notes := current_notes.get():
        notes.messages[message] = None
        return
    frame, level = currentframe(), 1
    while frame and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PhylofuseWarning, stacklevel=level)


@contextmanager
def naming_flags() -> Iterator[None]:
    """Within this block, messages name command-line flags instead of Python arguments."""
    global _on_command_line
    _on_command_line = True
    try:
        yield
    finally:
        _on_command_line = False


def either(in_python: str, on_command_line: str) -> str:
    """Return the phrase that suits the way in which phylofuse is being used."""
    return on_command_line if _on_command_line else in_python


def flag_of(name: str) -> str:
    return _FLAGS.get(name, f"--{name.replace('_', '-')}")


def option(name: str, value: object = None) -> str:
    """Spell an argument, and its value if one is given, as the user would type it.

    >>> option("standardize", True)
    'standardize=True'
    >>> with naming_flags():
    ...     option("standardize", True)
    '--standardize yes'
    """
    flag = flag_of(name)
    if value is None:
        return either(name, flag)
    word = ("yes" if value else "no") if isinstance(value, bool) else value
    return either(f"{name}={value!r}", f"{flag} {word}")


def switch(name: str) -> str:
    """Spell an option that is only on or off, turned on."""
    return either(f"{name}=True", option(name))


def counted(number: int, singular: str, plural: str | None = None) -> str:
    """Return "1 leaf" or "1,200 leaves"."""
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def listed(names: Iterable[object], most: int = 8) -> str:
    """Quote the first few names and count the rest."""
    texts = [repr(str(name)) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def unknown_name(kind: str, name: object, choices: Iterable[object]) -> PhylofuseError:
    """Build the error for a name that is not among `choices`, suggesting the nearest."""
    by_folded = {str(choice).casefold(): str(choice) for choice in choices}
    wanted = str(name).casefold()
    near = [folded for folded in by_folded if wanted and wanted in folded]
    near = sorted(near, key=len)[:3] or get_close_matches(wanted, by_folded, n=3)
    if "," in wanted and all(part.strip() in by_folded for part in wanted.split(",")):
        remedy = either("Give the names as a list.", "Repeat the option for each name.")
    elif near:
        remedy = f"Did you mean {' or '.join(repr(by_folded[folded]) for folded in near)}?"
    elif by_folded:
        remedy = f"Choose from {listed(by_folded.values(), most=20)}."
    else:
        remedy = "There is none to choose from."
    return PhylofuseError(f"Unknown {kind} {name!r}. {remedy}")


def known_name(kind: str, name: Any, choices: Iterable[Any]) -> Any:
    """Return `name` if it is a choice, else the one choice that differs from it only in case."""
    names = list(choices)
    if name in names:
        return name
    alike = [each for each in names if str(each).casefold() == str(name).strip().casefold()]
    if len(alike) != 1:
        raise unknown_name(kind, name, names)
    return alike[0]


def whole_number(name: str, value: object, minimum: int = 1) -> int:
    """Return the option `name` as an int, or refuse it."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise PhylofuseError(
            f"{option(name)} is {value!r}; give a whole number of {minimum} or more."
        )
    return int(value)


def not_negative(name: str, value: object) -> float:
    """Return the option `name` as a finite float of 0 or more, or refuse it."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise PhylofuseError(f"{option(name)} is {value!r}; give a finite number of 0 or more.")
    return float(value)


def expect(name: str, value: object, *kinds: type) -> None:
    """Refuse an argument of the wrong type, saying where the right one comes from."""
    if isinstance(value, kinds):
        return
    wanted = " or ".join(kind.__name__ for kind in kinds)
    origin = _ORIGINS.get(kinds[0].__name__)
    remedy = f"Give a {wanted}, {origin}." if origin else f"Give the type {wanted}."
    raise PhylofuseError(f"{name} has the type {type(value).__name__}. {remedy}")
