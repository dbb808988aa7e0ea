"""What a run's report says about the correction for size."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from phylofuse.output.optional import Shown
from phylofuse.output.report.blocks import Listing, Section
from phylofuse.output.report.tables import Column, Table
from phylofuse.output.report.wording import rounded, score

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis

_COLUMNS = (
    Column("trait", "Trait"),
    Column("slope", "Slope", rounded),
    Column("intercept", "Intercept", rounded),
    Column("r_squared", "Share explained by size (R\N{SUPERSCRIPT TWO})", score, is_main=True),
)


def _sections(analysis: Analysis) -> Iterator[Section]:
    slopes, size = analysis.tables["slopes"], analysis.settings.relative_to
    scale = (
        "The lines are in the traits' own units. Growth is seldom that straight: try logarithms."
    )
    if slopes["size_is_logged"].all() and slopes["is_logged"].all():
        scale = "Both are logarithms, so a slope of 1 means that a trait is proportional to it."
    elif slopes["size_is_logged"].any() or slopes["is_logged"].any():
        scale = "slopes.csv says which of them are logarithms."
    blocks = (
        f"The tree is built from what is left of each trait after a straight line on {size}. "
        f"{scale} Size itself is in the tree only if it was named as a trait.",
        Listing(Table.of(slopes, _COLUMNS), "The slopes on size", "slopes.csv"),
    )
    yield Section(anchor="size", link="Size", title="Relative to size", after="tree", blocks=blocks)


SHOWN = Shown(sections=_sections)
