"""The parts of a report's section, which `templates/parts.html` lays out. Text is a paragraph."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from phylofuse.output.report.tables import Table


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Listing:
    table: Table
    label: str
    file: str
    """The CSV file that has every row."""
    is_narrow: bool = True


@dataclass(frozen=True)
class Picture:
    """It is left out if the run has no figure of this name."""

    name: str
    description: str
    caption: str


@dataclass(frozen=True)
class Names:
    """A folded list, which is left out if it is empty."""

    names: Sequence[str]
    heading: str


@dataclass(frozen=True, kw_only=True)
class Section:
    """Sections with the same anchor become one."""

    anchor: str
    link: str
    title: str
    after: Literal["tree", "scores", "taxa"]
    blocks: Sequence[str | Heading | Listing | Picture | Names]
