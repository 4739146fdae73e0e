from dataclasses import replace

import polars as pl
import pytest

import nowcast
import quarterly
from shared import read, reconcile
from shared.model.geo import EU, MEMBERS

TOTAL, YEAR = {"gas": "GHG", "activity": "TOTAL_HH"}, pl.col("period").str.head(4)
GROUPS = ["A", "B", "C", "D", "E", "F", "H", "G-U_X_H", "HH"]


@pytest.fixture(scope="module")
def inputs(real):
    return read(real / "quarterly-eu27"), read(real / "nowcast-eu27")


@pytest.fixture(scope="module")
def runs(inputs):
    """For each year, both estimators from accounts and inventories that end the year before."""
    accounts, fuels = inputs
    return {
        year: [
            quarterly.run(
                replace(accounts, accounts=accounts.accounts.filter(str(year) > YEAR)),
                method="auto",
                through=f"{year}-Q4",
            ),
            nowcast.run(replace(fuels, inventory=fuels.inventory.filter(str(year) > YEAR)), method="auto", year=year),
        ]
        for year in (2019, 2020, 2021)
    }


def test_2021_adds_up_in_every_direction(runs):
    rows = reconcile(runs[2021]).table.filter(YEAR == "2021")
    sums = {
        "quarters": rows.filter(pl.col("period") != "2021").with_columns(period=YEAR),
        "activities": rows.filter(pl.col("activity").is_in(GROUPS)).with_columns(activity=pl.lit("TOTAL_HH")),
        "countries": rows.filter(pl.col("geo") != EU).with_columns(geo=pl.lit(EU)),
        "gases": rows.filter(pl.col("gas") != "GHG").with_columns(gas=pl.lit("GHG")),
    }
    cell = ["geo", "gas", "activity", "period"]
    for name, parts in sums.items():
        both = parts.group_by(cell).agg(parts=pl.col("value").sum()).join(rows, on=cell)
        gap = ((both["parts"] - both["value"]).abs() / both["value"].clip(1e-6)).max()
        print(f"{name}: {both.height} sums, largest relative gap {gap:.1e}")
        assert (both.height > 200, gap < 1e-9) == (True, True)
    assert (rows["value"].min() >= 0, set(rows.filter(**TOTAL)["status"])) == (True, {"nowcast"})


@pytest.mark.slow
def test_the_reconciled_years_beat_both_estimators_on_the_residence_basis(runs, inputs):
    accounts, fuels = inputs
    three = pl.col("gas").is_in(["CO2", "CH4", "N2O"])
    reported = (
        accounts.accounts.filter(three, activity="TOTAL_HH").group_by("geo", "period").agg(A=pl.col("value").sum())
    )
    reported = pl.concat(
        [
            reported.filter(pl.col("geo") != EU),
            reported.filter(pl.col("geo").is_in(runs[2021][0].options["geo"]))
            .group_by("period")
            .agg(pl.col("A").sum(), geo=pl.lit(EU))
            .select(reported.columns),
        ]
    )
    inventory = fuels.inventory.filter(three, ~pl.col("sector").str.contains(r"^(4|1\.D)"))
    inventory = (
        pl.concat([inventory, inventory.with_columns(geo=pl.lit(EU))])
        .group_by("geo", "period")
        .agg(I=pl.col("value").sum())
    )
    rows = pl.concat(reconcile(own).details["comparison"].filter(period=str(year)) for year, own in runs.items())
    rows = rows.join(reported, on=["geo", "period"]).join(inventory, on=["geo", "period"])
    errors = {
        "quarterly": pl.col("quarterly") / pl.col("A"),
        "nowcast_and_gap": (pl.col("nowcast") + pl.col("gap")) / pl.col("A"),
        "reconciled": pl.col("reconciled") / pl.col("A"),
        "nowcast_on_the_inventory": pl.col("nowcast") / pl.col("I"),
    }
    inside = (pl.col("reconciled") - pl.col("A")).abs() < 1.645 * pl.col("reconciled_sigma")
    scores = {name: (100 * (ratio - 1)).abs().mean().round(2) for name, ratio in errors.items()}
    scores |= {
        "coverage": inside.mean().round(2),
        "correlation": pl.corr(errors["quarterly"], errors["nowcast_and_gap"]).round(2),
    }
    for areas in (rows.filter(pl.col("geo") != EU), rows.filter(geo=EU)):
        print(areas.select(**scores).to_dicts(), areas.group_by("period").agg(**scores).sort("period").rows())
    countries = rows.filter(pl.col("geo") != EU).select(**scores).row(0, named=True)
    assert rows.height == 28 * 3
    assert countries["reconciled"] < min(countries["quarterly"], countries["nowcast_and_gap"])


def test_the_oecds_bridging_items_explain_most_of_the_gap_of_2015(runs, real):
    rows = reconcile(runs[2021], real / "keys" / "bridging_items_2015.csv").details["comparison"].filter(period="2015")
    denmark = rows.filter(geo="DK").row(0, named=True)
    assert denmark["residents_abroad"] > 36_850
    assert rows["gap_unexplained"].count() >= 26
    assert (
        rows.drop_nulls("gap_unexplained")
        .select(pl.col("gap_unexplained").abs().sum() / pl.col("gap").abs().sum())
        .item()
        < 0.5
    )


def test_the_industries_of_2022_follow_the_evidence(inputs):
    accounts, fuels = inputs
    cut = replace(accounts, accounts=accounts.accounts.filter(YEAR < "2022"))
    rows = reconcile([quarterly.run(cut, method="auto"), nowcast.run(fuels, method="auto", year=2022)]).table
    actual = accounts.accounts.filter(pl.col("geo").is_in(MEMBERS), period="2022")
    actual = pl.concat([actual, actual.with_columns(geo=pl.lit(EU))]).group_by("geo", "activity").agg(A=pl.sum("value"))
    rows = rows.filter(gas="GHG", period="2022").join(actual, ["geo", "activity"])
    union = rows.filter(pl.col("activity").is_in(["C", "D", "H", "HH"]), geo=EU)
    assert union["value"].to_list() == pytest.approx(union["A"].to_list(), rel=0.04)
    assert rows.filter(pl.col("geo") != EU, pl.col("A").is_between("lower", "upper"), **TOTAL).height >= 22


@pytest.mark.slow
def test_verified_emissions_bring_2020_closer(runs, inputs, real):
    actual = inputs[0].accounts.filter(period="2020", activity="TOTAL_HH").group_by("geo").agg(A=pl.sum("value"))
    errors = [
        reconcile(runs[2020], data)
        .table.filter(period="2020", **TOTAL)
        .join(actual, "geo")
        .select((pl.col("value") / pl.col("A") - 1).abs().mean())
        .item()
        for data in ((), real / "ets")
    ]
    assert errors[1] < 0.8 * errors[0]
