"""The text of a numeric column, in which 1.10 is not 1.1 and 007 is not 7.

Any column of numbers may turn out to label groups, but to keep the text of all would multiply the
memory that a table takes. So a column is read again when its labels are first asked for.
"""

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from phylofuse.errors import PhylofuseError, warn
from phylofuse.traits.reader.inputs import Input
from phylofuse.traits.reader.layout import Layout
from phylofuse.traits.reader.text import read_column


class TypedCells:
    """Holds a small table's text, and only the path of a large one."""

    def __init__(self, given: Input, layout: Layout) -> None:
        self._source = given.reopen or replace(given, start="")
        self._name, self._checksum = given.name, given.checksum
        self._layout = replace(layout, sample=[])
        self._columns: dict[str, pd.Series | None] = {}

    def column(self, header: str) -> pd.Series | None:
        """Return the cells as categories, by line; None if the file is no longer the same."""
        if header not in self._columns:
            self._columns[header] = self._read(header)
        return self._columns[header]

    def _read(self, header: str) -> pd.Series | None:
        with suppress(PhylofuseError):
            given = self._source if isinstance(self._source, Input) else self._source()
            if given.checksum == self._checksum:
                place = self._layout.names.index(header)
                return read_column(given, self._layout, place).astype("category")
        warn(
            f"{self._name} has changed or gone since it was read, so the labels in {header!r} are "
            "written from their numbers: 1.10 becomes 1.1. To keep them apart, read it again."
        )
        return None
