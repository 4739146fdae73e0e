"""CBS's method, by hand."""

import numpy as np
import polars as pl
import pytest

import quarterly
from quarterly.cbs.indicators import Indicators, heating_share
from quarterly.cbs.scheme import Derived
from quarterly.inputs.cbs_files import load_scheme
from quarterly.inputs.observations import Observed
from shared import InputError, MissingDataError, OptionError
from shared.model.notes import Log
from shared.model.periods import quarters
from tests.support import indicator, inventory, notes, values

COAL = indicator("COAL_POWER", [1, 2, 3, 4, 2, 2, 6, 2, 3], "NL")


def co2(series, gas="CO2"):
    return inventory(series, "NL", gas)


def test_a_quarter_is_last_years_times_the_change_in_activity():
    result = quarterly.ipcc([co2({"power_coal": [100], "power_other": [8]}), COAL])
    assert result.options["scheme"] == "cbs"
    assert values(result, gas="CO2", activity="power") == pytest.approx([12, 22, 32, 42, 22, 22, 62, 22, 32])
    assert values(result, "status", gas="GHG", activity="TOTAL") == ["benchmarked"] * 4 + ["extrapolated"] * 5
    assert set(result.table["basis"]) == {"territory"}


def test_the_quarters_are_rebased_to_the_official_year_and_the_deviation_is_kept():
    result = quarterly.ipcc([co2({"power_coal": [100, 150]}), COAL])
    assert values(result, gas="CO2", activity="power")[4:] == pytest.approx([25, 25, 75, 25, 37.5])
    assert result.details["backtest"].select("period", "method", "estimate", "actual").rows() == [
        ("2020", "cbs", pytest.approx(120), 150),
        ("2020", "last_year", 100, 150),
    ]
    assert result.details["average_deviation"]["mean_absolute_percent"].to_list() == pytest.approx([20] * 4)


def test_the_gas_factor_of_the_year_itself_is_used_where_it_is_given():
    data = [co2({"power_natural_gas": [40]}), indicator("GAS_POWER", [1] * 9, "NL")]
    result = quarterly.ipcc([*data, indicator("GAS_FACTOR", [56, 57.4], "NL", per_year=1)])
    assert values(result, gas="CO2", activity="power")[3:] == pytest.approx([10, *[10.25] * 4, 10])
    assert notes(result, "no_emission_factor")[0].periods == ("2021",)


def test_landfill_continues_its_line_and_stops_at_zero():
    data = [co2({"industry_process": [100, 60]}, "CH4"), indicator("CATTLE", [1] * 13, "NL")]
    assert values(quarterly.ipcc(data), gas="CH4", activity="industry")[7:] == pytest.approx([15, 5, 5, 5, 5, 0])


def test_f_gases_are_in_the_total_and_in_no_sector_and_land_use_in_neither():
    data = [co2({"power_coal": [100], "land_use": [50]}), co2({"TOTAL": [8]}, "HFC"), co2({"TOTAL": [4]}, "PFC"), COAL]
    result = quarterly.ipcc(data, through="2019-Q4")
    assert values(result, gas="GHG", activity="TOTAL") == pytest.approx([13, 23, 33, 43])
    assert values(result, gas="GHG", activity="power") == pytest.approx([10, 20, 30, 40])
    shares = result.details["indicator_groups"].filter(gas="GHG").select("indicator_group", "share_percent").rows()
    assert shares == [(1, pytest.approx(100 * 100 / 112)), (4, pytest.approx(100 * 12 / 112))]


def test_a_missing_indicator_holds_the_cluster_constant_in_group_4():
    result = quarterly.ipcc([co2({"power_coal": [100], "mobility_road_lpg": [8]}), COAL])
    assert values(result, gas="CO2", activity="mobility") == [2] * 9
    assert set(result.details["clusters"].filter(sector="mobility")["indicator_group"]) == {4}
    assert notes(result, "no_indicator")


def test_a_sector_without_carriers_is_split_by_its_fuels():
    road = indicator("OIL_ROAD", [10, 10, 10, 10, 20], "NL")
    result = quarterly.ipcc(
        [co2({"mobility": [130]}), co2({"mobility": [3]}, "CH4"), co2({"mobility": [1]}, "N2O"), road]
    )
    assert (result.options["scheme"], len(notes(result, "coarser_scheme"))) == ("cbs_sectors", 1)
    assert values(result, gas="GHG", activity="TOTAL") == pytest.approx([33.5] * 4 + [20 * 3.15 + 1 + 1])
    with pytest.raises(InputError, match=r"OIL_ROAD: it is in TJ"):
        quarterly.ipcc([co2({"mobility": [130]}), road.with_columns(unit=pl.lit("TJ"))])
    assert notes(quarterly.ipcc([co2({"mobility": [100]}), road]), "carriers_exceed_sector")


def test_a_total_beside_its_carriers_is_not_added_to_them():
    result = quarterly.ipcc([co2({"power": [108], "power_coal": [100], "power_other": [8], "TOTAL": [108]}), COAL])
    assert result.options["scheme"] == "cbs"
    assert sum(values(result, gas="GHG", activity="TOTAL")[:4]) == pytest.approx(108)


def test_a_sector_that_no_cluster_holds_is_held_constant_unless_it_is_most_of_the_inventory():
    result = quarterly.ipcc([co2({"power_coal": [100], "waste": [20]}), COAL], through="2019-Q4")
    assert values(result, gas="GHG", activity="TOTAL") == pytest.approx([15, 25, 35, 45])
    assert "CO2 waste" in notes(result, "unmatched_rows")[0].message
    with pytest.raises(MissingDataError, match="CO2 waste"):
        quarterly.ipcc([co2({"power_coal": [100], "waste": [200]}), COAL])


def test_the_degree_days_method_recovers_the_heating_part():
    cold = np.array([900.0, 300, 0, 700, 1100, 200])
    assert heating_share(50 + 0.1 * cold, cold) == pytest.approx(0.1 * cold / (50 + 0.1 * cold))


def test_a_scheme_of_ones_own_may_use_crf_codes_and_must_count_each_cluster_once(write):
    clusters = '{ gas = "GHG", sector = "1.A.1", indicator = "COAL_POWER" }, { gas = "GHG", sector = "3" }'
    data = [co2({"1.A.1": [100], "3": [4], "4": [-9]}), COAL]
    result = quarterly.ipcc(data, scheme=write("s.toml", f"clusters = [{clusters}]"))
    assert values(result, gas="GHG", activity="TOTAL")[-1] == pytest.approx(31)
    with pytest.raises(OptionError, match="counted twice"):
        quarterly.ipcc(data, scheme=write("s.toml", f"clusters = [{clusters}, {clusters}]"))


def test_scheme_cbs_has_the_indicator_groups_of_appendix_a(document):
    lines = document("cbs-quarterly-ipcc.txt").split("## Appendix A")[1].splitlines()
    groups = [int(line[-1]) for line in lines if line[-2:] in ("\t1", "\t2", "\t3", "\t4")]
    assert [cluster.group for members in load_scheme("cbs").lines.values() for cluster in members] == groups


@pytest.mark.parametrize(("part", "expected"), [("heating", [30, 10, 0, 20]), ("base", [5] * 4)])
def test_a_derived_indicator_is_the_heating_or_the_base_part_of_a_difference(part, expected):
    given = {"ALL": [36.0, 16, 6, 26], "POWER": [1.0] * 4, "HDD_IEA": [300.0, 100, 0, 200]}
    observed = {code: Observed(np.array(own), "TJ") for code, own in given.items()}
    indicators = Indicators(observed, {"OWN": Derived("ALL", ("POWER",), part)}, quarters([2020]), 0, Log())
    assert indicators.get("OWN").values == pytest.approx(expected, abs=1e-9)
