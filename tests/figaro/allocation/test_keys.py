import pytest

from figaro.inputs.settings_files import load_settings
from shared.model.activities import INDUSTRIES
from tests.figaro.world import cell, edgar, estimate
from tests.support import accounts


def test_an_industry_without_an_eu_figure_has_its_fallback_weight_on_the_scale_of_the_others():
    fallback = dict(zip(INDUSTRIES, load_settings().fallback_keys["CO2"], strict=True))
    eu = accounts({code: [7 * weight] for code, weight in fallback.items() if code != "C20"}, "EU27_2020")
    result = estimate(edgar({"US 1.A.2": [100]}), eu)
    assert cell(result, "C20")[0] / cell(result, "C24")[0] == pytest.approx(fallback["C20"] / fallback["C24"])
