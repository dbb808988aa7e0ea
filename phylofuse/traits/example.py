"""The example tables that ship with the package."""

from dataclasses import replace
from importlib.resources import as_file, files
from typing import Any, NamedTuple

from phylofuse.errors import known_name
from phylofuse.traits.reader.read import read_traits
from phylofuse.traits.sources import titles
from phylofuse.traits.sources.source import by_header
from phylofuse.traits.table import TraitTable


class Example(NamedTuple):
    """How to cite a table, and what `phylofuse run` does with it if no trait is named."""

    citation: str
    traits: tuple[str, ...]
    options: dict[str, Any]
    titles: dict[str, str]


DEFAULT_EXAMPLE = "carnivora"
EXAMPLES = {
    "carnivora": Example(
        "Gittleman (1986) American Naturalist 127: 744-771.",
        ("brain_mass_g",),
        {"log": True},
        titles.CARNIVORA,
    ),
    "penguins": Example(
        "Gorman, Williams and Fraser (2014) PLoS ONE 9(3): e90081.",
        ("bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g"),
        {"by": ("row",), "method": "local"},
        titles.PENGUINS,
    ),
}


def load_example(name: str = DEFAULT_EXAMPLE) -> TraitTable:
    """Return one of the two example tables.

    Parameters
    ----------
    name : {"carnivora", "penguins"}
        "carnivora" has the size and life history of 112 species, with gaps. "penguins" has four
        measurements of 344 individuals of three species, with their island, sex and year.

    Returns
    -------
    TraitTable
        Its `citation` names the source of the data.

    Examples
    --------
    >>> import phylofuse as pf
    >>> pf.load_example().traits.shape
    (112, 12)
    >>> pf.load_example("penguins").measurements
    ['bill_length_mm', 'bill_depth_mm', 'flipper_length_mm', 'body_mass_g']
    """
    name = known_name("example", name, EXAMPLES)
    with as_file(files("phylofuse.data") / f"{name}.csv") as path:
        table = read_traits(path)
    example = EXAMPLES[name]
    return replace(table, citation=example.citation, titles=by_header(example.titles, table.roles))
