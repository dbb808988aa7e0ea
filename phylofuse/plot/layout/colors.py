"""The leaves of one figure sorted into categories, with their colours and legend."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.comparison.ranks import Rank
from phylofuse.errors import PhylofuseError, counted, known_name
from phylofuse.plot.layout.names import capitalised, is_italic_rank, shortened
from phylofuse.plot.layout.palettes import Colors, chosen_colors
from phylofuse.taxonomy.align import align_lineage
from phylofuse.tree.clades import shared_code
from phylofuse.tree.colors import BLANK, MIXED, OTHER, default_color_rank
from phylofuse.tree.fusion_tree import FusionTree


@dataclass(frozen=True)
class Entry:
    """One line of a legend."""

    text: str
    color: str
    italic: bool = False
    key: str = "swatch"
    """The mark that stands before the text; `legend` draws each kind."""


@dataclass(frozen=True)
class Coloring:
    """K leaves in the T taxa of one rank, or in the categories of any other column."""

    rank: str
    codes: NDArray[np.intp]
    """(K,) each leaf's taxon; -1 where unknown."""
    names: list[str]
    colors: NDArray[np.str_]
    """(T+1,) by code; the last is MIXED, so that -1 picks it."""
    entries: list[Entry]
    """Empty if the figure has nothing to colour."""
    heading: str = ""
    """What the figure calls the column, if not by its name."""

    @classmethod
    def of(cls, taxa: pd.Series, chosen: Mapping[str, str], fitted: Any = None) -> "Coloring":
        """A column that is also a trait of the tree keeps its title there."""
        coded = Rank.of(taxa)
        rank, codes, names = str(taxa.name), coded.codes, [str(name) for name in coded.taxa]
        sizes = dict(zip(names, np.bincount(codes[codes >= 0]).tolist(), strict=True))
        entries = [
            Entry(f"{shortened(name)} ({sizes.pop(name):,})", color, is_italic_rank(rank))
            for name, color in chosen.items()
            if name in sizes
        ]
        if sizes:
            entries.append(
                Entry(f"{counted(len(sizes), 'other')} ({sum(sizes.values()):,})", OTHER)
            )
        if unknown := int((codes < 0).sum()):
            entries.append(Entry(f"unknown ({unknown:,})", BLANK))
        colors = np.array([*(chosen.get(name, OTHER) for name in names), MIXED])
        titles = fitted.titles if isinstance(fitted, FusionTree) else {}
        return cls(rank, codes, names, colors, entries, shortened(titles.get(rank, "")))

    @classmethod
    def plain(cls, n_leaves: int) -> "Coloring":
        return cls("", np.full(n_leaves, -1), [], np.array([MIXED]), [])

    @classmethod
    def by_rank(
        cls,
        lineage: pd.DataFrame,
        rank: str | None,
        colors: Colors | None = None,
        fitted: Any = None,
    ) -> "Coloring":
        """Colour by `rank`, else by the default one, else not at all."""
        rank = default_color_rank(lineage) if rank is None else rank
        if rank is None:
            return cls.plain(len(lineage))
        taxa = lineage[known_name("rank", rank, lineage.columns)]
        return cls.of(taxa, chosen_colors([taxa], colors)[0], fitted)

    @property
    def title(self) -> str:
        return capitalised(self.heading or self.rank)

    def of_stretches(self, starts: NDArray[np.intp], stops: NDArray[np.intp]) -> NDArray[np.str_]:
        """Colour a stretch of leaves only if they share a taxon."""
        return self.colors[shared_code(self.codes, starts, stops)]


def lineage_of(fitted: Any, lineage: pd.DataFrame | None, *, needed: bool = False) -> pd.DataFrame:
    """Return a row for each leaf of a tree or path; without a lineage it has no column."""
    if lineage is not None:
        aligned = align_lineage(fitted.labels, lineage)
    elif isinstance(fitted, FusionTree) and fitted.lineage is not None:
        aligned = fitted.lineage
    else:
        aligned = pd.DataFrame(index=range(fitted.n_leaves))
    if needed and aligned.columns.empty:
        raise PhylofuseError("This figure needs a lineage: a DataFrame of ranks indexed by leaf.")
    return aligned.rename(columns=str)
