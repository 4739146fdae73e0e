import pytest

import nowcast
from shared import read
from tests.support import read_key


@pytest.fixture(scope="module")
def austria(real):
    return read(real / "nowcast-at")


def total(result, year):
    return result.table.filter(activity="TOTAL", period=str(year)).select("value", "sigma").row(0)


def test_preset_tracker_gives_what_the_tracker_published(real):
    key, gaps = read_key(real / "keys" / "tracker_published_at.csv"), []
    for (vintage, calibration), rows in key.group_by("vintage", "calibration_years"):
        result = nowcast.run(real / "nowcast-at-vintages" / vintage, preset="tracker", calibrate=calibration)
        for year, *published in rows.select("year", "published_Mt", "published_sigma_Mt").rows():
            gaps += [abs(ours / 1e3 / theirs - 1) for ours, theirs in zip(total(result, year), published, strict=True)]
    print(f"largest relative gap to the tracker: {max(gaps):.1e}")
    assert len(gaps) == 10
    assert max(gaps) < 1e-9


def test_preset_published_equals_an_independent_calculation_in_every_month(austria, real):
    key, gaps = read_key(real / "keys" / "scaling_backtest_at.csv"), []
    assert key.height == 120
    for row in key.to_dicts():
        result = nowcast.run(austria, through=f"{row['year']}-{row['month']:02d}")
        steps = result.details["emission_scaling"].row(0, named=True)
        ours = [*total(result, row["year"]), steps["scaled"], steps["sigma_consumption"], steps["sigma_scaling"]]
        theirs = [row[name] for name in ("total", "sigma", "energy", "sigma_cons", "sigma_em")]
        gaps += [abs(value / 1e3 - other) / (other or 1) for value, other in zip(ours, theirs, strict=True)]
    print(f"largest relative gap to the independent calculation: {max(gaps):.1e}")
    assert max(gaps) < 1e-9


@pytest.mark.parametrize("month", [1, 6, 11])
def test_the_fuel_factors_equal_an_independent_calculation(austria, real, month):
    key = read_key(real / "keys" / "scaling_factors_at_2013_2021.csv").filter(month=month)
    ours = nowcast.run(austria, through=f"2022-{month:02d}").details["fuel_projection"]
    assert ours["fuel"].to_list() == key["fuel"].to_list()
    for column, other in {
        "to_date": "ytd_2022",
        "factor": "F_mean",
        "factor_sigma": "F_sigma",
        "training_years": "N",
    }.items():
        assert ours[column].to_list() == pytest.approx(key[other].to_list(), rel=1e-9)
