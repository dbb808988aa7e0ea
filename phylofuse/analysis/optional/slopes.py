"""The line of each trait on size, whose residuals were fitted."""

import pandas as pd

from phylofuse.analysis.optional.base import OptionalAnalysis, Run, Tables
from phylofuse.traits.kinds import Line


def _compute(run: Run) -> Tables:
    kinds = run.analysis.tree.kinds
    assert kinds is not None
    assert kinds.size is not None
    size = {"size": kinds.size.name, "size_is_logged": kinds.size.is_logged}
    rows = [
        {"trait": each.name, "is_logged": each.is_logged, **size, **each.line._asdict()}
        for each in kinds.traits
        if each.line
    ]
    return {"slopes": pd.DataFrame(rows)}


ANALYSIS = OptionalAnalysis(
    name="slopes",
    step="Recording the slopes",
    tables={
        "slopes": {
            **{"trait": object, "is_logged": bool, "size": object, "size_is_logged": bool},
            **dict.fromkeys(Line._fields, float),
        }
    },
    applies=lambda run: run.analysis.settings.relative_to is not None,
    compute=_compute,
)
