"""Verified emissions in method auto, and each country's share of heating."""

import numpy as np
import pytest

import quarterly
from quarterly.release.heating import fitted_share
from tests.support import accounts, indicator, notes, values

POWER = [100, 90, 104, 95, 108, 92, 99]


def test_verified_emissions_set_the_year_once_its_last_quarter_is_in(scheme):
    data = [accounts({"D": POWER, "TOTAL_HH": np.add(POWER, 50)}, first=2014), indicator("X", [1] * 32, first=2014)]
    verified = indicator("ETS_STATIONARY", 0.9 * np.array([*POWER, 70]), first=2014, per_year=1)

    def run(*more, **options):
        return quarterly.run([*data, *more], scheme=scheme(), method="auto", **options)

    plain, result = (sum(values(own, gas="CO2", activity="D")[-4:]) for own in (run(), run(verified)))
    assert result == pytest.approx(0.9 * 70 + 0.1 * plain)
    assert run(verified, through="2021-Q3").table.equals(run(through="2021-Q3").table)
    widths = [
        own.table.filter(activity="D", period="2021-Q4").select("sigma", "value").row(0)
        for own in (run(), run(verified))
    ]
    assert widths[1][0] / widths[1][1] < 0.2 * widths[0][0] / widths[0][1]


def test_without_a_past_the_share_of_heating_follows_the_climate():
    shares = [fitted_share(0.45, np.array([days]), np.array([]), np.array([])) for days in (2900.0, 580, 100)]
    assert shares == pytest.approx([0.45, 0.09 / 0.64, 0.45])


@pytest.mark.parametrize("share", [0.1, 0.7])
def test_the_accounts_show_the_share_of_heating(share):
    random = np.random.default_rng(1)
    days, driving = 2900 * random.lognormal(0, 0.1, 40), random.normal(0, 0.03, 39)
    growth = 0.6 * share * np.diff(np.log(days)) + (1 - share) * driving - 0.01 + random.normal(0, 0.01, 39)
    assert fitted_share(0.45, days, growth, driving) == pytest.approx(share, abs=0.05)


def test_the_accounts_own_split_prevails(scheme):
    data = [
        accounts({"HH": [100], "HH_TRA": [80], "TOTAL_HH": [150]}),
        indicator("X", [1] * 4),
        indicator("HDD_IEA", [300, 0, 0, 100]),
    ]
    result = quarterly.run(
        data, scheme=scheme("predictor = { HDD_IEA = 0.45, X = 0.55 }, heating_by_country = true", "HH")
    )
    assert values(result, gas="CO2", activity="HH") == pytest.approx([35, 20, 20, 25])
    assert notes(result, "heating_share")[0].message.startswith("20%")
