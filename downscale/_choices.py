"""Which countries, year, gases and sectors a run is about."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from downscale.country import Country
from downscale.inputs.emissions import Given
from downscale.inputs.totals import periods_of
from shared.model.arrays import labels
from shared.model.errors import MissingDataError, OptionError, check_choice, first_few
from shared.model.gases import PARTS, disjoint_gases
from shared.model.geo import chosen_countries, is_group
from shared.model.periods import years_option
from shared.model.settings import Section
from shared.model.tables import missing

_Names = str | Sequence[str] | None
_SUMS = {"GHG", "NON_CO2"}


@dataclass(frozen=True)
class Choices:
    """What to downscale. Each that is None comes from the configuration, or else from the data."""

    geo: _Names
    year: int | None
    gas: _Names
    sector: _Names
    period: str | None


def listed(option: _Names, file: Section, key: str) -> list[str]:
    texts = file.texts(key, ()) if option is None else [option] if isinstance(option, str) else option
    return list(dict.fromkeys(word.strip() for text in texts for word in text.split(",")))


def chosen_countries_and_year(given: Given, file: Section, choices: Choices) -> tuple[tuple[str, ...], int]:
    """The countries and the year: by default all in the data, and the last year that all of them have whole."""
    cells = pl.concat(
        rows.drop_nulls("value").select("geo", "period") for rows in (given.tables.inventory, given.results)
    )
    asked = listed(choices.geo, file, "geo")
    geos = chosen_countries(asked) if asked else tuple(geo for geo in sorted(set(cells["geo"])) if not is_group(geo))
    remedy = "Add an inventory (geo, gas, sector, period, value, unit) or a run's results.csv to --data"
    if absent := [geo for geo in geos or ["any country"] if geo not in cells["geo"]]:
        raise missing(given.tables, f"no emissions of {first_few(absent)}", remedy)
    periods = {geo: set(cells.filter(geo=geo)["period"]) for geo in geos}
    if choices.year is not None or "year" in file:
        year = years_option("--year", file.integer("year") if choices.year is None else choices.year)[0]
    else:
        ends = [{int(each[:4]) for each in own if each[4:] in ("", "-Q4", "-12")} for own in periods.values()]
        year = max(set.intersection(*ends), default=int(max(periods[geos[0]])[:4]))
    for geo, own in periods.items():
        if own.isdisjoint(periods_of(year)):
            years = sorted({each[:4] for each in own})
            cause = f"it has no emissions for {year}, but for {first_few(years, most=20)}"
            raise MissingDataError(geo, cause, "Choose another year, or add this one to --data")
    return geos, year


def chosen_gases(asked: Sequence[str], countries: Sequence[Country]) -> tuple[str, ...]:
    """By default the finest gases that all countries have. No gas may be in two of them."""
    common = set.intersection(*(set(labels(country.rows, "gas")) for country in countries))
    # A model needs the species, even if a sum of gases holds a little more.
    default = disjoint_gases("GHG", common - _SUMS if {"CO2", "CH4", "N2O"} <= common else common)
    gases = tuple(gas.upper() for gas in asked) or default
    covered = {part for gas in gases for part in PARTS.get(gas, ())}
    for country in countries:
        own = labels(country.rows, "gas")
        if absent := [gas for gas in gases or ["gas that all the others have"] if gas not in own]:
            raise MissingDataError(country.conditions.geo, f"it has no {absent[0]}", f"Choose among {', '.join(own)}")
        # In a result, such a sum is that of the other gases.
        sums = _SUMS if not country.rows["basis"].null_count() and len(own) > 1 else set()
        if left := [gas for gas in own if gas not in sums and not set(PARTS[gas]) <= covered]:
            message = f"GHG stands for {' + '.join(gases)}, and the inputs also have {', '.join(left)}"
            country.log.warning("gases_left_out", message)
    if len(covered) < sum(len(PARTS[gas]) for gas in gases):
        raise OptionError("--gas", f"{', '.join(gases)} overlap", "Give each gas once")
    return tuple(gas for gas in PARTS if gas in gases)


def chosen_sectors(asked: Sequence[str], countries: Sequence[Country]) -> tuple[list[str], bool]:
    """The sectors, and whether they are all."""
    known = list(dict.fromkeys(source.sector for country in countries for source in country.sources))
    for name in asked:
        check_choice("--sector", name, known)
    names = [name for name in known if name in asked or not asked]
    return names, names == known
