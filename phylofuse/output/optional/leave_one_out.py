"""The leave-one-out errors, which stand beside the results of `place` and not in the report."""

import pandas as pd

from phylofuse.output.optional import Shown
from phylofuse.output.report.wording import joined, leaf_kind, whole


def about_errors(errors: pd.DataFrame, by: str | list[str] | None) -> str:
    tried = errors[errors["n_tried"] > 0]
    if tried.empty:
        return "The run has too few leaves for a leave-one-out error rate."
    names = {"nearest_leaf": leaf_kind(by)}
    rates = {
        names.get(str(column), str(column)): f"{row['error_rate']:.1%} "
        f"({whole(row['n_wrong'])} of {whole(row['n_tried'])})"
        for column, row in tried.to_dict("index").items()
    }
    order = sorted(rates, key="cluster".__eq__)
    what = "rows" if tried["left_out"].iloc[0] == "row" else "leaves"
    return (
        f"When the run's own {what} are left out one at a time and placed, it gives "
        f"{joined(f'the wrong {name} for {rates[name]}' for name in order)}. The clusters were "
        "made from the same data, so their rate is too low."
    )


SHOWN = Shown()
