"""Method `auto` with this year's weather from daily temperatures."""

import numpy as np
import polars as pl
import pytest

import nowcast
from tests.nowcast.country import TARGET, country, total
from tests.quarterly.release.test_weather import temperatures
from tests.support import notes

IS_PAST = pl.col("period") < str(TARGET)


def test_temperatures_stand_for_the_degree_days_of_the_target_year():
    land = country(weather=np.random.default_rng(1).lognormal(0, 0.12, 120))
    land.degree_days += 300
    land.misreport("natural_gas", "2021-07", "2021-12", np.nan)
    data, days = (
        [land.fuels, land.inventory, land.weather.filter(IS_PAST)],
        temperatures(land.degree_days / 2, first=2012),
    )
    published, computed, blind = (nowcast.run(own, method="auto") for own in (land.data, [*data, days], data))
    assert total(computed) == pytest.approx(total(published))
    assert total(blind)["sigma"] > total(computed)["sigma"]
    assert len(notes(computed, "degree_days_from_temperature")[0].periods) == 12
    assert notes(blind, "weather_unknown")
    assert not notes(computed, "weather_unknown")


def test_no_month_of_the_target_year_calibrates():
    land = country()
    weather = land.weather.filter(pl.col("period") != "2021-01")
    data = [land.fuels, land.inventory, weather, temperatures(land.degree_days + 100, first=2012)]
    (note,) = notes(nowcast.run(data, method="auto"), "degree_days_from_temperature")
    assert "on 108 months" in note.message
