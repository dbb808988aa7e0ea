"""The one parser of scientific names: the genus and the species in an organism's name."""

import re
from typing import NamedTuple
from unicodedata import normalize

from phylofuse.taxonomy.vernacular import looks_latin

UNPLACED = ("uncultured", "unclassified", "unidentified", "unknown")
OPEN_EPITHETS = (
    "sp", "spp", "cf", "aff", "nr", "near", "genomosp", "indet", "species", "morphospecies",
    "morph", "morphotype", "msp",
)  # fmt: skip
INFORMAL_ENDINGS = (
    "bacterium", "archaeon", "archaeote", "symbiont", "phytoplasma", "virus", "phage", "metagenome",
    "viroid", "satellite",
)  # fmt: skip
AUTHOR_PARTICLES = ("de", "van", "von", "der", "du", "la", "le", "ex", "et", "in", "and")
ABBREVIATED = re.compile(r"(?!Ca\. [A-Z])([A-Z][a-z]{0,2})\.[ _]?(?=[a-z]{2})")

# Soft hyphens, spaces of no width and marks of direction, which come with text that was pasted.
_INVISIBLE = re.compile(r"[\xad\u034f\u061c\u180e\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]")
_DASH = re.compile(r"[\u2010-\u2013\u2212]")
_UNPLACED = re.compile(rf"(?:{'|'.join(UNPLACED)})\b", re.IGNORECASE)
_DESIGNATION = re.compile(r"\d| sp\.? .")
_INFORMAL = re.compile(
    r"\b(?:(?:[a-z]*proteo|cyano|actino|eu)?bacterium|[a-z]*archaeo(?:n|te)|[a-z]*symbiont|phytoplasma"
    r"|[a-z]*virus|[a-z]*phage|metagenome|[a-z]*viroid|[a-z]*satellite)\b"
)
# Italics, the dagger of the extinct, marks of footnotes and of doubt, and Open Tree's number.
_MARKS = re.compile(
    r"</?(?:i|em|b)>|[†‡§\u201c\u201d]|(?<!\d)\*|\*(?!\d)|[ _]ott\d+$"
    r"|[ _]?\(\?\)|^\?+|(?<=[a-z.])[?!#¹²³⁴-⁹]+(?=[ _,]|$)|[ _]\?+$"
)
# Underscores stand for spaces, except before GTDB's suffixes, as in "Bacillus_A cereus".
_UNDERSCORE = re.compile(r"_(?![A-Z]{1,2}(?:[ _]|$))")
_UNDERSCORE_IN_BINOMIAL = re.compile(r"Candidatus_|[A-Za-z][a-z]+(?:_(?!sensu)[a-z ]| [a-z-]*_)")
_DOTTED = re.compile(r"[A-Z][a-z]{3,}(?:\.[a-z]{3,})+")  # as R makes names
_HYBRID_SIGN = re.compile(r"[\u00d7\u2715\u2a2f]|^x(?=[A-Z][a-z])|^X(?= [A-Z][a-z]+ [a-z])")
_BINOMIAL = re.compile(
    r"(?P<genus>(?:Candidatus |Ca\. |x (?=[A-Z]))?(?!Candidatus )\[?[^\W\d_][\w-]*\]?)"
    r"(?: \([A-Z]\w*\.?\))?"  # a subgenus
    r" (?P<epithet>(?:[xX] (?=[a-z]{2})|\? ?)?[a-z][\w-]*\.?)(?=[ ,;(]|$|(?<=\.))"
)
# A question mark is what some programs make of the multiplication sign.
_OTHER_PARENT = re.compile(
    r" (?:[x?]|X(?= [A-Z])) (?:(?P<genus>[A-Z][a-z]*\.?) )?(?P<epithet>[a-z][a-z-]{2,})(?= |$)"
)
# "Zodarion van Bosmans" is a species, and "Aus van Beneden" a genus. Only the surname tells.
_AFTER_EPITHET = re.compile(
    r"[a-z]+(?:[,;(]| \(| \d| [a-z]+\.)|(?:van|la|le) (?!Achterberg|Beneden|Hasselt|Heurck|Kampen"
    r"|Lidth|Name|Ofwegen|Royen|Soest|Steenis|Tiegh|De[nr]? )[A-Z]"
)
# Tree files and R turn the hyphen of "flos-cuculi" into the mark that also precedes a subspecies.
_HALF_EPITHET = re.compile(
    "[a-z]|adiantum|agnus|anagallis|barba|bella|bonus|bursa|capillus|caput|cornu|corona|costa|crista"
    "|crus|dens|ferrum|ficus|filix|flos|foenum|herba|lac(?:h?ry|ri)ma|linum|morsus|nidus|noli|novae"
    "|novi|nux|oculus|pecten|pes|plantago|rosa|ruta|saint|san|sanct(?:ae|i)|semen|spica|spina|uva"
    "|vincae|virga|vitis"
)
_SECOND_HALF = re.compile(
    rf" (?!(?:{'|'.join((*AUTHOR_PARTICLES, *OPEN_EPITHETS))}|var|ssp|subsp|forma|sensu|auct|group"
    r"|complex|strain|male|female)\b)((?:me )?[a-z]{3,})(?=[ ,;(]|$)"
)
_IN_BRACKETS = re.compile(
    r"(?P<outside>[^()]+) \((?P<inside>(?P<binomial>[A-Z][a-z]{2,} [a-z]{4,})[^()\d]*)\)"
)


class Name(NamedTuple):
    """What an organism's name tells; None for what it does not."""

    genus: str | None
    species: str | None


def parse_name(name: str) -> Name:
    """Drop marks, subgenus, authors, subspecies and strain, and spell hybrids as NCBI does.

    A name without a proper epithet, such as "Bacillus sp. X", is its own species.

    >>> parse_name("Aedes (Stegomyia) aegypti (Linnaeus, 1762)")
    Name(genus='Aedes', species='Aedes aegypti')
    """
    text = without_marks(name)
    whole = text if " " in text and not names_no_species(text) else None
    if _UNPLACED.match(text) or _INFORMAL.search(text):
        return Name(None, whole)
    plain = re.sub(r"""^'([^']*)'|^"([^"]*)\"""", r"\1\2", text)
    if (plain.isupper() or plain.islower()) and plain.replace(" ", "").isalpha():
        plain = plain.capitalize()
    if short := ABBREVIATED.match(plain):
        species = parse_name(f"Genus {plain[short.end() :]}").species
        return Name(None, species and species.replace("Genus", f"{short[1]}.", 1))
    parts = _BINOMIAL.match(plain)
    if not parts or parts["genus"].removeprefix("x ")[0].islower():
        return Name(None, whole if re.search(r"\d", text) else None)
    genus, epithet = parts["genus"], parts["epithet"].replace("X ", "x ")
    is_particle = epithet in AUTHOR_PARTICLES and parts.end() < len(plain)
    if is_particle and not _AFTER_EPITHET.match(plain, parts.start("epithet")):
        return Name(genus, None)
    if epithet.endswith(".") or epithet in (*OPEN_EPITHETS, "x"):
        return Name(genus, whole)
    half = _HALF_EPITHET.fullmatch(epithet) and _SECOND_HALF.match(plain, parts.end())
    if half and half[1] != epithet:
        epithet = "-".join([epithet, *half[1].split()])
    if other := _OTHER_PARENT.search(plain, parts.end()):
        return _hybrid(genus, epithet, other["genus"] or genus, other["epithet"])
    return Name(genus, f"{genus} {epithet}")


def names_no_species(name: str) -> bool:
    """Tell "uncultured bacterium" from "uncultured archaeon A07", which singles out an organism."""
    words = " ".join(name.replace("_", " ").casefold().split())
    return bool(_UNPLACED.match(words)) and not _DESIGNATION.search(words)


def visible(text: str) -> str:
    """Return one spelling for texts that look the same."""
    if text.isascii():
        return text
    return normalize("NFC", _DASH.sub("-", _INVISIBLE.sub("", text)))


def without_marks(name: str) -> str:
    """Return the words of a name, with one space between them."""
    text = " ".join(_MARKS.sub("", visible(name).replace("&nbsp;", " ").strip()).split())
    if _DOTTED.fullmatch(text):
        return text.replace(".", " ")
    if " " not in text or _UNDERSCORE_IN_BINOMIAL.match(text):
        text = _UNDERSCORE.sub(" ", text)
    text = " ".join(_HYBRID_SIGN.sub(" x ", text).split())
    both = _IN_BRACKETS.fullmatch(text)  # "Red fox (Vulpes vulpes)"
    if both and looks_latin(both["binomial"]):
        words = both["outside"].split()
        if len(words) == 1 or not (looks_latin(" ".join(words[:2])) or words[1] in ("sp.", "sp")):
            return both["inside"]
    return text


def _hybrid(genus: str, epithet: str, other_genus: str, other_epithet: str) -> Name:
    """A cross is a species apart from its parents, and has a genus only if they share it."""
    if other_genus.endswith(".") and genus.startswith(other_genus[:-1]):
        other_genus = genus
    formula = f"{genus} {epithet} x {other_genus} {other_epithet}"
    return Name(genus if other_genus == genus else None, formula)
