"""How well a column's header and cells fit a rank, or the names of species."""

import re
from collections.abc import Callable, Sequence
from enum import IntEnum

from phylofuse.taxonomy.ranks import RANKS, rank_of_header
from phylofuse.taxonomy.scientific import parse_name
from phylofuse.taxonomy.vernacular import looks_english, looks_latin
from phylofuse.traits.reader.cells import header_key, header_words

# Subspecies and strains stay ordinary columns: their labels recur from species to species.
TABLE_RANKS = RANKS[: RANKS.index("species") + 1]
SCIENTIFIC_NAME = re.compile(
    "(scientific|species|latin|binomial|organism|taxon)name|binomial|scientific|organism"
)
_OTHER_SPELLINGS = {
    "kingdom": "regnum|reino",
    "phylum": "phyla|filo|division",
    "class": "classis|classe|clase|klasse",
    "order": "ordo|ordem|orden|ordre|ordnung",
    "family": "families|fam|fam[ií]lia|famille|familie|famiglia",
    "genus": "genera|gen|g[eéê]nero|genre|gattung",
    "species": "sp|spp|spec|specie|esp[eé]cies?|esp[eè]ce|art|soort|epithet",
}
_RANK_WORD = re.compile(
    "|".join(
        f"(?P<{rank}>{_OTHER_SPELLINGS.get(rank, rank)}|{rank}(?:name)?)" for rank in TABLE_RANKS
    )
)
_QUALIFIER = re.compile(
    r"\d+|names?|latin|scientific|tax|taxon|taxonomic|taxonomy|accepted|scrubbed|current|valid"
    "|ncbi|gbif|gtdb|iucn|itis|msw|apg|x|y"
)
# Words that make it another organism's taxon, or something else about the taxon.
_OTHER_SUBJECT = re.compile(
    "host|prey|predator|parent|former|old|synonyms?|given|author(s|ity|ship)?|id|code|key|count"
    "|number|richness|sub|super|infra|group|status|rank|type|notes?|comments?|refs?|references?|source"
)
_COMMON = re.compile("common|english|vernacular|eng")
_ENDINGS = {
    "realm": "viria",
    "phylum": "ota|phyta|ata|poda|bacteria",
    "class": "opsida|phyceae|mycetes|ia|Aves|Insecta|pterygii",
    "order": "formes|ales|ptera|morpha|odea|ida|ia|ora|ates|yla|ata|ura",
    "superfamily": "oidea",
    "family": "idae|aceae",
    "subfamily": "inae|oideae",
    "tribe": "ini|eae",
    "genus": "",
}
_CAPITALISED = re.compile(r"[x*†]?[A-Z](?:[a-z]{2}|\. ?[a-z]{4})")
_NAMING_WORD = re.compile("tax(on|a)|latin|binom(ial|en)?|scientific|sci(name)?|organism|phylo|tip")
_MAY_HEAD_SPECIES = re.compile(r"column1|x|unnamed0|rownames?|.*name|tip(label)?|label")


class Heading(IntEnum):
    """How strongly a header says that its column names species."""

    OTHER = 0
    VAGUE = 1
    LIKELY = 2
    SCIENTIFIC = 3


def rank_in_header(header: str) -> str | None:
    """Return the rank in a header such as "Order_name" or "Jetz_family".

    >>> rank_in_header("Family.1.2"), rank_in_header("host family"), rank_in_header("Genus species")
    ('family', None, 'species')
    """
    words = header_words(header)
    ranks = {found.lastgroup for word in words if (found := _RANK_WORD.fullmatch(word))}
    if not ranks or any(_OTHER_SUBJECT.fullmatch(w) or _COMMON.fullmatch(w) for w in words):
        return "species" if header_key(header) == "genusspecies" else None
    if ranks == {"genus", "species"}:
        return "species"
    return ranks.pop() if len(ranks) == 1 else None


def holds_rank(rank: str, header: str, cells: Sequence[str]) -> bool:
    """Tell "Jetz_order" from "size class" and a viral realm from a biogeographic one."""
    if rank_of_header(header) == rank and rank != "realm":
        is_running = len({*cells}) == len(cells) > 3 and all(map(str.isdecimal, cells))
        return not is_running  # the order of the rows
    if share(cells, lambda cell: re.fullmatch(r"(?:[a-z]__)?[^\W\d_]{3}[\w .-]*", cell)) < 0.7:
        return False
    words = header_words(header)
    is_plain = all(
        _QUALIFIER.fullmatch(word) or word.startswith((rank, "genera")) for word in words
    )
    if is_plain and rank != "realm" and share(cells, lambda cell: cell[0].isupper()) >= 0.7:
        return True
    if rank == "genus":
        is_latin = share(cells, lambda c: c.istitle() and looks_latin(c)) >= 0.6
        return is_latin and not {"Macho", "Hembra", "Masculino", "Feminino"} & {*cells}  # gender
    ending = re.compile(f"(?i:{_ENDINGS.get(rank, '(?!)')})$")
    return share(cells, ending.search) >= 0.5


def species_heading(header: str) -> Heading:
    """Judge a header alone."""
    if SCIENTIFIC_NAME.fullmatch(header_key(header)):
        return Heading.SCIENTIFIC
    words = header_words(header)
    if any(map(_OTHER_SUBJECT.fullmatch, words)) or is_common_name(header):
        return Heading.OTHER
    if rank_in_header(header) == "species" or any(map(_NAMING_WORD.fullmatch, words)):
        return Heading.LIKELY
    return Heading.VAGUE if _MAY_HEAD_SPECIES.fullmatch(header_key(header)) else Heading.OTHER


def is_common_name(header: str) -> bool:
    """Tell whether a header announces common names."""
    return any(map(_COMMON.fullmatch, header_words(header)))


def is_about_another(header: str) -> bool:
    """Tell whether names under this header would be a host's, say, and not the row's own."""
    words = header_words(header)
    return any(re.fullmatch("host|prey|predator|former|old|synonyms?|given", w) for w in words)


def are_common_names(cells: Sequence[str]) -> bool:
    """Tell whether most names are English, so that their first word is no genus."""
    return share(cells, lambda cell: looks_english(parse_name(cell).species or cell)) >= 0.5


def scientific_share(cells: Sequence[str], *, strictly: bool = False) -> float:
    """Return the share of scientific names; `strictly`, only of those with a Latin ending."""
    if are_common_names(cells):
        return 0.0

    def is_scientific(cell: str) -> bool:
        genus, species = parse_name(cell)
        if not species or not (genus or re.match(r"[A-Z][a-z]*\. ", species)):
            return False
        return not strictly or (looks_latin(species) and bool(_CAPITALISED.match(cell)))

    return share(cells, is_scientific)


def heads_species(header: str) -> bool:
    """Tell whether a header is itself the name of a species, perhaps as R rewrites it.

    >>> heads_species("Poa.annua"), heads_species("Navicula sp. 2"), heads_species("Body mass")
    (True, True, False)
    """
    name = re.sub(r"(?<=[a-z]{2})[._](?=[a-z])", " ", header)
    is_open = re.match(r"[A-Z][a-z]{2,} (spp?|cf|aff)(\b|\d|_)", name)
    return bool(is_open or scientific_share([name], strictly=True))


def are_epithets(cells: Sequence[str]) -> bool:
    """Tell whether the cells are the second halves of binomials."""
    return share(cells, lambda cell: re.fullmatch(r"[a-z][a-z-]+\.?( .*)?", cell)) >= 0.5


def share(cells: Sequence[str], test: Callable[[str], object]) -> float:
    """Return the share of cells that pass a test; 0 if there are none."""
    return sum(bool(test(cell)) for cell in cells) / max(len(cells), 1)
