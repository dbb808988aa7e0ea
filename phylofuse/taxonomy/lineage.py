"""Tidying a lineage table, so that each taxon has one spelling and each spelling one taxon."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.text_screen import are_plain, digests, objects_of
from phylofuse.errors import PhylofuseError, listed
from phylofuse.taxonomy.names import factorized, name_key
from phylofuse.taxonomy.ranks import RANKS, rank_of_header
from phylofuse.taxonomy.scientific import UNPLACED, names_no_species, visible
from phylofuse.taxonomy.synonyms import synonym_key

_RANK_OF_PREFIX = dict(
    zip(
        "dkpcofgst",
        ("domain", "kingdom", "phylum", "class", "order", "family", "genus", "species", "strain"),
        strict=True,
    )
)
_DOMAINS = ("Bacteria", "Archaea", "Eukaryota")
_HOMONYM_RANKS = ("phylum", "kingdom", "domain")
_NARROW_RANKS = RANKS[RANKS.index("species") :]
# As written, since "Na" and "Nan" could be names.
_MARKS = frozenset({"NA", "na", "NaN", "nan", "<NA>"})
_MARK_KEYS = frozenset(
    {"", "-", "--", "?", ".", "-999", "n/a", "#n/a", "none", "null", "other", "undefined"}
    | {"unassigned", "not assigned", "not available", "undetermined", "environmental samples"}
    | {"indet", "indet.", "indeterminate", "n.d.", "n.a.", "unranked", "no rank", "unplaced"}
)
_CATEGORY = "category"  # in place of the rank of a column that has none
_INFORMAL_LEVELS = ("group", "subgroup")  # of NCBI, which calls what it cannot place "Other"
_EMPTY_PREFIX = re.compile(r"[a-z]__")
_UNPLACED = re.compile(rf"\b(?:{'|'.join(UNPLACED)}|incertae sedis|noname|indet)\b")
_CHECKM_NODE = re.compile(r"(^root)? \(UID\d+\)$")
_OPEN_ENDINGS = (" sp.", " sp", " spp.", " spp", " bacterium", " archaeon")
_SPECIAL = (*_MARKS, *_MARK_KEYS, *UNPLACED, "incertae", "noname", *_OPEN_ENDINGS)
_NUMBERED = re.compile(r"\b(?:order|family) [ivx]+\b")  # "Clostridiales Family XI. Incertae Sedis"


@dataclass(frozen=True)
class _Taxa:
    """One column, as a code per row (-1 for unknown) into its distinct names."""

    codes: NDArray[np.intp]
    names: NDArray[np.object_]
    is_as_given: bool = False

    def per_row(self) -> NDArray[np.object_]:
        return np.append(self.names, np.array([None]))[self.codes]


def split_lineage_strings(strings: pd.Series) -> pd.DataFrame:
    """Turn GTDB or QIIME lineages into a column per rank.

    Examples
    --------
    >>> split_lineage_strings(pd.Series(["k__Bacteria; g__Bacillus; s__cereus"]))
         domain     genus          species
    0  Bacteria  Bacillus  Bacillus cereus
    """
    codes, distinct = pd.factorize(strings)
    rows = [_split(str(string)) for string in distinct]
    columns = {
        rank: np.array([*(row.get(rank) for row in rows), None], dtype=object)[codes]
        for rank in RANKS
        if any(rank in row for row in rows)
    }
    return pd.DataFrame(columns, index=strings.index, dtype=object)


def _split(string: str) -> dict[str, str]:
    taxa: dict[str, str] = {}
    for part in map(str.strip, re.split(r"[;|]", _CHECKM_NODE.sub("", string))):
        prefix, separator, name = part.partition("__")
        if _is_unknown(name if separator else part, _RANK_OF_PREFIX.get(prefix)):
            continue
        if not separator or prefix not in _RANK_OF_PREFIX:
            raise PhylofuseError(
                f"{part!r} in the lineage {string!r} does not say its rank. "
                "Write lineages as 'd__Bacteria;p__Bacillota;...', or give a column per rank."
            )
        taxa["domain" if name in _DOMAINS and prefix == "k" else _RANK_OF_PREFIX[prefix]] = name
    if re.fullmatch(r"[a-z-]+", taxa.get("species", "")):  # QIIME gives the epithet alone
        epithet = taxa.pop("species")
        if "genus" in taxa:
            taxa["species"] = f"{taxa['genus']} {epithet}"
    return taxa


def tidy_lineage(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Blank the unknown, merge spellings and tell homonyms apart.

    Columns keep their place, and those of numbers are left alone.

    Returns
    -------
    lineage : DataFrame
    notes : list of str
        What the user should know.

    Examples
    --------
    >>> frame = pd.DataFrame({"phylum": ["Chordata", "Streptophyta"], "genus": ["Morus", "Morus"]})
    >>> tidy_lineage(frame)[0]["genus"].tolist()
    ['Morus (Chordata)', 'Morus (Streptophyta)']
    """
    rank_of = {
        column: rank_of_header(str(column))
        for column in frame.columns
        if not pd.api.types.is_numeric_dtype(frame[column])
    }
    taxa = {column: _merge_spellings(frame[column], rank) for column, rank in rank_of.items()}
    column_of = {rank: column for column, rank in rank_of.items() if rank}
    # Strain labels such as "K-12" recur between species without being one taxon.
    ranked = {rank: taxa[column_of[rank]] for rank in RANKS[:-1] if rank in column_of}
    notes = [*_merge_synonyms(ranked), *_part_homonyms(ranked), *_note_several_parents(ranked)]
    taxa |= {column_of[rank]: parted for rank, parted in ranked.items()}
    tidy = frame.copy(deep=False)
    for column, each in taxa.items():
        is_categorical = isinstance(frame[column].dtype, pd.CategoricalDtype)
        if each.is_as_given and is_categorical:
            continue
        if each.is_as_given and frame[column].dtype == object:
            if len(each.names) < len(frame):  # one object a taxon: less memory, quicker look-ups
                cells = np.where(each.codes < 0, objects_of(frame[column]), each.per_row())
                tidy[column] = pd.Series(cells, frame.index, dtype=object, copy=False)
            continue
        tidy[column] = (
            pd.Categorical.from_codes(each.codes, pd.Index(each.names))
            if is_categorical
            else pd.Series(each.per_row(), index=frame.index, dtype=object)
        )
    return tidy, notes


def _is_unknown(name: str, rank: str | None) -> bool:
    key = name_key(name)
    if rank == _CATEGORY and key in ("other", "none"):  # a diet or a treatment, say
        return False
    if key in _MARK_KEYS or name.strip() in _MARKS or _EMPTY_PREFIX.fullmatch(name.strip()):
        return True
    if rank in _NARROW_RANKS:
        return key == "incertae sedis" or names_no_species(name)
    return bool(_UNPLACED.search(key)) and not _NUMBERED.search(key)


def _merge_spellings(column: pd.Series, rank: str | None) -> _Taxa:
    codes, names = factorized(column)
    if rank and rank not in _NARROW_RANKS and _has_zero_for_empty(names):
        return _merge_spellings(column.astype(object).replace("0", "-"), rank)
    odd = np.flatnonzero(_may_change(names))
    if not len(odd):
        return _Taxa(codes, names, is_as_given=True)
    counts = np.bincount(codes + 1, minlength=len(names) + 1)[1:]
    kind = rank or (None if column.name in _INFORMAL_LEVELS else _CATEGORY)
    merged = _merge_odd_spellings(names[odd].tolist(), counts[odd].tolist(), kind)
    taxon_of = np.full(len(names) + 1, -1)
    kept = np.delete(np.arange(len(names)), odd)
    taxon_of[kept] = np.arange(len(kept))
    taxon_of[odd] = np.where(merged.codes < 0, -1, merged.codes + len(kept))
    return _Taxa(taxon_of[codes], np.concatenate([names[kept], merged.names]))


def _has_zero_for_empty(names: NDArray[np.object_]) -> bool:
    """A spreadsheet's look-up gives 0 for an empty cell; but taxa may also be numbered from 0."""
    return "0" in names and sum(str(name).isdigit() for name in names) == 1 < len(names)


def _may_change(names: NDArray[np.object_]) -> NDArray[np.bool_]:
    """Rule out the plain names that resemble no other, which is nearly all."""
    is_odd, digest = ~are_plain(names, _SPECIAL), digests(names)
    digest[is_odd] = digests([name_key(name) for name in names[is_odd]])
    ascending = np.sort(digest)
    return (
        is_odd | pd.Series(digest).isin(ascending[1:][ascending[1:] == ascending[:-1]]).to_numpy()
    )


def _merge_odd_spellings(distinct: list[Any], counts: list[int], rank: str | None) -> _Taxa:
    """Give each taxon its commonest spelling; between equals, the first in the alphabet."""
    if rank != _CATEGORY:
        distinct = [visible(name) if isinstance(name, str) else name for name in distinct]
    spellings = [" ".join(name.split()) if isinstance(name, str) else name for name in distinct]
    keys = [None if _is_unknown(str(name), rank) else name_key(name) for name in spellings]
    if rank == "species":
        keys = _without_shared_open_names(keys, counts)
    taxon_of, taxon_keys = pd.factorize(np.array(keys, dtype=object))
    names = np.empty(len(taxon_keys), dtype=object)
    best_count = [0] * len(taxon_keys)
    for taxon, name, count in zip(taxon_of.tolist(), spellings, counts, strict=True):
        if taxon < 0 or count < best_count[taxon]:
            continue
        if count > best_count[taxon] or str(name) < str(names[taxon]):
            names[taxon], best_count[taxon] = name, count
    return _Taxa(taxon_of, names)


def _without_shared_open_names(keys: list[str | None], counts: list[int]) -> list[str | None]:
    """One "Bacillus sp." is some species, but nothing says that two are the same one."""
    n_rows: Counter[str | None] = Counter()
    for key, count in zip(keys, counts, strict=True):
        if key and key.endswith(_OPEN_ENDINGS):
            n_rows[key] += count
    return [None if n_rows[key] > 1 else key for key in keys]


def _has_several(taxa: _Taxa, parents: _Taxa) -> NDArray[np.bool_]:
    """For each name, whether its rows give more than one known parent."""
    known = (taxa.codes >= 0) & (parents.codes >= 0)
    child, parent = taxa.codes[known], parents.codes[known]
    some_parent = np.zeros(len(taxa.names), dtype=np.intp)
    some_parent[child] = parent
    return np.bincount(child[parent != some_parent[child]], minlength=len(taxa.names)) > 0


def _merge_synonyms(ranked: dict[str, _Taxa]) -> list[str]:
    """Give, in `ranked`, Animalia and Metazoa one name, lest all below them pass for homonyms."""
    notes = []
    for rank in (each for each in _HOMONYM_RANKS if each in ranked):
        taxa = ranked[rank]
        taxon_of, keys = pd.factorize(np.array([*map(synonym_key, taxa.names)], dtype=object))
        if len(keys) == len(taxa.names):
            continue
        names = taxa.names[np.unique(taxon_of, return_index=True)[1]]
        ranked[rank] = _Taxa(np.append(taxon_of, -1)[taxa.codes], names)
        notes += [
            f"The {rank} {given!r} is taken as another name for {kept!r}."
            for given, kept in zip(taxa.names, names[taxon_of], strict=True)
            if given != kept
        ]
    return notes


def _part_homonyms(ranked: dict[str, _Taxa]) -> list[str]:
    """Rename, in `ranked`, the taxa whose name recurs in another phylum, kingdom or domain."""
    notes = []
    for depth, rank in enumerate(ranked):
        for upper in (each for each in _HOMONYM_RANKS if each in list(ranked)[:depth]):
            taxa, parents = ranked[rank], ranked[upper]
            is_homonym = _has_several(taxa, parents)
            if not is_homonym.any():
                continue
            rows = np.append(is_homonym, False)[taxa.codes] & (parents.codes >= 0)
            names = taxa.per_row()
            pairs = zip(names[rows], parents.per_row()[rows], strict=True)
            names[rows] = [f"{name} ({parent})" for name, parent in pairs]
            ranked[rank] = _merge_spellings(pd.Series(names, dtype=object), rank)
            notes.append(
                f"Each {rank} name used in more than one {upper} is taken as separate taxa: "
                f"{listed(taxa.names[is_homonym])}."
            )
    return notes


def _note_several_parents(ranked: dict[str, _Taxa]) -> list[str]:
    return [
        f"Each {rank} filed under more than one {upper} is taken as one taxon: "
        f"{listed(ranked[rank].names[several])}."
        for upper, rank in pairwise(ranked)
        if (several := _has_several(ranked[rank], ranked[upper])).any()
    ]
