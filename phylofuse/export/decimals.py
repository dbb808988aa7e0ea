"""Numbers in full precision. Python's `repr` alone would take most of a large export's time."""

import numpy as np
from numpy.typing import NDArray

from phylofuse.export._decimals import decimal_lines


def decimals(values: NDArray[np.float64]) -> list[str]:
    """Return the `repr` of each value.

    Examples
    --------
    >>> decimals(np.array([0.1 + 0.2, 2, 1e-9]))
    ['0.30000000000000004', '2.0', '1e-09']
    """
    values = np.ascontiguousarray(values, dtype=float)
    lines = decimal_lines(values).splitlines()
    return [line or repr(value) for line, value in zip(lines, values.tolist(), strict=True)]
