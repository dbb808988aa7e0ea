"""Telling the user how the work goes: progress bars on a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tqdm import tqdm


def progress_bar(description: str, total: float | None, **options: Any) -> "tqdm[Any]":
    """Return a tqdm bar to use as a context manager; on a terminal, it appears after a second."""
    from tqdm import tqdm

    return tqdm(desc=description, total=total, disable=None, delay=1, leave=False, **options)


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
