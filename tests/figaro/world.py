"""A tiny synthetic world, small enough to work out by hand."""

import polars as pl

import figaro
from shared._activities import INDUSTRIES
from tests.support import accounts, indicator, inventory, table, values

_COLUMNS = "Country_code_A3 ipcc_code_2006_for_standard_report Substance"


def edgar(rows, substance="CO2", first=2019):
    """`rows` maps "area category" to its values by year."""
    years = " ".join(f"Y_{first + at}" for at in range(len(next(iter(rows.values())))))
    name = substance if substance == "CO2" else f"GWP_100_AR5_{substance}"
    return table(f"{_COLUMNS} {years}", [(*key.split(), name, *series) for key, series in rows.items()])


def output(geo, year=2019, **special):
    rows = [(geo, code, year, special.get(code, 1), "MIO_EUR") for code in INDUSTRIES]
    return table("geo activity period value unit", rows)


def eu_accounts(gas="CO2", first=2019, **special):
    return accounts({code: [special.get(code, 1)] for code in (*INDUSTRIES, "HH")}, "EU27_2020", gas, first)


def residential(geo, share, gas="CO2"):
    return inventory({"1.A.4": [100], "1.A.4.b": [100 * share]}, geo, gas)


def oecd(code, first=2019, **series):
    return pl.concat(indicator(code, own, geo, first, per_year=1) for geo, own in series.items())


def estimate(*tables, outputs=None, **options):
    sizes = outputs or [output(geo) for geo in ("US", "CN", "WRL_REST", "EU27_2020")]
    return figaro.estimate([*tables, pl.concat(sizes)], **options)


def cell(result, activity, geo="US", gas="CO2"):
    return values(result, geo=geo, gas=gas, activity=activity)
