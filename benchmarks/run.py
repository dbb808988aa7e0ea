"""`phylofuse run` from start to finish, in a fresh interpreter, with permutations and report.

The rows for AVONET need PHYLOFUSE_REAL_DATA. Those beside releases 0.1.0 and 0.2.0 need
PHYLOFUSE_RELEASE and PHYLOFUSE_LAST_RELEASE, each a folder into which that release was installed
with `pip install --no-deps --target`.
"""

import compileall
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import phylofuse as pf
from benchmarks.reading import N_ROWS, species_table
from benchmarks.timing import Measurement, best_seconds

AVONET_TRAITS = (
    *("Beak.Length_Culmen", "Beak.Width", "Beak.Depth", "Tarsus.Length"),
    *("Wing.Length", "Hand-Wing.Index", "Tail.Length", "Mass"),
)
_RELEASES = {
    "PHYLOFUSE_RELEASE": ("0.1.0", 0.85, 2 / 3),
    "PHYLOFUSE_LAST_RELEASE": ("0.2.0", 1.15, 1.0),
}
_PACKAGE = Path(pf.__file__).parent


def measure() -> Iterator[Measurement]:
    compileall.compile_dir(_PACKAGE, quiet=1)  # as installing does
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        yield from _small_run("the example", ["--example"], folder, most_imports=4)
        yield from _small_run("the penguins", ["--example", "penguins"], folder, most_imports=5)
        if real_data := os.environ.get("PHYLOFUSE_REAL_DATA"):
            words = [str(Path(real_data, "avonet/AVONET1.csv").resolve()), "--log"]
            words += [f"--trait={trait}" for trait in AVONET_TRAITS]
            yield from _small_run("AVONET with eight traits", words, folder, most_imports=8)
        for n_species in (N_ROWS // 20, N_ROWS):
            yield from _large_run(n_species, folder)
        size = (folder / "out/report.html").stat().st_size / 1e6
        yield Measurement("report.html of 10^6 leaves", size, "MB", at_most=10)


def _small_run(
    name: str, words: list[str], folder: Path, most_imports: float
) -> Iterator[Measurement]:
    works = [_run(words, folder), _python(["-c", "import pandas, matplotlib.figure"], folder)]
    releases = [each for each in _RELEASES if os.environ.get(each)]
    works += [_run(words, folder, Path(os.environ[each]).resolve()) for each in releases]
    ours, imports, *earlier = best_seconds(works, repeats=7)
    yield Measurement(f"`run`, {name}", ours, "s")
    yield Measurement(
        "The same", ours / imports, "x importing pandas and matplotlib", most_imports, goal=2
    )
    for release, theirs in zip(releases, earlier, strict=True):
        version, most, goal = _RELEASES[release]
        yield Measurement("The same", ours / theirs, f"x release {version}", most, goal=goal)


def _large_run(n_species: int, folder: Path) -> Iterator[Measurement]:
    species_table(n_species).to_csv(folder / "traits.csv", index=False)
    run = _run(["traits.csv", "--log", "--trait=mass"], folder)
    read = _python(["-c", "import pandas; pandas.read_csv('traits.csv')"], folder)
    ours, theirs = best_seconds([run, read], repeats=2)
    yield Measurement(f"`run`, 10^6 rows of {n_species:,} species", ours, "s")
    yield Measurement("The same", ours / theirs, "x a process that reads it", at_most=14, goal=7)


def _run(words: list[str], folder: Path, library: Path = _PACKAGE.parent) -> Callable[[], object]:
    return _python(["-m", "phylofuse", "run", *words, "-o", "out"], folder, library)


def _python(
    words: list[str], folder: Path, library: Path = _PACKAGE.parent
) -> Callable[[], object]:
    environment = os.environ | {"PYTHONPATH": str(library)}
    command = [sys.executable, *words]
    return partial(
        subprocess.run, command, cwd=folder, env=environment, check=True, capture_output=True
    )
