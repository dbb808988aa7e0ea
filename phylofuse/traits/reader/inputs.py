"""Bringing every kind of file to delimited UTF-8 text, so that one reader serves them all."""

import csv
import io
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from hashlib import sha256
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

from phylofuse._support.decoding import MAX_LINE, decode_text, needs_no_decoding
from phylofuse._support.files import PathLike
from phylofuse._support.unpacking import MAX_BYTES, stored_bytes, unpacked
from phylofuse.errors import PhylofuseError, option
from phylofuse.traits.reader.frames import FrameColumns
from phylofuse.traits.reader.genbank import GENOME_COLUMNS, genome_rows, is_genbank
from phylofuse.traits.reader.layout import HeaderTest
from phylofuse.traits.reader.ncbi_datasets import assembly_rows, is_json
from phylofuse.traits.reader.nexus import is_nexus, matrix_rows
from phylofuse.traits.reader.spaced import is_spaced, spaced_rows
from phylofuse.traits.reader.workbook import is_workbook, sheet_rows

TableLike = PathLike | Sequence[PathLike | pd.DataFrame] | pd.DataFrame
_GENBANK_ENDINGS = {".gb", ".gbk", ".gbff", ".genbank"}
_BLOCK = 2**21  # bytes; a larger file is left on disk if it can be read as it is


@dataclass(frozen=True)
class Input:
    """A table as UTF-8 text with LF line ends, and where it came from."""

    open: Callable[[], BinaryIO]
    start: str
    """Enough of the text to find its layout."""
    name: str
    checksum: str
    path: Path | None = None
    notes: list[str] = field(default_factory=list)
    frame: FrameColumns | None = None
    """A DataFrame has its columns here, and no text."""
    reopen: "Callable[[], Input] | None" = None
    """Opens a large file again, so that its text need not be kept."""

    @contextmanager
    def below(self, line: int) -> Iterator[BinaryIO]:
        """Open the text after a line."""
        with self.open() as stream:
            for _ in range(line):
                stream.readline()
            yield stream


def open_inputs(
    given: TableLike, sheet: str | None, encoding: str | None, is_known_header: HeaderTest
) -> list[Input]:
    """Open each table. A folder or a list of GenBank files is one table."""
    parts: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
    if not parts or not all(isinstance(each, str | os.PathLike | pd.DataFrame) for each in parts):
        raise PhylofuseError(f"Cannot read {given!r}. Give a path, a DataFrame or a list of them.")
    files = [Path(each).expanduser() for each in parts if not isinstance(each, pd.DataFrame)]
    if len(files) == len(parts) > 1 and _holds_genbank(files[0]):
        return [_genomes(files, None, encoding)]
    opener = _Opener(sheet, encoding, is_known_header)
    inputs = [opener.open(each) for each in parts]
    if sheet is not None and files and not opener.met_workbook:
        raise PhylofuseError(f"{inputs[0].name} is not a workbook. Leave out {option('sheet')}.")
    return inputs


def blocks_of_lines(stream: BinaryIO) -> Iterator[bytes]:
    """Yield the rest of a stream in blocks that end where a line does."""
    while block := stream.read(_BLOCK):
        yield block + stream.readline(MAX_LINE)


@dataclass
class _Opener:
    sheet: str | None
    encoding: str | None
    is_known_header: HeaderTest
    met_workbook: bool = False

    def open(self, given: PathLike | pd.DataFrame) -> Input:
        if isinstance(given, pd.DataFrame):
            frame = FrameColumns(given)
            return Input(io.BytesIO, "", "the DataFrame", frame.checksum(), frame=frame)
        if given == "-":
            return self._converted(sys.stdin.buffer.read(), "standard input", None)
        file = Path(given).expanduser()
        if os.path.isdir(file):  # noqa: PTH112 - unlike Path.is_dir, it never raises
            return _genomes(_genbank_files(file), file, self.encoding)
        on_disk = None if self.encoding else _left_on_disk(file)
        opened = on_disk or self._converted(stored_bytes(file), file.name, file)
        is_large = on_disk or (len(opened.start) > _BLOCK and file.is_file())
        return replace(opened, reopen=partial(self.open, file.resolve())) if is_large else opened

    def _converted(self, stored: bytes, name: str, path: Path | None) -> Input:
        data = unpacked(stored, name)
        if is_workbook(data):
            self.met_workbook = True
            rows, notes = sheet_rows(data, name, self.sheet, self.is_known_header)
            text = _delimited(rows, name)
        else:
            text, notes = decode_text(data, name, self.encoding)
            if is_genbank(text):
                text = _delimited([GENOME_COLUMNS, *genome_rows(text, name)], name)
            elif is_json(text):
                text = _delimited(assembly_rows(text, name), name)
            elif is_nexus(text):
                rows, others = matrix_rows(text, name)
                text, notes = _delimited(rows, name), notes + others
            elif is_spaced(text):
                text = _delimited(spaced_rows(text), name)
        return _in_memory(text, name, sha256(stored).hexdigest(), path, notes)


def _in_memory(text: str, name: str, checksum: str, path: Path | None, notes: list[str]) -> Input:
    opener = partial(io.BytesIO, text.encode(errors="replace"))
    return Input(opener, text[:MAX_LINE], name, checksum, path, notes)


def _left_on_disk(file: Path) -> Input | None:
    """Check a large file block by block. None if it must be unpacked, decoded or converted."""
    with suppress(OSError):  # which reading it whole will explain
        if not (file.is_file() and _BLOCK < file.stat().st_size <= MAX_BYTES):
            return None
        with file.open("rb") as stream:
            blocks, digest = blocks_of_lines(stream), sha256()
            if not needs_no_decoding(first := next(blocks, b"")):
                return None
            start = decode_text(first, file.name)[0]
            is_other_form = any(test(start) for test in (is_genbank, is_json, is_nexus, is_spaced))
            if is_other_form or start.count("\n") < 3:
                return None
            for block in chain([first], blocks):
                if not needs_no_decoding(block):
                    return None
                digest.update(block)
        return Input(lambda: file.open("rb"), start, file.name, digest.hexdigest(), file)
    return None


def _holds_genbank(file: Path) -> bool:
    if not os.path.isfile(file):  # noqa: PTH113 - a pipe can be read only once
        return False
    return is_genbank(unpacked(stored_bytes(file), file.name)[:2000].decode("latin-1"))


def _genbank_files(folder: Path) -> list[Path]:
    files = [file for file in folder.rglob("[!.]*") if _GENBANK_ENDINGS & set(file.suffixes)]
    if not files:
        raise PhylofuseError(f"{folder} holds no .gb, .gbk or .gbff file. Name a table's file.")
    return sorted(files)


def _genomes(files: list[Path], folder: Path | None, encoding: str | None) -> Input:
    from phylofuse._support.progress import progress_bar

    rows, notes, digest = [GENOME_COLUMNS], [], sha256()
    with progress_bar("Reading genomes", len(files)) as bar:
        for file in files:
            digest.update(stored := stored_bytes(file))
            text, guessed = decode_text(unpacked(stored, file.name), file.name, encoding)
            rows += genome_rows(text, file.name)
            notes += guessed
            bar.update()
    name = "the GenBank files"
    return _in_memory(_delimited(rows, name), name, digest.hexdigest(), folder, notes)


def _delimited(rows: list[list[Any]], name: str) -> str:
    stream = io.StringIO()
    csv.writer(stream, delimiter="\t").writerows(rows)
    return decode_text(stream.getvalue().encode(errors="replace"), name)[0]
