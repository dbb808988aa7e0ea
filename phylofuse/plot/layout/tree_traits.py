"""The traits of a tree as the columns of a figure, and the names by which they are asked for."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import cycle

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.errors import known_name
from phylofuse.plot.layout.colors import Coloring
from phylofuse.plot.layout.levels import Levels
from phylofuse.plot.layout.names import LONGEST_TITLE, shortened
from phylofuse.plot.layout.traits import DIVERGING, FROM_NOTHING, GRADIENT, Gradient, Trait
from phylofuse.traits import kinds
from phylofuse.tree.colors import BLANK, OTHER, level_colors
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.traits import kinds_of, known_means, title_of

Column = Trait | Levels
_UNIT = re.compile(r"(?<=\S) \([^()]*\)$")


class TreeTraits:
    """A trait with levels is one column, and goes by the number of its first in `tree.means`."""

    def __init__(self, tree: FusionTree) -> None:
        self._tree, self._kinds, self._means = tree, kinds_of(tree), known_means(tree)
        self._owners = {
            column: (trait, at)
            for trait, at in self._kinds
            for column in ([at.start] if trait.levels else range(at.start, at.stop))
        }
        self.columns = list(self._owners)
        self.numeric = [column for column, (trait, _) in self._owners.items() if not trait.levels]

    @cached_property
    def by_name(self) -> dict[str, list[int]]:
        """The columns of each trait, block or part of a block, by its own name and as fitted."""
        found: dict[str, list[int]] = {}
        for column, (trait, at) in self._owners.items():
            label = self._tree.trait_names[column]
            names = [trait.name, trait.headers[column - at.start]]
            names += [] if trait.levels else [label, self._tree.logged.get(label, label)]
            for name in dict.fromkeys(names):
                found.setdefault(name, []).append(column)
        return found

    def named(self, names: Iterable[str]) -> list[int]:
        known = self.by_name
        return [column for name in names for column in known[known_name("trait", name, known)]]

    def is_number(self, name: str) -> bool:
        """False for a trait with levels, and for a whole block."""
        first, *others = self.by_name[name]
        return not (others or self._owners[first][0].levels)

    def title(self, name: str) -> str:
        return shortened(title_of(self._tree, name), LONGEST_TITLE)

    def name(self, column: int) -> str:
        """Return the title of a column, without saying that it is a logarithm or a residual."""
        (trait, at), label = self._owners[column], self._tree.trait_names[column]
        name = self._tree.logged.get(label, trait.headers[column - at.start])
        return self._without_unit(name) if trait.line and trait.is_logged else self.title(name)

    def fitted_name(self, column: int, *, has_unit: bool = True) -> str:
        """Return `tree.trait_names[column]` with the title in place of the header."""
        trait, at = self._owners[column]
        if trait.levels:
            return self.name(column)
        header = trait.headers[column - at.start]
        before, _, after = self._tree.trait_names[column].rpartition(header)
        return before + (self.title if has_unit else self._without_unit)(header) + after

    def column(
        self, column: int, leaves: NDArray[np.intp], gradient: Gradient = GRADIENT
    ) -> Column:
        trait, at = self._owners[column]
        if not trait.levels:
            return self.number(column, leaves, gradient)
        values, colors = self._means[leaves, at], self._level_colors[trait.name]
        return Levels(self.name(column), trait, values, self._filled(column, leaves), colors)

    def number(self, column: int, leaves: NDArray[np.intp], gradient: Gradient = GRADIENT) -> Trait:
        """Residuals and amounts have gradients of their own, unless another is asked for."""
        tree, (trait, _) = self._tree, self._owners[column]
        errors = None if tree.standard_errors is None else tree.standard_errors[leaves, column]
        found = Trait(
            self.name(column),
            tree.trait_names[column] in tree.logged,
            self._means[leaves, column],
            errors if errors is not None and np.isfinite(errors).any() else None,
            self._filled(column, leaves),
            gradient,
        )
        own = gradient
        if trait.line and self._kinds.size:
            residual = "ln\N{NO-BREAK SPACE}" * trait.is_logged + "residual"
            size, own = self._without_unit(self._kinds.size.name), DIVERGING
            found = replace(found, size=size, residual=residual)
        elif trait.kind == kinds.BLOCK:
            title, ends, from_nothing = self._blocks[trait.name]
            found = replace(found, block=title, block_range=ends)
            own = from_nothing if found.is_amount else gradient
        return replace(found, gradient=own) if gradient == GRADIENT else found

    def categories(self, name: str) -> pd.Series:
        """Return each leaf's commonest level or, of a block, its largest column."""
        trait, at = self._owners[self.by_name[name][0]]
        values = self._means[:, at]
        if trait.kind == kinds.BLOCK:
            parts = tuple(map(self._without_unit, trait.parts))
            trait = kinds.Trait(trait.name, kinds.CATEGORY, parts)
            values = np.where(values.any(axis=1, keepdims=True), values, np.nan)
        return pd.Series(trait.level_names(values), name=trait.name, dtype=object)

    def coloring(self, categories: pd.Series, chosen: Mapping[str, str] | None) -> Coloring:
        """Colour some of the `categories`; by default as the trait's own column is coloured."""
        name = str(categories.name)
        is_block = name not in self._level_colors
        if chosen is None:  # white branches or dots would not be seen
            own = self._level_colors[name].items()
            chosen = {level: OTHER if color == BLANK else color for level, color in own}
        heading = self.title(name) + ", largest part" * is_block
        return replace(Coloring.of(categories, chosen), heading=heading)

    def has_levels(self, name: str) -> bool:
        return name in self._level_colors

    @cached_property
    def _level_colors(self) -> dict[str, dict[str, str]]:
        return level_colors(self._tree)

    @cached_property
    def _blocks(self) -> dict[str, tuple[str, tuple[float, float], Gradient]]:
        found: dict[str, tuple[str, tuple[float, float], Gradient]] = {}
        gradients = cycle(FROM_NOTHING)
        for trait, at in self._kinds:
            if trait.kind == kinds.BLOCK:
                known = self._means[:, at][np.isfinite(self._means[:, at])]
                ends = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
                found[trait.name] = self._block_title(trait), ends, next(gradients)
        return found

    def _block_title(self, trait: kinds.Trait) -> str:
        """Add the unit of the block's columns, if they all have the same."""
        title = self.title(trait.name)
        units = {self.title(part).removeprefix(self._without_unit(part)) for part in trait.parts}
        return title + units.pop() if len(units) == 1 and not title.endswith(")") else title

    def _filled(self, column: int, leaves: NDArray[np.intp]) -> NDArray[np.bool_] | None:
        if self._tree.filled is None or self._tree.skips_gaps:
            return None
        filled = self._tree.filled[leaves, column]
        return filled if filled.any() else None

    def _without_unit(self, name: str) -> str:
        """A header may end in brackets for other reasons, so only a title loses them."""
        return _UNIT.sub("", self.title(name)) if name in self._tree.titles else self.title(name)
