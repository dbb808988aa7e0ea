"""How long `phylofuse --help` keeps the user waiting."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from benchmarks.timing import Measurement, ratio


def measure() -> Iterator[Measurement]:
    ours, numpy = (
        partial(subprocess.run, [sys.executable, *words], check=True, capture_output=True)
        for words in (["-m", "phylofuse", "--help"], ["-c", "import numpy"])
    )
    yield Measurement("`phylofuse --help`", ratio(ours, numpy), "x `import numpy`", at_most=1)
