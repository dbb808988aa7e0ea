"""TraitTable: observations with their traits and lineage."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from phylofuse._support.shell import shell_line
from phylofuse.errors import PhylofuseError, counted, either, known_name, listed, unknown_name, warn
from phylofuse.taxonomy.names import name_key
from phylofuse.traits import exact
from phylofuse.traits.conditions import Condition, parse_conditions
from phylofuse.traits.kinds import BLOCK, CATEGORY, NUMBER, ORDERED, YES_NO
from phylofuse.traits.levels import MOST_LEVELS, is_yes_no
from phylofuse.traits.reader.frames import FrameColumns, as_text, ordered_levels
from phylofuse.traits.reader.numbers import Numbers, looks_numeric, read_numbers
from phylofuse.traits.sources.known import PLAIN

Typed = Callable[[], "pd.Series | None"]
"""Fetches the text of a numeric column, as categories by line."""


class ColumnRole(NamedTuple):
    """What a column of the file was taken for, and on what evidence."""

    role: str
    reason: str


@dataclass(frozen=True, eq=False, kw_only=True)
class TraitTable:
    """What `read_traits` understood. The three frames share one index, the file's line numbers.

    Attributes
    ----------
    traits : DataFrame
        Floats, a row per observation, under the file's own column names.
    lineage : DataFrame
        Lower-case ranks from broad to narrow, if the table has any; `species` is a full name.
    metadata : DataFrame
        Every other column, as text; `from_frame` keeps their types.
    source, citation, path, checksum
        The database, how to cite it, the file (None for a DataFrame or a list) and its SHA-256.
    notes : tuple of str
        What the user should know about the reading.
    left_out : dict
        How many rows were dropped, by reason.
    files : tuple of Path
        The tables' files and the taxonomy's, which results may not overwrite.
    unreadable : dict
        For each column that is mostly but not wholly numeric, why it is no trait.
    is_long : bool
        Whether each row holds one trait.
    roles : dict
        For each header, its `role`, such as "family", "trait" or "year", and the `reason`.
    rank_headers, unit_columns : dict
        The rank that each of the file's headers stands for; the column of each trait's units.
    taxdump : Path or None
        The taxdump that gave the lineage.
    typed_cells : dict
        For `labels`: a function that fetches the text of each numeric column.
    categories : tuple of str
        The columns of `metadata` that may be traits. `kinds` lists those that are.
    levels, blocks, titles : dict
        The levels of each ordered category; the columns of each block of a database; and the
        name under which figures show a trait.
    """

    traits: pd.DataFrame
    lineage: pd.DataFrame
    metadata: pd.DataFrame
    source: str
    citation: str
    path: Path | None
    checksum: str
    notes: tuple[str, ...] = ()
    left_out: dict[str, int] = field(default_factory=dict)
    files: tuple[Path, ...] = ()
    unreadable: dict[str, str] = field(default_factory=dict)
    rank_headers: dict[str, str] = field(default_factory=dict)
    is_long: bool = False
    roles: dict[str, ColumnRole] = field(default_factory=dict)
    unit_columns: dict[str, str] = field(default_factory=dict)
    taxdump: Path | None = None
    _value_header: str | None = None
    typed_cells: dict[str, Typed] = field(default_factory=dict)
    categories: tuple[str, ...] = ()
    levels: dict[str, tuple[str, ...]] = field(default_factory=dict)
    blocks: dict[str, list[str]] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)
    _trait_header: str | None = None
    _as_numbers: Callable[[Mapping[str, Any], pd.Index], Numbers] = read_numbers
    _same_taxon: Callable[[str, str], bool] | None = None

    def __repr__(self) -> str:
        rows, traits = self.traits.shape
        return f"<TraitTable of {counted(rows, 'row')} and {counted(traits, 'trait')}>"

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        traits: str | Sequence[str],
        ranks: Mapping[str, str] | None = None,
    ) -> "TraitTable":
        """Make a table from a DataFrame, without guessing or altering anything.

        Unlike `read_traits`, it takes no number for the mark of a missing value, tidies no name,
        derives no genus and drops no row. Only NaN and None are missing.

        Parameters
        ----------
        frame : DataFrame
            A row per observation. An index of names counts as a column.
        traits : str or list of str
            The columns that are traits. A column of text, or a pandas Categorical, is a category.
        ranks : dict, optional
            The column of each rank, such as {"family": "Fam"}. That of "species" holds full names.

        Returns
        -------
        TraitTable
            The other columns are its `metadata`. Rows are numbered from 2, like the lines of a
            file below its header.

        Examples
        --------
        >>> import pandas as pd, phylofuse as pf
        >>> frame = pd.DataFrame({"sp": ["wolf", "fox"], "Fam": "Canidae", "depth": [-999, 3]})
        >>> table = pf.TraitTable.from_frame(frame, ["depth"], {"family": "Fam", "species": "sp"})
        >>> table.to_frame().to_dict("list")
        {'family': ['Canidae', 'Canidae'], 'species': ['wolf', 'fox'], 'depth': [-999.0, 3.0]}
        """
        rows = exact.by_line(frame)
        names, headers = exact.trait_headers(rows, traits), exact.rank_headers(rows, ranks or {})
        if both := [name for name in names if name in (*headers, *headers.values())]:
            raise PhylofuseError(f"{listed(both)} names both a trait and a rank. Choose one.")
        categories = exact.categories_among(rows, names)
        values = exact.numbers_of(rows, [name for name in names if name not in categories])
        roles = dict.fromkeys(rows.columns, "other") | dict.fromkeys(values.columns, "trait")
        roles |= {header: rank for rank, header in headers.items()}
        others = rows[[name for name, role in roles.items() if role == "other"]]
        return cls(
            traits=values,
            lineage=exact.lineage_of(rows, headers),
            metadata=others.rename(columns={rank: f"{rank} (as given)" for rank in headers}),
            source=PLAIN.name,
            citation="",
            path=None,
            checksum=FrameColumns(frame).checksum(),
            roles={name: ColumnRole(role, "your choice") for name, role in roles.items()},
            rank_headers={header: rank for rank, header in headers.items()},
            categories=tuple(categories),
            levels=ordered_levels(rows),
        )

    @property
    def measurements(self) -> list[str]:
        """The traits that are suggested and scanned by default.

        Row numbers, codes, dates, coordinates, sample sizes and errors are not among them, but
        can still be asked for by name.
        """
        others = {name for name, each in self.roles.items() if each.role != "trait"}
        others |= self.mixed_units().keys()
        return [name for name in self.traits.columns if name not in others]

    @property
    def kinds(self) -> dict[str, str]:
        """The kind of each trait: "number", "yes/no", "category", "ordered" or "block".

        A column of text is listed if its values repeat. Any other can still be asked for by name.
        """
        kinds = {n: YES_NO if is_yes_no(self.traits[n]) else NUMBER for n in self.measurements}
        for name in filter(self.has_column, self.categories):
            cells = self.cells(name)
            if name in self.levels or is_yes_no(cells):
                kinds[name] = ORDERED if name in self.levels else YES_NO
            elif 1 < (n_levels := cells.nunique()) <= MOST_LEVELS and n_levels < cells.count():
                kinds[name] = CATEGORY
        kinds |= {name: ORDERED for name in self.levels if name in kinds}
        return kinds | dict.fromkeys(self.blocks, BLOCK)

    def summary(self) -> str:
        """Describe the table as `phylofuse inspect` does: its ranks, traits and other columns.

        Returns
        -------
        str

        Examples
        --------
        >>> import phylofuse as pf
        >>> "Rows: 112" in pf.load_example().summary()
        True
        """
        from phylofuse.traits.overview import described

        return described(self)

    def _repr_html_(self) -> str:
        from phylofuse.output.notebook import table_html

        return table_html(self)

    def to_frame(self) -> pd.DataFrame:
        """Put the table's three frames side by side.

        Returns
        -------
        DataFrame
            Ranks, traits and then the other columns.

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.load_example().to_frame().shape
        (112, 17)
        """
        traits = self.traits.drop(columns=self.metadata.columns, errors="ignore")
        return pd.concat([self.lineage, traits, self.metadata], axis=1)

    def column(self, name: str) -> pd.Series:
        """Find a rank or any other column.

        Parameters
        ----------
        name : str
            A rank's name or a header of the file, in any case.

        Returns
        -------
        Series

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.load_example().column("Family").nunique()
        8
        """
        frames = (self.traits, self.metadata, self.lineage)
        frame_of = {column: frame for frame in frames for column in frame.columns}
        renamed = {own: rank for own, rank in self.rank_headers.items() if rank in frame_of}
        others = [own for own in renamed if own.casefold() not in map(str.casefold, frame_of)]
        names = dict.fromkeys([*self.lineage.columns, *frame_of, *others])
        found = known_name("rank or column", name, names)
        found = found if found in frame_of else renamed[found]
        return frame_of[found][found]

    def labels(self, name: str) -> pd.Series:
        """Find a column as `column` does, but give numbers as they were typed.

        So the plots 1.1 and 1.10 stay apart, and 007 keeps its zeros.

        Parameters
        ----------
        name : str
            A rank's name or a header of the file, in any case.

        Returns
        -------
        Series
            Text; an unknown value is NaN.

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.load_example("penguins").labels("year").unique().tolist()
        ['2007', '2008', '2009']
        """
        column = self.column(name)
        fetch = self.typed_cells.get(str(column.name)) if column.dtype == float else None
        if fetch and (typed := fetch()) is not None:
            typed = typed.reindex(column.index).where(column.notna())
            if _spells(typed, column):
                return typed.astype(object).rename(str(column.name))
        return as_names(column)

    def has_column(self, name: str) -> bool:
        """Tell whether a name is that of a column or of a long table's trait.

        Parameters
        ----------
        name : str
            In any case.

        Returns
        -------
        bool

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.load_example("penguins").has_column("Island")
        True
        """
        names = (self.traits, self.metadata, self.lineage, self.unreadable, self.categories)
        folded = (str(each).casefold() for some in names for each in some)
        return name in self.traits or name.strip().casefold() in folded

    def holds_numbers(self, name: str) -> bool:
        """Tell whether the cells of a column are meant as numbers.

        Parameters
        ----------
        name : str
            Its header, in any case.

        Returns
        -------
        bool

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.load_example("penguins").holds_numbers("island")
        False
        """
        cells = self.cells(name)
        if isinstance(cells.dtype, pd.CategoricalDtype):
            return False
        is_known = cells.name in self.traits or cells.name in self.unreadable
        return is_known or looks_numeric(as_names(cells).to_numpy(object))

    def cells(self, name: str) -> pd.Series:
        """Find the cells of a trait of any kind.

        Parameters
        ----------
        name : str
            Its header or, in a long table, its name; in any case.

        Returns
        -------
        Series
            Floats or text, under the table's own spelling of the name.

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.load_example("penguins").cells("Sex").dropna().unique().tolist()
        ['male', 'female']
        """
        if name in self.traits or name.casefold() == (self._value_header or "").casefold():
            return self.trait(name)
        if not self.has_column(name) and name not in self.rank_headers:
            if self.traits.columns.empty and not self.categories:
                raise PhylofuseError(" ".join(self.notes))
            raise unknown_name("trait", name, [*self.traits.columns, *self.kinds])
        rows = [each for each in self.categories if each not in self.metadata]
        if own := [each for each in rows if each.casefold() == name.casefold()]:
            is_own = self.metadata[self._trait_header] == own[0]
            return self.metadata[self._value_header].where(is_own).rename(own[0])
        of_rows = (each for each in self.unreadable if each not in self.metadata)
        return (
            self.trait(name) if name.casefold() in map(str.casefold, of_rows) else self.column(name)
        )

    def level_cells(self, name: str) -> pd.Series:
        """Find the cells of a trait as `cells` does, but as text, as `labels` gives it.

        Parameters
        ----------
        name : str

        Returns
        -------
        Series

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.load_example("penguins").level_cells("year").iloc[0]
        '2007'
        """
        cells = self.cells(name)
        return self.labels(name) if cells.dtype == float else as_names(cells)

    def where(self, conditions: Mapping[str, Any]) -> "TraitTable":
        """Keep the rows that meet every condition.

        Parameters
        ----------
        conditions : dict
            For each column a value, a list of allowed values, or a dict from ">", ">=", "<",
            "<=", "=" and "!=" to a value. An empty string stands for an unknown value.

        Returns
        -------
        TraitTable
            Its `left_out` counts the other rows.

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.load_example().where({"family": ["Felidae", "Ursidae"]})
        <TraitTable of 23 rows and 12 traits>
        >>> pf.load_example().where({"body_mass_kg": {">": 100}, "family": {"!=": "Ursidae"}})
        <TraitTable of 3 rows and 12 traits>
        """
        keep, left_out = pd.Series(True, self.traits.index), dict(self.left_out)
        tests = list(parse_conditions(conditions))
        for condition in tests:
            passes = self._passing(condition)
            if dropped := int((keep & ~passes).sum()):
                left_out[condition.failure] = dropped
            keep &= passes
        if not keep.any():
            raise PhylofuseError(f"No row meets all of {listed(tests)}. Drop a condition.")
        return replace(
            self,
            traits=self.traits[keep],
            lineage=self.lineage[keep],
            metadata=self.metadata[keep],
            left_out=left_out,
        )

    def trait(self, name: str) -> pd.Series:
        """Find a trait or any other column of numbers, or say why that column is none.

        Parameters
        ----------
        name : str
            Its header, in any case.

        Returns
        -------
        Series
            Floats, under the table's own spelling of the name.

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.load_example().trait("LITTER_SIZE").name
        'litter_size'
        """
        for unreadable, problem in self.unreadable.items():
            if unreadable.casefold() == name.casefold() and name not in self.traits:
                raise PhylofuseError(problem)
        is_value = name.casefold() == (self._value_header or "").casefold()
        is_known = name in self.traits or name.casefold() in map(str.casefold, self.traits.columns)
        if not (is_value or is_known) and (numbers := self._set_aside(name)) is not None:
            return numbers
        if self.traits.columns.empty:
            raise PhylofuseError(" ".join(self.notes))
        if is_value and name not in self._own_traits:
            name = self._only_trait(name)
        if not (is_value or is_known) and self.has_column(name):
            raise PhylofuseError(f"{name!r} does not hold numbers. Choose a trait that does.")
        name = known_name("trait", name, self.traits.columns)
        if problem := self._mixed_units(name):
            raise PhylofuseError(problem)
        return self.traits[name]

    def trait_frame(self, names: Sequence[str]) -> pd.DataFrame:
        """Put several traits side by side, each found as `trait` finds it.

        Parameters
        ----------
        names : list of str
            Their headers, in any case.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.load_example().trait_frame(["litter_size", "body_mass_kg"]).shape
        (112, 2)
        """
        columns = {each.name: each for each in map(self.trait, names)}
        if all(name in self.traits for name in columns):
            return self.traits[list(columns)]  # much quicker for thousands
        return pd.DataFrame(columns, self.traits.index)

    def mixed_units(self) -> dict[str, str]:
        """Find the traits that cannot be used because their rows give different units.

        Returns
        -------
        dict
            For each such trait, the units and a remedy.

        Examples
        --------
        >>> import pandas as pd, phylofuse as pf
        >>> frame = pd.DataFrame({"genus": "Mus", "mass": [900, 1.1], "mass_unit": ["g", "kg"]})
        >>> list(pf.read_traits(frame).mixed_units())
        ['mass']
        """
        return {name: text for name in self.unit_columns if (text := self._mixed_units(name))}

    def _mixed_units(self, name: str) -> str:
        header = self.unit_columns.get(name)
        if header not in self.metadata or name not in self.traits:
            return ""
        units = self.metadata[header][self.traits[name].notna()].dropna().drop_duplicates()
        # "Days" is "days", but Mg is not mg.
        units = units[~units.map(lambda u: name_key(u) if len(u) > 3 else u).duplicated()]
        if len(units) < 2:
            return ""
        unit, no_units = units.iloc[0], either("columns={'unit': ''}", "--column unit=")
        example = either(f"where={ {header: unit} }", shell_line(["--where", f"{header}={unit}"]))
        return (
            f"{name!r} is given in {listed(units)} (see line {units.index[1]}). Convert its values "
            f"to one unit, or keep the rows of one, as with {example}. If {header!r} holds no "
            f"units, give {no_units}."
        )

    @property
    def _own_traits(self) -> pd.Index:
        """Without the column in which a long table holds the values of all."""
        return self.traits.columns.difference(self.metadata.columns, sort=False)

    def _set_aside(self, name: str) -> pd.Series | None:
        """Read the numbers of a column that was kept as text, such as an identifier or a code."""
        try:
            cells = as_names(self.column(name))
        except PhylofuseError:
            return None
        name = str(cells.name)
        numbers = self._as_numbers({name: cells.to_numpy(object)}, cells.index)
        if name in numbers.problems:
            raise PhylofuseError(numbers.problems[name])
        for note in numbers.notes:
            warn(note)
        return pd.Series(numbers.values[name], cells.index, name=name) if numbers.values else None

    def _only_trait(self, header: str) -> str:
        """A long table's column of values stands for a trait once `where` has left only one."""
        present = [name for name in self._own_traits if self.traits[name].count()]
        if len(present) != 1:
            raise PhylofuseError(f"{header!r} holds several traits. Name one: {listed(present)}.")
        return str(present[0])

    def _passing(self, condition: Condition) -> pd.Series:
        column = self.column(condition.column)
        values = [self._as_written(column, value) for value in condition.values]
        labels = self.labels(condition.column) if condition.matches_values else column
        passes = replace(condition, values=values).passing(column, labels)
        is_pooled = self.is_long and column.name in self._own_traits and "species" in self.lineage
        if is_pooled and condition.sign not in ("=", "!="):  # other traits go with their species
            species = self.lineage["species"]
            return passes | (column.isna() & species.isin(species[passes].dropna()))
        return passes

    def _as_written(self, column: pd.Series, value: str) -> str:
        """Return the table's name for a taxon that the taxdump knows by several."""
        if self._same_taxon is None or column.name not in self.lineage:
            return value
        taxa = list(column.dropna().unique())
        if name_key(value) in map(name_key, taxa):
            return value
        return next((taxon for taxon in taxa if self._same_taxon(value, taxon)), value)


def as_names(column: pd.Series) -> pd.Series:
    """Return a column as text; identifiers may have been read as numbers."""
    if column.dtype == object and pd.api.types.infer_dtype(column) == "string":
        return column
    names = pd.Series(as_text(column), column.index, dtype=object, name=column.name)
    return names.str.removesuffix(".0") if column.dtype.kind == "f" and names.count() else names


def _spells(typed: pd.Series, numbers: pd.Series) -> bool:
    """Tell whether the text still stands for the numbers, which a program may have changed."""
    known = numbers.notna().to_numpy()
    codes = typed.cat.codes.to_numpy()[known]
    if (codes < 0).any():
        return False
    spelled = pd.to_numeric(typed.cat.categories.to_numpy(object), errors="coerce")[codes]
    return bool((np.isnan(spelled) | np.isclose(spelled, numbers[known], 1e-12, 0)).all())
