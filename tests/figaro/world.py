"""A tiny synthetic world, small enough to work out by hand."""

import io

import numpy as np
import polars as pl
from openpyxl import Workbook

import figaro
from shared.model.activities import INDUSTRIES, divisions
from shared.model.geo import MEMBERS
from tests.support import accounts, indicator, inventory, table, values

_COLUMNS = "Country_code_A3 ipcc_code_2006_for_standard_report Substance"
# One group of the ONS for each industry but U, and the two of households.
GROUPS = dict.fromkeys([*(divisions(code)[0] for code in INDUSTRIES[:-1]), 100, 101], 1)
REPORTERS = MEMBERS[:8]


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


def ons_workbook(sheets, corner=(45, 1), title="Synthetic emissions, thousand tonnes of carbon dioxide equivalent"):
    """`sheets` maps a gas to its groups' values, which serve for 2019 and 2020. Years go down, and groups across."""
    book = Workbook()
    book.remove(book.active)
    for gas, groups in sheets.items():
        sheet = book.create_sheet(gas)
        for line in ([title], ["UK residence basis"], ["SIC(07) section", "A"], [2019, 999], [2020, 999]):
            sheet.append(line)
        lines = [["SIC(07) group", *groups, "Total"], ["Industry name", *["Name"] * len(groups)]]
        for row, line in enumerate([*lines, *([year, *groups.values(), 999] for year in (2019, 2020))]):
            for column, value in enumerate(line):
                sheet.cell(corner[0] + row, corner[1] + column, value)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def reporting_world(seed=0, noise=0.0, reporters=REPORTERS):
    """EDGAR, the output and the reporters' accounts of a world in which the published key is wrong.

    C19 has all of 1.A.1.bc, and households have half of road transport. The US does not report.
    """
    random, rows, tables = np.random.default_rng(seed), {}, []
    for geo in (*REPORTERS, "US"):
        power, refining, road = (random.uniform(0.5, 2, 3) * [1000, 300, 600]).tolist()
        rows |= {f"{geo} 1.A.1.a": [power], f"{geo} 1.A.1.bc": [refining], f"{geo} 1.A.3.b_noRES": [road]}
        cells = {"D": power, "C19": refining, "H49": road / 2, "HH": road / 2}
        cells = {code: [cells.get(code, 0) * random.lognormal(0, noise)] for code in (*INDUSTRIES, "HH")}
        tables += [accounts(cells, geo)] * (geo in reporters)
    return edgar(rows), pl.concat(output(geo) for geo in (*REPORTERS, "US")), pl.concat(tables)
