"""The leave-one-out errors, which stand beside the results of `place` and not in the report."""

import pandas as pd

from phylofuse.output.optional import Shown
from phylofuse.output.report.wording import joined, leaf_kind, whole


def about_errors(errors: pd.DataFrame, by: str | list[str] | None) -> str:
    tried = errors[errors["n_tried"] > 0]
    if tried.empty:
        return "The run has too few leaves for a leave-one-out error rate."
    names = {"nearest_leaf": leaf_kind(by)}
    rates = joined(
        f"the wrong {names.get(str(column), column)} for {row['error_rate']:.1%} "
        f"({whole(row['n_wrong'])} of {whole(row['n_tried'])})"
        for column, row in tried.to_dict("index").items()
    )
    what = "rows" if tried["left_out"].iloc[0] == "row" else "leaves"
    return f"When the run's own {what} are left out one at a time and placed, it gives {rates}."


SHOWN = Shown()
