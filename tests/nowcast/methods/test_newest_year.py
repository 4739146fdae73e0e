"""Verified emissions, revisions and the headline of method auto."""

import re

import numpy as np
import polars as pl
import pytest

import nowcast
from nowcast.reports.estimates import describe
from tests.nowcast.country import FIRST, TARGET, YEARS, country, total
from tests.support import indicator, notes


@pytest.fixture(scope="module")
def misled():
    """The statistics show a fifth more coal in the target year than was burnt. Nine tenths of it are in the system."""
    own = country().misreport("hard_coal", f"{TARGET}-01", f"{TARGET}-12", 1.2)
    return own, indicator("ETS_STATIONARY", 0.9 * own.emitted("hard_coal"), first=FIRST, per_year=1)


def run(own, *more, **options):
    return nowcast.run([*own.data, *more], method="auto", year=TARGET, **options)


def test_verified_emissions_correct_their_share_and_narrow_the_interval(misled):
    own, verified = misled
    plain, result = run(own), run(own, verified)
    assert 0.1 < (total(result)["value"] - own.truth) / (total(plain)["value"] - own.truth) < 0.3
    assert total(result)["sigma"] < total(plain)["sigma"]
    assert notes(result, "verified_emissions")[0].periods == (str(TARGET),)
    parts = result.details["change_on_last_year"]
    assert parts["value"].sum() == pytest.approx(result.details["change_on_inventory"]["value"].item())
    assert parts.filter(part="verified_emissions")["value"].item() == pytest.approx(
        total(result)["value"] - total(plain)["value"]
    )


def test_a_years_figures_are_known_only_with_its_twelfth_month(misled):
    own, verified = misled
    assert total(run(own, verified, through=f"{TARGET}-11")) == total(run(own, through=f"{TARGET}-11"))
    rows = [
        nowcast.backtest([*own.data, *more], years=TARGET, method="auto").details["backtest"]
        for more in ([], [verified])
    ]
    assert rows[1].join(rows[0], ["method", "months", "estimate"], "anti")["months"].to_list() == [12]


def test_a_run_has_the_revisions_that_a_backtest_and_the_change_lack():
    own = country()
    result = run(own)
    last = own.inventory.filter(period=str(YEARS[-2]))["value"].sum()
    (change,) = result.details["change_on_inventory"].to_dicts()
    assert total(result)["sigma"] ** 2 - change["sigma"] ** 2 == pytest.approx(2 * (0.008 * last) ** 2)
    assert change["change_percent"] == pytest.approx(100 * (total(result)["value"] / last - 1))
    tested = (
        nowcast.backtest(own.data, years=TARGET, method="auto").details["backtest"].filter(method="auto", months=12)
    )
    assert tested["upper"].item() - last == pytest.approx(change["upper"])


def test_a_common_shock_is_a_share_of_the_fuel_that_is_still_to_come(monkeypatch):
    own = country(noise=0, wander=0, weather=1)
    sigma = total(run(own, through=f"{TARGET}-06"))["sigma"]
    monkeypatch.setattr("nowcast.methods.auto.model.COMMON_SHOCK_SD", 0)
    to_come = sum(own.emitted(fuel)[-1] * burnt[-6:].sum() / burnt[-12:].sum() for fuel, burnt in own.burnt.items())
    assert np.sqrt(sigma**2 - total(run(own, through=f"{TARGET}-06"))["sigma"] ** 2) == pytest.approx(
        0.04 * to_come, rel=0.05
    )


def test_the_headline_weighs_the_months_by_their_co2():
    own = country(noise=0, wander=0, weather=1)
    fuels = own.fuels.filter((pl.col("fuel") == "hard_coal") | (pl.col("period") <= f"{TARGET}-03"))
    headline = describe(nowcast.run([fuels, own.inventory], method="auto", year=TARGET)).headline
    share = own.emitted("hard_coal")[-1] / (own.truth - 2000)
    assert float(headline.split("The fuels have ")[1][:3]) == pytest.approx(3 + 9 * share, abs=0.3)
    assert sum(map(int, re.findall(r"(\d+) % (?:of the figure|on estimated|is carried)", headline))) == 100
    assert "of all greenhouse gases" in headline
