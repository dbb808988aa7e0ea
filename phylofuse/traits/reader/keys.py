"""Choosing the columns by which two tables are joined."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from phylofuse.taxonomy.names import name_key
from phylofuse.traits.reader.cells import header_key

_ROW_HEADERS = {"column1", "x", "unnamed0", "index", "row", "no", "id"}
_WHOLE_WITH_POINT = re.compile(r"\d+\.0+")


def join_key(cell: str) -> str:
    """Return what is compared. Programs write the identifier 7 as 7.0 if its column has gaps."""
    return cell.partition(".")[0] if _WHOLE_WITH_POINT.fullmatch(cell) else name_key(cell)


@dataclass(frozen=True, eq=False)
class KeyPair:
    """A column of each table: as written, and as it is compared."""

    our_cells: pd.Series
    their_cells: pd.Series
    ours: pd.Series
    theirs: pd.Series

    @cached_property
    def n_shared(self) -> int:
        return self.ours[self.ours.isin(self.theirs)].nunique()

    @cached_property
    def may_be_row_numbers(self) -> bool:
        headers = {header_key(str(self.ours.name)), header_key(str(self.theirs.name))}
        is_identifier = len(headers) == 1 and not headers & _ROW_HEADERS
        are_digits = all(str(cell).isdigit() for cell in self.ours.dropna().iloc[:100])
        return are_digits and not is_identifier and not any("tax" in each for each in headers)

    def doubts(self, other_table: str) -> list[str]:
        """Return the note that a join by these columns needs, if any."""
        note = (
            f"Rows were matched by the numbers in {self.ours.name!r} and in {self.theirs.name!r} "
            f"of {other_table}. If these are row numbers, give both tables a column of species."
        )
        return [note] if self.may_be_row_numbers else []


def best_pair(pairs: Sequence[KeyPair]) -> KeyPair | None:
    """Return the pair with the most matches, or None if nothing matches.

    Any two files have row numbers in common, so numbers serve only if the names bear them out.
    """
    pairs = sorted(pairs, key=lambda pair: (-pair.n_shared, pair.may_be_row_numbers))
    matching = [pair for pair in pairs if pair.n_shared]
    names = next((pair for pair in matching if not pair.may_be_row_numbers), None)
    for pair in matching:
        if names is None or pair is names or _agree(pair, names):
            return pair
    return None


def _agree(numbers: KeyPair, names: KeyPair) -> bool:
    """Tell whether rows with the same number have the same name, wherever both have one."""
    ours, theirs = (
        pd.DataFrame({"number": number.to_numpy(), "name": name.to_numpy()})
        .dropna()
        .drop_duplicates()
        for number, name in ((numbers.ours, names.ours), (numbers.theirs, names.theirs))
    )
    both = ours.merge(theirs, on="number")
    return len(both) > 0 and bool((both["name_x"] == both["name_y"]).all())
