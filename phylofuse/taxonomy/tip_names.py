"""The one rule by which the tips of a phylogeny are matched to the names in a table or a tree."""

import csv
import io
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.decoding import decode_text
from phylofuse._support.files import PathLike
from phylofuse._support.unpacking import read_bytes
from phylofuse.errors import PhylofuseError, counted, option, warn
from phylofuse.taxonomy.names import (
    NameMatch,
    Names,
    match_names,
    name_key,
    pair_names,
    species_in,
)
from phylofuse.taxonomy.taxdump.lookup import Taxdump, load_taxdump

Synonyms = Mapping[str, str] | PathLike | None
"""Pairs of names for one taxon, in either order: a mapping, or a file with two columns."""

NEEDS_QUOTES = re.compile(r"""[\s()\[\]{},:;=\\"]+""")
"""What cannot stand in a Newick label without quotes, apart from the apostrophe."""
# Open Tree's "_ott123", and the "_FAMILY_ORDER" of VertLife's mammals.
_SUFFIX = re.compile(r"[ _]ott\d+$|(?<=[a-z])(?:[ _][A-Z]{4,}){2,}$")
_BETWEEN_LETTERS = re.compile(r"(?<=[a-z])[-. ](?=[a-z])")


@dataclass(frozen=True)
class TipMatch:
    """Which name each tip has."""

    name_of_tip: NDArray[np.intp]
    """For each tip, a position among the names, or -1."""
    is_whole: NDArray[np.bool_]
    """For each tip, whether its whole label is that name."""
    of_names: NameMatch
    """For each name, its one tip."""
    notes: list[str]
    """What was matched by less than the whole label."""


@dataclass(frozen=True)
class _Step:
    """A tip fits a name if one of the tip's keys is the name's key."""

    how: str
    of_tip: Callable[[str], Iterable[str | None]]
    of_name: Callable[[str], str | None]


class TipNames:
    """The labels of a tree's tips, and the other names that they may go by.

    A tip is matched by its whole label, else by its binomial, else by a synonym in the taxdump,
    else by one in the user's table.

    Examples
    --------
    >>> tips = TipNames(["Canis_lupus_ott247341", "Felis_concolor", "Lynx_lynx"],
    ...                 synonyms={"Felis concolor": "Puma concolor"})
    >>> tips.pair(["Puma concolor", "Canis lupus"]).name_of_tip.tolist()
    [1, 0, -1]
    """

    def __init__(
        self, tips: Names, synonyms: Synonyms = None, taxdump: PathLike | None = None
    ) -> None:
        self._tips = np.asarray(tips, dtype=object)
        self._synonyms = _partners(synonyms)
        self._taxdump_path = taxdump
        # Several steps, and each column that is tried, ask for the keys of the same labels.
        self._keys = cache(_bare), cache(_unsuffixed), cache(_unhyphenated), cache(_binomial)

    def pair(self, names: Names) -> TipMatch:
        """Give each name at most one tip: of several that are its subspecies, the first."""
        whole = pair_names(names, self._tips)
        name_of_tip, found = np.full(len(self._tips), -1), np.flatnonzero(whole.indices >= 0)
        name_of_tip[whole.indices[found]] = found
        return self._completed(names, name_of_tip, whole.ambiguous, shares_names=False)

    def match(self, names: Names) -> TipMatch:
        """Give each tip its name, which several tips may share."""
        whole = match_names(self._tips, names)
        return self._completed(names, whole.indices, whole.ambiguous, shares_names=True)

    def count_found(self, names: Names, *, only_whole: bool) -> int:
        """Count the names that have a tip."""
        found = match_names(self._tips, names).indices
        # Measurements have no binomials or synonyms.
        if not only_whole and any(str(name)[:1].isalpha() for name in names):
            found = self._completed(names, found, [], shares_names=False).name_of_tip
        return len(np.unique(found[found >= 0]))

    def _completed(
        self,
        names: Names,
        name_of_tip: NDArray[np.intp],
        ambiguous: list[str],
        *,
        shares_names: bool,
    ) -> TipMatch:
        is_whole = name_of_tip >= 0
        search = _Search(self._tips, names, name_of_tip, ambiguous)
        # Names without a tip go first, so that a subspecies can reach its own synonym.
        for is_sharing in (False, True)[: 1 + shares_names]:
            for step in self._steps(search):
                search.take(step, is_sharing=is_sharing)
        return TipMatch(name_of_tip, is_whole, search.of_names(), search.notes(shares_names))

    def _steps(self, search: "_Search") -> Iterator[_Step]:
        bare, unsuffixed, unhyphenated, binomial = self._keys
        yield _Step("without their punctuation", lambda tip: [bare(tip)], bare)
        yield _Step("by their binomial", lambda tip: [unsuffixed(tip)], unsuffixed)
        yield _Step("without their hyphens", lambda tip: [unhyphenated(tip)], unhyphenated)
        # Only one side is cut down, since two strains of a species are not the same organism.
        yield _Step("by their binomial", lambda tip: [binomial(tip)], unsuffixed)
        yield _Step("by their binomial", lambda tip: [unsuffixed(tip)], binomial)
        if self._taxdump_path is not None and search.open_tips():
            accepted = self._accepted_names([*search.open_tips().values(), *search.names])
            yield _Step(
                "by a synonym in the taxdump",
                lambda tip: [accepted.get(binomial(tip))],
                lambda name: accepted.get(unsuffixed(name)),
            )
        if self._synonyms:
            yield _Step("by the table of synonyms", self._synonyms_of, unsuffixed)

    def _synonyms_of(self, tip: str) -> set[str]:
        return self._synonyms.get(_unsuffixed(tip)) or self._synonyms.get(_binomial(tip), set())

    @cached_property
    def _taxdump(self) -> Taxdump:
        assert self._taxdump_path is not None
        return load_taxdump(self._taxdump_path)

    def _accepted_names(self, labels: list[str]) -> dict[str | None, str]:
        """Return the taxdump's species for the binomial of each label that it knows."""
        binomials = sorted(set(filter(None, map(_binomial, labels))))
        names = pd.Series(binomials, binomials, dtype=object)
        species = self._taxdump.lineages(names=names).lineage.get("species")
        return {} if species is None else dict(species.dropna())


class _Search:
    """The matches so far, to which each step adds."""

    def __init__(
        self, tips: Names, names: Names, name_of_tip: NDArray[np.intp], ambiguous: list[str]
    ) -> None:
        self.tips, self.names = list(map(str, tips)), list(map(str, names))
        self._name_of_tip = name_of_tip
        self._ambiguous = dict.fromkeys(ambiguous)
        self._disputed = set(map(name_key, ambiguous))
        self._tips_by_step: dict[str, list[int]] = defaultdict(list)
        self._contested: set[int] = set()

    def open_tips(self) -> dict[int, str]:
        return self._undisputed(self.tips, np.flatnonzero(self._name_of_tip < 0))

    def _undisputed(self, labels: list[str], places: NDArray[np.intp]) -> dict[int, str]:
        return {
            place: labels[place]
            for place in places.tolist()
            if not (self._disputed and name_key(labels[place]) in self._disputed)
        }

    def take(self, step: _Step, *, is_sharing: bool) -> None:
        if not (tips := self.open_tips()):
            return
        places = np.arange(len(self.names))
        places = (
            places if is_sharing else np.delete(places, self._name_of_tip[self._name_of_tip >= 0])
        )
        names_by_key, taken = defaultdict(list), set()
        for place, name in self._undisputed(self.names, places).items():
            if key := step.of_name(name):
                names_by_key[key].append(place)
        for tip, label in tips.items() if names_by_key else ():
            fits = [
                place for key in step.of_tip(label) for place in names_by_key.get(key or "", ())
            ]
            if len(fits) > 1:
                self._ambiguous |= dict.fromkeys(self.names[place] for place in sorted(fits))
            elif fits and fits[0] in taken and not is_sharing:
                self._contested.add(fits[0])
            elif fits:
                taken.add(fits[0])
                self._name_of_tip[tip] = fits[0]
                self._tips_by_step[step.how].append(tip)

    def of_names(self) -> NameMatch:
        tip_of_name, found = np.full(len(self.names), -1), np.flatnonzero(self._name_of_tip >= 0)
        tip_of_name[self._name_of_tip[found]] = found
        left = dict.fromkeys(self.names[place] for place in np.flatnonzero(tip_of_name < 0))
        return NameMatch(
            tip_of_name,
            unmatched=[name for name in left if name not in self._ambiguous],
            ambiguous=[name for name in self._ambiguous if name in left],
        )

    def notes(self, shares_names: bool) -> list[str]:
        notes = [
            f"Matched {counted(len(tips), 'tip')} {how}, such as {self.tips[tips[0]]!r} to "
            f"{self.names[self._name_of_tip[tips[0]]]!r}."
            for how, tips in self._tips_by_step.items()
        ]
        if self._contested and not shares_names:
            notes.append(
                f"Several tips fit {counted(len(self._contested), 'name')}, such as "
                f"{self.names[min(self._contested)]!r}. Only the first tip of each is used."
            )
        return notes


def _bare(label: str) -> str:
    return name_key(NEEDS_QUOTES.sub(" ", label.replace("'", "")))


def _unsuffixed(label: str) -> str:
    return name_key(_SUFFIX.sub("", label))


def _unhyphenated(label: str) -> str:
    genus, _, rest = _unsuffixed(label).partition(" ")
    return f"{genus} {_BETWEEN_LETTERS.sub('', rest)}"


def _binomial(label: str) -> str:
    return name_key(species_in(_SUFFIX.sub("", label)) or "")


def _partners(synonyms: Synonyms) -> dict[str, set[str]]:
    """Return, by the key of each name, the keys of the names that are paired with it."""
    pairs: Iterable[Iterable[object]]
    if isinstance(synonyms, str | os.PathLike):
        pairs = _read_pairs(synonyms)
    elif isinstance(synonyms, Mapping | pd.Series):
        pairs = synonyms.items()
    elif synonyms is None:
        pairs = ()
    else:
        raise PhylofuseError(
            f"{option('synonyms')} has the type {type(synonyms).__name__}. Give a dict from one "
            "name to the other, or the path of a file with two columns."
        )
    partners = defaultdict(set)
    for pair in pairs:
        one, other = (_unsuffixed(str(name)) for name in pair)
        if one and other:
            partners[one].add(other)
            partners[other].add(one)
    return dict(partners)


def _read_pairs(path: PathLike) -> list[list[str]]:
    """A header needs no care: it is one more pair, which names no tip."""
    name = Path(path).name
    text, notes = decode_text(read_bytes(path), name)
    if notes:
        warn(f"{name} is not all UTF-8; the rest was read as Windows-1252.")
    delimiter = next((mark for mark in "\t;" if mark in text.lstrip().partition("\n")[0]), ",")
    remedy = f"{option('synonyms')} takes two names on each line, with a comma or tab between them."
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, row) for row in reader if "".join(row).strip()]
    except csv.Error as error:
        raise PhylofuseError(f"Cannot read line {reader.line_num} of {name}. {remedy}") from error
    for line, row in rows:
        if len(row) < 2 or any(row[2:]):
            raise PhylofuseError(f"Line {line} of {name} has {counted(len(row), 'cell')}. {remedy}")
    if not rows:
        raise PhylofuseError(f"{name} is empty. {remedy}")
    return [row[:2] for _, row in rows]
