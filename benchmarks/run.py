"""`phylofuse run` from start to finish, in a fresh interpreter, with permutations and report."""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.reading import N_ROWS, _table
from benchmarks.timing import Measurement, seconds

AVONET_TRAITS = (
    *("Beak.Length_Culmen", "Beak.Width", "Beak.Depth", "Tarsus.Length"),
    *("Wing.Length", "Hand-Wing.Index", "Tail.Length", "Mass"),
)


def measure() -> Iterator[Measurement]:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if real_data := os.environ.get("PHYLOFUSE_REAL_DATA"):
            time = _run(Path(real_data, "avonet/AVONET1.csv"), AVONET_TRAITS, folder)
            yield Measurement("`run`, AVONET with eight traits", time, "s", at_most=20)
        for n_species in (N_ROWS // 20, N_ROWS):
            _table(n_species).to_csv(folder / "traits.csv", index=False)
            time = _run(folder / "traits.csv", ("mass",), folder)
            yield Measurement(f"`run`, 10^6 rows of {n_species:,} species", time, "s")
        size = (folder / "out/report.html").stat().st_size / 1e6
        yield Measurement("report.html of 10^6 leaves", size, "MB", at_most=10)


def _run(file: Path, traits: tuple[str, ...], folder: Path) -> float:
    command = [sys.executable, "-m", "phylofuse", "run", file, "--log", "-o", folder / "out"]
    command += [f"--trait={trait}" for trait in traits]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True), repeats=1)
