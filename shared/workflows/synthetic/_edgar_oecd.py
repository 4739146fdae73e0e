"""EDGAR's and the OECD's view of the synthetic world."""

from pathlib import Path

import numpy as np
import polars as pl

from shared.model.arrays import long
from shared.model.gases import F_GASES, POTENTIALS
from shared.model.periods import months
from shared.workflows.synthetic._layouts import edgar_workbook, oecd_csv
from shared.workflows.synthetic.delays import is_published, last_year
from shared.workflows.synthetic.world import FINEST, FIRST_YEAR, World, by_year

_WORKBOOKS = {"IEA_EDGAR_CO2": ("CO2",), "EDGAR_CH4": ("CH4",), "EDGAR_N2O": ("N2O",), "EDGAR_AR5g_F-gases": F_GASES}
_BUNKERS = {"AIR": "1.A.3.a", "SEA": "1.A.3.d"}


def write_edgar(folder: Path, world: World, random: np.random.Generator) -> None:
    """Each of EDGAR's series is off by a few per cent. The F-gases' last year is empty."""
    years = range(FIRST_YEAR, last_year(world.today, "EDGAR") + 1)
    # EDGAR still has Serbia and Montenegro as one.
    names = ["SCG" if area in ("ME", "RS") else area for area in world.areas]
    areas = list(dict.fromkeys(names))
    merged = np.array([[name == area for name in names] for area in areas], dtype=float)
    for name, gases in _WORKBOOKS.items():
        rows, filled = [], len(years) - (gases == F_GASES)
        for gas in gases:
            substance = f"GWP_100_AR5_{gas.removeprefix('NF3_')}" if gas in F_GASES else gas
            for category in world.categories[gas]:
                values = (
                    merged @ by_year(world.in_category(gas, category))[:, :filled] / POTENTIALS["AR5"].get(gas, 1.0)
                )
                values = values * random.lognormal(0, 0.04, (len(values), 1))
                if category in _BUNKERS:
                    rows.append((category, _BUNKERS[category], substance, values.sum(axis=0).tolist()))
                else:
                    rows += [(area, category, substance, own) for area, own in zip(areas, values.tolist(), strict=True)]
        unit = "Gg CO2eq" if gases == F_GASES else "Gg"
        edgar_workbook(folder, name, unit, years, sorted(rows))


def write_oecd(folder: Path, world: World, random: np.random.Generator) -> None:
    """Air transport is annual, and also monthly from 2019, without quarters. Maritime transport starts in 2019."""
    geos, period = [*world.areas, "W"], pl.col("period")

    def series(activity: str, first: str, source: str) -> tuple[pl.DataFrame, pl.DataFrame]:
        monthly = world.emissions[:, 0, FINEST.index(activity)] * random.lognormal(0, 0.04, (len(world.areas), 1))
        monthly, is_out = np.vstack([monthly, monthly.sum(axis=0)]), is_published(world.today, source)
        annual = long(by_year(monthly), geo=geos, period=world.years).filter(period >= first, is_out)
        return annual, long(monthly, geo=geos, period=months(world.years)).filter(period >= "2019", is_out)

    codes = {"FLIGHT_TYPE": "_T", "EMISSIONS_SOURCE": "RES_TOTAL", "METHODOLOGY": "EMISSIONS_SEEA"}
    oecd_csv(folder, "air_transport", pl.concat(series("H51", str(FIRST_YEAR), "OECD air")), codes)
    codes = {"METHODOLOGY": "EMISSIONS_SEEA", "VESSEL": "ALL_VESSELS", "VESSEL_EMISSIONS_SOURCE": "RES_TOTAL"}
    oecd_csv(folder, "maritime_transport", series("H50", "2019", "OECD maritime")[0], codes)
