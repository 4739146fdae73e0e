"""The configuration that the recognised inputs make for one country."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from downscale._amounts import annual_co2
from downscale._sources import sources_of
from downscale.inputs.content import hours, kinds, people
from downscale.inputs.content.installations import KINDS
from downscale.inputs.content.kinds import Recognised
from downscale.inputs.content.roads import road_keys
from downscale.inputs.emissions import Given
from downscale.inputs.geojson import parse_geojson
from downscale.inputs.projection import DEGREES
from downscale.inputs.series import from_file
from downscale.inputs.settings import AUTOMATIC
from downscale.inputs.times import hours_of
from downscale.spatial.land import Land, land_of
from downscale.spatial.plants import installations_of
from downscale.spatial.spaces import GROUND, covers, space_sections
from downscale.temporal.calendar import calendar_of
from downscale.temporal.conditions import MOST_MISSING
from downscale.temporal.profiles import profile_sections
from shared.model.errors import MissingDataError, first_few
from shared.model.notes import Log
from shared.model.settings import Section
from shared.stats.weather import TEMPERATURE

PEOPLE = "population"
INPUTS = pl.Schema({"geo": str, "input": str, "file": str, "would_improve": str})
# The sector that gains most from each input, and what it gains.
_GAINS = {
    kinds.POPULATION_GRID: ("", "emissions would lie where people live, and not evenly"),
    kinds.POPULATION_TABLE: ("small_consumers", "regions would have this year's people, also beyond the grid of them"),
    kinds.INSTALLATIONS: ("power", "power, refineries and industry would lie at their plants, and not with the people"),
    kinds.ROADS: ("road", "traffic between towns would lie on the roads, and not with the people"),
    hours.TEMPERATURE: ("small_consumers", "heating would follow the weather, and not a smooth year"),
    hours.FOSSIL: ("power", "the hours of power would be measured, and not modelled"),
    hours.LOAD: ("power", "power would follow the demand, and not a curve"),
    hours.WIND: ("power", "power would fall when the wind blows"),
    hours.SOLAR: ("power", "power would fall when the sun shines"),
}
_FREQUENCIES = {hours.TEMPERATURE: ("hour", "day"), hours.FOSSIL: ("hour", "day", "month", "quarter")}
_SOURCES_OF = {"power": ("power",), "refineries": ("refineries",), "industry": ("industry", "processes")}
# Refineries leave the other energy industries at least this share.
_LEAST_POWER = 0.1


def configuration(
    given: Given, geo: str, geos: Sequence[str], year: int, log: Log
) -> tuple[dict[str, Any], pl.DataFrame]:
    """The tables of a `[country.XX]`, and for each input its file or else what it would improve."""
    choice = _Choice(given, geo, geos, year, log.about(geo))
    land = choice.boundaries()
    choice.population(land)
    choice.installations()
    choice.roads(land)
    choice.series()
    spared = (hours.LOAD, hours.WIND, hours.SOLAR) if hours.FOSSIL in choice.used else ()
    rows: list[tuple[str | None, ...]] = [
        (geo, name.replace("_", " "), file, None) for name, file in choice.used.items()
    ]
    for name, (sector, gain) in _GAINS.items():
        if name not in (*choice.used, *spared):
            rows.append((geo, name.replace("_", " "), None, gain))
            log.about(geo, sector).fallback("missing_input", f"with {rows[-1][1]} for {year}, {gain}")
    return {key: own for key, own in choice.tables.items() if own}, pl.DataFrame(rows, INPUTS, orient="row")


def with_boundaries(given: Given, geos: Sequence[str], log: Log) -> tuple[str, ...]:
    """Those of the inventory's countries that can be drawn. If none can, all, for the error that follows."""
    drawn = tuple(geo for geo in geos if _boundaries(given, geo))
    if drawn and (left := [geo for geo in geos if geo not in drawn]):
        log.warning("no_boundaries", f"the boundaries lack {first_few(left)}, whose emissions were left out")
    return drawn or tuple(geos)


def _boundaries(given: Given, geo: str) -> list[tuple[Land, dict[str, str]]]:
    files, found = given.files, []
    for each in (each for each in given.recognised if each.kind == kinds.BOUNDARIES):
        columns = files.read(each.path, "boundaries", parse_geojson).table.columns
        keys = {"file": files.name_of(each.path), "code": "NUTS_ID" if "nuts_id" in columns else "CNTR_ID"}
        if (land := land_of(geo, Section(AUTOMATIC, keys), files, DEGREES)).is_known:
            found.append((land, keys))
    return found


@dataclass(frozen=True, eq=False)
class _Choice:
    """Each method adds to `tables` the best that is there, and names its file in `used`."""

    given: Given
    geo: str
    geos: Sequence[str]
    year: int
    log: Log
    tables: dict[str, Any] = field(default_factory=lambda: {key: {} for key in ("space", "source", "series", "time")})
    used: dict[str, str] = field(default_factory=dict)

    def _files(self, kind: str) -> Iterator[Recognised]:
        return (each for each in self.given.recognised if each.kind == kind)

    def _section(self, keys: dict[str, Any]) -> Section:
        return Section(AUTOMATIC, keys)

    def boundaries(self) -> Land:
        """The file with the finest regions of the country."""
        if not (found := _boundaries(self.given, self.geo)):
            remedy = "Add GISCO's NUTS regions as GeoJSON, which `ghg fetch downscale` brings, or give a --config"
            raise MissingDataError("--data", f"it has no boundaries of {self.geo}", remedy)
        land, self.tables["boundaries"] = max(found, key=lambda each: max(each[0].levels, default=0))
        self.used[kinds.BOUNDARIES] = self.tables["boundaries"]["file"]
        return land

    def population(self, land: Land) -> None:
        """The finest grid that covers the country, within the finest regions that all have a figure."""
        files, space = self.given.files, {}
        grids = [
            people.grid_keys(each.path, each.header, self.year, files) for each in self._files(kinds.POPULATION_GRID)
        ]
        grids.sort(key=lambda keys: keys.get("size", 0) * (1e5 if keys.get("crs") == "EPSG:4326" else 1))
        if grid := next((keys for keys in grids if covers(self._section(keys), land, files)), None):
            space, self.used[kinds.POPULATION_GRID] = grid, grid["file"]
        tables = (
            {**keys, "level": level}
            for level in reversed(land.levels)
            for each in self._files(kinds.POPULATION_TABLE)
            if (keys := people.region_keys(each.path, each.header, land.region_codes(level), self.year, files))
        )
        if regions := next(tables, None):
            space, self.used[kinds.POPULATION_TABLE] = {**space, "regions": regions}, regions["file"]
            stated = re.search(r"\d{4}", " ".join([regions["value"], *regions["where"].values()]))
            if regions["level"] < land.levels[-1] or (stated and int(stated[0]) != self.year):
                message = f"the population is that of NUTS {regions['level']}" + (f" in {stated[0]}" if stated else "")
                self.log.about(series=PEOPLE).fallback("other_population", f"{message}, the closest that is whole")
        if space:
            self.tables["space"][PEOPLE], self.tables["default_space"] = {"kind": "area", **space}, PEOPLE
        # By area, French Guiana's forest would take an eighth of France's farming.
        self.tables["space"]["mainland"] = {"kind": "area", "mainland": True}
        self.tables["source"] |= {name: {"space": "mainland"} for name in ("livestock", "manure", "soils")}

    def installations(self) -> None:
        """The list that reaches furthest."""
        files, found = self.given.files, []
        for each in self._files(kinds.INSTALLATIONS):
            sites = installations_of(self._section({"file": (name := files.name_of(each.path))}), files)
            if last := sites.last_year(self.geo, self.year):
                found.append((last, name, float(np.nansum(sites.verified[last][sites.of(self.geo, "refineries")]))))
        if not found:
            return
        last, self.used[kinds.INSTALLATIONS], refined = max(found, key=lambda each: each[0])
        for kind in KINDS:
            keys = {"kind": "installations", "file": self.used[kinds.INSTALLATIONS], "activity": kind}
            self.tables["space"][f"plants_of_{kind}"] = {**keys, "rest": self.tables.get("default_space", GROUND)}
            self.tables["source"] |= {name: {"space": f"plants_of_{kind}"} for name in _SOURCES_OF[kind]}
        self._split_energy_industries(refined, last)

    def _split_energy_industries(self, refined: float, last: int) -> None:
        """Where the inventory has power and refineries as one, the refineries take what was verified."""
        plain = self._section({})
        sources = sources_of(plain, profile_sections(plain), space_sections(plain))
        amounts = annual_co2(self.given, self.geo, last, sources) or annual_co2(
            self.given, self.geo, self.year, sources
        )
        power, refineries = (next(each for each in sources if each.name == name) for name in ("power", "refineries"))
        weights = np.array([power.section.number("weight"), refineries.section.number("weight")])
        both = np.array([amounts.get(power, 0.0), amounts.get(refineries, 0.0)])
        if both.sum() > 0 and np.allclose(both / both.sum(), weights / weights.sum()):
            share = min(refined / float(both.sum()), 1 - _LEAST_POWER)
            for source, own in ((power, 1 - share), (refineries, share)):
                self.tables["source"][source.name]["weight"] = own * float(weights.sum())
            message = f"by the verified emissions of {last}, they take {share:.0%} of the energy industries"
            self.log.about(series="refineries").fallback("split_by_verified", message)

    def roads(self, land: Land) -> None:
        files = self.given.files
        for each in self._files(kinds.ROADS):
            for source, keys in road_keys(each.path, files, self.tables.get("default_space", GROUND)).items():
                if source not in self.tables["source"] and covers(self._section(keys), land, files):
                    self.tables["space"][f"{source}s"], self.tables["source"][source] = keys, {"space": f"{source}s"}
                    self.used[kinds.ROADS] = keys["file"]

    def series(self) -> None:
        found: dict[str, dict[str, Any]] = {}
        for each in self._files(kinds.SERIES):
            for name, keys in hours.series_keys(each.path, each.header, self.geo, self.geos, self.given.files).items():
                if name not in found and (usable := self._for_the_year(name, keys)):
                    found[name] = usable
        if hours.FOSSIL in found:
            found = {name: keys for name, keys in found.items() if name in (hours.FOSSIL, hours.TEMPERATURE)}
        subtract = [name for name in (hours.WIND, hours.SOLAR) if name in found]
        power = {"follow": hours.FOSSIL, "load": hours.LOAD}
        power = {key: name for key, name in power.items() if name in found}
        if power or subtract:
            self.tables["time"]["power"] = {**power, **({"subtract": subtract} if subtract else {})}
        self.tables["series"] = found
        days = self.given.indicators(self.geo, self.year, Log()).filter(indicator=TEMPERATURE)
        if days.height:
            self.used[hours.TEMPERATURE] = first_few(days["file"].unique().sort(), most=1)
        self.used.update({name: keys["file"] for name, keys in found.items()})

    def _for_the_year(self, name: str, keys: dict[str, Any]) -> dict[str, Any] | None:
        """The keys, if the series has nine tenths of the year, and is fine enough."""
        files, notes = self.given.files, Log()
        zone = calendar_of(self.geo, self.year, self._section({}), Log()).zone.key
        if not (keys := hours.for_the_year(keys, self.year, zone, files, notes))["value"]:
            return None
        series, log = from_file(name, self._section(keys), files, Log()), self.log.about(series=name)
        share = float(np.isfinite(series.on(hours_of(self.year))).mean())
        if series.frequency not in _FREQUENCIES.get(name, ("hour",)):
            log.warning("series_not_used", f"{keys['file']} gives it by {series.frequency}, and was not used")
        elif share >= 1 - MOST_MISSING:
            log.adopt(notes.notes)
            return keys
        elif share > 0.01:
            log.warning("series_not_used", f"{keys['file']} has only {share:.0%} of {self.year}, and was not used")
        return None
