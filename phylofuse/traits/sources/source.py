"""What is declared about each database."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from phylofuse.traits.reader.cells import header_key

Entry = TypeVar("Entry")
_IDENTIFIER = re.compile(r"(?i:(^|[\W_])(tax|taxon)?ids?\d?)$|[a-z]I[Dd]$")


@dataclass(frozen=True)
class Source:
    """One database. Headers are written as regular expressions over their `header_key`."""

    name: str
    citation: str = ""
    signature: tuple[str, ...] = ()
    """Headers that, all together, mark a file as this database."""
    roles: Mapping[str, str] = field(default_factory=dict)
    """The header of each rank, or other role, that does not go by its usual name."""
    not_traits: tuple[str, ...] = ()
    """Identifiers and category codes."""
    zero_is_missing: tuple[str, ...] = ()
    required: str | None = None
    """The role without which a row is no observation."""
    marks_duplicates: tuple[str, ...] = ()
    """A column that is filled only in rows that repeat another."""
    categories: tuple[str, ...] | None = None
    """The traits that are words or yes/no; None if any column of text may be one."""
    levels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For each ordered category, what its codes from 1 up stand for."""
    blocks: Mapping[str, str] = field(default_factory=dict)
    """The numeric columns that count as one trait, by its name."""
    titles: Mapping[str, str] = field(default_factory=dict)
    """What figures call a trait, with its unit."""

    def recognises(self, header: Iterable[str]) -> bool:
        """Tell whether the header has every column of the signature."""
        names = list(header)
        return all(headers_matching([pattern], names) for pattern in self.signature)

    def may_be_trait(self, header: str) -> bool:
        """Tell whether numbers under this header would be measurements."""
        return not (_IDENTIFIER.search(header) or headers_matching(self.not_traits, [header]))


def headers_matching(patterns: Iterable[str], header: Iterable[str]) -> list[str]:
    """Return the headers that fit one of the patterns."""
    if not (patterns := list(patterns)):
        return []
    either = re.compile("|".join(patterns))
    return [name for name in header if either.fullmatch(header_key(name))]


def by_header(entries: Mapping[str, Entry], header: Iterable[str]) -> dict[str, Entry]:
    """Return what is declared for each of these headers."""
    names = list(header)
    return {name: each for key, each in entries.items() for name in headers_matching([key], names)}
