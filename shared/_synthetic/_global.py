"""EDGAR's and the OECD's view of the synthetic world."""

from pathlib import Path

import numpy as np
import polars as pl

from shared._arrays import long
from shared._gases import F_GASES, POTENTIALS
from shared._periods import quarters
from shared._synthetic._eurostat import LAST_ACCOUNTS, LAST_QUARTER
from shared._synthetic._layouts import edgar_workbook, oecd_csv
from shared._synthetic._world import FINEST, YEARS, World, by_quarter, by_year

_WORKBOOKS = {"IEA_EDGAR_CO2": ("CO2",), "EDGAR_CH4": ("CH4",), "EDGAR_N2O": ("N2O",), "EDGAR_AR5g_F-gases": F_GASES}
_BUNKERS = {"AIR": "1.A.3.a", "SEA": "1.A.3.d"}


def write_edgar(folder: Path, world: World, random: np.random.Generator, last_year: int = int(LAST_ACCOUNTS)) -> None:
    """Each of EDGAR's series is off by a few per cent."""
    years = range(YEARS[0], last_year + 1)
    for name, gases in _WORKBOOKS.items():
        rows = []
        for gas in gases:
            substance = f"GWP_100_AR5_{gas.removeprefix('NF3_')}" if gas in F_GASES else gas
            for category in world.categories[gas]:
                values = by_year(world.in_category(gas, category))[:, : len(years)] / POTENTIALS["AR5"].get(gas, 1.0)
                values = values * random.lognormal(0, 0.04, (len(values), 1))
                if category in _BUNKERS:
                    rows.append((category, _BUNKERS[category], substance, values.sum(axis=0).tolist()))
                else:
                    rows += [
                        (area, category, substance, own) for area, own in zip(world.areas, values.tolist(), strict=True)
                    ]
        unit = "Gg CO2eq" if gases == F_GASES else "Gg"
        edgar_workbook(folder, f"{name}_{years[0]}_{years[-1]}", unit, years, sorted(rows))


def write_oecd(folder: Path, world: World, random: np.random.Generator) -> None:
    """Air transport is annual from 2013 and quarterly from 2019; maritime transport starts in 2019."""
    geos, period = [*world.areas, "W"], pl.col("period")

    def series(activity: str, first: str) -> tuple[pl.DataFrame, pl.DataFrame]:
        monthly = world.emissions[:, 0, FINEST.index(activity)] * random.lognormal(0, 0.04, (len(world.areas), 1))
        monthly = np.vstack([monthly, monthly.sum(axis=0)])
        annual = long(by_year(monthly), geo=geos, period=YEARS).filter(period >= first, period < LAST_QUARTER[:4])
        by_quarters = long(by_quarter(monthly), geo=geos, period=quarters(YEARS))
        return annual, by_quarters.filter(period >= "2019", period <= LAST_QUARTER)

    codes = {"FLIGHT_TYPE": "_T", "EMISSIONS_SOURCE": "RES_TOTAL", "METHODOLOGY": "EMISSIONS_SEEA"}
    oecd_csv(folder, "air_transport", pl.concat(series("H51", "2013")), codes)
    codes = {"METHODOLOGY": "EMISSIONS_SEEA", "VESSEL": "ALL_VESSELS", "VESSEL_EMISSIONS_SOURCE": "RES_TOTAL"}
    oecd_csv(folder, "maritime_transport", series("H50", "2019")[0], codes)
