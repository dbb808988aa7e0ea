"""Where a table starts: its delimiter, its header if it has one, and a row of units."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

from phylofuse._support.decoding import MAX_LINE
from phylofuse._support.spreadsheet import restored
from phylofuse.errors import PhylofuseError, counted, either, listed
from phylofuse.traits.reader.cells import MISSING, header_key
from phylofuse.traits.reader.notation import PLAIN_NUMBER, UNIT, Kind, are_numeric, notation_of

HeaderTest = Callable[[Sequence[str]], bool]
NumberedRows = Iterable[tuple[int, list[str]]]
LINEAGE_STRING = re.compile(r"[dk]__[^;]*(; ?[a-z]__.*)?|([a-z]__\S+|root) \(UID\d+\)")
DELIMITERS = "\t;,|"  # in order of preference: a comma may be a decimal mark
_SAMPLED_ROWS, _FEWEST_SAMPLED_ROWS, _SAMPLED_CHARACTERS = 200, 10, 500_000
_HEADS_ROW_NAMES = re.compile(r".*(id|name|code|label)s?|sample|tax(on|a)|spp?|otu|site|plot|x")


@dataclass(frozen=True)
class Layout:
    """Where a table starts, and how its cells are separated."""

    delimiter: str
    header: list[str]
    line: int
    """The last line of the header."""
    sample: list[list[str]]
    notes: list[str]
    units: dict[int, str] = field(default_factory=dict)

    @cached_property
    def names(self) -> list[str]:
        """The header, with a name for each unnamed column and a number after each repeat."""
        names: dict[str, None] = {}
        seen: Counter[str] = Counter()
        for number, cell in enumerate(self.header, 1):
            name = base = cell or f"column {number}"
            while name in names:
                seen[base] += 1
                name = f"{base} ({seen[base] + 1})"
            names[name] = None
        return list(names)

    def sampled(self, column: int) -> list[str]:
        """Return the known cells among the first of a column."""
        return [r[column] for r in self.sample if column < len(r) and r[column] not in MISSING]

    def is_numeric(self, column: int) -> bool:
        """Tell whether the first cells of a column are mostly numbers."""
        cells = self.sampled(column)
        return bool(cells) and (all(map(PLAIN_NUMBER.fullmatch, cells[:4])) or are_numeric(cells))


def find_layout(start: str, name: str, is_known_header: HeaderTest) -> Layout:
    """Find the delimiter and the header from the first rows of a text."""
    declared = re.match(r'"?sep=(.)"?\n', start)
    if re.match(r"\d+\t\|\t", start):
        flag = either("taxdump=", "--taxdump")
        raise PhylofuseError(f"{name} is part of a taxdump. Give its folder to {flag}.")
    candidates = declared[1] if declared and declared[1] in DELIMITERS else DELIMITERS
    samples = {delimiter: first_rows(start, delimiter) for delimiter in candidates}
    delimiter = max(samples, key=lambda each: regularity(samples[each])[0])
    return _layout(samples[delimiter], delimiter, name, is_known_header, has_header=False)


def frame_layout(rows: NumberedRows, name: str, is_known_header: HeaderTest) -> Layout:
    """Find the layout of a DataFrame, which has a header even if that holds numbers."""
    return _layout(_sample(rows), ",", name, is_known_header, has_header=True)


def _layout(
    sample: dict[int, list[str]],
    delimiter: str,
    name: str,
    is_known_header: HeaderTest,
    *,
    has_header: bool,
) -> Layout:
    rows, lines = list(sample.values()), list(sample)
    first = _header_position(rows, regularity(sample)[1], is_known_header)
    if rows and any(map(LINEAGE_STRING.fullmatch, rows[first])):  # no header, as is usual
        return Layout(delimiter, [""] * len(rows[first]), lines[first] - 1, rows[first:], [])
    if len(rows) - first < 2:
        raise PhylofuseError(f"{name} holds no rows. Give a table with a header and data below it.")
    layout = Layout(delimiter, _tidy(rows[first]), lines[first], rows[first + 1 :], [])
    if {len(row) for row in layout.sample} == {len(layout.header) + 1} and all(
        row[-1] for row in layout.sample
    ):
        layout = replace(layout, header=["", *layout.header])  # R leaves row names unheaded
    elif not (has_header or is_known_header(layout.header)) and _header_is_data(layout):
        note = (
            f"{name} has no header, since line {lines[first]} holds numbers: its columns are "
            "called 'column 1' and so on. If that line is the header, put words in it."
        )
        layout = Layout(delimiter, [""] * len(rows[first]), lines[first] - 1, rows[first:], [note])
    elif first and _spans_columns(upper := _tidy(rows[first - 1]), layout.header):
        note = f"Joined lines {lines[first - 1]} and {lines[first]} into one header."
        layout = replace(layout, header=_joined(upper, layout.header), notes=[note])
        first -= 1
    elif len(layout.sample) > 1:
        layout = _with_lower_header(layout, lines[first + 1])
    return replace(layout, notes=[*_skipped(rows[:first], lines[first]), *_told_apart(layout)])


@contextmanager
def row_reader(stream: Iterator[str], delimiter: str, **options: Any) -> Iterator[Any]:
    """Open a csv.reader that accepts long cells."""
    previous = csv.field_size_limit(MAX_LINE)
    try:
        yield csv.reader(stream, delimiter=delimiter, skipinitialspace=True, **options)
    finally:
        csv.field_size_limit(previous)


def first_rows(text: str, delimiter: str) -> dict[int, list[str]]:
    """Return the first rows that are not empty, by line; fewer if they are very wide."""
    with row_reader((match[0] for match in re.finditer(r".*\n|.+", text)), delimiter) as reader:
        return _sample((reader.line_num, row) for row in reader)


def _sample(numbered: NumberedRows) -> dict[int, list[str]]:
    rows: dict[int, list[str]] = {}
    n_characters = 0
    for line, row in numbered:
        n_characters += sum(map(len, row)) + len(row)
        if any(cells := list(map(str.strip, row))):
            rows[line] = cells
        is_enough = n_characters > _SAMPLED_CHARACTERS and len(rows) >= _FEWEST_SAMPLED_ROWS
        if is_enough or len(rows) == _SAMPLED_ROWS:
            break
    return rows


def regularity(rows: dict[int, list[str]]) -> tuple[float, int]:
    """Return the share of rows that have the usual number of cells, and that number."""
    widths = Counter(len(row) for row in rows.values())
    several = {width: count for width, count in widths.items() if width > 1}
    # Titles and footnotes may outnumber the rows of a small table.
    if 2 < max(several.values(), default=0) < widths[1] <= 30 and len(rows) < _SAMPLED_ROWS // 4:
        del widths[1]
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    return (widths[usual] / len(rows) if usual > 1 else 0.0), usual


def _tidy(header: list[str]) -> list[str]:
    first = header[0].lstrip("#") or header[0]
    return [restored(" ".join(cell.split())) for cell in [first, *header[1:]]]


def _header_position(rows: list[list[str]], width: int, is_known: HeaderTest) -> int:
    """Tell the header from titles and comments, which a spreadsheet may have padded."""
    wide = [i for i, row in enumerate(rows) if sum(map(bool, row)) >= max(width / 2, 2)]
    for i, row in enumerate(rows):
        if len(row) >= width - 1 and sum(map(bool, row)) > 1 and is_known(row):
            is_data = i in wide[1:] and any(map(PLAIN_NUMBER.fullmatch, row))
            if not is_data:
                return i
        if i in wide and len(row) >= width and any(map(PLAIN_NUMBER.fullmatch, row)):
            break
    first = next((i for i in wide if not rows[i][0].startswith("# ")), 0)
    # Above row names and one column of values, the header is a single word.
    if first == 0 or width != 2:
        return first
    return first - (not rows[first - 1][0] or any(map(PLAIN_NUMBER.fullmatch, rows[first])))


def _header_is_data(layout: Layout) -> bool:
    """Tell a first row of values from a header of years, wavelengths or column numbers."""
    header = layout.header[:100]
    if not header[0] or _HEADS_ROW_NAMES.fullmatch(header_key(header[0])):
        return False
    above = [header[i] for i in range(len(header)) if layout.is_numeric(i)]
    known = [cell for cell in above if cell not in MISSING]
    if not known or any(notation_of(cell).kind is not Kind.NUMBER for cell in known):
        return False

    first, *others = (
        [float(cell) for cell in row[:100] if PLAIN_NUMBER.fullmatch(cell)]
        for row in (header, *layout.sample)
    )
    values = [number for row in others for number in row]
    if not (values and len(first) == len(above) > 1 and _ascends(first)):
        return True
    span = max(values) - min(values)
    is_apart = first[0] > max(values) + 3 * span and len(values) > len(first)
    return not is_apart and (len(first) < 3 or not _are_steps(first) or all(map(_ascends, others)))


def _ascends(numbers: list[float]) -> bool:
    return numbers == sorted(set(numbers))


def _are_steps(numbers: list[float]) -> bool:
    return len(numbers) > 6 or len({round(b - a, 9) for a, b in pairwise(numbers)}) == 1


def _spans_columns(upper: list[str], header: list[str]) -> bool:
    """Tell whether the row above the header is needed to tell its columns apart."""
    named = [cell for cell in header if cell]
    is_needed = len(set(named)) < len(named) or any(
        above and not below for above, below in zip(upper[1:], header[1:], strict=False)
    )
    return len(upper) == len(header) and any(upper[1:]) and is_needed


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Head each column by both rows; an upper cell reaches over the empty cells to its right."""
    reaching: Iterator[str] = accumulate(upper, lambda before, cell: cell or before)
    counts, spans = Counter(lower), Counter(upper)
    names = []
    for own, above, below in zip(upper, reaching, lower, strict=True):
        if not below or below == own:
            names.append(own)
        elif counts[below] == 1 and (not own or spans[own] > 1) and not _is_statistic(below):
            names.append(below)
        else:
            names.append(f"{above} {below}".strip())
    return names


def _is_statistic(cell: str) -> bool:
    return header_key(cell) in ("mean", "median", "sd", "se", "n", "min", "max", "male", "female")


def _with_lower_header(layout: Layout, line: int) -> Layout:
    """Take in a row of units or subheadings: words above the numbers, and nothing else."""
    header, lower = layout.header, layout.sample[0]
    if len(lower) != len(header) or any(map(PLAIN_NUMBER.fullmatch, lower)):
        return layout
    below = replace(layout, sample=layout.sample[1:], line=line)
    own = {i: cell for i, cell in enumerate(lower) if cell not in MISSING and cell != header[i]}
    words = {i: cell.strip("()[]") for i, cell in own.items() if below.is_numeric(i)}
    if not words or any(notation_of(w).kind is not Kind.TEXT for w in words.values()):
        return layout
    n_units = sum(bool(UNIT.fullmatch(word)) for word in words.values())
    if len(own) > len(words) and 2 * n_units <= len(words):
        return layout
    named = [header[i] for i in words]
    if all(named) and len(set(named)) == len(named):
        note = f"Took line {line} for the units, such as {listed(words.values(), 3)}."
        return replace(below, units=words, notes=[note])
    names = _joined(header, [words.get(i, "") for i in range(len(header))])
    note = f"Joined lines {layout.line} and {line} into one header."
    return replace(below, header=names, notes=[note])


def _skipped(above: list[list[str]], line: int) -> list[str]:
    if all(row[0].startswith(("#", "sep=")) for row in above):
        return []
    return [f"Skipped {counted(len(above), 'line')} above the header on line {line}."]


def _told_apart(layout: Layout) -> list[str]:
    pairs = zip(layout.header, layout.names, strict=True)
    if renamed := [name for cell, name in pairs if cell and cell != name]:
        return [*layout.notes, f"Numbered the headers that repeat another: {listed(renamed)}."]
    return layout.notes
