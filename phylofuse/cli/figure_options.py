"""The flags that shape a tree figure. A command receives them as one dict for `plot.tree`."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any

import click

Command = Callable[..., None]
_YES_OR_NO = {"yes": True, "no": False}


class _AlsoTraits(click.Option):
    """Also answers to --traits, which the help leaves out, since it is too like --trait."""

    def __init__(self, names: Iterable[str], **options: Any) -> None:
        super().__init__([*names, "--traits"], **options)

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        record = super().get_help_record(ctx)
        return record and (record[0].replace(", --traits", ""), record[1])


def _colors(_context: Any, _option: Any, text: str | None) -> Any:
    """Split a list that was typed out; a file or a palette is left to the figure."""
    if text is None or not re.search("[=,]|^#", text):
        return text
    with suppress(OSError):  # a long list is too long for the name of a file
        if re.search(r"\.(csv|tsv|txt)$", text, re.IGNORECASE) or Path(text).is_file():
            return text
    parts = [part.strip() for part in text.split(",") if part.strip()]
    pairs = [[side.strip() for side in part.rsplit("=", 1)] for part in parts if "=" in part]
    if pairs and len(pairs) < len(parts):
        raise click.BadParameter("name every colour or none, as in Felidae=red,Canidae=blue.")
    return dict(pairs) or parts


def _size(_context: Any, _option: Any, text: str | None) -> float | tuple[float, ...] | None:
    if text is None:
        return None
    try:
        sides = tuple(float(side) for side in re.split("[x,\N{MULTIPLICATION SIGN}]", text.lower()))
    except ValueError:
        sides = ()
    if len(sides) not in (1, 2):
        raise click.BadParameter("give a width, such as 89, or a width and a height, as in 89x120.")
    return sides if len(sides) == 2 else sides[0]


def _yes_or_no(_context: Any, _option: Any, text: str | None) -> bool | str | None:
    return None if text is None else _YES_OR_NO.get(text.lower(), text)


def _one_of(*choices: str, help: str) -> dict[str, Any]:
    return {"type": click.Choice(choices), "help": help}


def _repeated(metavar: str, help: str) -> dict[str, Any]:
    return {"multiple": True, "metavar": metavar, "help": help}


_FLAGS: dict[str, dict[str, Any]] = {
    "--color-by": {
        "metavar": "COLUMN",
        "help": "A rank or other column, a trait named with --trait, or 'cluster' with --cut.",
    },
    "--rank": _repeated("COLUMN", "A further strip or ring."),
    "--cut": {"type": int, "metavar": "N", "help": "Shade and number the cut into N clusters."},
    "--subtree": _repeated("NAME", "Draw only this taxon or cluster."),
    "--height": _one_of(
        "log", "rank", "lambda", help="The scale of heights; lambda leaves them as they are."
    ),
    "--node-support": _one_of("yes", "no", help="Show the tree file's support values.")
    | {"callback": _yes_or_no},
    "--layout": _one_of("rectangular", "circular", help="[default: circular for a large tree]"),
    "--colors": {
        "metavar": "COLORS",
        "callback": _colors,
        "help": "Felidae=red,Canidae=blue; a list of colours; a palette such as Dark2; or a file.",
    },
    "--color-taxa": _repeated("NAME", "Colour this taxon.  [default: the ten largest]"),
    "--highlight": _repeated("NAME", "Shade and label this taxon or cluster."),
    "--collapse": _repeated("NAME", "Draw the clades of this taxon or cluster as triangles."),
    "--tip-labels": {
        "metavar": "yes|no|COLUMN",
        "callback": _yes_or_no,
        "help": "Name the tips.  [default: up to 450]",
    },
    "--draw-traits": _one_of("bars", "heatmap", "none", help="How to draw the traits.")
    | {"cls": _AlsoTraits},
    "--title": {"metavar": "TEXT", "help": "A title above the tree."},
    "--legend": _one_of("right", "bottom", "none", help="The legend's place."),
    "--font-size": {"type": click.FloatRange(5, 40), "metavar": "POINTS", "help": "The type size."},
    "--size-mm": {
        "metavar": "W[xH]",
        "callback": _size,
        "help": "The exact width of each figure, such as 89. With 89x120, also the tree's height.",
    },
}
# The rest are named like their flags.
_ARGUMENTS = {"--rank": "ranks", "--cut": "n_clusters", "--draw-traits": "traits"}
_RUN_FLAGS = tuple(_FLAGS)[tuple(_FLAGS).index("--layout") :]
"""A run has its own --color-by and --cut, and its figure shows the whole of its own tree."""
size_option = click.option("--size-mm", **_FLAGS["--size-mm"])


def figure_options(command: Command) -> Command:
    """Add every flag. Those that were given reach the command as the dict `figure`."""
    return _with_flags(command, _FLAGS)


def run_figure_options(command: Command) -> Command:
    """As `figure_options`, with the flags that suit `run`."""
    return _with_flags(command, _RUN_FLAGS)


def _with_flags(command: Command, flags: Iterable[str]) -> Command:
    arguments = {flag: _ARGUMENTS.get(flag, flag[2:].replace("-", "_")) for flag in flags}

    @wraps(command)
    def gathering(**given: Any) -> None:
        values = {name: given.pop(f"figure_{name}") for name in arguments.values()}
        figure = {name: value for name, value in values.items() if value not in (None, ())}
        command(figure=figure, **given)

    decorated: Command = gathering
    for flag, name in reversed(arguments.items()):
        decorated = click.option(flag, f"figure_{name}", **_FLAGS[flag])(decorated)
    return decorated
