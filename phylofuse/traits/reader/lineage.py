"""The lineage that a table holds by itself: in rank columns, strings or names."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.errors import counted
from phylofuse.taxonomy.lineage import split_lineage_strings
from phylofuse.taxonomy.names import genera_of, map_distinct, name_key, species_in, unusual_rows
from phylofuse.taxonomy.scientific import ABBREVIATED, parse_name, without_marks
from phylofuse.taxonomy.vernacular import looks_english, looks_latin
from phylofuse.traits.reader.cells import Cells, has_values
from phylofuse.traits.reader.roles import LEVELS
from phylofuse.traits.reader.taxon_columns import are_common_names

SPECIES_AS_GIVEN = "species (as given)"
_SAMPLE = 200
_WELL_CASED = re.compile("[A-Z][a-z]+[ _][a-z]")
_MISCASED = re.compile(
    r"(?!Candidatus|\w+ (?:Linnaeus|Fabricius))"
    r"(?P<binomial>[A-Z][a-z]+ (?:[A-Z][a-z-]{3,}|[A-Z-]{5,})|[A-Z]{3,} [A-Z-]{4,}"
    r"|(?:[a-z]{3,}|[A-Z]{4,}) [a-z-]{4,}(?=$| \(?[A-Z][a-z.]))(?P<rest> .+)?"
)
# With another ending, or before a year or "et al.", the second word may begin an author's name.
_SURE_EPITHET = re.compile(r"\S+ \S+(?:[ai]|ae|um|us|is|[ae]ns|ense|oides) (?:\(?[A-Z]|[a-z]+\.)")
_GENUS_ALONE = re.compile(
    r"(?!Candidatus)([A-Z][a-z]+)(?: \(?(?:[a-z]{2,3} )*[A-Z]\D*(?:\.| \d{4})\)?| Linnaeus)?"
)
_ABOVE_GENUS = re.compile(r"(?:ae|ales|formes|oidea|mycota|phyta|opsida)$")
_FEWEST_BINOMIALS = 0.2

_Names = NDArray[np.object_]


def own_lineage(cells: Cells, roles: Mapping[str, str], is_database: bool) -> pd.DataFrame:
    """Gather the levels from broad to narrow; a rank's own column beats anything derived.

    Notes go to `cells`, and so does a column of the species as given if any had to be changed.
    """
    taxa = {level: cells.columns[roles[level]] for level in LEVELS if level in roles}
    if "lineage" in roles:
        strings = split_lineage_strings(cells.series(roles["lineage"]))
        taxa = {str(rank): column.to_numpy() for rank, column in strings.items()} | taxa
    if "groups" in roles:
        parts = cells.series(roles["groups"]).astype(object).str.split(";", expand=True)
        taxa = dict(zip(LEVELS[:3], (parts[i].to_numpy() for i in parts), strict=False)) | taxa
    if "species" in roles:
        taxa |= _from_species(cells, taxa["species"], taxa.get("genus"), is_database)
    elif "species" not in taxa and "name" in roles:
        taxa = _from_names(cells, cells.columns[roles["name"]], taxa.get("genus")) | taxa
    elif "species" in taxa and "genus" not in taxa:
        taxa["genus"] = genera_of(taxa["species"], unusual_rows(taxa["species"]))
    if "label" in roles and "species" not in taxa:
        taxa["species"] = cells.columns[roles["label"]]
    levels = {
        level: pd.Series(taxa[level], cells.lines, dtype=object, copy=False)
        for level in LEVELS
        if level in taxa and has_values(taxa[level])
    }
    return pd.DataFrame(levels, cells.lines, copy=False)


def _from_species(
    cells: Cells, given: _Names, genus: _Names | None, is_database: bool
) -> dict[str, _Names]:
    """Reduce scientific names to binomials. Anything else in this column stays as it is."""
    if not is_database and _are_common(cells, given, genus):
        return {}
    names, rows = given.copy(), unusual_rows(given, for_genera=genus is None)
    if genus is not None:
        partial = rows[~_repeats_genus(names, genus, rows)]
        names[partial] = list(map(_full_name, genus[partial], names[partial]))
        rows = rows[unusual_rows(names[rows], for_genera=False)]
    if not is_database and len(rows):
        _spell_out(cells, names, rows, genus)
        full = names.copy()
        names[rows] = _each(_hyphenated(names[rows]), _binomial)
        if len(changed := rows[(names[rows] != full[rows]) & pd.notna(full[rows])]):
            cells.columns[SPECIES_AS_GIVEN] = full
            cells.notes.append(
                f"Took the species alone from {counted(len(set(full[changed])), 'name')}, such as "
                f"{names[changed[0]]!r} from {full[changed[0]]!r}. The column "
                f"{SPECIES_AS_GIVEN!r} keeps them apart."
            )
    if genus is None:
        genus = _with_lone_genera(genera_of(names, rows), names, rows)
    return {"species": names, "genus": genus}


def _from_names(cells: Cells, given: _Names, genus: _Names | None) -> dict[str, _Names]:
    """Find the species in the names of organisms, which may be strains or no species at all."""
    if _are_common(cells, given, genus):
        return {"species": given}
    names, rows = given.copy(), unusual_rows(given)
    _spell_out(cells, names, rows, genus)
    codes, distinct = pd.factorize(_hyphenated(names[rows]))
    parsed = np.array([parse_name(_uncapitalised(name)) for name in distinct], dtype=object)
    genera = genera_of(names, rows[:0])
    genera[rows], names[rows] = parsed.reshape(-1, 2)[codes].T
    return {"genus": _with_lone_genera(genera, given, rows), "species": names}


def _are_common(cells: Cells, names: _Names, genus: _Names | None) -> bool:
    sample = [name for name in names[:: len(names) // _SAMPLE + 1] if isinstance(name, str)]
    if genus is not None and sum(name.islower() and " " not in name for name in sample):
        return False  # epithets
    if not are_common_names(list(dict.fromkeys(sample))):
        return False
    if genus is None:
        cells.notes.append(
            f"Names such as {sample[0]!r} look like common names, and give no genus."
        )
    return True


def _each(names: _Names, change: Any) -> _Names:
    return map_distinct(pd.Series(names, dtype=object), change).to_numpy()


def _uncapitalised(name: str) -> str:
    """Mend the case of "Carex Nigra", "Carex Davalliana Sm." and "CAREX NIGRA L."."""
    if _WELL_CASED.match(name) or not (words := _MISCASED.fullmatch(without_marks(name))):
        return name
    binomial, rest = words["binomial"].capitalize(), words["rest"] or ""
    is_epithet = looks_latin(binomial) and (not rest or _SURE_EPITHET.match(binomial + rest))
    return binomial + rest if is_epithet and parse_name(binomial + rest).genus else name


def _hyphenated(names: _Names) -> _Names:
    """Give "Aus_bus_cus" its hyphen back if another row has "Aus bus-cus"."""
    written = (species_in(name) for name in set(names.tolist()) if name and "-" in name)
    whole = {name_key(name.replace("-", " ")): name for name in written if name and "-" in name}
    return _each(names, lambda name: whole.get(name_key(name), name)) if whole else names


def _with_lone_genera(genera: _Names, names: _Names, rows: NDArray[np.intp]) -> _Names:
    """Take one Latin word among binomials for a genus. Among other single words it is a label."""
    lacking = rows[pd.isna(genera[rows])]
    if not len(lacking):
        return genera
    known = set(genera[pd.notna(genera)].tolist())
    are_binomials = len(known) >= _FEWEST_BINOMIALS * len(set(names[lacking].tolist()))

    def genus_in(name: str) -> str | None:
        if not (alone := _GENUS_ALONE.fullmatch(without_marks(name))):
            return None
        word = alone[1]
        is_latin = are_binomials and looks_latin(word) and not _ABOVE_GENUS.search(word)
        return word if is_latin or word in known else None

    genera[lacking] = _each(names[lacking], genus_in)
    return genera


def _repeats_genus(names: _Names, genus: _Names, rows: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Find "Poa" beside the genus Poa. If most epithets have a capital, it is a tautonym."""
    repeats, n_epithets = np.zeros(len(rows), bool), 0
    for place, (name, own) in enumerate(zip(names[rows], genus[rows], strict=True)):
        if name[:1].isupper() and (word := name.rstrip("?* ")).isalpha():
            repeats[place] = name_key(word) == name_key(own)
            n_epithets += not repeats[place]
    return repeats & (2 * n_epithets <= pd.notna(names).sum() - repeats.sum())


def _binomial(name: str) -> str:
    species = species_in(_uncapitalised(name))
    is_phrase = species and looks_english(species) and re.match(r"\w+ [a-z]+ [a-z]+ ", name)
    if is_phrase or "virus" in name.lower():
        return name  # "Cotton leaf curl Gezira beta" is no binomial with a strain
    is_respelled = species and name_key(species) == name_key(name) and name == _uncapitalised(name)
    return name if species is None or is_respelled else species


def _spell_out(cells: Cells, names: _Names, rows: NDArray[np.intp], genus: _Names | None) -> None:
    """Give "A. secundus" the genus of its row, or else the last above it that starts with A."""
    is_short = _each(names[rows], lambda name: ABBREVIATED.match(name) is not None)
    if not is_short.any():
        return
    short_rows = set(rows[is_short.astype(bool)].tolist())
    genera = genera_of(names, rows) if genus is None else genus
    latest: dict[str, str] = {}
    example = None
    for row, own in enumerate(genera.tolist()):
        if isinstance(own, str):
            latest |= {own[:length]: own for length in (1, 2, 3)}
        if row in short_rows and (short := ABBREVIATED.match(names[row])) and short[1] in latest:
            full = f"{latest[short[1]]} {names[row][short.end() :]}"
            example, names[row] = example or f"{names[row]!r} is {full!r}", full
    if example and genus is None:
        cells.notes.append(f"An abbreviated genus is the last above it that fits: {example}.")


def _full_name(genus: object, name: str | None) -> str | None:
    """Put the genus before a bare epithet, which alone names no species."""
    if not name or not (name[0].islower() or not (" " in name or "_" in name)):
        return name
    first, *rest = re.split("[ _]", name)
    if not isinstance(genus, str):
        return None if not rest and name.isalpha() and name.islower() else name
    is_full = rest and (first == genus.split()[0].lower() or parse_name(name).genus == genus)
    return name if is_full else f"{genus} {name}"
