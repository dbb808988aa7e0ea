"""How each optional analysis is shown. `analysis.optional` computes them, under the same names."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

from phylofuse.analysis.optional import ANALYSES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from phylofuse.analysis.result import Analysis
    from phylofuse.output.report.blocks import Section
    from phylofuse.output.report.summary import Place


def _nothing(*_: object) -> tuple[()]:
    return ()


@dataclass(frozen=True, kw_only=True)
class Shown:
    """Each part may be left out, or yield nothing for some runs."""

    opening: Callable[[Analysis], Iterable[tuple[Place, Iterable[str]]]] = _nothing
    """The place and the sentences of each paragraph, for the terminal and the report."""
    figures: Callable[[Analysis, Mapping[str, Any]], Iterable[tuple[str, Axes]]] = _nothing
    """By the stem of their files. It is given the run's `lineage`, `color_by`, `colors`,
    `cluster_colors`, `size_mm` and `tip_labels`."""
    sections: Callable[[Analysis], Iterable[Section]] = _nothing
    methods: Callable[[Analysis], Iterable[str]] = _nothing
    """Sentences for the methods paragraph."""
    works: Mapping[str, str] = field(default_factory=dict)
    """Each citation in those sentences, with its entry for the list of references."""


def shown_in(analysis: Analysis) -> Iterator[Shown]:
    for each in ANALYSES:
        if each.is_in(analysis):
            yield import_module(f"{__name__}.{each.name}").SHOWN
