"""CSV in which a spreadsheet takes no text for a formula."""

import re

import pandas as pd

# Leading apostrophes count too, so that text which already has one reads back with it.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def csv_text(frame: pd.DataFrame) -> str:
    """Return the frame without its index; formula-like text gets a leading apostrophe."""
    safe = frame.map(_defused).rename(columns=_defused)
    return safe.to_csv(index=False, lineterminator="\n")


def restored(cell: str) -> str:
    """Undo the apostrophe, so that our own CSV reads back as it was."""
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell[1:]) else cell


def _defused(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
