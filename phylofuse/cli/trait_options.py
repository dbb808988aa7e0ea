"""The flags that describe traits: their kinds, blocks, weights and labels."""

from collections.abc import Iterator
from typing import Any

import click


def _pairs(texts: tuple[str, ...], example: str) -> Iterator[tuple[str, str]]:
    for text in texts:
        name, equals, value = text.partition("=")
        if not (equals and name.strip() and value.strip()):
            raise click.BadParameter(f"write {text!r} with '=', as in {example}.")
        yield name.strip(), value.strip()


def _kinds(_context: Any, _option: Any, texts: tuple[str, ...]) -> dict[str, Any] | None:
    pairs = _pairs(texts, "plot=category or 'size=small<medium<large'")
    return {
        name: [level.strip() for level in kind.split("<")] if "<" in kind else kind
        for name, kind in pairs
    } or None


def _blocks(_context: Any, _option: Any, texts: tuple[str, ...]) -> dict[str, list[str]] | None:
    blocks: dict[str, list[str]] = {}
    for name, columns in _pairs(texts, "'diet=Diet-*'"):
        blocks.setdefault(name, []).append(columns)
    return blocks or None


def _weights(_context: Any, _option: Any, texts: tuple[str, ...]) -> dict[str, float] | None:
    try:
        return {name: float(weight) for name, weight in _pairs(texts, "diet=2")} or None
    except ValueError:
        raise click.BadParameter("give a number after '=', as in diet=2.") from None


def _labels(_context: Any, _option: Any, texts: tuple[str, ...]) -> dict[str, str] | None:
    return dict(_pairs(texts, "'bm_g=Body mass (g)'")) or None


kind_option = click.option(
    "--kind",
    "kinds",
    multiple=True,
    callback=_kinds,
    metavar="COLUMN=KIND",
    help="category, ordered, yes/no or number; or the levels in order, as in 'size=S<M<L'.",
)
block_option = click.option(
    "--block",
    "blocks",
    multiple=True,
    callback=_blocks,
    metavar="NAME=COLUMNS",
    help="Use these columns as one trait, as in 'diet=Diet-*'. Repeat the name to add more.",
)
weight_option = click.option(
    "--trait-weight",
    "trait_weights",
    multiple=True,
    callback=_weights,
    metavar="NAME=W",
    help="Count a trait or a block W times.",
)
label_option = click.option(
    "--trait-label",
    "trait_labels",
    multiple=True,
    callback=_labels,
    metavar="NAME=TEXT",
    help="What the figures call a trait, as in 'bm_g=Body mass (g)'.",
)


def with_blocks(traits: tuple[str, ...], blocks: dict[str, list[str]] | None) -> tuple[str, ...]:
    """A block is a trait without being named twice."""
    return tuple(dict.fromkeys([*traits, *(blocks or ())]))
