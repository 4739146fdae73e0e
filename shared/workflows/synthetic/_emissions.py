"""Eurostat's accounts, inventory and bridging items of the synthetic world, with the real ones' codes and faults."""

from pathlib import Path

import numpy as np
import polars as pl

from shared.model.activities import NODES, ROOT
from shared.model.arrays import Floats, long
from shared.model.gases import F_GASES, GASES, POTENTIALS
from shared.model.geo import EU, MEMBERS
from shared.workflows.synthetic._layouts import Axes, eurostat_tsv, table_of, write_csv
from shared.workflows.synthetic.delays import is_published, last_year
from shared.workflows.synthetic.world import FINEST, World, at_every_level, by_year

_REPORTERS = (*MEMBERS, "CH", "NO", "TR")
_AIRPOL = (*(f"{gas}_CO2E" if gas in F_GASES else gas for gas in GASES), "GHG")
# The flag of the last year by gas. The other members' year is imputed by Eurostat, and flagged i.
_LAST_FLAGS = {"DK": "", "NL": "", "SE": "", "ES": "e", "FR": "e", "IT": "e", "CH": "", "TR": ""}
# The relative standard error of a flagged year, and the member whose imputed year is far too high.
_FLAGGED_SD, _FAR_OFF, _FAR_OFF_FACTOR = 0.012, "RO", 1.14
_NEGATIVE_CELL = ("SK", "N2O", "C16", 2017)
_GHG_ONLY_ACTIVITIES = (*"ABCDEFH", "G-U_X_H", "TOTAL", "HH", ROOT)

# The inventory's category for each of EDGAR's, by how its code starts.
_CRF = {f"1.A.{number}": f"CRF1A{number}" for number in range(1, 6)} | {"1.B": "CRF1B", "5.B": "CRF1B"}
_CRF |= {f"2.{letter}": f"CRF2{letter}" for letter in "ABCDEFG"} | {"3": "CRF3", "4": "CRF5"}
_BUNKERS = {"AIR": "CRF1D1A", "SEA": "CRF1D1B"}
_NOT_OCCURRING = ("CRF1C", "CRF2H", "CRF6")
# Indirect CO2 as a share of direct CO2, and the unspecified mix of HFCs and PFCs as a share of the HFCs.
_INDIRECT_CO2 = {"CZ": 0.006, "DK": 0.01, "FI": 0.001, "NL": 0.003, "PT": 0.003}
_UNSPECIFIED_MIX = {"DE": 0.02, "FR": 0.01, "IT": 0.002, "ES": 0.05}
_LAND_USE_SINK = 0.08


def write_accounts(folder: Path, world: World, random: np.random.Generator) -> None:
    """The last year by gas is flagged, and a later one may exist as GHG only.

    One cell is negative, Switzerland suppresses two industries, and Norway is a year late.
    """
    last = last_year(world.today, "accounts")
    values = world.of(by_year(world.emissions), _REPORTERS)
    flags = {geo: _LAST_FLAGS.get(geo, "i") for geo in _REPORTERS}
    errors = random.lognormal(0, _FLAGGED_SD, (len(_REPORTERS), len(world.years)))
    errors[:, : world.years.index(last)] = 1
    errors[[not flag for flag in flags.values()], world.years.index(last)] = 1
    errors[_REPORTERS.index(_FAR_OFF), world.years.index(last)] = _FAR_OFF_FACTOR
    values *= errors[:, None, None]
    member, gas, activity, year = _NEGATIVE_CELL
    values[_REPORTERS.index(member), GASES.index(gas), FINEST.index(activity), world.years.index(year)] *= -1

    axes: Axes = {"geo": _REPORTERS, "airpol": _AIRPOL, "nace_r2": NODES, "period": world.years}
    table = table_of(_in_tonnes(at_every_level(values)), {"freq": "A", "unit": "T"}, **axes)
    period, geo = pl.col("period").cast(pl.Int64), pl.col("geo")
    is_ghg_only = (pl.col("airpol") == "GHG") & pl.col("nace_r2").is_in(_GHG_ONLY_ACTIVITIES) & geo.is_in(MEMBERS)
    is_suppressed = (geo == "CH") & pl.col("nace_r2").is_in(["C19", "C20"])
    table = table.filter(
        (period <= last - (geo == "NO").cast(pl.Int64))
        | (is_ghg_only & (period <= last_year(world.today, "accounts as GHG only")))
    )
    flag = pl.when(period > last).then(pl.lit("i")).when(period == last).then(geo.replace(flags))
    table = table.with_columns(
        pl.when(~is_suppressed).then("value"), flag=pl.when(is_suppressed).then(pl.lit("@C")).otherwise(flag)
    )
    eurostat_tsv(folder, "env_ac_ainah_r2", table, "freq airpol nace_r2 unit geo")


def write_british_accounts(folder: Path, world: World) -> None:
    """They are a plain table."""
    tonnes = _in_tonnes(at_every_level(by_year(world.of(world.emissions, ["UK"]))))[:, : len(GASES)]
    table = long(tonnes, geo=["UK"], gas=GASES, activity=NODES, period=world.years)
    unit = pl.when(pl.col("gas").is_in(F_GASES)).then(pl.lit("T_CO2E")).otherwise(pl.lit("T"))
    table = table.filter(is_published(world.today, "accounts")).with_columns(pl.col("value").round(5), unit=unit)
    write_csv(folder, "accounts_uk", table)


def _in_tonnes(equivalents: Floats) -> Floats:
    """From thousand tonnes of CO2 equivalent by area, gas, activity and year, to tonnes by the codes of `_AIRPOL`."""
    potentials = np.array([POTENTIALS["AR5"].get(gas, 1.0) for gas in GASES])[:, None, None]
    return np.concatenate([equivalents / potentials, equivalents.sum(axis=1, keepdims=True)], axis=1, dtype=float) * 1e3


def inventory(world: World) -> dict[str, Floats]:
    """By Eurostat's code of the category, an array by area, gas and year. The national total is TOTX4_MEMO."""
    annual = by_year(world.emissions)
    shape = (len(world.areas), len(GASES), len(world.years))
    own = {code: np.zeros(shape) for code in (*_CRF.values(), *_NOT_OCCURRING, "CRF_INDCO2")}
    memo = {code: np.zeros(shape) for code in (*_BUNKERS.values(), "CRF1A4B", "CRF4")}
    codes, arrays = _CRF | _BUNKERS, own | memo
    for at, gas in enumerate(GASES):
        for category, shares in world.categories[gas].items():
            code = next(code for prefix, code in codes.items() if category.startswith(prefix))
            arrays[code][:, at] += shares @ annual[:, at]
            if category == "1.A.4":
                memo["CRF1A4B"][:, at] = (shares * np.char.startswith(FINEST, "HH")) @ annual[:, at]
    direct = np.sum(list(own.values()), axis=0)[:, 0]
    own["CRF_INDCO2"][:, 0] = direct * _by_area(world, _INDIRECT_CO2)
    memo["CRF4"][:, 0] = -_LAND_USE_SINK * direct.mean(axis=1, keepdims=True) * (1 + 0.2 * np.sin(world.years))
    sums = {
        whole: np.sum([values for code, values in own.items() if code.startswith(whole)], axis=0)
        for whole in ("CRF1", "CRF1A", "CRF2")
    }
    total = np.sum(list(own.values()), axis=0)
    return {**own, **memo, **sums, "TOTX4_MEMO": total, "TOTXMEMO": total + memo["CRF4"]}


def _by_area(world: World, shares: dict[str, float]) -> Floats:
    return np.array([[shares.get(geo, 0.0)] for geo in world.areas])


def write_inventory(folder: Path, world: World) -> None:
    """Eleven codes of gases in two units, rounded to ten tonnes. What does not occur is 0 or, elsewhere, flagged m."""
    sectors = inventory(world)
    co2, ch4, n2o, hfc, pfc, nf3_sf6 = np.stack(list(sectors.values()), axis=2).swapaxes(0, 1)
    mix = hfc * _by_area(world, _UNSPECIFIED_MIX)[..., None]
    # NF3 comes from electronics alone.
    has_electronics = np.isin(list(sectors), ["CRF2E", "CRF2", "TOTX4_MEMO", "TOTXMEMO"])[:, None]
    nf3 = has_electronics * 0.6 * sectors["CRF2E"][:, None, GASES.index("NF3_SF6")]
    gases = {
        **{"GHG": co2 + ch4 + n2o + hfc + pfc + nf3_sf6, "CO2": co2},
        **{"CH4": ch4 / POTENTIALS["AR5"]["CH4"], "CH4_CO2E": ch4},
        **{"N2O": n2o / POTENTIALS["AR5"]["N2O"], "N2O_CO2E": n2o},
        **{"HFC_CO2E": hfc - mix, "PFC_CO2E": pfc, "HFC_PFC_NSP_CO2E": mix, "SF6_CO2E": nf3_sf6 - nf3, "NF3_CO2E": nf3},
    }
    values = np.stack(list(gases.values()), axis=1)
    values = np.concatenate([world.of(values, _REPORTERS), world.of(values).sum(axis=0, keepdims=True)])
    values[::2][values[::2] == 0] = np.nan
    axes: Axes = {"geo": [*_REPORTERS, EU], "airpol": list(gases), "src_crf": list(sectors), "period": world.years}
    table = table_of(np.array([values.round(2), values.round(2) / 1e3]), {"freq": "A"}, unit=["THS_T", "MIO_T"], **axes)
    table = table.filter(pl.col("period") <= str(last_year(world.today, "inventory")))
    table = table.with_columns(flag=pl.when(pl.col("value").is_null()).then(pl.lit("m")))
    eurostat_tsv(folder, "env_air_gge", table, "freq unit airpol src_crf geo")


def write_bridging_items(folder: Path, world: World) -> None:
    """Residents emit the bunkers abroad. The items end before the accounts' flagged year."""
    sectors = inventory(world)
    abroad = sectors["CRF1D1A"] + sectors["CRF1D1B"]
    items = {
        "AEMIS_RES": by_year(world.emissions.sum(axis=2)),
        "AEMIS_RES_ABR": abroad,
        "AEMIS_TER_NRES": 0 * abroad,
        "AEMIS_TER": sectors["TOTX4_MEMO"],
    }
    tonnes = _in_tonnes(world.of(np.stack(list(items.values()), axis=2)))
    axes: Axes = {"geo": MEMBERS, "airpol": _AIRPOL, "indic_env": list(items), "period": world.years}
    table = table_of(tonnes, {"freq": "A", "unit": "T"}, **axes).filter(is_published(world.today, "accounts", 12))
    eurostat_tsv(folder, "env_ac_aibrid_r2", table, "freq airpol indic_env unit geo")
