"""What the labels and annotations of a tree's nodes mean: taxa, traits and support."""

import math
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.taxonomy.lineage import split_lineage_strings
from phylofuse.taxonomy.ranks import RANKS, rank_of_header
from phylofuse.treeio.read.outline import Outline
from phylofuse.treeio.write.newick import NHX_COLUMN, NHX_TAG

_TRAIT = "trait_"
_LOGGED = "ln_"
_NOT_COLUMN = re.compile(r"color|log_lambda|name|dist|support|.*\W.*")
_NHX_COLOR = re.compile(r"\d+\.\d+\.\d+")
# Of a node that has several, the first counts. B is NHX's tag, and prob is MrBayes's.
_SUPPORT_KEYS = ("B", "posterior", "prob", "bootstrap", "confidence", "support", "label")
# "95"; IQ-TREE's "80.5/95", whose last number is the bootstrap; GTDB's "95.0:g__Bacillus".
_SUPPORT_LABEL = re.compile(r"(?:[\d.]*/)*(\d*\.?\d+(?:[eE]-?\d+)?)%?(?:[:|].*)?")
_PREFIXED_TAXON = re.compile(r"(?<![^\s:;|])[dkpcofgs]__[^;|]+")
_FEWEST_NUMBERED_NODES = 3


def lineage_of_tips(outline: Outline) -> pd.DataFrame:
    """Return the ranks that any source gives, and then the other columns of our own files."""
    taxa, others = _taxa_in_labels(outline), _own_columns(outline)
    for key, values in outline.annotations.items():
        if rank := rank_of_header(key):
            named = {node: value for node, value in values.items() if isinstance(value, str)}
            taxa[rank] = taxa.get(rank, {}) | named
    columns: dict[str, Mapping[int, object]] = {
        rank: taxa[rank] for rank in RANKS if taxa.get(rank)
    }
    for key, values in others.items():  # a trait that is a category comes back under its name
        name = key.removeprefix(_TRAIT)
        columns[key if not name or name in others or rank_of_header(name) else name] = values
    leaves = outline.leaves()
    return pd.DataFrame({key: _inherited(outline, each)[leaves] for key, each in columns.items()})


def traits_of_tips(outline: Outline) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the trait values that we wrote, and the own name of each that is a logarithm."""
    leaves, means, logged = outline.leaves().tolist(), {}, {}
    for key, values in outline.annotations.items():
        if _is_trait(key, values):
            name = key.removeprefix(_TRAIT)
            if name.startswith(_LOGGED):
                own_name = name.removeprefix(_LOGGED)
                name = f"ln({own_name})"
                logged[name] = own_name
            means[f"trait {name}" if name.isdecimal() else name] = [
                _number(values.get(leaf)) for leaf in leaves
            ]
    return pd.DataFrame(means, range(len(leaves)), dtype=float), logged


def support_of_nodes(outline: Outline) -> NDArray[np.float64]:
    """Return each node's support as the source gives it, or NaN."""
    support = _numbers_in_labels(outline)
    columns = _own_columns(outline)
    for key in (each for each in reversed(_SUPPORT_KEYS) if each not in columns):
        for node, value in outline.annotations.get(key, {}).items():
            if math.isfinite(number := _number(value)):
                support[node] = number
    return support


def _own_columns(outline: Outline) -> dict[str, dict[int, str | float]]:
    """Return the columns other than ranks that we wrote. Unlike support, they are on tips too."""
    if not outline.is_ours:
        return {}
    is_nhx = _NHX_COLOR.fullmatch(str(outline.annotations.get("C", {}).get(0)))
    inner = set(outline.parents)
    return {
        key.removeprefix(NHX_COLUMN) if is_nhx and NHX_TAG.fullmatch(key) else key: values
        for key, values in outline.annotations.items()
        if not (rank_of_header(key) or _NOT_COLUMN.fullmatch(key) or _is_trait(key, values))
        and not (is_nhx and key in ("C", "S"))
        and not inner.issuperset(values)
    }


def _inner_labels(outline: Outline) -> dict[int, str]:
    return {node: name for node in set(outline.parents[1:]) if (name := outline.names[node])}


def _numbers_in_labels(outline: Outline) -> NDArray[np.float64]:
    support, labels = np.full(len(outline.parents), np.nan), _inner_labels(outline)
    for node, label in labels.items():
        if found := _SUPPORT_LABEL.fullmatch(label):
            support[node] = float(found[1])
    # Some programs number every inner node, the root too.
    numbers = np.sort(support[list(labels)])
    is_counting = len(numbers) >= _FEWEST_NUMBERED_NODES and (np.diff(numbers) == 1).all()
    return np.full_like(support, np.nan) if is_counting and 0 in labels else support


def _taxa_in_labels(outline: Outline) -> dict[str, dict[int, str]]:
    """GTDB labels each clade with the taxa that begin there, as in 'f__Aaceae; g__Aus'."""
    strings = {
        node: ";".join(taxa)
        for node, label in _inner_labels(outline).items()
        if "__" in label and (taxa := _PREFIXED_TAXON.findall(label))
    }
    if not strings:
        return {}
    ranks = split_lineage_strings(pd.Series(strings))
    return {str(rank): dict(taxa.dropna()) for rank, taxa in ranks.items()}


def _is_trait(key: str, values: dict[int, str | float]) -> bool:
    return key.startswith(_TRAIT) and all(math.isfinite(_number(each)) for each in values.values())


def _number(value: str | float | None) -> float:
    try:
        return math.nan if value is None else float(value)
    except ValueError:
        return math.nan


def _inherited(outline: Outline, named: Mapping[int, object]) -> NDArray[np.object_]:
    """Return each node's taxon: its own, or else its nearest ancestor's."""
    taxa = [named.get(0)]
    for node, parent in enumerate(outline.parents[1:], 1):
        taxa.append(named.get(node, taxa[parent]))
    return np.array(taxa, dtype=object)
