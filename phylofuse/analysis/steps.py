"""Telling the user how a run goes: the step that it is at, and what it has to remark."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from phylofuse.errors import PhylofuseWarning, warn
from phylofuse.progress import progress_bar

Step = Callable[[str], None]
"""Call it with the name of the work that starts now."""


@contextmanager
def showing_steps() -> Iterator[Step]:
    """Name the current step on a terminal, above the progress bars of its parts."""
    with progress_bar("", None, bar_format="{desc}...", mininterval=0, miniters=0) as bar:

        def step(name: str) -> None:
            bar.set_description_str(name, refresh=False)
            bar.update(0)

        yield step


class NotingWarnings:
    """Hold warnings back until the block ends, and list our distinct ones that are new."""

    def __init__(self, known: Sequence[str]) -> None:
        self._known = known

    def __enter__(self) -> list[str]:
        self._catcher = warnings.catch_warnings(
            record=True, action="always", category=PhylofuseWarning
        )
        self._caught = self._catcher.__enter__()
        self._notes: list[str] = []
        return self._notes

    def __exit__(self, *_: object) -> None:
        # A class, because `warn` would take a generator's contextlib frame for the user's line.
        self._catcher.__exit__(None, None, None)
        for each in self._caught:
            if each.category is not PhylofuseWarning:
                warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
            elif str(each.message) not in (*self._known, *self._notes):
                self._notes.append(str(each.message))
                warn(self._notes[-1])
