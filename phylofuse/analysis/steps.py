"""Telling the user how a run goes: the step that it is at, and what it has to remark."""

import warnings
from collections.abc import Callable, Iterator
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


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Yield a list that ends up with our distinct warnings; all are issued when the block ends."""
    notes: list[str] = []
    try:
        with warnings.catch_warnings(
            record=True, action="always", category=PhylofuseWarning
        ) as caught:
            yield notes
    finally:
        for each in caught or ():
            if each.category is not PhylofuseWarning:
                warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
            elif str(each.message) not in notes:
                notes.append(str(each.message))
                warn(notes[-1])
