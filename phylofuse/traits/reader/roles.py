"""The one place that decides what each column is for, from its header and its cells."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from phylofuse.errors import PhylofuseError, either, listed, unknown_name
from phylofuse.taxonomy.ranks import rank_of_header
from phylofuse.traits.reader.bookkeeping import heads_no_trait
from phylofuse.traits.reader.cells import Cells, header_key, header_words
from phylofuse.traits.reader.layout import LINEAGE_STRING, Layout
from phylofuse.traits.reader.name_columns import TextColumn, better_column
from phylofuse.traits.reader.notation import UNIT, are_numeric
from phylofuse.traits.reader.taxon_columns import (
    SCIENTIFIC_NAME,
    TABLE_RANKS,
    Heading,
    are_epithets,
    holds_rank,
    is_about_another,
    is_common_name,
    rank_in_header,
    scientific_share,
    share,
    species_heading,
)
from phylofuse.traits.sources.source import Source, headers_matching

GROUPS = ("group", "subgroup")
"""NCBI's informal levels, which stand in for the ranks between domain and genus."""
LEVELS = (TABLE_RANKS[0], *GROUPS, *TABLE_RANKS[1:])
LONG_LAYOUT = "a long layout"
"""The reason that is given when a long table was recognised unasked."""
_ROLES = (*TABLE_RANKS, "name", "taxid", "lineage", "trait", "value", "unit")
_TAXID = "(ncbi)?tax(on|onomy)?id"
_LONG = {
    "trait": "(trait|variable|measurement|measure|parameter|attribute|character)(name|type)?",
    "value": "(trait|measurement|measured|std|standard|standardi[sz]ed|attribute|data|mean)?value",
    "unit": "(trait|measurement|std|standard|value)?units?(name)?",
}
# Beside such a header, the values may go by other names, or be the only numbers.
_SURE = "(trait|variable)(name|type)?|measurement(name|type)"
_OTHER_VALUE = ".*value.*|val|mean|median|measure(ment)?|result|amount|estimate"
_UNIT_WORD = re.compile("^units?(of)?|units?$")


@dataclass
class Roles:
    """The column of each role, why it has it, and what the user should check."""

    columns: dict[str, str] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def headers(self) -> Collection[str]:
        """The columns that have a role."""
        return self.columns.values()

    def give(self, role: str, header: str, reason: str, *, is_sure: bool = True) -> None:
        """Give a column a role, unless that role is taken."""
        if role in self.columns:
            return
        self.columns[role], self.reasons[role] = header, reason
        if not is_sure:
            what = "species" if role in ("name", "label") else role
            self.notes.append(
                f"Took {header!r} for the {what}, from {reason}. If that is wrong, name another "
                f"column with {column_option(what)}."
            )


def column_option(*roles: str, header: str = "HEADER") -> str:
    """Spell the option that names the columns of these roles."""
    pairs = ", ".join(f"{role!r}: {header or repr('')}" for role in roles)
    flags = " and ".join(f"--column {role}={header}" for role in roles)
    return either(f"columns={{{pairs}}}", flags)


def names_taxa(header: Sequence[str]) -> bool:
    """Tell whether a row could head a table of taxa."""
    return any(map(rank_of_header, header)) or bool(
        headers_matching([SCIENTIFIC_NAME.pattern, _TAXID, "genusspecies"], header)
    )


def has_column(name: str, header: Sequence[str]) -> bool:
    """Tell whether a header that the user gave is in a table."""
    return not name or header_key(name) in map(header_key, header)


def find_roles(layout: Layout, source: Source, chosen: Mapping[str, str]) -> Roles:
    """Follow the user's choice, then the database's layout, then the headers.

    These roles decide how the rows are read. `find_taxa` adds those that the cells decide.
    """
    roles = Roles()
    for role, name in chosen.items():  # an empty name keeps the role from being guessed
        roles.give(_role(role), name and _column(name, layout.names), "your choice")
    for role, pattern in source.roles.items():
        if found := headers_matching([pattern], layout.names):
            roles.give(role, found[0], f"the layout of {source.name}")
    for name in headers_matching([_TAXID], layout.names)[:1]:
        roles.give("taxid", name, "its header")
    if source.signature:
        _by_header_alone(layout.names, roles)
    else:
        _find_long_layout(layout, roles)
    given = {role for role, name in roles.columns.items() if name}
    if given & {"trait", "value", "unit"} and not {"trait", "value"} <= given:
        raise PhylofuseError(f"A long table needs {column_option('trait', 'value')}.")
    return roles


def find_taxa(roles: Roles, cells: Cells, layout: Layout, source: Source) -> None:
    """Find the ranks and the species of a table that is no known database, and settle all roles."""
    if not source.signature:
        text = {
            name: TextColumn(cells.columns[name])
            for name in _word_columns(layout, roles)
            if name in cells.columns and cells.columns[name].dtype == object
        }
        text = {name: each for name, each in text.items() if _may_hold_taxa(name, each.sample)}
        _find_ranks({name: each.sample for name, each in text.items()}, roles)
        _find_species({n: each for n, each in text.items() if n not in roles.headers}, roles)
    has_ranks = any(map(roles.columns.get, ("phylum", "class", "order", "family")))
    unused = (*GROUPS, "groups") if has_ranks else ()
    roles.columns = {r: name for r, name in roles.columns.items() if name and r not in unused}


def unit_columns(text: Sequence[str], numeric: Sequence[str], layout: Layout) -> dict[str, str]:
    """Return the column of units of each numeric column that has one, as mass has mass_unit."""
    found: dict[str, str] = {}
    names = layout.names
    for name in (each for each in text if _UNIT_WORD.search(header_key(each))):
        rest = _UNIT_WORD.sub("", re.sub(r" \(\d+\)$", "", name).casefold().strip())
        rest = _UNIT_WORD.sub("", header_key(rest))
        owners = headers_matching(
            [f"{re.escape(rest)}(value|mean|min(imum)?|max(imum)?)?"], numeric
        )
        if not rest:  # a bare "unit" belongs to its neighbour
            place = names.index(name)
            if not any(map(UNIT.fullmatch, layout.sampled(place))):  # a unit of land, perhaps
                continue
            beside = [*names[max(place - 1, 0) : place], *names[place + 1 : place + 2]]
            owners = headers_matching(["value"], numeric) or [n for n in beside if n in numeric][:1]
        found |= dict.fromkeys(owners, name)
    return found


def _by_header_alone(names: Sequence[str], roles: Roles) -> None:
    for name in headers_matching([SCIENTIFIC_NAME.pattern], names)[:1]:
        roles.give("name", name, "its header")
    for name in (each for each in names if each not in roles.headers):
        if (rank := rank_of_header(name)) in TABLE_RANKS and rank != "realm":
            roles.give(str(rank), name, "its header")


def _word_columns(layout: Layout, roles: Roles) -> dict[str, int]:
    """Return the place of each column without a role whose first cells are not numbers."""
    return {
        name: i
        for i, name in enumerate(layout.names)
        if name not in roles.headers and (rank_of_header(name) or not layout.is_numeric(i))
    }


def _may_hold_taxa(header: str, cells: list[str]) -> bool:
    """Numbers may stand for taxa only under a rank's name, and the words for ranks never do."""
    if share(cells, rank_of_header) > 0.5:
        return False
    return bool(rank_of_header(header)) or not are_numeric(cells)


def _find_long_layout(layout: Layout, roles: Roles) -> None:
    """A long table names a trait in one column and gives its value in another."""
    names = layout.names
    if roles.columns.keys() & {"trait", "value"} or not headers_matching([_LONG["trait"]], names):
        return
    text = {name: layout.sampled(i) for name, i in _word_columns(layout, roles).items()}
    traits = headers_matching([_LONG["trait"]], (name for name in text if text[name]))
    values = headers_matching([_LONG["value"]], names)
    if not values and any(len({*text[name]}) > 1 for name in headers_matching([_SURE], traits)):
        numeric = [name for name in names if name not in text and not heads_no_trait(name)]
        values = headers_matching([_OTHER_VALUE], numeric) or numeric[: len(numeric) == 1]
    if not (traits and values):
        return
    value = max(values, key=lambda name: header_key(name).startswith("st"))  # in common units
    roles.give("trait", max(traits, key=lambda name: "name" in name.lower()), LONG_LAYOUT)
    roles.give("value", value, LONG_LAYOUT)
    for name in headers_matching([_LONG["unit"]], names)[:1]:
        roles.give("unit", name, LONG_LAYOUT)
    roles.notes.append(
        f"Read as a long table: {roles.columns['trait']!r} names each row's trait and {value!r} "
        f"holds its value. If that is wrong, give {column_option('trait', header='')}."
    )


def _find_ranks(text: dict[str, list[str]], roles: Roles) -> None:
    fitting: dict[str, list[str]] = {}
    for name, cells in text.items():
        rank = rank_of_header(name) or rank_in_header(name)
        if rank in TABLE_RANKS[:-1] and holds_rank(str(rank), name, cells):
            fitting.setdefault(str(rank), []).append(name)
        elif rank != "species" and share(cells, LINEAGE_STRING.fullmatch) >= 0.5:
            roles.give("lineage", name, "the look of its cells")
    for rank, names in fitting.items():
        exact = [name for name in names if rank_of_header(name)]
        if len(best := exact or names) > 1:
            reason = f"its place before {listed(best[1:], 3)}"
            roles.give(rank, best[0], reason, is_sure=False)
        else:
            roles.give(rank, best[0], "its header" if exact else "its header and its cells")


def _find_species(text: dict[str, TextColumn], roles: Roles) -> None:
    """Scientific names win over codes and common names, whichever is headed "species"."""
    free = {name: column.sample for name, column in text.items()}
    own = {n: c for n, c in text.items() if not (is_about_another(n) or is_common_name(n))}
    headed = [name for name in free if rank_of_header(name) == "species"]
    names = headers_matching([SCIENTIFIC_NAME.pattern], free)
    if roles.columns.keys() & {"species", "name"}:
        for name in headed[:1] if "species" not in roles.columns else ():
            if _names_species(free[name], roles):
                roles.give("species", name, "its header")
        return
    good = [name for name in headed if _names_species(free[name], roles)]
    best = good[0] if good else "lineage" not in roles.columns and _scientific_column(own, roles)
    # Bare epithets give no whole name, so their rows cannot be counted against another column's.
    if best and not _are_bare_epithets(free[best]) and (better := better_column(best, own)):
        role = "species" if rank_in_header(better) == "species" else "name"
        roles.give(
            role, better, f"its names, which are fuller or plainer than in {best!r}", is_sure=False
        )
    elif good:
        roles.give("species", good[0], "its header")
        for name in names[:1]:  # for the taxdump, which knows strains
            roles.give("name", name, "its header")
    elif best:
        is_sure = not headed and (species_heading(best) == Heading.SCIENTIFIC or best == "column 1")
        is_sure |= not headed and rank_in_header(best) == "species"
        role = "species" if rank_in_header(best) == "species" else "name"
        roles.give(role, best, "the look of its names", is_sure=is_sure)
    elif headed or names:
        roles.give("species" if headed else "label", (headed or names)[0], "its header")
    elif "lineage" not in roles.columns:
        _find_label(free, roles)
        _find_other_subject(free, roles)


def _names_species(cells: list[str], roles: Roles) -> bool:
    if not cells or scientific_share(cells) >= 0.5:
        return True
    return "genus" in roles.columns and (are_epithets(cells) or scientific_share(cells) >= 0.2)


def _are_bare_epithets(cells: list[str]) -> bool:
    return are_epithets(cells) and scientific_share(cells) < 0.5


def _find_other_subject(free: dict[str, list[str]], roles: Roles) -> None:
    """A table that names only predators is about them; a host must also come first."""
    if roles.columns.keys() & {*TABLE_RANKS, "label"}:
        return
    for place, (name, cells) in enumerate(free.items()):
        may_be_subject = is_about_another(name) and (place == 0 or "host" not in header_words(name))
        if may_be_subject and scientific_share(cells, strictly=True) >= 0.7:
            roles.give("name", name, "the look of its names", is_sure=False)


def _scientific_column(free: dict[str, TextColumn], roles: Roles) -> str | None:
    """Return the likeliest column of scientific names; Jetz_Name goes with Jetz_family."""
    beside = {word for name in roles.headers for word in header_words(name)}
    merits = {}
    for name, column in free.items():
        heading, cells = species_heading(name), column.sample
        if not cells:
            continue
        if heading >= Heading.LIKELY or "epithet" in name.lower():
            fits = _names_species(cells, roles)
        else:  # a habitat such as "Dry forest" has the shape of a name too
            fits = scientific_share(cells, strictly=heading == Heading.OTHER) >= 0.7
        if fits:
            merits[name] = (
                not _are_bare_epithets(cells),
                heading,
                bool(beside & {*header_words(name)}),
            )
    return max(merits, key=merits.__getitem__, default=None)


def _find_label(free: dict[str, list[str]], roles: Roles) -> None:
    """Without scientific names, the leaves may still have common names, codes or row names."""
    has_ranks = bool(roles.columns.keys() & set(TABLE_RANKS))
    merits = {}
    for name, cells in free.items():
        heading, is_distinct = species_heading(name), len(set(cells)) == len(cells)
        if heading == Heading.LIKELY or is_common_name(name) or header_key(name) == "speciescode":
            merits[name] = 1 + (heading == Heading.LIKELY)
        elif heading == Heading.VAGUE and is_distinct:
            is_row_name = "name" not in header_key(name) or header_key(name).startswith("row")
            are_words = share(cells, lambda cell: not re.search(r"\d", cell)) > 0.9
            if are_words if has_ranks else is_row_name:
                merits[name] = 0
    if filled := [name for name in merits if free[name]]:
        best = max(filled, key=merits.__getitem__)
        roles.give("label", best, "its cells, since no column has scientific names", is_sure=False)


def _role(role: str) -> str:
    if (name := rank_of_header(role) or role) not in _ROLES:
        raise unknown_name("role", role, _ROLES)
    return name


def _column(name: str, header: Sequence[str]) -> str:
    alike = [each for each in header if header_key(each) == header_key(name)]
    if name not in header and len(alike) != 1:
        raise unknown_name("column", name, header)
    return name if name in header else alike[0]
