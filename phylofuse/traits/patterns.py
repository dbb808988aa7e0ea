"""Naming several columns at once, as in 'Diet-*'."""

from collections.abc import Collection
from fnmatch import fnmatchcase


def is_pattern(name: str) -> bool:
    return any(sign in name for sign in "*?[")


def matching(pattern: str, headers: Collection[str]) -> list[str]:
    """Case is ignored. Brackets stand for themselves if a header has them, as in "Mass [g]"."""
    wanted = pattern.casefold()
    return (
        [name for name in headers if name == pattern]
        or [name for name in headers if name.casefold() == wanted]
        or [name for name in headers if fnmatchcase(name.casefold(), wanted.replace("[", "[[]"))]
        or [name for name in headers if fnmatchcase(name.casefold(), wanted)]
    )
