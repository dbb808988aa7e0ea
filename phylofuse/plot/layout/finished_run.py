"""What the figures read of an `Analysis`, whose package this one may not import."""

from collections.abc import Mapping
from typing import Any, Protocol

import pandas as pd

from phylofuse.errors import PhylofuseError
from phylofuse.traits.table import TraitTable
from phylofuse.tree.fusion_tree import FusionTree


class FinishedRun(Protocol):
    @property
    def tree(self) -> FusionTree: ...
    @property
    def clusters(self) -> pd.Series: ...
    @property
    def color_by(self) -> str | None: ...
    @property
    def table(self) -> TraitTable: ...
    @property
    def tables(self) -> Mapping[str, pd.DataFrame]: ...
    @property
    def options(self) -> Mapping[str, Any]: ...
    @property
    def saved_figure(self) -> Mapping[str, Any]: ...
    @property
    def results(self) -> Any: ...
    @property
    def placer(self) -> Any: ...


def check_run(analysis: object) -> None:
    if not hasattr(analysis, "tree_results"):
        raise PhylofuseError(
            f"analysis is a {type(analysis).__name__}; give what phylofuse.analyze or "
            "phylofuse.read_analysis returns for a run."
        )


def saved_colors(analysis: FinishedRun, column: str) -> Any:
    """Return the colours with which a reopened run was saved, if they are for this column."""
    saved = analysis.saved_figure
    is_same = str(saved.get("color_by", analysis.color_by)).casefold() == column.casefold()
    return saved.get("colors") if is_same else None
