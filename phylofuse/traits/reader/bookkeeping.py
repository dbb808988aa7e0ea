"""Numbers that describe the record and not the organism: row numbers, codes, dates and places."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.traits.reader.cells import header_words
from phylofuse.traits.reader.notation import UNIT

# Each pattern is searched in a header's words, joined by spaces.
_COUNTER = re.compile(
    r"^(x|n|no|nr|num|number|row|line|index|obs|record|entry|item|serial|seq|sequence|sort|order|sl|s"
    r"|unnamed|)( (no|nr|num|number|order|\d+))?$|^column 1$"
)
_UNIT_OF_STUDY = (
    "plot|subplot|site|block|replicate|rep|transect|quadrat|station|individual|indiv|ind|specimen"
    "|sample|tag|ring|band|batch|trial|treatment|sex|group|cage|tank|nest"
    "|study|dataset|record|catalog|catalogue|voucher|collection|observation|observer|species|sp"
    "|taxon|tree|plant|animal|strain|isolate|page|entered|modified|expert|version"
)
_CODE = re.compile(
    r"\b(id|code|ref|refs|reference|references|citation|ctr|pk|fk|tsn|accession|barcode|pmid|isbn)\b"
    r"|\b(key|source|flag|choice|category|type|status|name|label)( \d+)?$"  # not a flag leaf
    rf"|^({_UNIT_OF_STUDY})( (no|nr|num|number))?$"
)
_YEAR = re.compile(r"\b(year|yr|date|a[nñ]o|jahr|année)\b")
_DATE = re.compile(
    r"^((event|collection|sampling|capture) )?date\b"
    r"|^(month|day|hour|doy|julian( day)?|day of year|timestamp)$"
)
_COORDINATE = re.compile(r"\b(latitude|longitude|easting|northing|utm|coords?|coordinates?)\b")
_LATITUDE = re.compile(r"\b(lat|latitude)\b")
_SHORT_COORDINATE = re.compile(r"\b(lat|lon|long|lng)\b")
_SPREAD = re.compile(
    r"\b(sd|se|sem|stdev|std (dev|err)|stderr|error|lcl|ucl"
    r"|(lower|upper|95) ci|ci (lower|upper|95)|standard dev\w*)\b"
)
_NUMBER_WORD = r"(n[uúo]m(b?er|[eé]ro|mer|bre)?|no|nr)"
_NUMBERED = re.compile(rf"(^| ){_NUMBER_WORD}$")
_SAMPLED = (
    "(specimen|individual|ind|sample|replicate|rep|observation|ob|measurement|measure|record"
    "|source|population)s|studies|measured|examined|sampled"
)
_SAMPLE_SIZE = re.compile(
    rf"^((n|count|total|{_NUMBER_WORD}) ?(of )?)+({_SAMPLED})( ({_SAMPLED}|used))?$"
    rf"|^({_SAMPLED}|specimen|sample) ({_SAMPLED}|count)$|"
    r"^(n|number|n obs|n individuals)$|\bsample size\b"
    r"|^(?!.*(chrom|ploid|leaf|foliar|root|soil|total)).*\D n$"
)
_ANY = re.compile(
    "|".join(
        each.pattern
        for each in (
            _COUNTER,
            _CODE,
            _YEAR,
            _DATE,
            _COORDINATE,
            _SHORT_COORDINATE,
            _SPREAD,
            _SAMPLE_SIZE,
        )
    )
)
_ENOUGH_ROWS = 20  # to judge by the values alone
_FEWEST_NUMBERED = 5
_HEAD = 200  # rows, in which whole measurements nearly always have a tie
# Ties that a measurement would have. With seven expected, one column in 1,000 has none.
_TIES_UNHEADED, _TIES_HEADED = 7.0, 3.0


def bookkeeping_columns(
    columns: Mapping[str, NDArray[Any]],
    header: Sequence[str],
    first_rows: Sequence[Sequence[str]],
    species: NDArray[Any] | None,
) -> dict[str, tuple[str, str]]:
    """Return what each such column is, and how that was told."""
    # A lower-case x is a measurement; R heads its row numbers with a capital X.
    words = {name: " ".join(header_words(name)) for name in columns} | {"x": "value"}
    n_short = sum(bool(_SHORT_COORDINATE.search(each)) for each in words.values())
    has_pair = any(map(_LATITUDE.search, words.values())) and n_short > 0
    padded = {
        name
        for row in first_rows
        for name, cell in zip(header, row, strict=False)
        if "00" <= cell < "0:" and cell.isdecimal()
    }
    # Rows are numbered before they are described, and measured after.
    leads = len(columns) > 1 and header[1:2] and header[1] not in columns
    # One row of each species, since the number of a species recurs in its other rows.
    rows = (
        slice(_HEAD)
        if species is None
        else np.unique(pd.factorize(species[:_HEAD])[0], return_index=True)[1]
    )
    found, phrases = {}, set(words.values())
    for place, (name, values) in enumerate(columns.items()):
        if _ANY.search(words[name]) and (kind := _by_header(words[name], values, has_pair)):
            found[name] = (kind, "its header and its values")
        elif kind := _by_values(values, is_first=place == 0):
            found[name] = (kind, "its values")
        elif not _are_whole(values) or UNIT.fullmatch(words[name].rpartition(" ")[2]):
            continue
        elif name in padded:
            found[name] = ("code", "its leading zeros")
        elif words[name].startswith("n ") and {words[name][2:], f"mean{words[name][1:]}"} & phrases:
            found[name] = ("sample size", "its header and its values")
        elif len(set(first := values[rows].tolist())) < len(first):  # a tie, found cheaply
            continue
        elif _identifies(values, species, words[name], leads=bool(leads) and name == header[0]):
            found[name] = ("code", "whole numbers that never recur")
    return found


def heads_no_trait(header: str) -> bool:
    """Tell whether a header alone shows codes or dates, in which letters are no surprise."""
    words = " ".join(header_words(header))
    return bool(_CODE.search(words) or _YEAR.search(words) or _DATE.search(words))


def _by_header(words: str, values: NDArray[Any], has_pair: bool) -> str | None:
    values = values[~np.isnan(values)]
    is_angle = np.abs(values).max(initial=0) <= 360
    if _COORDINATE.search(words) or (has_pair and is_angle and _SHORT_COORDINATE.search(words)):
        return "coordinate"
    if _SPREAD.search(words) and values.min(initial=0) >= 0:
        return "error of a measurement"
    if not _are_whole(values):  # the plots 1.1 and 1.2 recur, and a nest's measurements do not
        is_code = re.fullmatch(_UNIT_OF_STUDY, words) and 2 * len(np.unique(values)) <= len(values)
        return "code" if is_code else None
    if _COUNTER.search(words) and len(values) > 3 and _counts_rows(values, is_headed=True):
        return "row number"
    if _YEAR.search(words) and ((values >= 1500) & (values <= 2100)).mean() > 0.9:
        return "year"
    if _DATE.search(words):
        return "date"
    if _CODE.search(words):
        return "code"
    return "sample size" if _SAMPLE_SIZE.search(words) else None


def _by_values(values: NDArray[Any], *, is_first: bool) -> str | None:
    if len(values) < _ENOUGH_ROWS or not (values[0].is_integer() and values[-1].is_integer()):
        return None
    if not (values % 1 == 0).all():
        return None
    # Elsewhere, the same numbers in another order are more likely a ranking.
    if (is_first or (np.diff(values) > 0).all()) and _counts_rows(values, is_headed=False):
        return "row number"
    return "year" if values.min() >= 1900 and values.max() <= 2040 else None


def _are_whole(values: NDArray[Any]) -> bool:
    return not (values[0] % 1 > 0 or (values > np.floor(values)).any())


def _identifies(
    values: NDArray[Any], species: NDArray[Any] | None, words: str, *, leads: bool
) -> bool:
    """Tell identifiers of rows or of species, since counts and measurements have ties."""
    numbers = _untied(values, species)
    if numbers is None or len(numbers) < _FEWEST_NUMBERED or numbers.min() < 0:
        return False
    if re.fullmatch(_NUMBER_WORD, words) or (leads and (np.diff(numbers) > 0).all()):
        return True
    is_headed = bool(_NUMBERED.search(words))
    if not is_headed and (len(numbers) < _ENOUGH_ROWS or (np.abs(np.diff(numbers)) == 1).all()):
        return False  # too few to tell, or a run, which `_counts_rows` has judged
    # Two measurements are equal half as often as they differ by 1, and a sixth as often as by 1-3.
    numbers = np.sort(numbers)
    n_near = (np.searchsorted(numbers, numbers + 3, "right") - np.arange(len(numbers)) - 1).sum()
    are_spaced = not (np.diff(numbers) == 1).any()  # rounded, perhaps, to even numbers
    return not are_spaced and bool(n_near / 6 >= (_TIES_HEADED if is_headed else _TIES_UNHEADED))


def _untied(values: NDArray[Any], species: NDArray[Any] | None) -> NDArray[Any] | None:
    """Return the distinct numbers, if each belongs to one row, or is one species' only number."""
    is_known = ~np.isnan(values)
    if len(numbers := pd.unique(values[is_known])) == is_known.sum():
        return numbers
    if species is None:
        return None
    is_known &= pd.notna(species)
    codes, numbers = pd.factorize(values[is_known])
    return numbers if np.array_equal(codes, pd.factorize(species[is_known])[0]) else None


def _counts_rows(values: NDArray[Any], *, is_headed: bool) -> bool:
    """Row numbers survive sorting, and the removal of some rows."""
    is_dense = np.ptp(values) < 1.2 * len(values)
    if is_headed:
        fits = is_dense or (np.diff(values) > 0).all()
    else:
        fits = is_dense and (values.min() == 1 or len(values) >= 5 * _ENOUGH_ROWS)
    return bool(fits) and len(np.unique(values)) == len(values)
