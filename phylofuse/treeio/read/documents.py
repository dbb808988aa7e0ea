"""Parsing XML as a stream of elements, so that depth does not matter."""

from xml.parsers import expat

from phylofuse.errors import PhylofuseError
from phylofuse.treeio.read.nexml import NexmlDocument
from phylofuse.treeio.read.outline import Outline
from phylofuse.treeio.read.phyloxml import PhyloxmlDocument


def xml_outlines(text: str, source: str) -> list[Outline]:
    """Return each tree of a phyloXML or NeXML document."""
    stream = _Stream()
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.StartElementHandler = stream.start
    parser.CharacterDataHandler = stream.text.append
    parser.EndElementHandler = stream.end
    try:
        parser.Parse(text.lstrip(), True)
    except (expat.ExpatError, ValueError) as error:
        raise PhylofuseError(
            f"Cannot read a tree from {source}: {error}. "
            "Check that it is a complete phyloXML or NeXML file."
        ) from error
    return stream.document.outlines


def _refuse_doctype(*_: object) -> None:
    # Entities can expand without bound or name other files, and neither format needs any.
    raise ValueError("it has a DOCTYPE, which may declare entities and is refused")


class _Stream:
    """Hands the elements, without their namespaces, to the reader that the root asks for."""

    document: NexmlDocument | PhyloxmlDocument

    def __init__(self) -> None:
        self.text: list[str] = []
        self._has_root = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]
        if not self._has_root:
            if tag not in ("phyloxml", "nexml"):
                raise ValueError(f"its root element is <{tag}>, not <phyloxml> or <nexml>")
            self.document = NexmlDocument() if tag == "nexml" else PhyloxmlDocument()
            self._has_root = True
        self.document.start(tag, attributes)
        self.text.clear()

    def end(self, name: str) -> None:
        self.document.end(name.rpartition(" ")[2], "".join(self.text))
