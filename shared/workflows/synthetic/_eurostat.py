"""Eurostat's statistics of the synthetic world's economy and energy."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import polars as pl

from shared.model.activities import NODES
from shared.model.arrays import Floats
from shared.model.geo import EU, MEMBERS
from shared.model.periods import months, quarters
from shared.workflows.synthetic._layouts import eurostat_csv, eurostat_tsv, iso3, table_of, write_csv
from shared.workflows.synthetic.delays import is_published
from shared.workflows.synthetic.world import World, at_every_level, by_quarter, by_year

_BRANCHES = {"A": 2, "B-E": 20, "F": 5, "G-I": 19, "J": 5, "K": 5, "L": 11, "M_N": 11, "O-Q": 19, "R-U": 3}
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
# The fuels of power stations: their share of the CO2, and thousand tonnes of CO2 per GWh.
_POWER_FUELS = {"C0000": (0.6, 0.95), "G3000": (0.3, 0.45), "O4000XBIO": (0.1, 0.75)}
# The members that report a monthly dataset one or two months later than the others.
_LATE = {
    "gasm": {"BG": 1, "EL": 1, "HU": 1, "RO": 1, "LU": 2},
    "oilm": {"BE": 1, "CY": 1, "IE": 1, "PL": 1, "RO": 1, "MT": 2, "NL": 2},
    "sffm": {"CZ": 1, "DE": 1, "ES": 1, "IT": 1, "SK": 1, "BG": 2, "EL": 2},
    "pem": {"AT": 1, "HR": 1, "IT": 1, "SI": 1, "CY": 2},
}
_PROVISIONAL_MONTHS = 6


def write_road_fuel_by_industry(folder: Path, world: World) -> None:
    road = world.of(by_year(world.emissions[:, 0])).sum(axis=0) * world.categories["CO2"]["1.A.3.b_noRES"][:, None]
    terajoules = np.multiply.outer([0.3, 0.7], at_every_level(road) / 0.073)
    fixed = {"freq": "A", "stk_flow": "ER_USE", "unit": "TJ", "geo": EU}
    table = table_of(terajoules, fixed, prod_nrg=["P14", "P17"], nace_r2=NODES, period=world.years)
    table = table.filter(is_published(world.today, "energy accounts"))
    eurostat_csv(folder, "env_ac_pefasu", table, "freq stk_flow nace_r2 prod_nrg unit geo", world.today)


def write_economy(folder: Path, world: World, random: np.random.Generator) -> None:
    """Malta has no index for metals, and Ireland misses a quarter of another."""

    def measured(driver: str) -> Floats:
        values = by_quarter(world.of(world.drivers[driver])) / 3
        return np.asarray(values * random.lognormal(0, 0.004, values.shape))

    def published(values: Floats, fixed: Mapping[str, str], **axes: Sequence[str]) -> pl.DataFrame:
        table = table_of(
            values, {"freq": "Q", "s_adj": "NSA", **fixed}, **axes, geo=MEMBERS, period=quarters(world.years)
        )
        return table.filter(is_published(world.today, "national accounts"))

    size = world.of(world.output)[..., 0].sum(axis=1, keepdims=True) / 800
    drivers = {"A": "farming", "F": "industry"}
    added = np.array([share * size * measured(drivers.get(code, "economy")) for code, share in _BRANCHES.items()])
    table = published(added, {"unit": "CLV20_MNAC", "na_item": "B1G"}, nace_r2=list(_BRANCHES))
    eurostat_csv(folder, "namq_10_a10", table, "freq unit s_adj nace_r2 na_item geo", world.today)
    table = published(1.12 * added.sum(axis=0), {"unit": "CLV20_MNAC", "na_item": "B1GQ"})
    eurostat_csv(folder, "namq_10_gdp", table, "freq unit s_adj na_item geo", world.today)

    order = "freq indic_bt nace_r2 s_adj unit geo"
    indices = 100 * np.array([measured("industry"), measured("industry")])
    table = published(indices, {"indic_bt": "PRD", "unit": "I21"}, nace_r2=["C23", "C24"])
    table = table.remove(geo="MT", nace_r2="C24").remove(geo="IE", nace_r2="C23", period="2016-Q3")
    eurostat_tsv(folder, "sts_inpr_q", table, order)
    table = published(100 * measured("economy"), {"indic_bt": "VOL_SLS", "unit": "I21", "nace_r2": "G"})
    eurostat_tsv(folder, "sts_trtu_q", table, order)


def write_energy(folder: Path, world: World, random: np.random.Generator) -> None:
    """The members' months end raggedly. The EU's gas and coal wait for all; its oil sums whoever has reported."""
    datasets: dict[str, list[pl.DataFrame]] = {}
    for flow, (co2_per_unit, shares) in _FLOWS.items():
        dataset, balance, product = flow.split()
        values = sum(share * world.of(world.in_category("CO2", category)) for category, share in shares.items())
        values = values / co2_per_unit * random.lognormal(0, 0.01, np.shape(values))
        fixed = {"freq": "M", "nrg_bal": balance, "siec": product, "unit": "TJ_GCV" if dataset == "gasm" else "THS_T"}
        datasets.setdefault(dataset, []).append(table_of(values, fixed, geo=MEMBERS, period=months(world.years)))
    for dataset, tables in datasets.items():
        table = _reported(pl.concat(tables), world, dataset)
        union = table.group_by(pl.exclude("geo", "value"), maintain_order=True).agg(pl.sum("value"), geo=pl.lit(EU))
        union = union.filter(is_published(world.today, "energy", 1 if dataset == "oilm" else 2))
        table = pl.concat([table, union], how="diagonal").with_columns(pl.col("value").round(3))
        eurostat_tsv(folder, f"nrg_cb_{dataset}", table, "freq nrg_bal siec unit geo")


def write_electricity(folder: Path, world: World, random: np.random.Generator) -> None:
    """The single fuels start in 2017, and the last months are provisional. Combustible fuels (CF) include biomass."""
    co2 = world.of(world.in_category("CO2", "1.A.1.a"))
    fuels = {
        code: share * co2 / factor * random.lognormal(0, 0.01, co2.shape)
        for code, (share, factor) in _POWER_FUELS.items()
    }
    years_passed = np.arange(co2.shape[1]) / 12
    combustible = np.sum(list(fuels.values()), axis=0) * (1.02 + 0.012 * years_passed)
    others = combustible.mean(axis=1, keepdims=True) * (0.8 + 0.03 * years_passed)
    series = {"TOTAL": combustible + others, "CF": combustible, **fuels}
    axes = {"siec": list(series), "geo": MEMBERS, "period": months(world.years)}
    table = table_of(np.array(list(series.values())).round(3), {"freq": "M", "unit": "GWH"}, **axes)
    _write_ember(folder, table.filter(is_published(world.today, "ember"), pl.col("period") >= "2017"))
    table = _reported(table, world, "pem").remove(pl.col("siec").is_in(list(fuels)), pl.col("period") < "2017")
    flag = pl.when(~is_published(world.today, "energy", _PROVISIONAL_MONTHS)).then(pl.lit("p"))
    eurostat_tsv(folder, "nrg_cb_pem", table.with_columns(flag=flag), "freq siec unit geo")


def _reported(table: pl.DataFrame, world: World, dataset: str) -> pl.DataFrame:
    return table.filter(is_published(world.today, "energy", pl.col("geo").replace_strict(_LATE[dataset], default=0)))


def _write_ember(folder: Path, table: pl.DataFrame) -> None:
    """The same generation some months earlier, in TWh and a little higher."""
    names = {"TOTAL": "Total generation", "CF": "Fossil", "C0000": "Coal", "G3000": "Gas", "O4000XBIO": "Other fossil"}
    columns = {
        "ISO 3 code": pl.col("geo").replace({geo: iso3(geo) for geo in MEMBERS}),
        "Date": pl.col("period") + "-01",
        "Area type": pl.lit("Country or economy"),
        "Electricity source": pl.col("siec").replace(names),
        "Generation (TWh)": (pl.col("value") * 1.04e-3).round(3),
    }
    write_csv(folder, "ember_monthly", table.select(**columns))


def write_counts(folder: Path, world: World) -> None:
    """Cattle and persons."""
    cattle = world.of(by_year(world.in_category("CH4", "3.A.1"))) / 2.4
    fixed = {"freq": "A", "month": "M11_M12", "animals": "A2000", "unit": "THS_HD"}
    table = table_of(cattle, fixed, geo=MEMBERS, period=world.years).filter(is_published(world.today, "cattle"))
    eurostat_csv(folder, "apro_mt_lscatl", table, "freq month animals unit geo", world.today)
    fixed = {"freq": "A", "unit": "NR", "age": "TOTAL", "sex": "T"}
    table = table_of(world.of(world.persons).round(), fixed, geo=MEMBERS, period=world.years)
    eurostat_tsv(folder, "demo_pjan", table.filter(is_published(world.today, "population")), "freq unit age sex geo")
