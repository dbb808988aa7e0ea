"""Sharing the output folder with earlier runs and with the user's own files.

run.json lists each file of its run with a checksum, which is how the next run knows them.
"""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from phylofuse.errors import PhylofuseError, listed, warn

RECORD = "run.json"
_BASIC_FILES = ("tree.nwk", "tree.svg", "tree.png", "ranks.csv", "clusters.csv")
_ALWAYS_REPLACED = (*_BASIC_FILES, "report.html", RECORD)


def checksums(folder: Path) -> dict[str, str]:
    """Return the SHA-256 of each file below a folder, by its relative name."""
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): checksum(path) for path in files}


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Folder:
    """An output folder as it is before a run writes to it; `inputs` are the files that it read."""

    def __init__(self, path: Path, inputs: Iterable[Path]) -> None:
        self.path = path
        self._inputs = {each.resolve() for each in inputs}
        self._earlier = {
            name: digest
            for name, digest in _recorded_files(path / RECORD).items()
            if self._holds(name) and not self._is_input(name)
        }

    def _holds(self, name: str) -> bool:
        file = self.path / name
        return file.is_file() and file.resolve().is_relative_to(self.path.resolve())

    def _is_input(self, name: str) -> bool:
        return (self.path / name).resolve() in self._inputs

    def spare_others(self, scratch: Path) -> dict[str, str]:
        """Drop each new file that would replace one of the user's; return the rest's checksums."""
        new = checksums(scratch)
        if inputs := [name for name in (*new, RECORD) if self._is_input(name)]:
            raise PhylofuseError(
                f"The results would overwrite the input {listed(inputs)} in {self.path}. "
                "Write them to another folder."
            )
        strangers = [
            name
            for name, digest in new.items()
            if name not in (*_ALWAYS_REPLACED, *self._earlier)
            and (self.path / name).is_file()
            and checksum(self.path / name) != digest
        ]
        if strangers:
            warn(
                f"Not written, because {self.path} has other files of those names: "
                f"{listed(strangers)}. Move them away or write to another folder."
            )
        for name in strangers:
            (scratch / name).unlink()
            del new[name]
        return new

    def remove_stale(self, written: Iterable[str]) -> None:
        """Remove what only the earlier run wrote, unless it has been changed since."""
        kept = []
        for name in sorted(self._earlier.keys() - set(written)):
            file = self.path / name
            with suppress(OSError):
                if self._earlier[name] in (None, checksum(file)):
                    file.unlink()
                    if file.parent != self.path:
                        file.parent.rmdir()  # succeeds with its last file
            if file.exists():
                kept.append(name)
        if kept:
            warn(f"Left from an earlier run, because changed since or locked: {listed(kept)}.")


def _recorded_files(path: Path) -> dict[str, str | None]:
    """Return the files that a run.json lists; none if it is missing or not ours."""
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    if not isinstance(record, dict) or not {"format_version", "left_out"} <= record.keys():
        return {}
    files = record.get("files")
    return files if isinstance(files, dict) else dict.fromkeys(_BASIC_FILES)
