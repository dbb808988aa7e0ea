"""Traits relative to size: their residuals from a straight line."""

from dataclasses import replace

import numpy as np
import pandas as pd

from phylofuse.errors import PhylofuseError, either, option, warn
from phylofuse.traits.kinds import NUMBER, Kinds, Line

_FEWEST_POINTS = 3


def relative_to_size(
    values: pd.DataFrame, size: pd.Series, kinds: Kinds, paired_by: pd.Series | None
) -> tuple[pd.DataFrame, Kinds]:
    """Replace each number, other than size itself, by its residual, and record its line.

    If a row's values are not from one individual, only the means of `paired_by` go together.
    """
    assert kinds.size
    names = [each.name for each in kinds.traits if each.kind == NUMBER and each.name != size.name]
    if not names:
        raise PhylofuseError(
            f"{option('relative_to')} applies to the traits that are numbers, other than "
            f"{size.name} itself, and there is none. Add one, or leave it out."
        )
    if any(each.is_logged for each in kinds.only(names).traits) and not kinds.size.is_logged:
        remedy = either(f"add {size.name!r} to log=", f"add --log-trait {size.name}")
        warn(
            f"Logarithms are fitted on {size.name}, which is not logged, so the residuals may "
            f"still follow size. Unless it is a logarithm already, {remedy}."
        )
    points, sizes = values[names], size
    if paired_by is not None:
        points, sizes = points.groupby(paired_by).mean(), size.groupby(paired_by).mean()
        size = paired_by.map(sizes)
    lines = {name: _line(sizes, points[name]) for name in names}
    residuals = {name: line.residuals(values[name], size) for name, line in lines.items()}
    traits = tuple(replace(trait, line=lines.get(trait.name)) for trait in kinds.traits)
    return values.assign(**residuals), replace(kinds, traits=traits)


def _line(size: pd.Series, trait: pd.Series) -> Line:
    x, y = (each[trait.notna() & size.notna()].to_numpy() for each in (size, trait))
    if len(x) < _FEWEST_POINTS or x.min() == x.max():
        raise PhylofuseError(
            f"The slope of {trait.name} on {size.name} needs {_FEWEST_POINTS} or more rows, of "
            f"different sizes. Use more rows, or leave out {option('relative_to')}."
        )
    in_order = np.lexsort([x, y])  # so that no sum depends on the order of the rows
    x, y = x[in_order], y[in_order]
    dx, dy = x - x.mean(), y - y.mean()
    slope = float(dx @ dy / (dx @ dx))
    r_squared = slope * (dx @ dy) / (dy @ dy) if y.min() < y.max() else 1.0
    return Line(float(y.mean() - slope * x.mean()), slope, min(float(r_squared), 1.0))
