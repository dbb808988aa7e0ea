"""Taking the ranks from NCBI's taxdump or from a separate table."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from phylofuse._support.files import PathLike
from phylofuse.errors import PhylofuseError, counted, listed
from phylofuse.taxonomy.names import map_distinct
from phylofuse.taxonomy.scientific import ABBREVIATED, parse_name
from phylofuse.traits.reader.keys import KeyPair, best_pair, join_key
from phylofuse.traits.reader.lineage import SPECIES_AS_GIVEN
from phylofuse.traits.reader.roles import GROUPS, LEVELS, column_option
from phylofuse.traits.table import TraitTable

if TYPE_CHECKING:
    from phylofuse.taxonomy.taxdump.lookup import Taxdump


def with_taxdump(table: TraitTable, roles: Mapping[str, str], path: PathLike) -> TraitTable:
    """Look each row up by its taxid, or else by its name, or else by its genus."""
    from phylofuse.taxonomy.taxdump.lookup import load_taxdump

    taxids, names = table.metadata.get(roles.get("taxid", "")), _fullest_names(table, roles)
    if taxids is None and names is None:
        raise PhylofuseError(
            f"A taxdump needs {column_option('taxid')} or {column_option('name')}."
        )
    taxdump = load_taxdump(path)
    notes: list[str] = []
    if taxids is not None and names is not None:
        taxids, notes = _trusted(taxdump, taxids, names)
    found = taxdump.lineages(taxids, names)
    by_genus = taxdump.genus_lineages(found.unmatched).dropna(how="all")
    if found.lineage.columns.empty and by_genus.empty:
        examples = listed(found.unmatched.unique(), 3)
        problem = f"The taxdump has none of the taxa ({examples}). Give a full one."
        raise PhylofuseError(" ".join([*notes, problem]))
    table = replace(table, notes=(*table.notes, *notes))
    table = _with_unplaced(table, "taxdump", found.unmatched, found.ambiguous, by_genus.index)
    table = _with_ranks(table, found.lineage, by_genus)
    return replace(table, taxdump=Path(path).expanduser().resolve(), _same_taxon=taxdump.same_taxon)


def with_taxonomy(table: TraitTable, taxonomy: TraitTable) -> TraitTable:
    """Join on the names or identifiers that the two tables share most."""
    if taxonomy.lineage.columns.empty:
        raise PhylofuseError("The taxonomy has no ranks. Head its columns 'family' and so on.")
    pair = _shared_keys(table, taxonomy)
    own, keys, their_keys = pair.our_cells, pair.ours, pair.theirs
    rows = taxonomy.lineage.set_axis(pd.Index(their_keys))[their_keys.notna().to_numpy()]
    if their_keys.name in rows:  # a genus, say, tells nothing of the species
        rows = rows.iloc[:, : list(rows).index(their_keys.name) + 1]
    rows = rows[~rows.reset_index(names="key").duplicated().to_numpy()]
    disputed = rows.index[rows.index.duplicated()]
    found = rows.drop(disputed).reindex(keys).set_axis(own.index)
    unmatched, ambiguous = own[~keys.isin(rows.index)].dropna(), own[keys.isin(disputed)]
    by_genus = _genus_lineages(unmatched, rows)
    notes = (*table.notes, *taxonomy.notes, *pair.doubts("the taxonomy"))
    table = replace(table, notes=notes, files=table.files + taxonomy.files)
    table = _with_unplaced(table, "taxonomy", unmatched, ambiguous, by_genus.index)
    return _with_ranks(table, found, by_genus)


def _trusted(
    taxdump: "Taxdump", taxids: pd.Series, names: pd.Series
) -> tuple[pd.Series | None, list[str]]:
    """Drop the ids that contradict their names; if most do, the others fit only by chance."""
    doubted, are_foreign = taxdump.doubted_taxids(taxids, names)
    if not doubted.any():
        return taxids, []
    first = taxids[doubted].iloc[:1]
    taxon = taxdump.lineages(first).lineage.iloc[0, -1:].tolist()
    note = (
        f"The ids in {taxids.name!r} contradict the names in {counted(int(doubted.sum()), 'row')}: "
        f"in the taxdump, {str(first.iloc[0]).removesuffix('.0')} is {listed(taxon)}, "
        f"not {names[doubted].iloc[0]!r}. "
    )
    if are_foreign:
        return None, [f"{note}They do not seem to be NCBI's ids, so only the names are looked up."]
    return taxids.mask(doubted), [f"{note}These rows are looked up by their names."]


def _fullest_names(table: TraitTable, roles: Mapping[str, str]) -> pd.Series | None:
    """NCBI may know a strain, or a subspecies as a species, but no abbreviated genus."""
    species = table.lineage.get("species")
    given = table.metadata.get(roles.get("name", SPECIES_AS_GIVEN))
    if given is None or species is None:
        return species if given is None else given
    is_short = map_distinct(given, lambda name: ABBREVIATED.match(name) is not None)
    return given.mask(is_short.astype(bool), species)


def _genus_lineages(names: pd.Series, taxonomy: pd.DataFrame) -> pd.DataFrame:
    """Return, for the names whose genus is in the taxonomy, the ranks on which its rows agree."""
    if names.empty or "genus" not in taxonomy:
        return pd.DataFrame(index=names.index[:0])
    ranks = taxonomy.drop(columns="species", errors="ignore")
    genera = ranks.groupby(_keys(ranks["genus"]).to_numpy())
    agreed = genera.first().mask(genera.nunique() > 1)
    own = _keys(map_distinct(names, lambda name: parse_name(name).genus))
    return agreed.reindex(own).set_axis(names.index).dropna(how="all")


def _with_ranks(table: TraitTable, found: pd.DataFrame, by_genus: pd.DataFrame) -> TraitTable:
    """Replace whole ranks, since two taxonomies mixed in one would split its taxa."""
    own, found = table.lineage, found.astype(object)
    if "species" in own and "species" in found:  # a row that was not found is still a leaf
        found["species"] = found["species"].where(found.notna().any(axis=1), own["species"])
    for rank in by_genus:
        found.loc[by_genus.index, rank] = by_genus[rank].astype(object)
    replaced = [level for level in own.columns if level in found or level in GROUPS]
    lineage = pd.concat([own.drop(columns=replaced), found], axis=1)
    names = {level: f"{level} (as given)" for level in replaced if level not in GROUPS}
    given = own[replaced].rename(columns=names).astype(object)
    return replace(
        table,
        lineage=lineage[[level for level in LEVELS if level in lineage]],
        metadata=table.metadata.join(given.loc[:, ~given.columns.isin(table.metadata.columns)]),
    )


def _with_unplaced(
    table: TraitTable, where: str, unmatched: pd.Series, ambiguous: pd.Series, by_genus: pd.Index
) -> TraitTable:
    """Note the first few names that found no lineage, and mark all their rows in a column."""
    if unmatched.empty and ambiguous.empty:
        return table
    match, notes = pd.Series("matched", table.traits.index, object, f"{where}_match"), []
    problems = {
        "unmatched": ("lacks", "go without its ranks", unmatched.drop(by_genus)),
        "ambiguous": ("has several lineages for", "go without its ranks", ambiguous),
        "genus": ("has only the genus of", "get the ranks of that genus", unmatched.loc[by_genus]),
    }
    for mark, (problem, outcome, rows) in problems.items():
        match[rows.index] = mark
        if len(names := rows.unique()):
            notes.append(
                f"The {where} {problem} {counted(len(names), 'name')}: {listed(names)}. Their rows "
                f"{outcome}; `phylofuse table` with --where {match.name}={mark} lists them."
            )
    metadata = table.metadata.assign(**{str(match.name): match})
    return replace(table, metadata=metadata, notes=(*table.notes, *notes))


def _shared_keys(table: TraitTable, taxonomy: TraitTable) -> KeyPair:
    theirs = [(column, _keys(column)) for column in _candidates(taxonomy, 1)]
    ours = [(column, _keys(column)) for column in _candidates(table, None)]
    pairs = [KeyPair(own, other, keys, its) for own, keys in ours for other, its in theirs]
    if pair := best_pair(pairs):
        return pair
    raise PhylofuseError(
        "No name or identifier of the table is in the taxonomy. "
        "Put them in its first column, or in a column 'species' or 'genus'."
    )


def _candidates(table: TraitTable, n_others: int | None) -> list[pd.Series]:
    ranks = [rank for rank in ("species", "genus", "family") if rank in table.lineage]
    others = [table.metadata[name] for name in table.metadata.columns[:n_others]]
    return [*others, *(table.lineage[rank] for rank in ranks)]


def _keys(column: pd.Series) -> pd.Series:
    # GTDB puts RS_ or GB_ before NCBI's accessions.
    return map_distinct(column, lambda name: join_key(name.removeprefix("RS_").removeprefix("GB_")))
