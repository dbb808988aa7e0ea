"""The kinds of traits, and the columns of numbers that hold each.

A category has an indicator column for each level, so the mean of a leaf's rows is the share of
each level. An ordered category is one column of places, counted from 1. Yes is 1 and no is 0.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

NUMBER, YES_NO, CATEGORY, ORDERED, BLOCK = "number", "yes/no", "category", "ordered", "block"
WITH_LEVELS = (YES_NO, CATEGORY, ORDERED)
_ROUNDING = 1e-12


class Line(NamedTuple):
    """The least-squares line of a trait on size."""

    intercept: float
    slope: float
    r_squared: float

    def residuals(self, values: Any, sizes: Any) -> Any:
        """What is exactly proportional to size must not become magnified rounding error."""
        return (values - self.intercept - self.slope * sizes) * (self.r_squared < 1 - _ROUNDING)


@dataclass(frozen=True)
class Trait:
    name: str
    kind: str = NUMBER
    parts: tuple[str, ...] = ()
    """The levels of a category, in their order if they have one, or the headers of a block."""
    weight: float = 1.0
    """The trait counts as much as so many copies of it would."""
    is_logged: bool = False
    line: Line | None = None
    """If its values are the residuals from this line."""
    zero_if_blank: tuple[str, ...] = ()
    """Those of its headers in which a blank was read as 0."""

    @property
    def columns(self) -> tuple[str, ...]:
        if self.kind == CATEGORY:
            return tuple(f"{self.name}: {level}" for level in self.parts)
        return self.headers

    @property
    def headers(self) -> tuple[str, ...]:
        """Its columns in the user's table."""
        return self.parts if self.kind == BLOCK else (self.name,)

    @property
    def levels(self) -> tuple[str, ...]:
        return ("no", "yes") if self.kind == YES_NO else self.parts * (self.kind in WITH_LEVELS)

    def level_codes(self, values: NDArray[np.float64]) -> NDArray[np.intp]:
        """Return the place in `levels` of the commonest or nearest level of each row, or -1."""
        known = np.nan_to_num(values)
        if self.kind == CATEGORY:
            codes = known.argmax(axis=1)
        else:
            codes = np.floor(known[:, 0] + 0.5).astype(np.intp) - (self.kind == ORDERED)
        return np.where(np.isnan(values[:, 0]), -1, codes.clip(0, len(self.levels) - 1))

    def level_values(self, codes: NDArray[np.intp]) -> NDArray[np.float64]:
        """Undo `level_codes`."""
        places = np.arange(len(self.levels), dtype=float)[:, None] + (self.kind == ORDERED)
        rows = np.eye(len(places)) if self.kind == CATEGORY else places
        return np.vstack([rows, np.full(rows.shape[1], np.nan)])[codes]

    def level_names(self, values: NDArray[np.float64]) -> NDArray[np.object_]:
        return np.array([*self.levels, None], dtype=object)[self.level_codes(values)]


@dataclass(frozen=True)
class Kinds:
    """The traits of a selection or a tree, in the order of its columns."""

    traits: tuple[Trait, ...]
    size: Trait | None = None
    """What the traits with a `line` are relative to."""

    def __iter__(self) -> Iterator[tuple[Trait, slice]]:
        """Yield each trait and its columns."""
        start = 0
        for trait in self.traits:
            yield trait, slice(start, start := start + len(trait.columns))

    @property
    def names(self) -> list[str]:
        return [trait.name for trait in self.traits]

    @cached_property
    def of_columns(self) -> tuple[Trait, ...]:
        """The trait of each column."""
        return tuple(trait for trait in self.traits for _ in trait.columns)

    def columns_of(self, *kinds: str) -> NDArray[np.bool_]:
        return np.array([trait.kind in kinds for trait in self.of_columns], dtype=bool)

    @cached_property
    def is_mixed(self) -> bool:
        """Whether there is a category or a block. Without one, yes and no are plain numbers."""
        return any(trait.kind not in (NUMBER, YES_NO) for trait in self.traits)

    @cached_property
    def needs_metric(self) -> bool:
        """Whether only the methods that take a metric can fit these traits."""
        return self.is_mixed or any(trait.weight != 1 for trait in self.traits)

    def only(self, names: Collection[str]) -> "Kinds":
        """Keep these traits, in this order."""
        by_name = {trait.name: trait for trait in self.traits}
        return replace(self, traits=tuple(by_name[name] for name in names))

    def with_size_as_trait(self) -> "Kinds":
        """Return all that is read from a table."""
        is_apart = self.size and self.size.name not in self.names
        return Kinds((*self.traits, self.size) if self.size and is_apart else self.traits)

    @property
    def header_names(self) -> list[str]:
        """Of each trait, the columns of its block and size: all that may have a title."""
        traits = self.with_size_as_trait().traits
        return list(dict.fromkeys(n for each in traits for n in (each.name, *each.headers)))

    def with_category_weight(self, weight: float) -> "Kinds":
        """Weigh all but the numbers so many times more."""
        traits = (
            each if each.kind == NUMBER else replace(each, weight=each.weight * weight)
            for each in self.traits
        )
        return replace(self, traits=tuple(traits))

    def at_levels(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """Move estimated values to the nearest level, where a trait has levels."""
        moved = values.copy()
        for trait, columns in self:
            if trait.levels:
                moved[:, columns] = trait.level_values(trait.level_codes(values[:, columns]))
        return moved

    def as_record(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def of_record(cls, record: Mapping[str, Any]) -> "Kinds":
        def trait(fields: Mapping[str, Any]) -> Trait:
            line = fields["line"] and Line(*fields["line"])
            lists = {name: tuple(fields.get(name, ())) for name in ("parts", "zero_if_blank")}
            return Trait(**{**fields, **lists, "line": line})

        return cls(tuple(map(trait, record["traits"])), record["size"] and trait(record["size"]))
