"""Turning the cells of traits of any kind into their columns of numbers."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, listed
from phylofuse.traits.kinds import BLOCK, NUMBER, ORDERED, YES_NO, Kinds, Trait
from phylofuse.traits.levels import is_yes_no, level_codes, ordered_codes, yes_no_codes
from phylofuse.traits.table import TraitTable


def encoded(table: TraitTable, kinds: Kinds) -> pd.DataFrame:
    """Return the columns of all the traits, with NaN for a gap."""
    if all(trait.kind == NUMBER for trait in kinds.traits):
        return table.trait_frame(kinds.names)
    values = np.hstack([_columns(table, trait) for trait in kinds.traits])
    names = [name for trait in kinds.traits for name in trait.columns]
    return pd.DataFrame(values, table.traits.index, names, copy=False)


def codes_of(trait: Trait, cells: pd.Series) -> NDArray[np.intp]:
    """Return each cell's place among the trait's levels, -1 for a gap and -2 if it has none."""
    if trait.kind == YES_NO:
        return yes_no_codes(cells)
    return (ordered_codes if trait.kind == ORDERED else level_codes)(cells, trait.levels)


def _columns(table: TraitTable, trait: Trait) -> NDArray[np.float64]:
    if trait.kind == NUMBER:
        return table.trait(trait.name).to_numpy()[:, None]
    if trait.kind == BLOCK:
        members = (Trait(n, YES_NO if is_yes_no(table.cells(n)) else NUMBER) for n in trait.parts)
        return np.hstack([_columns(table, member) for member in members])
    cells = (table.cells if trait.kind == YES_NO else table.level_cells)(trait.name)
    if len(others := cells[(codes := codes_of(trait, cells)) == -2]):
        raise PhylofuseError(
            f"{trait.name!r} is {str(others.iloc[0])!r} on line {others.index[0]}, which is none "
            f"of {listed(trait.levels)}. Correct the cell, or list every level."
        )
    return trait.level_values(codes)
