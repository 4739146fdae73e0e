"""What a statistical office would have published about the synthetic world by the autumn of 2024."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import polars as pl

from shared._activities import INDUSTRIES, NODES, leaves
from shared._arrays import Floats, long
from shared._gases import F_GASES, GASES, POTENTIALS
from shared._geo import EU, MEMBERS
from shared._periods import months, quarters
from shared._synthetic._layouts import eurostat_csv, eurostat_tsv, write_csv
from shared._synthetic._world import FINEST, YEARS, World, by_quarter, by_year

LAST_ACCOUNTS, LAST_QUARTER = "2022", "2024-Q2"
_REPORTERS = (*MEMBERS, "CH", "NO", "TR")
_BRANCHES = {"A": 2, "B-E": 20, "F": 5, "G-I": 19, "J": 5, "K": 5, "L": 11, "M_N": 11, "O-Q": 19, "R-U": 3}
# The inventory's category for each of EDGAR's, by how its code starts.
_CRF = {"1.A.1": "1A1", "1.A.2": "1A2", "1.A.3": "1A3", "1.A.4": "1A4", "1.B": "1B", "3": "3", "4": "5"}
_CRF |= {f"2.{letter}": f"2{letter}" for letter in "ABCDEFG"}
# Each flow of the monthly balances: thousand tonnes of CO2 per unit, and its share of the CO2 of some categories.
_FLOWS = {
    "gasm IC_CAL_MG G3000": (0.0505, {"1.A.1.a": 0.3, "1.A.2": 0.55, "1.A.4": 0.65}),
    "oilm GID_OBS O4652": (3.1, {"1.A.3.b_noRES": 0.3 / 0.95}),
    "oilm GID_OBS R5210B": (3.1, {"1.A.3.b_noRES": 0.3 * 0.05 / 0.95}),
    "oilm GID_OBS O46711": (3.15, {"1.A.3.b_noRES": 0.7 / 0.93}),
    "oilm GID_OBS R5220B": (3.15, {"1.A.3.b_noRES": 0.7 * 0.07 / 0.93}),
    "oilm GID_OBS O46712": (3.2, {"1.A.4": 0.3}),
    "oilm RF O4610": (2.0, {"1.A.1.bc": 0.6}),
    "oilm INTMARB O4680": (3.1, {"SEA": 0.8}),
    "oilm INTMARB O4671": (3.2, {"SEA": 0.2}),
    "sffm TI_EHG_MAP C0100": (2.6, {"1.A.1.a": 0.6}),
    "sffm FC_IND C0100": (2.7, {"1.A.2": 0.15}),
    "sffm TI_CO C0100": (2.8, {"2.C": 0.6}),
    "sffm GID_CAL C0311": (3.0, {"2.C": 0.4, "1.A.2": 0.1}),
}


def _table(values: Floats, fixed: Mapping[str, str], **axes: Sequence[str] | Sequence[int]) -> pl.DataFrame:
    return long(values, **axes).with_columns(**{name: pl.lit(code) for name, code in fixed.items()})


def _of(world: World, values: Floats, geos: Sequence[str] = MEMBERS) -> Floats:
    return values[[world.areas.index(geo) for geo in geos]]


def _at_every_level(values: Floats) -> Floats:
    """The last axis but one, from the finest activities to all of them."""
    return np.asarray(np.array([[code in leaves(node) for code in FINEST] for node in NODES], dtype=float) @ values)


def write_accounts(folder: Path, world: World) -> None:
    """Switzerland suppresses two cells and Norway is a year late. The United Kingdom's accounts are a plain table."""
    tonnes = 1e3 * _at_every_level(by_year(world.emissions))
    tonnes /= np.array([POTENTIALS["AR5"].get(gas, 1.0) for gas in GASES])[:, None, None]
    names = [f"{gas}_CO2E" if gas in F_GASES else gas for gas in GASES]
    axes: dict[str, Sequence[str] | Sequence[int]] = {"airpol": names, "nace_r2": NODES, "period": YEARS}
    table = _table(_of(world, tonnes, _REPORTERS), {"freq": "A", "unit": "T"}, geo=_REPORTERS, **axes)
    suppressed = (pl.col("geo") == "CH") & pl.col("nace_r2").is_in(["C19", "C20"])
    late = (pl.col("geo") == "NO") & (pl.col("period") == LAST_ACCOUNTS)
    table = table.filter(pl.col("period") <= LAST_ACCOUNTS, ~late).with_columns(pl.when(~suppressed).then("value"))
    eurostat_tsv(folder, "env_ac_ainah_r2", table, "freq airpol nace_r2 unit geo")

    british = long(_of(world, tonnes, ["UK"]), geo=["UK"], gas=GASES, activity=NODES, period=YEARS)
    unit = pl.when(pl.col("gas").is_in(F_GASES)).then(pl.lit("T_CO2E")).otherwise(pl.lit("T"))
    british = british.filter(pl.col("period") <= LAST_ACCOUNTS).with_columns(pl.col("value").round(5), unit=unit)
    write_csv(folder, "accounts_uk", british)


def inventory(world: World) -> dict[str, Floats]:
    """By CRF code, an array by area, gas and year. Bunkers are outside it."""
    sectors = {code: np.zeros((len(world.areas), len(GASES), len(YEARS))) for code in _CRF.values()}
    for at, gas in enumerate(GASES):
        for category in sorted(set(world.categories[gas]) - {"AIR", "SEA"}):
            code = next(code for prefix, code in _CRF.items() if category.startswith(prefix))
            sectors[code][:, at] += by_year(world.in_category(gas, category))
    return sectors


def write_inventory(folder: Path, world: World) -> None:
    sectors = inventory(world)
    shares = np.array([world.categories[gas].get("1.A.4", np.zeros(len(FINEST))) for gas in GASES])
    homes = shares * np.char.startswith(FINEST, "HH")
    sectors["1A4B"] = np.einsum("agfy,gf->agy", by_year(world.emissions), homes)
    values = np.stack(list(sectors.values()), axis=2)
    values = np.concatenate([values[:, :3], values.sum(axis=1, keepdims=True)], axis=1)
    values = np.concatenate([_of(world, values, _REPORTERS), _of(world, values).sum(axis=0, keepdims=True)])
    table = _table(
        values,
        {"freq": "A", "unit": "THS_T"},
        geo=[*_REPORTERS, EU],
        airpol=["CO2", "CH4_CO2E", "N2O_CO2E", "GHG"],
        src_crf=[f"CRF{code}" for code in sectors],
        period=YEARS,
    )
    eurostat_tsv(folder, "env_air_gge", table.filter(pl.col("period") <= LAST_ACCOUNTS), "freq unit airpol src_crf geo")


def write_road_fuel_by_industry(folder: Path, world: World) -> None:
    road = _of(world, by_year(world.emissions[:, 0])).sum(axis=0) * world.categories["CO2"]["1.A.3.b_noRES"][:, None]
    terajoules = np.multiply.outer([0.3, 0.7], _at_every_level(road) / 0.073)
    fixed = {"freq": "A", "stk_flow": "ER_USE", "unit": "TJ", "geo": EU}
    table = _table(terajoules, fixed, prod_nrg=["P14", "P17"], nace_r2=NODES, period=YEARS)
    table = table.filter(pl.col("period").is_between(pl.lit("2014"), pl.lit("2021")))
    eurostat_csv(folder, "env_ac_pefasu", table, "freq stk_flow nace_r2 prod_nrg unit geo")


def write_economy(folder: Path, world: World, random: np.random.Generator) -> None:
    """Malta has no index for metals, and Ireland misses a quarter of another."""

    def measured(driver: str) -> Floats:
        values = by_quarter(_of(world, world.drivers[driver])) / 3
        return np.asarray(values * random.lognormal(0, 0.004, values.shape))

    def published(values: Floats, fixed: Mapping[str, str], **axes: Sequence[str]) -> pl.DataFrame:
        table = _table(values, {"freq": "Q", "s_adj": "NSA", **fixed}, **axes, geo=MEMBERS, period=quarters(YEARS))
        return table.filter(pl.col("period") <= LAST_QUARTER)

    size = _of(world, world.output)[..., 0].sum(axis=1, keepdims=True) / 800
    drivers = {"A": "farming", "F": "industry"}
    added = np.array([share * size * measured(drivers.get(code, "economy")) for code, share in _BRANCHES.items()])
    table = published(added, {"unit": "CLV20_MNAC", "na_item": "B1G"}, nace_r2=list(_BRANCHES))
    eurostat_csv(folder, "namq_10_a10", table, "freq unit s_adj nace_r2 na_item geo")
    table = published(1.12 * added.sum(axis=0), {"unit": "CLV20_MNAC", "na_item": "B1GQ"})
    eurostat_csv(folder, "namq_10_gdp", table, "freq unit s_adj na_item geo")

    order = "freq indic_bt nace_r2 s_adj unit geo"
    indices = 100 * np.array([measured("industry"), measured("industry")])
    table = published(indices, {"indic_bt": "PRD", "unit": "I21"}, nace_r2=["C23", "C24"])
    table = table.remove(geo="MT", nace_r2="C24").remove(geo="IE", nace_r2="C23", period="2016-Q3")
    eurostat_tsv(folder, "sts_inpr_q", table, order)
    table = published(100 * measured("economy"), {"indic_bt": "VOL_SLS", "unit": "I21", "nace_r2": "G"})
    eurostat_tsv(folder, "sts_trtu_q", table, order)


def write_energy(folder: Path, world: World, random: np.random.Generator) -> None:
    """Gas is a month ahead of oil and coal."""
    datasets: dict[str, list[pl.DataFrame]] = {}
    for flow, (co2_per_unit, shares) in _FLOWS.items():
        dataset, balance, product = flow.split()
        values = sum(share * _of(world, world.in_category("CO2", category)) for category, share in shares.items())
        values = values / co2_per_unit * random.lognormal(0, 0.01, np.shape(values))
        fixed = {"freq": "M", "nrg_bal": balance, "siec": product, "unit": "TJ_GCV" if dataset == "gasm" else "THS_T"}
        table = _table(np.vstack([values, values.sum(axis=0)]), fixed, geo=[*MEMBERS, EU], period=months(YEARS))
        last = "2024-08" if dataset == "gasm" else "2024-07"
        datasets.setdefault(dataset, []).append(table.filter(pl.col("period") <= last))
    for dataset, tables in datasets.items():
        eurostat_tsv(folder, f"nrg_cb_{dataset}", pl.concat(tables), "freq nrg_bal siec unit geo")

    def monthly(values: Floats, fixed: Mapping[str, str]) -> pl.DataFrame:
        table = _table(_of(world, values), {"freq": "M", **fixed}, geo=MEMBERS, period=months(YEARS))
        return table.filter(pl.col("period") <= "2024-07")

    generation = world.in_category("CO2", "1.A.1.a") / np.linspace(0.75, 0.62, 12 * len(YEARS))
    eurostat_tsv(folder, "nrg_cb_pem", monthly(generation, {"siec": "CF", "unit": "GWH"}), "freq siec unit geo")
    degree_days = monthly(world.degree_days, {"unit": "NR", "indic_nrg": "HDD"})
    eurostat_tsv(folder, "nrg_chdd_m", degree_days, "freq unit indic_nrg geo")


def write_counts(folder: Path, world: World) -> None:
    """Cattle, persons, and the plain table of output."""
    cattle = _of(world, by_year(world.in_category("CH4", "3.A.1"))) / 2.4
    fixed = {"freq": "A", "month": "M11_M12", "animals": "A2000", "unit": "THS_HD"}
    table = _table(cattle, fixed, geo=MEMBERS, period=YEARS).filter(pl.col("period") < LAST_QUARTER[:4])
    eurostat_csv(folder, "apro_mt_lscatl", table, "freq month animals unit geo")
    fixed = {"freq": "A", "unit": "NR", "age": "TOTAL", "sex": "T"}
    table = _table(_of(world, world.persons).round(), fixed, geo=MEMBERS, period=YEARS)
    eurostat_tsv(folder, "demo_pjan", table, "freq unit age sex geo")
    table = _table(
        world.by_region(world.output).round(2),
        {"unit": "MIO_EUR"},
        geo=world.regions,
        activity=INDUSTRIES,
        period=YEARS,
    )
    write_csv(folder, "output", table.filter(pl.col("period") <= LAST_ACCOUNTS))
