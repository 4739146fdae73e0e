import pytest

from shared import OptionError
from shared.model.activities import INDUSTRIES, activity_code, cover, leaves
from shared.model.gases import disjoint_gases, to_co2e
from shared.model.geo import MEMBERS, chosen_countries, geo_code
from shared.model.periods import period_code, years_option
from shared.model.sectors import national_sectors, sector_code


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("GR", "EL"),
        ("GRC", "EL"),
        ("gb", "UK"),
        ("NA", "NA"),
        ("Namibia", "NA"),
        ("Czech Republic", "CZ"),
        ("XX", None),
    ],
)
def test_countries_are_known_by_iso_code_and_name(text, code):
    assert geo_code(text) == code


def test_the_eu_as_an_option_stands_for_its_27_members():
    assert chosen_countries("EU27_2020") == MEMBERS
    assert len(set(MEMBERS)) == 27
    with pytest.raises(OptionError, match="Atlantis"):
        chosen_countries("AT,Atlantis")


@pytest.mark.parametrize(
    ("text", "code"),
    [("2023", "2023"), ("2023q1", "2023-Q1"), ("2023M01", "2023-01"), ("2024-02-29", "2024-02-29")]
    + [(text, None) for text in ("2023-Q5", "2023-13", "2023-02-29", "23")],
)
def test_periods(text, code):
    assert period_code(text) == code


def test_years_are_lists_and_ranges_that_run_forwards():
    assert years_option("--years", "2010,2015-2017") == (2010, 2015, 2016, 2017)
    with pytest.raises(OptionError):
        years_option("--years", "2020-2010")


def test_there_are_64_industries_and_figaros_spellings_are_understood():
    assert len(INDUSTRIES) == 64
    assert leaves("TOTAL") == set(INDUSTRIES)
    assert [activity_code(text) for text in ("C10T12", "C31_32", "D35", "C99")] == ["C10-C12", "C31_C32", "D", None]
    assert cover(leaves("H") - {"H49", "H50", "H51"}) == ("H52", "H53")


def test_units_and_warming_potentials():
    assert to_co2e("CH4", "T", "AR5") == pytest.approx(0.028)
    assert to_co2e("N2O", "MIO_T", "AR5") == 265_000
    assert to_co2e("N2O", "THS_T", "AR4") == 298
    assert to_co2e("CH4", "THS_T_CO2E", "AR5") == 1
    assert to_co2e("HFC", "T", "AR5") is None


def test_a_sum_of_gases_is_never_added_to_its_parts():
    assert disjoint_gases("GHG", {"GHG", "CO2", "CH4"}) == ("GHG",)
    assert disjoint_gases("GHG", {"CO2", "CH4", "N2O", "FGAS", "HFC"}) == ("CO2", "CH4", "N2O", "FGAS")
    assert disjoint_gases("FGAS", {"FGAS", "HFC", "PFC", "NF3_SF6"}) == ("HFC", "PFC", "NF3_SF6")


def test_the_national_total_has_no_land_use_no_bunkers_and_no_part_twice():
    assert national_sectors(["1.A", "1.A.4", "1.A.4.b", "1.D.1.a", "3", "4.A", "TOTAL"]) == ["1.A", "3"]
    assert national_sectors(["waste", "land_use", "international_bunkers"]) == ["waste"]
    assert [sector_code(text) for text in ("CRF1A4B", "Land use", "9.Z")] == ["1.A.4.b", "land_use", None]
