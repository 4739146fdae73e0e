import polars as pl
import pytest

import nowcast
from tests.nowcast.country import WASTE, country, total
from tests.support import notes

METHODS = ["auto", "scaling"]
CODES = {"energy_industry": "1.A.1", "transport": "1.A.3", "buildings": "1.A.4", "waste": "5.A"}


def with_gases(inventory, **shares):
    return pl.concat(inventory.with_columns(pl.col("value") * share, gas=pl.lit(gas)) for gas, share in shares.items())


def by_crf(land, **others):
    inventory = land.inventory.with_columns(pl.col("sector").replace(CODES))
    waste = inventory.filter(sector="5.A")
    added = {"1.A.2": 0.0} | {code[1:].replace("_", "."): value for code, value in others.items()}
    return pl.concat(
        [inventory, *(waste.with_columns(sector=pl.lit(code), value=each) for code, each in added.items())]
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"CO2": 0.9, "CH4": 0.1}, {"CO2": 0.9, "CH4": 0.1}),
        ({"GHG": 1, "CO2": 0.8, "CH4": 0.1, "N2O": 0.06}, {"CO2": 0.8, "CH4": 0.1, "N2O": 0.06, "FGAS": 0.04}),
        ({"GHG": 1, "CO2": 0.8}, {"CO2": 0.8, "NON_CO2": 0.2}),
        ({"GHG": 1, "CH4": 0.1}, {"GHG": 1}),
    ],
)
def test_each_disjoint_gas_of_the_inventory_has_its_total(method, given, expected):
    land = country()
    result = nowcast.run([land.fuels, with_gases(land.inventory, **given)], method=method)
    estimated = dict(result.table.filter(activity="TOTAL").select("gas", "value").rows())
    assert estimated == pytest.approx(
        {gas: share * total(result)["value"] for gas, share in (expected | {"GHG": 1}).items()}
    )
    gases, last = result.details["inventory_gases"], land.inventory.filter(period="2020")["value"].sum()
    assert gases.columns == ["geo", "gas", "period", "value", "unit"]
    assert result.details["inventory_totals"].columns == ["geo", "period", "value", "unit"]
    reported = dict(gases.filter(period="2020").select("gas", "value").rows())
    assert reported == pytest.approx({gas: share * last for gas, share in expected.items()})


@pytest.mark.parametrize("method", METHODS)
def test_a_small_category_without_rows_has_ceased(method):
    land = country()
    inventory = by_crf(land, _5_C=10.0).remove(pl.col("period") > "2013", sector="5.C")
    result = nowcast.run([land.fuels, inventory], method=method)
    assert result.table["period"].unique().to_list() == ["2021"]
    assert notes(result, "not_occurring")[0].series == "5.C GHG"


@pytest.mark.parametrize("gap", ["empty", "large", "alone"])
def test_an_empty_cell_a_large_category_or_a_whole_sector_is_missing_and_not_zero(gap):
    land = country()
    code, size = {"empty": ("5.C", 10.0), "large": ("5.C", WASTE), "alone": ("3.A", 10.0)}[gap]
    inventory, last = by_crf(land, **{f"_{code}": size}), (pl.col("sector") == code) & (pl.col("period") == "2020")
    inventory = inventory.with_columns(pl.when(~last).then("value")) if gap == "empty" else inventory.remove(last)
    result = nowcast.run([land.fuels, inventory], method="auto")
    assert notes(result, "partial_inventory")[0].periods == ("2020",)
    assert not notes(result, "not_occurring")
