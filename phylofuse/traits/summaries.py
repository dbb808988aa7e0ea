"""Rows that give a mean with its SD or SE and its n: finding those columns, and reading them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from phylofuse.errors import PhylofuseError, option
from phylofuse.traits.reader.cells import header_words
from phylofuse.traits.table import TraitTable

# Each is searched in a header's words, joined by spaces.
_KINDS = {
    "SE": re.compile(r"\b(se|sem|s e( m)?|stderr|(std|st|standard) err(or)?)\b"),
    "SD": re.compile(r"\b(sd|s d|stdev|stddev|(std|st|standard) dev(iation)?|std)\b"),
    "variance": re.compile(r"\b(variance|var)\b"),
    "n": re.compile(
        r"\b(((n|no|number)( of)? )?(replicates|reps|obs|observations|samples|individuals)"
        r"|n|sample size|count|^number$|^size$)\b"
    ),
}
_MEAN = re.compile(r"\b(mean|average|avg)\b")


class SummaryColumns(NamedTuple):
    """The headers that go with one trait's means."""

    spread: str
    kind: str
    """SD, SE or variance."""
    n: str


class Spreads(NamedTuple):
    """For each row and trait, the observations behind its mean and their standard deviation."""

    counts: pd.DataFrame
    deviations: pd.DataFrame


class _Header(NamedTuple):
    name: str
    kind: str | None
    stem: frozenset[str]
    """Its other words, which name the trait and its unit."""

    @classmethod
    def of(cls, name: str, is_trait: bool) -> "_Header":
        words, kind = " ".join(header_words(name)), None
        for each, pattern in () if is_trait else _KINDS.items():
            if pattern.search(words):
                words, kind = pattern.sub("", words, count=1), each
                break
        return cls(name, kind, frozenset(_MEAN.sub("", words).split()))

    @property
    def is_bare(self) -> bool:
        """Whether it names no trait; a number is what tells repeated headers apart."""
        return all(word.isdecimal() for word in self.stem)


def summary_columns(table: TraitTable, traits: Sequence[str]) -> dict[str, SummaryColumns]:
    """Return the columns of each trait, or explain how to head them."""
    names = dict.fromkeys([*table.roles, *table.traits, *table.metadata, *traits])
    wanted, found = set(traits), {}
    headers = [_Header.of(str(name), name in wanted) for name in names]
    spreads = [each for each in headers if each.kind not in (None, "n")]
    sizes = [each for each in headers if each.kind == "n"]
    others = [each for each in headers if each.name in table.traits and not each.kind]
    for trait in (each for each in headers if each.name in wanted):
        beside = headers if table.is_long or others == [trait] else _following(trait, headers)
        spread = _named_after(trait, spreads) or _first_bare(spreads, beside)
        n = _named_after(trait, sizes) or _first_bare(sizes, beside)
        if n is None and len(shared := [each for each in sizes if each.is_bare]) == 1:
            n = shared[0]
        if spread is None or n is None:
            stem = " ".join(word for word in header_words(trait.name) if word in trait.stem)
            lacking, word = ("number of observations", "n") if spread else ("SD or SE", "sd")
            raise PhylofuseError(
                f"{option('summaries')} needs the {lacking} of {trait.name!r}, and no column "
                f"clearly has it. Head that column {f'{stem} {word}'.strip()!r}"
                f"{'' if spread else ', or with se for a standard error'}."
            )
        found[trait.name] = SummaryColumns(spread.name, str(spread.kind), n.name)
    return found


def _named_after(trait: _Header, headers: list[_Header]) -> _Header | None:
    """Either header may leave out the unit. An SD comes before an SE, which is rounded more."""

    def distance(header: _Header) -> int:
        return len(header.stem ^ trait.stem)

    alike = [each for each in headers if each.stem <= trait.stem and not each.is_bare]
    nearest = [each for each in alike if distance(each) == min(map(distance, alike))]
    is_clear = len({each.stem for each in nearest}) == 1
    return min(nearest, key=lambda each: str(each.kind)) if is_clear else None


def _following(trait: _Header, headers: list[_Header]) -> list[_Header]:
    """Return the spreads and sizes that stand directly after a trait."""
    after = headers[headers.index(trait) + 1 :]
    return after[: [*(each.kind for each in after), None].index(None)]


def _first_bare(headers: list[_Header], beside: list[_Header]) -> _Header | None:
    bare = [each for each in beside if each in headers and each.is_bare]
    return min(bare, key=lambda each: str(each.kind), default=None)


def read_spreads(table: TraitTable, columns: dict[str, SummaryColumns]) -> Spreads:
    """Turn standard errors and variances into deviations. A single observation needs neither."""
    counts, deviations = {}, {}
    for trait, (spread_name, kind, n_name) in columns.items():
        spread, n = table.trait(spread_name), table.trait(n_name)
        _refuse(spread, spread < 0, "cannot be negative")
        _refuse(n, (n < 0) | (n % 1 > 0), "counts observations, so it must be a whole number")
        counts[trait] = n.where(n > 0)
        by_kind = {"SD": spread, "SE": spread * n**0.5, "variance": spread**0.5}
        deviations[trait] = by_kind[kind].mask(n == 1, 0)
    return Spreads(pd.DataFrame(counts), pd.DataFrame(deviations))


def _refuse(column: pd.Series, is_wrong: pd.Series, rule: str) -> None:
    if is_wrong.any():
        line, value = next(iter(column[is_wrong].items()))
        raise PhylofuseError(
            f"{column.name!r} {rule}, but line {line} has {value:g}. Correct that cell."
        )
