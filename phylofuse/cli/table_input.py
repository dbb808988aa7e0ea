"""The arguments with which every command names its table."""

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click

from phylofuse.cli.base import section
from phylofuse.errors import flag_of, warn

if TYPE_CHECKING:
    from phylofuse.traits.table import TraitTable

Conditions = dict[str, list[str] | dict[str, list[str]]]
"""The values that each column may have or, if it is compared, the values after each sign."""
_GIVEN = "phylofuse.read_options"
_READ_OPTIONS = {
    "source": ("NAME", "The database, if it is not recognised."),
    "taxdump": ("PATH", "NCBI's taxdump, to look up taxids or names."),
    "taxonomy": ("FILE", "A table of ranks to join by name or identifier."),
    "column": (
        "ROLE=HEADER",
        "Name the column of a rank, or of name, taxid, lineage, trait, value or unit.",
    ),
    "sheet": ("NAME", "The sheet of a workbook."),
    "encoding": ("NAME", "The text encoding, such as cp1250."),
    "decimal": (".|,", "The decimal mark, if the numbers can be read both ways."),
    "ranges": ("midpoint|omit", "Read cells such as 9-11 as their midpoint, or as missing."),
    "literal": ("COLUMN", "A column in which numbers such as 999 are real, and not missing."),
    "blank_as_zero": ("COLUMN", "A column, or a pattern, in which a blank means no or 0."),
}


by_option = click.option(
    "--by",
    multiple=True,
    metavar="COLUMN",
    help="The rank or column of the leaves. Repeat it to cross several.  [default: species]",
)


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add FILE, --example and --where, and the options that only `load_table` sees."""
    for name, (metavar, text) in reversed(_READ_OPTIONS.items()):
        command = click.option(
            flag_of(name),
            metavar=metavar,
            help=text,
            multiple=name in ("column", "literal", "blank_as_zero"),
            expose_value=False,
            callback=_remember,
        )(command)
    command = section("Reading the file")(command)
    command = click.option(
        "--where",
        multiple=True,
        metavar="COLUMN=VALUE",
        callback=lambda _context, _option, pairs: _conditions(pairs),
        help="Keep these rows; also with !=, >, >=, < or <=, in quotes. Repeat it for more "
        "columns, or to allow more values.",
    )(command)
    command = click.option(
        "--example",
        is_flag=True,
        help="Use the example carnivores. For the penguins, write --example penguins.",
    )(command)
    return click.argument("file", nargs=-1)(command)


def given_options() -> dict[str, Any]:
    """Return the reading options on the command line, by flag."""
    return dict(click.get_current_context().meta.get(_GIVEN, {}))


def example_name(words: Sequence[str]) -> str:
    """Return the example that the words in the place of FILE name.

    --example itself takes no value, so that `plot --example tree.nwk` does not lose its tree.
    """
    from phylofuse.traits.example import DEFAULT_EXAMPLE, EXAMPLES

    name, *others = [word.casefold() for word in words] or [DEFAULT_EXAMPLE]
    if others or name not in EXAMPLES:
        raise click.UsageError(
            f"Give either a FILE or --example. The examples are {' and '.join(EXAMPLES)}. "
            "Write the name after any TREE or DIR, as in `plot tree.nwk --example penguins`."
        )
    return name


def table_words(file: Sequence[str], example: bool) -> list[str]:
    """Return the words that name the same table in another command."""
    return ["--example", *file] if example else [*file]


def load_table(file: Sequence[str], example: bool, *, needs_taxa: bool = True) -> "TraitTable":
    """Read the table that the command line names. Without `needs_taxa`, none is no warning."""
    options = given_options()
    if not example and not file:
        raise click.UsageError("Give either a FILE or --example.")
    if example and options:
        raise click.UsageError(
            f"{flag_of(next(iter(options)))} applies to a FILE, not to --example."
        )
    from phylofuse import load_example
    from phylofuse.traits.reader.read import read_for_run

    if example:
        return load_example(example_name(file))
    columns = {}
    for role, names in _by_role(options.pop("column", ())).items():
        if len(set(names)) > 1:
            warn(f"--column names several columns for {role}. The last, {names[-1]!r}, is used.")
        columns[role] = names[-1]
    return read_for_run(file, needs_taxa, columns=columns, **options)


def _remember(context: click.Context, option: click.Parameter, value: Any) -> None:
    if value:
        context.meta.setdefault(_GIVEN, {})[option.name] = value


def _by_role(pairs: tuple[str, ...]) -> dict[str, list[str]]:
    headers: dict[str, list[str]] = {}
    for pair in pairs:
        role, equals, header = pair.partition("=")
        if not equals:
            raise click.BadParameter(f"write {pair!r} with '=', as in species=Latin.")
        headers.setdefault(role, []).append(header)
    return headers


def _conditions(texts: tuple[str, ...]) -> Conditions:
    tests: dict[str, dict[str, list[str]]] = {}
    for text in texts:
        # The first "=" decides, so that a header or a value may hold < or >.
        parts = re.match(r"(.*?)([<>!]?=)(.*)", text) or re.match(r"(.*)([<>])(.*)", text)
        if not parts:
            raise click.BadParameter(
                f"write {text!r} with '=' or a comparison, as in class=Aves or 'mass>10'. "
                "Without the quotes, the shell treats > and < as orders to write and read files."
            )
        column, sign, value = (part.strip() for part in parts.groups())
        tests.setdefault(column, {}).setdefault(sign, []).append(value)
    return {name: each["="] if [*each] == ["="] else each for name, each in tests.items()}
