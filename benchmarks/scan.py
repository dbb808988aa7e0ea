"""The scan of AVONET, in a fresh interpreter. It needs PHYLOFUSE_REAL_DATA.

The row beside release 0.2.0 also needs PHYLOFUSE_LAST_RELEASE, as in run.py.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import phylofuse as pf
from benchmarks.timing import Measurement, seconds

_PROGRAM = """
import sys, time, phylofuse as pf
table, scan = pf.read_traits(sys.argv[1]), pf.scan
wall, cpu = time.perf_counter(), time.process_time()
scan(table)
print(time.perf_counter() - wall, time.process_time() - cpu)
"""


def measure() -> Iterator[Measurement]:
    if not (folder := os.environ.get("PHYLOFUSE_REAL_DATA")):
        return
    table = Path(folder, "avonet/AVONET1.csv").resolve()
    libraries = [Path(pf.__file__).parents[1]]
    if release := os.environ.get("PHYLOFUSE_LAST_RELEASE"):
        libraries.append(Path(release).resolve())
    in_turn = [[_scan_seconds(table, each) for each in libraries] for _ in range(3)]
    (wall, cpu), *earlier = np.min(in_turn, axis=0)
    values = np.random.default_rng(0).normal(size=10**6)
    unit = seconds(lambda: np.argsort(values), repeats=20)
    yield Measurement("`scan` of AVONET", wall, "s")
    yield Measurement("The same, CPU time", cpu / unit, "x argsort of 10^6", at_most=1200)
    for wall_before, cpu_before in earlier:
        yield Measurement("The same, CPU time", cpu / cpu_before, "x release 0.2.0", at_most=0.75)
        yield Measurement(
            "The same, wall time", wall / wall_before, "x release 0.2.0", at_most=0.75, goal=0.5
        )


def _scan_seconds(table: Path, library: Path) -> list[float]:
    """Return the wall time and the CPU time."""
    environment = os.environ | {"PYTHONPATH": str(library)}
    with TemporaryDirectory() as elsewhere:
        command = [sys.executable, "-c", _PROGRAM, str(table)]
        printed = subprocess.check_output(command, cwd=elsewhere, env=environment)
    return list(map(float, printed.split()))
