"""The output folder of a run or a scan, shared with earlier results and the user's own files.

The record, run.json or scan.json, lists each file with a checksum, by which the next run knows it.
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from phylofuse._support.files import PathLike, write_text
from phylofuse._support.scratch import (
    Scratch,
    checksum,
    files_below,
    naming_failures,
    settle,
    stays_inside,
    unused_name,
)
from phylofuse.errors import PhylofuseError, listed, warn


class Kind(NamedTuple):
    """What a command always writes. These files are replaced whoever wrote them."""

    record: str
    basic_files: tuple[str, ...]


RUN = Kind("run.json", ("tree.nwk", "tree.svg", "tree.png", "ranks.csv", "clusters.csv"))
SCAN = Kind("scan.json", ("candidates.csv", "held_out.csv", "by_split.csv"))


@contextmanager
def result_folder(
    path: PathLike, kind: Kind, record: Mapping[str, Any], inputs: Iterable[Path]
) -> Iterator[Path]:
    """Yield a scratch folder. If the block succeeds, its files and the record move into `path`."""
    folder = Path(path).expanduser()
    with naming_failures(folder), Scratch.inside(folder) as scratch:
        yield scratch.new
        written = {name: checksum(scratch.new / name) for name in files_below(scratch.new)}
        scratch.take_turn()  # first, since another run may have saved here in the meantime
        target = _Folder(folder, kind, inputs)
        files = target.spare_others(written)
        text = json.dumps({**record, "files": files}, indent=2, default=str)
        write_text(scratch.new / kind.record, text + "\n")
        # The record comes last, so a folder that has one is whole.
        everything = files | {kind.record: checksum(scratch.new / kind.record)}
        scratch.move_all(everything, stale=target.unchanged_leftovers(files))
    if kept := target.leftovers(files):
        warn(f"Left from an earlier run, because changed since or locked: {listed(kept)}.")


def check_writable(path: PathLike) -> None:
    """Refuse an output folder that cannot be made or written to; leave nothing behind.

    Parameters
    ----------
    path : path
        The folder, which need not exist.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     check_writable(f"{folder}/results/birds")
    """
    folder = Path(path).expanduser()
    with naming_failures(folder):
        whole = folder.absolute()
        home = next(filter(os.path.lexists, (whole, *whole.parents)), whole)
        if not home.is_dir():
            raise PhylofuseError(
                f"Cannot write to {folder}: {home} is not a folder. Choose another name."
            )
        # The missing folders are tried inside the probe: a second run may be making the real ones.
        probe = unused_name(home)
        try:
            inner = probe.joinpath(
                *(part for part in whole.relative_to(home).parts if part != "..")
            )
            inner.mkdir(parents=True)
            (inner / "probe").write_bytes(b"\n")
        finally:
            shutil.rmtree(probe, ignore_errors=True)


def recover(folder: PathLike) -> None:
    """Make a folder whole before it is read: undo a save that was killed, or wait for one."""
    settle(Path(folder).expanduser())


class _Folder:
    """An output folder as it is before a run writes to it; `inputs` are the files that it read."""

    def __init__(self, path: Path, kind: Kind, inputs: Iterable[Path]) -> None:
        self.path, self._kind = path, kind
        self._inputs = {each.resolve() for each in inputs}
        self._earlier = {
            name: digest
            for name, digest in _recorded_files(path, kind).items()
            if self._holds(name) and not self._is_input(name)
        }

    def _holds(self, name: str) -> bool:
        file = self.path / name
        return (
            stays_inside(name)
            and file.is_file()
            and file.resolve().is_relative_to(self.path.resolve())
        )

    def _is_input(self, name: str) -> bool:
        return (self.path / name).resolve() in self._inputs

    def spare_others(self, new: dict[str, str]) -> dict[str, str]:
        """Return the checksums of those new files that would not replace one of the user's."""
        if inputs := [name for name in (*new, self._kind.record) if self._is_input(name)]:
            raise PhylofuseError(
                f"The results would overwrite the input {listed(inputs)} in {self.path}. "
                "Write them to another folder."
            )
        strangers = [
            name
            for name, digest in new.items()
            if name not in ("report.html", *self._kind.basic_files, *self._earlier)
            and (self.path / name).is_file()
            and checksum(self.path / name) != digest
        ]
        if strangers:
            warn(
                f"Not written, because {self.path} has other files of those names: "
                f"{listed(strangers)}. Move them away or write to another folder."
            )
        return {name: digest for name, digest in new.items() if name not in strangers}

    def leftovers(self, written: Iterable[str]) -> list[str]:
        """Return the files that only the earlier run wrote and that are still there."""
        return sorted(filter(self._holds, self._earlier.keys() - {*written, self._kind.record}))

    def unchanged_leftovers(self, written: Iterable[str]) -> list[str]:
        """Return those leftovers that are as the earlier run wrote them."""
        unchanged = []
        for name in self.leftovers(written):
            with suppress(OSError):
                if self._earlier[name] in (None, checksum(self.path / name)):
                    unchanged.append(name)
        return unchanged


def is_result_of_run(path: PathLike) -> bool:
    """Tell whether a run wrote this file, by the record beside it."""
    file = Path(path).expanduser()
    return file.name in _recorded_files(file.parent, RUN)


def _recorded_files(folder: Path, kind: Kind) -> dict[str, str | None]:
    """Return the files that the folder's record lists; none if it is missing or not ours."""
    try:
        record = json.loads((folder / kind.record).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    if not isinstance(record, dict) or not {"format_version", "left_out"} <= record.keys():
        return {}
    files = record.get("files")
    return files if isinstance(files, dict) else dict.fromkeys(kind.basic_files)
