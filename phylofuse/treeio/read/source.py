"""`read_tree`: a tree from a file or from another library's object."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from phylofuse._support.decoding import decoded
from phylofuse._support.files import PathLike
from phylofuse._support.progress import progress_bar
from phylofuse._support.result_folder import is_result_of_run
from phylofuse._support.unpacking import read_bytes
from phylofuse.errors import PhylofuseError, counted, warn, whole_number
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.treeio.read.build import build_tree
from phylofuse.treeio.read.documents import xml_outlines
from phylofuse.treeio.read.newick import newick_outlines
from phylofuse.treeio.read.nexus import NEXUS_START, nexus_outlines
from phylofuse.treeio.read.objects import object_outline
from phylofuse.treeio.read.outline import Outline
from phylofuse.treeio.read.scanner import Scanner

_FORMATS = "Newick, NEXUS, phyloXML or NeXML"
_XML_START = re.compile(r"\s*<(?:\?xml|phyloxml|(?:\w+:)?nexml)")
_XML_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""")


def read_tree(source: Any, *, index: int | None = None) -> FusionTree:
    """Read one tree, to draw it, score it or compare another with it.

    Parameters
    ----------
    source : path, or an ete3, ete4, DendroPy or Bio.Phylo tree
        A file may be Newick, NHX, NEXUS, phyloXML or NeXML, and may be compressed. Its content
        decides.
    index : int, optional
        Which tree of a file that holds several, counting from 0; else the first, with a warning.

    Returns
    -------
    FusionTree
        Its heights are branch lengths, or levels where the source has none. Its `lineage` holds
        any ranks that the source gives, and `gap_support` any support values. A file that
        phylofuse wrote also gives back its traits and its other columns.

    Examples
    --------
    >>> import pathlib, tempfile, phylofuse as pf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "apes.nwk")
    ...     _ = path.write_text("((Homo:6,Pan:6):3,Gorilla:9);")
    ...     tree = pf.read_tree(path)
    >>> tree.cut(n_clusters=2).tolist()
    [0, 0, 1]
    """
    wanted, count = whole_number("index", 0 if index is None else index, minimum=0), 0
    outlines = _outlines(source)
    for count, outline in enumerate(outlines, 1):
        if count > wanted:
            if index is None and next(outlines, None):
                warn(f"{_name_of(source)} holds several trees. The first, index 0, is used.")
            return _tree(outline, source)
    raise PhylofuseError(
        f"{_name_of(source)} holds {counted(count, 'tree')}, so there is none at index {index}. "
        f"Give an index from 0 to {count - 1}."
    )


def read_trees(source: Any) -> list[FusionTree]:
    """Read every tree of a file, as `read_tree` reads one.

    Parameters
    ----------
    source : path

    Returns
    -------
    list of FusionTree

    Examples
    --------
    >>> import pathlib, tempfile, phylofuse as pf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "two.nwk")
    ...     _ = path.write_text("(a:1,b:1); (a:1,b:1,c:1);")
    ...     pf.read_trees(path)
    [<FusionTree of 2 leaves>, <FusionTree of 3 leaves>]
    """
    return [_tree(outline, source) for outline in _outlines(source)]


def _tree(outline: Outline, source: Any) -> FusionTree:
    tree = build_tree(outline, _name_of(source))
    tree.is_from_run = isinstance(source, str | os.PathLike) and is_result_of_run(source)
    return tree


def _name_of(source: Any) -> str:
    return Path(source).name if isinstance(source, str | os.PathLike) else "The tree"


def _outlines(source: Any) -> Iterator[Outline]:
    """Yield at least one tree, or raise."""
    if not isinstance(source, str | os.PathLike):
        yield object_outline(source)
        return
    outlines = _file_outlines(source)
    first = next(outlines, None)
    if first is None:
        raise PhylofuseError(f"{_name_of(source)} holds no tree. Give a {_FORMATS} file with one.")
    yield first
    yield from outlines


def _file_outlines(path: PathLike) -> Iterator[Outline]:
    name = _name_of(path)
    text = _file_text(read_bytes(path), name)
    nexus = None if _XML_START.match(text) else NEXUS_START.search(text)
    if not nexus and text.lstrip().startswith("<"):
        yield from xml_outlines(text, name)
        return
    with progress_bar(f"Reading {name}", len(text), unit="B", unit_scale=True) as bar:
        scanner = Scanner(text, name, bar.update)
        yield from nexus_outlines(scanner, nexus) if nexus else newick_outlines(scanner)


def _file_text(data: bytes, name: str) -> str:
    declared = _XML_ENCODING.match(data)
    try:
        text, notes = decoded(data, name, declared[1].decode() if declared else None)
    except PhylofuseError as error:
        raise PhylofuseError(
            f"{name} is not in the encoding that its start marks. Save it as UTF-8."
        ) from error
    if "\0" in text:
        raise PhylofuseError(f"{name} is not text. Give a {_FORMATS} file.")
    if notes:
        warn(
            f"{name} is not UTF-8 and was read as Windows-1252. If that is wrong, save it as UTF-8."
        )
    return text.lstrip("\ufeff").removesuffix("\x1a")
