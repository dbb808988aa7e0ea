"""From the names, patterns, blocks and weights that the user gave to the kinds of the traits."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import pandas as pd

from phylofuse.errors import PhylofuseError, either, known_name, listed, option, unknown_name, warn
from phylofuse.traits.kinds import BLOCK, CATEGORY, NUMBER, ORDERED, YES_NO, Kinds, Trait
from phylofuse.traits.levels import MOST_LEVELS, is_yes_no
from phylofuse.traits.patterns import is_pattern, matching
from phylofuse.traits.presence import zero_if_blank
from phylofuse.traits.table import TraitTable

Blocks = Mapping[str, str | Sequence[str]]
Declared = Mapping[str, str | Sequence[str]]
"""For a column, its kind or its levels in order."""
_UNKNOWN = ("unknown", "n.d", "nd", "no data", "not known", "missing")


def choose_traits(
    table: TraitTable,
    names: Sequence[str],
    *,
    kinds: Declared | None = None,
    blocks: Blocks | None = None,
    weights: Mapping[str, float] | None = None,
) -> Kinds:
    """Find each trait once."""
    for name, given in {"kinds": kinds, "blocks": blocks, "trait_weights": weights}.items():
        if given is not None and not isinstance(given, Mapping):
            raise PhylofuseError(f"{name} is {given!r}; give a dict, by the name of each trait.")
    declared = {str(table.cells(name).name): kind for name, kind in (kinds or {}).items()}
    own_blocks = {str(name): _members(table, name, each) for name, each in (blocks or {}).items()}
    found = (each for name in names for each in _named(table, name, own_blocks, declared))
    traits = list({trait.name: trait for trait in found}.values())
    _check_used(traits, {"blocks": own_blocks, "kinds": declared})
    traits = [replace(each, zero_if_blank=zero_if_blank(table, each.headers)) for each in traits]
    return Kinds(tuple(_weighted(traits, weights or {})))


def _named(
    table: TraitTable, name: str, blocks: Mapping[str, list[str]], declared: Declared
) -> Iterator[Trait]:
    """The user's own blocks come before the table's columns, and those before its blocks."""
    if not isinstance(name, str):
        raise PhylofuseError(f"The trait {name!r} is no name. Give the header of its column.")
    if name not in blocks and table.has_column(name):
        yield _of_column(table, name, declared)
        return
    for block, members in (*blocks.items(), *table.blocks.items()):
        if block.casefold() == name.casefold():
            yield Trait(block, BLOCK, tuple(members))
            return
    if not is_pattern(name):
        yield _of_column(table, name, declared)
        return
    headers = _matches(table, name)
    for block, members in (*blocks.items(), *table.blocks.items()):
        if set(members) <= set(headers):
            headers = [header for header in headers if header not in members]
            yield Trait(block, BLOCK, tuple(members))
    yield from (_of_column(table, header, declared) for header in headers)


def _matches(table: TraitTable, pattern: str) -> list[str]:
    """Text beside numbers of the same name is seldom a trait: Diet-Source beside Diet-Seed."""
    kinds = {name: kind for name, kind in table.kinds.items() if kind != BLOCK}
    if not (found := matching(pattern, kinds)):
        raise PhylofuseError(
            f"No trait matches {pattern!r}. In a pattern, * stands for any letters. The traits are "
            f"{listed(kinds)}."
        )
    texts = [name for name in found if kinds[name] == CATEGORY]
    if 0 < len(texts) < len(found):
        warn(f"{pattern!r} is not taken to mean {listed(texts)}. To use a category, name it too.")
        return [name for name in found if name not in texts]
    return found


def _members(table: TraitTable, block: object, given: str | Sequence[str]) -> list[str]:
    names = [given] if isinstance(given, str) else list(given)
    members = [
        header
        for name in names
        for header in (
            _matches(table, name) if is_pattern(name) and not table.has_column(name) else [name]
        )
    ]
    traits = [_of_column(table, header, {}) for header in members]
    if not traits:
        raise PhylofuseError(f"The block {block!r} has no columns. List them, or give a pattern.")
    if texts := [t.name for t in traits if t.kind == CATEGORY]:
        raise PhylofuseError(
            f"A block holds numbers or yes/no, but {listed(texts)} in {block!r} is a category. "
            "Give that as a trait of its own."
        )
    return list(dict.fromkeys(trait.name for trait in traits))


def _of_column(table: TraitTable, name: str, declared: Declared) -> Trait:
    cells = table.cells(name)
    name = str(cells.name)
    kind = declared.get(name)
    if kind is None:
        kind = ORDERED if name in table.levels else _kind_of_cells(table, cells)
    if not isinstance(kind, str):
        return Trait(name, ORDERED, _given_levels(name, kind))
    if kind == NUMBER:
        return Trait(str(table.trait(name).name))
    if kind == YES_NO:
        return Trait(name, YES_NO)
    if kind not in (CATEGORY, ORDERED):
        raise unknown_name(f"kind of {name!r}:", kind, (NUMBER, YES_NO, CATEGORY, ORDERED))
    if kind == ORDERED and name in table.levels:
        return Trait(name, ORDERED, table.levels[name])
    return Trait(name, kind, _levels(table, name, kind))


def _kind_of_cells(table: TraitTable, cells: pd.Series) -> str:
    if is_yes_no(cells):
        return YES_NO
    return NUMBER if table.holds_numbers(str(cells.name)) else CATEGORY


def _levels(table: TraitTable, name: str, kind: str) -> tuple[str, ...]:
    levels = pd.Series(table.level_cells(name).dropna().unique(), dtype=object)
    if len(levels) > MOST_LEVELS:
        raise PhylofuseError(
            f"{name!r} has {len(levels):,} different values, and a category may have at most "
            f"{MOST_LEVELS}. Merge rare ones or, to score the tree against this column, give it "
            f"with {option('against')}."
        )
    if levels.empty:
        raise PhylofuseError(f"{name!r} is empty in these rows. Choose another trait.")
    numbers = pd.to_numeric(levels, errors="coerce")
    if numbers.notna().all():
        return tuple(levels[numbers.argsort(kind="stable")])
    if kind == ORDERED:
        example = either(
            f"kinds={ {name: [*levels[:3]]} }", f"--kind '{name}={'<'.join(levels[:3])}'"
        )
        raise PhylofuseError(f"Give all levels of {name!r} in their order, in the form {example}.")
    plain = levels.str.normalize("NFKC").str.strip(" .").str.casefold()
    if len(alike := levels[plain.duplicated(keep=False)]):
        warn(
            f"{listed(sorted(alike, key=str.casefold))} are taken as different levels of {name!r}. "
            "If they are one, spell them alike."
        )
    if len(unknown := levels[plain.isin(_UNKNOWN)]):
        warn(
            f"{listed(unknown)} is taken as a level of {name!r}. If it marks a gap, empty those "
            "cells."
        )
    return tuple(sorted(levels, key=lambda level: (level.casefold(), level)))


def _given_levels(name: str, given: Any) -> tuple[str, ...]:
    levels = tuple(map(str, given)) if pd.api.types.is_list_like(given, allow_sets=False) else ()
    if len(levels) < 2 or len(set(levels)) < len(levels):
        raise PhylofuseError(f"The levels of {name!r} are {given!r}. List each once, in order.")
    return levels


def _check_used(traits: Sequence[Trait], given: Mapping[str, Mapping[str, Any]]) -> None:
    names = {trait.name for trait in traits}
    for argument, entries in given.items():
        if unused := [name for name in entries if name not in names]:
            raise PhylofuseError(
                f"{option(argument)} describes {listed(unused)}, which is not among the traits. "
                "Name it as a trait too, or leave it out."
            )
    headers = pd.Index([header for trait in traits for header in trait.headers])
    if len(twice := headers[headers.duplicated()]):
        raise PhylofuseError(
            f"{listed(twice)} is in a block, and is given again. Give each column once."
        )


def _weighted(traits: Sequence[Trait], weights: Mapping[str, float]) -> Iterator[Trait]:
    names = [trait.name for trait in traits]
    of_trait: dict[str, float] = {}
    for name, weight in weights.items():
        if isinstance(weight, bool) or not isinstance(weight, Real) or not 0 < weight < math.inf:
            raise PhylofuseError(
                f"The weight of {name!r} is {weight!r}. Give a number above 0, or leave the trait "
                "out."
            )
        meant = matching(str(name), names) or [known_name("trait to weigh", name, names)]
        of_trait |= dict.fromkeys(meant, float(weight))
    return (replace(t, weight=of_trait[t.name]) if t.name in of_trait else t for t in traits)
