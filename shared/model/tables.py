"""The checked long tables that readers make and methods take."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np
import polars as pl

from shared.model.arrays import Floats
from shared.model.errors import GhgError, MissingDataError, first_few
from shared.model.notes import Note

# The record that `ghg fetch` puts beside a download ends in this.
RECORD_SUFFIX = ".source.json"
INPUT_OUTPUT_TABLE = "FIGARO input-output table"


@dataclass(frozen=True)
class Schema:
    """A kind of table: the columns that name a cell, and what its values and periods may be."""

    name: str
    keys: tuple[str, ...]
    frequencies: tuple[str, ...] = ("year", "quarter", "month", "day")
    signed: bool = True
    # A publisher's dataset keeps its own codes; the product's tables accept only known ones.
    own_codes: bool = False
    # The table of ours that a publisher's dataset is turned into.
    becomes: str = ""

    @property
    def tables(self) -> frozenset[str]:
        """The names under which a method may ask for it."""
        return frozenset(filter(None, (self.name, self.becomes)))

    def empty(self) -> pl.DataFrame:
        columns = dict.fromkeys((*self.keys, "unit", "file"), pl.String)
        return pl.DataFrame(schema={**columns, "value": pl.Float64, "line": pl.Int64})


ACCOUNTS = Schema("accounts", ("geo", "gas", "activity", "period"), ("year", "quarter"), signed=False)
INVENTORY = Schema("inventory", ("geo", "gas", "sector", "period"), ("year", "quarter"))
INDICATORS = Schema("indicators", ("geo", "indicator", "period"))
FUELS = Schema("fuels", ("geo", "fuel", "unit", "period"), ("year", "quarter", "month"))
OUTPUT = Schema("output", ("geo", "activity", "period"), ("year",), signed=False)
EDGAR = Schema("edgar", ("geo", "gas", "category", "period"), ("year",), own_codes=True)
BRIDGING = Schema("bridging", ("geo", "gas", "item", "period"), ("year",))
GENERATION = Schema("generation", ("geo", "indicator", "period"))
DEGREE_DAYS = Schema("degree_days", ("geo", "indicator", "period"))
TEMPERATURES = Schema("temperatures", ("geo", "place", "period"), ("day",), own_codes=True)
ROAD_FUEL = Schema("road_fuel", ("geo", "fuel", "activity", "period"), ("year",))
# `activity` is a group of the trading system's activities. A sum has this in the place of an installation.
VERIFIED = Schema("verified", ("geo", "installation", "activity", "period"), ("year",), own_codes=True)
ALL_INSTALLATIONS = "ALL"
# JODI's demand, which includes bunkers and biofuels, and Eurostat's own accounts of all regions. `dataset` gives them.
WORLD_FUELS = Schema("world_fuels", FUELS.keys, ("month",))
OFFICIAL = Schema("official", ACCOUNTS.keys, ("year",))
# Generation from coal, gas, oil, all combustible fuels, and all sources.
GEN_COAL, GEN_GAS, GEN_OIL, GEN_COMBUSTIBLE, GEN_TOTAL = GENERATION_CODES = tuple(
    f"GEN_{source}" for source in ("COAL", "GAS", "OIL", "COMBUSTIBLE", "TOTAL")
)
DEGREE_DAY_CODES = ("HDD", "CDD")
# Eurostat's flags, such as `bep`, and its status of confidentiality: C, N or P.
FLAGS = ("flag", "conf_status")
IS_CONFIDENTIAL = (~pl.col("conf_status").str.to_uppercase().is_in(["F", "FREE"])).fill_null(False) | pl.col(
    "flag"
).str.contains(r"(?i)^([bdefimnprsuz]*c[bdefimnprsuz]*|confidential)$").fill_null(False)
# The flag of a figure that Eurostat or the OECD has estimated in a country's place.
PUBLISHERS_ESTIMATE = "s"
PROVISIONAL = "p"
PLAIN = (ACCOUNTS, INVENTORY, INDICATORS, FUELS, OUTPUT)
# The tables that weather, generation and verified emissions come from, the user's own series included.
EARLY_EVIDENCE = frozenset(own.name for own in (INDICATORS, GENERATION, DEGREE_DAYS, TEMPERATURES, VERIFIED))
# Each is the field of `Tables` that has its name.
TYPED = (*PLAIN, GENERATION, DEGREE_DAYS, TEMPERATURES, BRIDGING, ROAD_FUEL, EDGAR, VERIFIED)


@dataclass(frozen=True)
class Source:
    """An input, and what it was taken for."""

    name: str
    sha256: str | None
    read_as: str


@dataclass(frozen=True, eq=False)
class Fault:
    """An input that was left out. It stops a command that uses one of its `tables` for one of its `geos`.

    None stands for any table, or for any country.
    """

    error: GhgError
    tables: frozenset[str] | None
    geos: frozenset[str] | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Tables:
    """Everything that `read` found.

    Attributes
    ----------
    accounts, inventory, edgar, verified, bridging : polars.DataFrame
        Emissions, in THS_T_CO2E. A row keeps its `file` and `line`, and its `flag` and `conf_status`.
    indicators, fuels, output, generation, degree_days, temperatures, road_fuel : polars.DataFrame
        The other statistics, each in its own unit.
    notes : tuple of Note
        What reading warned of, or did in the place of something else.
    """

    accounts: pl.DataFrame
    inventory: pl.DataFrame
    indicators: pl.DataFrame
    fuels: pl.DataFrame
    output: pl.DataFrame
    notes: tuple[Note, ...]
    generation: pl.DataFrame
    degree_days: pl.DataFrame
    temperatures: pl.DataFrame
    bridging: pl.DataFrame
    road_fuel: pl.DataFrame
    edgar: pl.DataFrame
    verified: pl.DataFrame
    # Statistics in their publisher's codes, from which a user's table of predictors or preset selects.
    _datasets: Mapping[str, pl.DataFrame]
    _sources: tuple[Source, ...]
    _searched: tuple[str, ...]
    _faults: tuple[Fault, ...] = ()

    def __repr__(self) -> str:
        counts = [f"{name} {rows.height:,}" for name, rows in _by_name(self).items() if rows.height]
        return f"<Tables from {len(self._sources)} inputs; rows: {', '.join(counts) or 'none'}>"


def _by_name(tables: Tables) -> dict[str, pl.DataFrame]:
    return {**{own.name: getattr(tables, own.name) for own in TYPED}, **tables._datasets}


def _confidential(tables: Tables) -> dict[str, pl.DataFrame]:
    frames = {name: rows for name, rows in _by_name(tables).items() if FLAGS[0] in rows}
    return {
        name: rows.filter(IS_CONFIDENTIAL) for name, rows in frames.items() if any(rows[own].count() for own in FLAGS)
    }


def has_confidential(tables: Tables) -> bool:
    """An empty cell counts only in the accounts, where its parent and its siblings may give it."""
    return any(
        rows.height if name == ACCOUNTS.name else rows["value"].count() for name, rows in _confidential(tables).items()
    )


def confidential_areas(tables: Tables, uses: Collection[str]) -> set[str]:
    """Those for which a table in use has a figure that is marked confidential."""
    return {
        geo for name, rows in _confidential(tables).items() if name in uses for geo in rows.drop_nulls("value")["geo"]
    }


def without_confidential(tables: Tables) -> Tables:
    free = {
        name: rows.filter(~IS_CONFIDENTIAL) if FLAGS[0] in rows else rows for name, rows in _by_name(tables).items()
    }
    typed: dict[str, Any] = {own.name: free.pop(own.name) for own in TYPED}
    return replace(tables, **typed, _datasets=free)


def dataset(tables: Tables, name: str) -> pl.DataFrame | None:
    """A table that settings may select from, if the inputs have it."""
    own = {GENERATION.name: tables.generation, DEGREE_DAYS.name: tables.degree_days}
    return own.get(name, tables._datasets.get(name))


def last_year(tables: Tables, *others: pl.DataFrame) -> int:
    """The last year of any series that may predict emissions, or of the `others`."""
    frames = (*others, tables.indicators, tables.temperatures, *tables._datasets.values())
    return int(max(str(frame["period"].max()) for frame in frames if frame.height)[:4])


def missing(tables: Tables, what: str, remedy: str) -> MissingDataError:
    """The error for something that is in none of the inputs, saying what was found there instead."""
    found = first_few((f"{PurePath(source.name).name} ({source.read_as})" for source in tables._sources), most=10)
    return MissingDataError(first_few(tables._searched, most=2), f"{what}; the inputs are {found or 'none'}", remedy)


def place(rows: pl.DataFrame) -> str:
    """The file and line of the first of `rows`."""
    return f"{rows['file'][0]}, line {rows['line'][0]}"


def files_of(rows: pl.DataFrame) -> str:
    """The files that `rows` came from."""
    return first_few(rows["file"].unique().sort())


@dataclass(frozen=True)
class Label:
    """A row or a column: its `area` and `code` as the table spells them, and the product's code for the area."""

    area: str
    code: str
    geo: str

    def __str__(self) -> str:
        return f"{self.area}_{self.code}"


@dataclass(frozen=True, eq=False)
class InputOutputTable:
    """`intermediate` is by supplying and using industry, both in the order of `industries`; `final` by final use."""

    name: str
    industries: Sequence[Label]
    final_uses: Sequence[Label]
    intermediate: Floats
    final: Floats
    # The year, where the file states it.
    year: int | None = None

    @property
    def output(self) -> Floats:
        """The tables have no row of output: it is all that an industry delivers."""
        return np.asarray(self.intermediate.sum(axis=1) + self.final.sum(axis=1))
