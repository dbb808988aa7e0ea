"""Keeping a parsed taxdump between runs. The cache is only ever a short cut."""

import os
import zipfile
from contextlib import suppress
from dataclasses import fields
from hashlib import sha256
from pathlib import Path

import numpy as np

from phylofuse._support.files import atomic_file, cache_folder
from phylofuse.errors import PhylofuseError
from phylofuse.taxonomy.taxdump.files import fingerprint, read_dump_files
from phylofuse.taxonomy.taxdump.index import DumpIndex, build_index

VERSION = 3  # raise it when DumpIndex or name_key changes


def cached_index(path: Path) -> DumpIndex:
    """Return the dump's index, from the cache if that is whole and current."""
    stamp = f"{VERSION} {fingerprint(path)}"
    file = (
        cache_folder() / "taxdump" / f"{sha256(os.fsencode(path.resolve())).hexdigest()[:24]}.npz"
    )
    # Damage shows in many ways, and the remedy is the same.
    with suppress(Exception), zipfile.ZipFile(file) as stored:
        if _stored_array(stored, "stamp").item() == stamp:
            return DumpIndex(*(_stored_array(stored, each.name) for each in fields(DumpIndex)))
    index = build_index(read_dump_files(path))
    with suppress(PhylofuseError), atomic_file(file) as scratch:
        np.savez(scratch, stamp=stamp, **vars(index))
    return index


def _stored_array(stored: zipfile.ZipFile, name: str) -> np.ndarray:
    with stored.open(f"{name}.npy") as member:
        array = np.lib.format.read_array(member, allow_pickle=False)
        if member.read():  # zipfile compares the checksum only at the end
            raise ValueError(f"{name} is longer than its header says")
    return array
