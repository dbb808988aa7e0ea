"""The way back: a tree from a file or from another library."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from phylofuse.decode import _decoded, _wide_encoding
from phylofuse.errors import PhylofuseError, counted, whole_number
from phylofuse.export.outline import Outline, build_tree
from phylofuse.export.parse_newick import newick_outlines
from phylofuse.export.parse_nexus import nexus_outlines
from phylofuse.export.parse_objects import object_outline
from phylofuse.export.parse_phyloxml import phyloxml_outlines
from phylofuse.export.scanner import Scanner
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.unpack import read_bytes

_XML_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""")


def read_tree(source: Any, *, index: int = 0) -> FusionTree:
    """Read one tree, to draw it, score it or compare another with it.

    Parameters
    ----------
    source : path, or an ete3, DendroPy or Bio.Phylo tree
        A file may be Newick, NHX, NEXUS or phyloXML, and may be compressed. Its content decides.
    index : int
        Which tree of a file that holds several, counting from 0.

    Returns
    -------
    FusionTree
        Its heights are branch lengths. Its `lineage` holds any ranks that the source gives.

    Examples
    --------
    >>> import phylofuse as pf
    >>> path = getfixture("tmp_path") / "apes.nwk"
    >>> _ = path.write_text("((Homo:6,Pan:6):3,Gorilla:9);")
    >>> pf.read_tree(path).cut(n_clusters=2).tolist()
    [0, 0, 1]
    """
    wanted, count = whole_number("index", index, minimum=0), 0
    for count, outline in enumerate(_outlines(source), 1):
        if count > wanted:
            return build_tree(outline, _name_of(source))
    raise PhylofuseError(
        f"{_name_of(source)} holds {counted(count, 'tree')}, so there is none at index {index}. "
        f"Give an index from 0 to {count - 1}."
    )


def read_trees(source: Any) -> list[FusionTree]:
    """Read every tree of a file, as `read_tree` reads one.

    Examples
    --------
    >>> import phylofuse as pf
    >>> path = getfixture("tmp_path") / "two.nwk"
    >>> _ = path.write_text("(a:1,b:1); (a:1,b:1,c:1);")
    >>> pf.read_trees(path)
    [<FusionTree of 2 leaves>, <FusionTree of 3 leaves>]
    """
    return [build_tree(outline, _name_of(source)) for outline in _outlines(source)]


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
        raise PhylofuseError(
            f"{_name_of(source)} holds no tree. Give a Newick, NEXUS or phyloXML file with one."
        )
    yield first
    yield from outlines


def _file_outlines(path: str | os.PathLike[str]) -> Iterator[Outline]:
    data, name = read_bytes(path), _name_of(path)
    declared = _XML_ENCODING.match(data)
    text, _ = _decoded(data, name, declared[1].decode() if declared else _wide_encoding(data))
    text = text.lstrip("\ufeff")
    opening = text.lstrip()[:6].upper()
    if opening.startswith("<"):
        return iter(phyloxml_outlines(text, name))
    parse = nexus_outlines if opening == "#NEXUS" else newick_outlines
    return parse(Scanner(text, name))
