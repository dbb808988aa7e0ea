"""Lineages from NCBI's taxonomy, by taxid or by name."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.files import PathLike
from phylofuse.errors import PhylofuseError
from phylofuse.taxonomy.names import name_key, species_in
from phylofuse.taxonomy.scientific import parse_name
from phylofuse.taxonomy.synonyms import synonym_key
from phylofuse.taxonomy.taxdump.cache import cached_index
from phylofuse.taxonomy.taxdump.index import DUMP_RANKS, DumpIndex
from phylofuse.taxonomy.vernacular import looks_latin

_UNMATCHED, _AMBIGUOUS = -1, -2
_GENUS = DUMP_RANKS.index("genus")
# A word without its Latin ending, which changes with the gender of the genus.
_STEM = re.compile(r"\b([a-z]{3,}?)(?:a|e|is|um|us)?\b")
_STRAIN = re.compile(r"[A-Z]{2}| (?:str|strain|subsp|pv|\w*var)\b|\b(?!(?:1[7-9]|20)\d\d\b)\w*\d")
_EMPTY_STEMS = frozenset(
    _STEM.findall("bacterium candidatus str strain subsp uncultured var virus")
)


@dataclass(frozen=True)
class LineageLookup:
    """The lineages found, and the taxid or name of each row that gave none."""

    lineage: pd.DataFrame
    unmatched: pd.Series
    ambiguous: pd.Series


def load_taxdump(path: PathLike) -> "Taxdump":
    """Load a taxdump from its folder or its tar or zip archive."""
    return Taxdump(cached_index(Path(path).expanduser()))


class Taxdump:
    """NCBI's taxonomy, as `load_taxdump` returns it."""

    def __init__(self, index: DumpIndex) -> None:
        self._index = index

    def lineages(
        self, taxids: pd.Series | None = None, names: pd.Series | None = None
    ) -> LineageLookup:
        """Find each row's lineage by its taxid or, failing that, by its name.

        Parameters
        ----------
        taxids, names : Series of shape (n,), optional
            One or both, row for row.

        Returns
        -------
        LineageLookup
            Its lineage has the rows' index, and each main rank that some row has.
        """
        given = [each for each in (names, taxids) if each is not None]
        if not given or len(given[0]) != len(given[-1]):
            raise PhylofuseError("Give taxids, names, or both with the same length.")
        nodes = np.full(len(given[0]), _UNMATCHED, dtype=np.intp)
        if taxids is not None:
            nodes[:] = self._index.nodes_of_taxids(_whole_numbers(taxids))
        if names is not None:
            codes, distinct = pd.factorize(names[nodes < 0])
            found = [self._node_named(str(name)) for name in distinct]
            nodes[nodes < 0] = np.array([*found, _UNMATCHED])[codes]
        labels = given[0].astype(object).where(given[0].notna(), given[-1].to_numpy(object))
        return LineageLookup(
            self._lineage(nodes, given[0].index),
            unmatched=_texts(labels[nodes == _UNMATCHED]),
            ambiguous=_texts(labels[nodes == _AMBIGUOUS]),
        )

    def doubted_taxids(self, taxids: pd.Series, names: pd.Series) -> tuple[pd.Series, bool]:
        """Mark the rows whose name contradicts their taxid, and tell whether most do.

        Strains and names newer than the dump are no contradiction.
        """
        nodes = self._index.nodes_of_taxids(_whole_numbers(taxids))
        name_codes, distinct = pd.factorize(names)
        rows = np.flatnonzero((nodes >= 0) & (name_codes >= 0))
        codes, pairs = pd.factorize(nodes[rows].astype(np.int64) * len(distinct) + name_codes[rows])
        own, texts = pairs // len(distinct), list(map(str, distinct[pairs % len(distinct)]))
        found = [self._rivals(*pair) for pair in zip(own.tolist(), texts, strict=True)]
        pair_of = np.repeat(np.arange(len(own)), [len(rivals) for rivals, _ in found])
        ours = self._index.ancestors(own[pair_of])
        theirs = self._index.ancestors(
            np.array([n for rivals, _ in found for n in rivals], np.intp)
        )
        is_same = ((ours == theirs) | (ours < 0) | (theirs < 0)).all(axis=1)
        # An id such as 1 or 2 stands above most taxa, and so fits them by chance.
        is_near = is_same & (ours >= 0).any(axis=1) & (ours == theirs)[:, _GENUS]
        fits, agrees = (np.isin(np.arange(len(own)), pair_of[each]) for each in (is_same, is_near))
        is_wrong = ~fits & np.array([is_sure for _, is_sure in found], bool)
        genera = {
            pair: name.genus
            for pair in np.flatnonzero(~fits).tolist()
            if (name := parse_name(texts[pair])).genus and looks_latin(name.species or "")
        }
        # Latin names that the dump lacks count too, but not labels such as "Isolate alpha".
        is_odd = np.isin(np.arange(len(own)), list(genera)) & (len(set(genera.values())) > 1)
        is_odd |= ~fits & np.isin(np.arange(len(own)), pair_of)
        are_foreign = bool((is_wrong | is_odd).sum() > agrees.sum())
        doubted = np.zeros(len(names), bool)
        doubted[rows] = (is_wrong | (is_odd & are_foreign))[codes]
        return pd.Series(doubted, names.index), are_foreign

    def _rivals(self, node: int, name: str) -> tuple[list[int], bool]:
        """Return the nodes that a row's name suggests, and whether they outweigh its taxid."""
        own = self._index.name(node)
        if name == own:
            return [node], True
        if nodes := self._index.nodes_named(name):
            return nodes, True
        if _stems(name) & _stems(own):
            return [node], True
        genus, species = parse_name(name)
        if nodes := self._index.nodes_named(species or ""):
            return nodes, not _STRAIN.search(name)  # which may have been moved to another species
        return self._index.nodes_named(genus or ""), False

    def genus_lineages(self, names: pd.Series) -> pd.DataFrame:
        """Return the lineage of each name's genus; it is empty unless one genus has that name."""
        codes, distinct = pd.factorize(names)
        found = [self._genus_named(parse_name(str(name)).genus or "") for name in distinct]
        return self._lineage(np.array([*found, _UNMATCHED])[codes], names.index)

    def same_taxon(self, name: str, other: str) -> bool:
        """Tell whether two names are spellings or synonyms of one taxon."""
        if synonym_key(name) == synonym_key(other):
            return True
        return not set(self._index.nodes_named(name)).isdisjoint(self._index.nodes_named(other))

    def _node_named(self, name: str) -> int:
        nodes = (
            self._index.nodes_named(name)
            or self._index.nodes_named(synonym_key(name))
            or self._index.nodes_named(species_in(name) or name)  # a strain that NCBI lacks
        )
        if len(nodes) > 1:
            # A genus and its namesake subgenus, for one, lead to the same lineage.
            ancestors = self._index.ancestors(np.array(nodes))
            if (ancestors != ancestors[0]).any():
                return _AMBIGUOUS
        return nodes[0] if nodes else _UNMATCHED

    def _genus_named(self, name: str) -> int:
        nodes = [node for node in self._index.nodes_named(name) if self._index.rank[node] == _GENUS]
        return nodes[0] if len(nodes) == 1 else _UNMATCHED

    def _lineage(self, nodes: NDArray[np.intp], rows: pd.Index) -> pd.DataFrame:
        codes, distinct = pd.factorize(nodes)
        columns = {}
        for rank, ancestors in zip(DUMP_RANKS, self._index.ancestors(distinct).T, strict=True):
            taxon_codes, taxa = pd.factorize(ancestors)
            if (taxa >= 0).any():
                names = [self._index.name(taxon) if taxon >= 0 else None for taxon in taxa]
                columns[rank] = np.array(names, dtype=object)[taxon_codes[codes]]
        return pd.DataFrame(columns, index=rows, dtype=object)


def _stems(name: str) -> set[str]:
    return set(_STEM.findall(name_key(name))) - _EMPTY_STEMS


def _whole_numbers(taxids: pd.Series) -> NDArray[np.int64]:
    """Read 562, 562.0 and " 562" alike; anything else becomes 0, which is no taxid."""
    numbers = pd.to_numeric(taxids, errors="coerce").to_numpy(float, na_value=0)
    is_taxid = (numbers > 0) & (numbers < 2**53) & (numbers == np.floor(numbers))
    return np.where(is_taxid, numbers, 0).astype(np.int64)


def _texts(labels: pd.Series) -> pd.Series:
    return labels.dropna().map(lambda label: str(label).removesuffix(".0"))
