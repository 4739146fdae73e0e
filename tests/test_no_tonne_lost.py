"""Each estimator's output adds up to what it was given, with hierarchies, total rows and names drawn at random."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import downscale
import nowcast
import quarterly
from quarterly.inputs.cbs_files import load_scheme
from shared.model.activities import CHILDREN
from shared.model.errors import BalanceError
from shared.stats.balance import check_adds_up
from tests.downscale.world import BOUNDARIES, GRID, LAND
from tests.figaro.world import cell, edgar, estimate
from tests.nowcast.country import FIRST, SECTORS, TARGET, country
from tests.support import accounts, indicator, inventory, notes, values

CRF = {
    "TOTAL": ["1", "2", "3", "5"],
    "1": ["1.A", "1.B"],
    "1.A": ["1.A.1", "1.A.2", "1.A.3", "1.A.4", "1.A.5"],
    "1.A.1": ["1.A.1.a", "1.A.1.b", "1.A.1.c"],
    "1.A.3": ["1.A.3.a", "1.A.3.b", "1.A.3.c", "1.A.3.d", "1.A.3.e"],
    "2": ["2.A", "2.B", "2.C", "2.F"],
}
NAMES = ["other_power", "industry", "solvents", "Abfall", "élevage", "misc", "x_1"]
PREDICTORS = ["B1G_B-F", "B1G_C", "NELE_CF", "B1G_G-U", "GID_ROADFUEL", "JET_FUEL", "HDD_IEA"]
seeds = given(st.integers(0, 10_000))
few = settings(max_examples=6, phases=[Phase.generate])


def drawn(tree, code, random, years, whole=()):
    """A code's values, and rows that give them: itself, its parts, or both. The parts of `whole` are always given."""
    if code not in tree or (code not in whole and random.random() < 0.25):
        own = random.lognormal(6, 1) * random.uniform(0.9, 1.1, years)
        return own, {code: own}
    parts = [drawn(tree, part, random, years, whole) for part in tree[code]]
    own, rows = sum(own for own, _ in parts), {name: each for _, rows in parts for name, each in rows.items()}
    return own, rows | ({code: own} if code in whole or random.random() < 0.5 else {})


def drawn_inventory(seed, years):
    """By CRF codes or by names, with land use and bunkers beside them."""
    random = np.random.default_rng(seed)
    if seed % 2:
        total, rows = drawn(CRF, "TOTAL", random, years, ["TOTAL", "1"])
        return total, rows | {"4": -0.1 * total, "1.D.1": 0.05 * total}
    names = [*SECTORS.values(), *random.choice(NAMES, random.integers(1, 6), replace=False)]
    rows = {str(name): random.lognormal(6, 1) * random.uniform(0.9, 1.1, years) for name in names}
    total = sum(rows.values())
    return total, rows | {str(random.choice(["Summe", "Razem", "all", "TOTAL"])): total, "land_use": -0.1 * total}


@pytest.mark.parametrize("found", [100.001, np.nan])
def test_the_check_can_fail(found):
    check_adds_up("x", np.array([100.0, 5]), np.array([100, np.nan]))
    with pytest.raises(BalanceError, match="not to 100"):
        check_adds_up("x", found, 100.0)


@few
@seeds
def test_a_release(seed):
    total, rows = drawn(CHILDREN, "TOTAL_HH", np.random.default_rng(seed), 3, ["TOTAL_HH", "TOTAL", "G-U_X_H"])
    data = [accounts(rows, gas="GHG"), *(indicator(code, [1, 2, 3, 4] * 3) for code in PREDICTORS)]
    quarters = values(quarterly.run(data, method="denton"), gas="GHG", activity="TOTAL_HH")
    assert np.reshape(quarters, (3, 4)).sum(axis=1) == pytest.approx(total)


@few
@seeds
def test_quarters_of_an_inventory(seed):
    random = np.random.default_rng(seed)
    lines = [name for gas, name in load_scheme("cbs").lines if gas == "CO2"]
    rows = {str(name): random.lognormal(6, 1, 2) for name in random.choice(lines, 8, replace=False)}
    rows[str(random.choice(["misc", "power_peat", "Afval"]))] = random.uniform(1, 500, 2)
    total = sum(rows.values())
    data = [inventory(rows | {"Totaal": total}, "NL", "CO2"), indicator("COAL_POWER", [1, 2, 3, 4] * 2, "NL")]
    result = quarterly.ipcc(data, scheme="cbs")
    assert np.reshape(values(result, gas="GHG", activity="TOTAL"), (2, 4)).sum(axis=1) == pytest.approx(total)


def test_all_of_the_papers_clusters():
    lines = load_scheme("cbs").lines
    data = [inventory({name: [4000]}, "NL", gas) for gas, name in lines]
    result = quarterly.ipcc([*data, indicator("COAL_POWER", [1, 2, 3, 4], "NL")], scheme="cbs")
    assert sum(values(result, gas="GHG", activity="TOTAL")) == pytest.approx(164_000)
    assert not notes(result, "named_parts")


@few
@seeds
@pytest.mark.parametrize("method", ["auto", "scaling"])
def test_a_nowcast_of_a_country_in_which_nothing_changes(method, seed):
    total, rows = drawn_inventory(seed, TARGET - FIRST)
    steady = {name: np.full(len(own), own[0]) for name, own in rows.items()}
    fuels = country(noise=0, wander=0, weather=1).fuels
    result = nowcast.run([inventory(steady, first=FIRST), fuels], method=method)
    assert values(result, gas="GHG", activity="TOTAL") == pytest.approx([total[0]])


@few
@seeds
def test_hours_and_cells(tmp_path_factory, seed):
    folder = tmp_path_factory.mktemp("land")
    (folder / "land.geojson").write_text(LAND)
    (folder / "c.toml").write_text(BOUNDARIES + GRID)
    total, rows = drawn_inventory(2 * seed + 1, 1)
    result = downscale.run([inventory(rows, "DE", "CO2")], folder / "c.toml")
    assert result.details["hourly"]["value"].sum() == pytest.approx(total[0])


@few
@seeds
def test_world_accounts(seed):
    random = np.random.default_rng(seed)
    codes = random.choice(
        ["1.A.1.a", "1.A.2", "1.A.3.c", "1.A.5", "1.B.2", "2.A.1", "2.C", "3.C.3", "4.C"], 5, replace=False
    )
    rows = {f"USA {code}": [random.lognormal(6, 1)] for code in codes}
    assert cell(estimate(edgar(rows)), "TOTAL_HH") == pytest.approx([sum(own[0] for own in rows.values())])
