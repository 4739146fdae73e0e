"""A synthetic country whose inventory is exactly its fuels' CO2 at the IPCC's factors, plus constant waste."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

FIRST, TARGET = 2012, 2021
YEARS = range(FIRST, TARGET + 1)
PERIODS = [f"{year}-{month:02d}" for year in YEARS for month in range(1, 13)]
# Thousand tonnes of CO2 for a TJ_GCV of gas and a thousand tonnes of the others, by hand from the IPCC's tables.
CO2 = {"natural_gas": 0.9 * 0.0561, "diesel": 43.0 * 0.0741, "hard_coal": 25.8 * 0.0946}
SECTORS = {"natural_gas": "buildings", "diesel": "transport", "hard_coal": "energy_industry"}
NORMAL = 250 + 240 * np.cos(np.arange(12) * np.pi / 6)
WASTE = 2000.0


def at(period):
    return PERIODS.index(period)


def monthly(geo, column, series, units):
    return pl.concat(
        pl.DataFrame({"geo": geo, column: name, "period": PERIODS, "value": values, "unit": units(name)}).drop_nans()
        for name, values in series.items()
    )


@dataclass
class Country:
    """`burnt` makes the inventory; `reported` replaces series of it in the monthly statistics."""

    geo: str
    burnt: dict
    degree_days: np.ndarray
    reported: dict = field(default_factory=dict)

    def emitted(self, fuel):
        return CO2[fuel] * self.burnt[fuel].reshape(-1, 12).sum(axis=1)

    @property
    def truth(self):
        return sum(self.emitted(fuel)[-1] for fuel in CO2) + WASTE

    def misreport(self, fuel, start, stop, factor):
        self.reported[fuel] = self.burnt[fuel].copy()
        self.reported[fuel][at(start) : at(stop) + 1] *= factor
        return self

    @property
    def fuels(self):
        return monthly(
            self.geo, "fuel", self.burnt | self.reported, lambda name: "TJ_GCV" if "gas" in name else "THS_T"
        )

    @property
    def weather(self):
        return monthly(self.geo, "indicator", {"HDD": self.degree_days}, lambda _: "NR")

    @property
    def inventory(self):
        sectors = {SECTORS[fuel]: self.emitted(fuel) for fuel in CO2} | {"waste": np.full(len(YEARS), WASTE)}
        return pl.concat(
            pl.DataFrame({"geo": self.geo, "gas": "GHG", "sector": name, "period": map(str, YEARS), "value": values})
            for name, values in sectors.items()
        ).with_columns(unit=pl.lit("THS_T_CO2E"))

    @property
    def data(self):
        return [self.fuels, self.inventory, self.weather]


def country(geo="AT", seed=0, noise=0.01, wander=0.005, weather=None):
    """Gas is 5,000 TJ a month plus 40 TJ for each degree day. `weather` multiplies the normal degree days."""
    random, count = np.random.default_rng(seed), len(PERIODS)
    degree_days = np.tile(NORMAL, len(YEARS)) * (random.lognormal(0, 0.12, count) if weather is None else weather)
    shapes = {"natural_gas": 5000 + 40 * degree_days, "diesel": 300.0, "hard_coal": 200.0}
    burnt = {
        fuel: shape * np.exp(random.normal(0, wander, count).cumsum() + random.normal(0, noise, count))
        for fuel, shape in shapes.items()
    }
    return Country(geo, burnt, degree_days)


def total(result, geo="AT", period=TARGET):
    return result.table.filter(geo=geo, gas="GHG", activity="TOTAL", period=str(period)).row(0, named=True)


def eurostat(dataflow, geo, series):
    """SDMX-CSV. `series` maps a tuple of (dimension, code) pairs to monthly values."""
    rows = pl.concat(
        pl.DataFrame({"freq": "M", **dict(codes), "geo": geo, "TIME_PERIOD": PERIODS, "OBS_VALUE": values}).drop_nans()
        for codes, values in series.items()
    )
    return rows.select(pl.lit(f"ESTAT:{dataflow.upper()}(1.0)").alias("DATAFLOW"), pl.all()).write_csv()


def generation(geo, **by_code):
    return eurostat("nrg_cb_pem", geo, {(("siec", code), ("unit", "GWH")): values for code, values in by_code.items()})


def assert_like_a_run(tested, run):
    """The same estimates, and the same intervals but for the revisions."""
    totals = run.table.filter(gas="GHG", activity="TOTAL", period=tested["period"][0]).sort("geo")
    changes = run.details["change_on_inventory"].filter(year=int(tested["period"][0])).sort("geo")
    assert tested.select("geo", "estimate").rows() == totals.select("geo", "value").rows()
    np.testing.assert_allclose(tested["upper"] - tested["estimate"], changes["upper"] - changes["value"], atol=1e-9)
