"""How names are shown: on one line, of bounded length, italic for genera and species."""

import re
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from phylofuse.taxonomy.ranks import rank_of_header
from phylofuse.treeio.labels import UNWRITABLE

LONGEST_TITLE = 70
_BINOMIAL = re.compile(r"[A-Z][a-z]+[ _][a-zà-ÿ]{2}")
_GENUS = re.compile(r"[A-Z][a-z]+(?<!idae)(?<!inae)(?<!aceae)(?<!ini)$")
_RANKS_ABOVE_GENUS = ("family", "subfamily", "tribe")


def is_italic_rank(rank: str) -> bool:
    return rank.casefold() in ("genus", "species")


def taxonomic_columns(lineage: pd.DataFrame) -> list[str]:
    """Return the columns up to the last known rank, after which a habitat may stand; or all."""
    columns = list(lineage.columns)
    ranks = [place for place, name in enumerate(columns) if rank_of_header(name)]
    return columns[: ranks[-1] + 1] if ranks else columns


def leaf_names(labels: NDArray[Any], lineage: pd.DataFrame) -> list[tuple[str, bool]]:
    """Return the text of each label, and whether it is italic.

    Labels carry no rank. They count as species if most look like binomials, and as genera if most
    are single words and the lineage ends just above the genus. Such names are written with
    spaces where a tree file has underscores.
    """
    narrowest = taxonomic_columns(lineage)[-1:]
    may_be_genera = any(rank.casefold() in _RANKS_ABOVE_GENUS for rank in narrowest)
    latin = [
        bool(_BINOMIAL.match(label) or (may_be_genera and _GENUS.match(label)))
        for label in map(str, labels)
    ]
    mostly = 2 * sum(latin) > len(latin)
    return [
        (shortened(label.replace("_", " ")), True)
        if mostly and is_latin
        else (shortened(label), False)
        for label, is_latin in zip(map(str, labels), latin, strict=True)
    ]


def capitalised(text: str) -> str:
    return shortened(text[:1].upper() + text[1:], LONGEST_TITLE)


def shortened(text: object, most: int = 40) -> str:
    """Put a name on one line, and cut a long one in the middle: strains differ at the end."""
    line = " ".join(UNWRITABLE.sub(" ", str(text)).split())
    tail = most // 3
    return line if len(line) <= most else f"{line[: most - tail - 1]}…{line[-tail:]}"


def number(value: float, digits: int = 6) -> str:
    return f"{value + 0.0:,.{digits}g}".replace("-", "\N{MINUS SIGN}")
