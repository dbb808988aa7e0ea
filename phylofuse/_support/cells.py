"""Building the text of a large table or tree without a Python string for each cell."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from phylofuse._support._cells import copy_cells

_SHORT_EXPONENT = re.compile(rb"e-(?=\d\b)")
_AS_IT_IS = "surrogatepass"  # whoever writes the file decides about half a surrogate pair


@dataclass(frozen=True)
class TextCells:
    """A column of cells, each a stretch of one UTF-8 text."""

    text: bytes
    starts: NDArray[np.intp]
    sizes: NDArray[np.intp]

    @classmethod
    def of(cls, cells: Sequence[str]) -> "TextCells":
        joined = cls._split("\n".join(cells).encode(errors=_AS_IT_IS), b"\n")
        if len(joined.starts) == len(cells):
            return joined
        sizes = np.array([len(cell.encode(errors=_AS_IT_IS)) for cell in cells], np.intp)
        return cls(joined.text, np.cumsum(sizes + 1) - sizes - 1, sizes)

    @classmethod
    def of_numbers(cls, values: NDArray[Any], *, missing: bytes = b"nan") -> "TextCells":
        """Spell integers or doubles as `repr` does, and NaN as `missing`.

        >>> rows_text([(TextCells.of_numbers(np.array([0.1 + 0.2, 2, 1e-9])), ";")])
        '0.30000000000000004;2.0;1e-09;'
        """
        if not len(values):
            return cls.of([])
        text = orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]
        if values.dtype != float:
            return cls._split(text, b",")
        # orjson has the digits of repr, but spells exponents in its own way and has no infinity.
        text = _SHORT_EXPONENT.sub(b"e-0", text) if b"e" in text else text
        cells = cls._split(text.replace(b"null", missing) if b"n" in text else text, b",")
        sizes = np.abs(values)
        rows = np.flatnonzero((sizes >= 1e15) | ((sizes < 1e-4) & (sizes >= 1e-5)))
        return cells.replaced(rows, list(map(repr, values[rows].tolist())))

    @classmethod
    def _split(cls, text: bytes, separator: bytes) -> "TextCells":
        ends = np.append(np.flatnonzero(np.frombuffer(text, np.uint8) == ord(separator)), len(text))
        starts = np.append(0, ends[:-1] + 1)
        return cls(text, starts, ends - starts)

    def take(self, rows: NDArray[np.intp]) -> "TextCells":
        return TextCells(self.text, self.starts[rows], self.sizes[rows])

    def replaced(self, rows: NDArray[np.intp], cells: Sequence[str]) -> "TextCells":
        if not len(rows):
            return self
        new, starts, sizes = TextCells.of(cells), self.starts.copy(), self.sizes.copy()
        starts[rows], sizes[rows] = new.starts + len(self.text), new.sizes
        return TextCells(self.text + new.text, starts, sizes)


def rows_text(columns: Sequence[tuple[TextCells, str]]) -> str:
    """Join equally long columns row by row; each is given with the mark that ends its cells."""
    endings = [ending.encode() for _, ending in columns]
    widths = np.sum([cells.sizes for cells, _ in columns], axis=0) + sum(map(len, endings))
    rows, places = bytearray(int(widths.sum())), np.cumsum(widths) - widths
    for (cells, _), ending in zip(columns, endings, strict=True):
        copy_cells(cells.text, cells.starts, cells.sizes, ending, rows, places)
    return rows.decode(errors=_AS_IT_IS)
