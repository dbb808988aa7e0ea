"""The databases of animals."""

from phylofuse.traits.sources import titles
from phylofuse.traits.sources.source import Source

AMNIOTE = Source(
    "amniote",
    "Amniote database: Myhrvold et al. (2015) Ecology 96: 3109.",
    signature=("litterorclutchsizen", "adultbodymassg"),
    categories=(),
    titles=titles.AMNIOTE,
)


ANAGE = Source(
    "anage",
    "AnAge: Tacutu et al. (2013) Nucleic Acids Research 41: D1027.",
    signature=("hagrid", "genus", "species"),
    not_traits=("hagrid", "source", "references"),
    categories=(),
)


AVONET = Source(
    "avonet",
    "AVONET: Tobias et al. (2022) Ecology Letters 25: 581.",
    signature=("beaklengthculmen", "handwingindex"),
    roles={"order": "order[123]", "family": "family[123]", "species": "species[123]"},
    not_traits=(
        "sequence|totalindividuals|female|male|unknown|completemeasures",
        "habitatdensity|migration|massrefsother",
    ),
    categories=("habitat|trophiclevel|trophicniche|primarylifestyle",),
    levels={
        "habitatdensity": ("dense", "semi-open", "open"),
        "migration": ("sedentary", "partly migratory", "migratory"),
    },
    titles=titles.AVONET,
)


ELTONTRAITS = Source(
    "eltontraits",
    "EltonTraits 1.0: Wilman et al. (2014) Ecology 95: 2027.",
    signature=("dietinv", "bodymassvalue"),
    roles={"order": "iocorder", "family": "(bl|msw)familylatin", "species": "scientific"},
    not_traits=(".*speclevel|.*certainty|.*comment", "pelagicspecialist|nocturnal|activity.*"),
    required="species",
    categories=(
        "pelagicspecialist|nocturnal|activity(nocturnal|crepuscular|diurnal)|forstratvalue",
    ),
    blocks={"Diet": "diet.*", "ForStrat": "forstrat.*"},
    titles=titles.ELTONTRAITS,
)


PANTHERIA = Source(
    "pantheria",
    "PanTHERIA: Jones et al. (2009) Ecology 90: 2648.",
    signature=("x?51adultbodymassg",),
    roles={
        "order": r"msw\d\dorder",
        "family": r"msw\d\dfamily",
        "genus": r"msw\d\dgenus",
        "species": r"msw\d\dbinomial",
    },
    not_traits=("references", ".*activitycycle", ".*terrestriality", ".*trophiclevel"),
    categories=(),
    levels={
        ".*activitycycle": ("nocturnal", "mixed", "diurnal"),
        ".*terrestriality": ("on or in the ground", "above the ground"),
        ".*trophiclevel": ("herbivore", "omnivore", "carnivore"),
    },
    titles=titles.PANTHERIA,
)
