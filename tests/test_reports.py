"""Every kind of report in headless Chromium."""

import os
import shutil
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import polars as pl
import pytest
from playwright.sync_api import sync_playwright
from polars.testing import assert_frame_equal

import quarterly
from tests.support import accounts, ghg, indicator, inventory, read_key

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PHONE = {"width": 380, "height": 800}
TAG = "<script>console.error(1)</script><img src=absent.png>"


@pytest.fixture(scope="module")
def visit():
    """Opens a file on a phone's screen. Returns the page, its errors, and what else it asked for, which is refused."""
    path = os.environ.get("GHG_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        (pytest.fail if os.environ.get("GHG_REQUIRE_TEST_DATA") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=QUIET)

        def opened(file, choice=""):
            page, errors, requests = browser.new_page(viewport=PHONE), [], []
            page.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
            page.on("pageerror", lambda error: errors.append(error))
            own = (file.as_uri(), "data:", "blob:")
            page.on("request", lambda request: request.url.startswith(own) or requests.append(request.url))
            page.route(lambda url: not url.startswith(own), lambda route: route.abort())
            page.goto(file.as_uri() + choice)
            return page, errors, requests

        yield opened
        browser.close()


def assert_sound(page, errors, requests):
    page.wait_for_selector("body[data-drawn]")
    assert (errors, requests) == ([], [])
    assert page.locator(".chart[data-at]:has(svg)").count() == page.locator(".chart[data-at]").count() > 0
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.locator("h1 + .headline").count() == 1
    assert Path(url2pathname(urlsplit(page.url).path)).stat().st_size < 8e6


def drawn(page, selector, name):
    return page.eval_on_selector(selector, f"chart => chart.data.at(-1).{name}")


def test_a_page_with_a_script_and_a_request_is_noticed(visit, write):
    _, errors, requests = visit(write("page.html", TAG))
    assert ("1" in errors, len(requests)) == (True, 1)


@pytest.mark.parametrize("name", ["quarterly", "nowcast", "figaro", "downscale", "reconcile"])
def test_the_demos_reports(visit, demo, name):
    assert_sound(*visit(demo[0] / name / "report.html"))


@pytest.mark.parametrize(
    "words",
    [
        "quarterly backtest --data data --years 2022 --geo AT,DE",
        "nowcast backtest --data data --years 2022 --geo AT",
        "nowcast run --data data --method auto --geo AT --target 60Mt",
        "figaro validate --data data --years 2020 --gas CO2",
        "figaro explain --data data --geo US --activity C24 --year 2020 --gas CO2",
        "figaro footprint --table synthetic_matrix_ind-by-ind_2022.csv --emissions reconcile/figaro.csv",
    ],
)
@pytest.mark.slow
def test_the_other_reports(visit, demo, tmp_path, words):
    done = ghg(*words.split(), "--out", tmp_path / "out", cwd=demo[0])
    assert done.returncode == 0, done.stderr
    assert_sound(*visit(tmp_path / "out" / "report.html"))


def test_text_from_a_users_files_stays_text(visit, write, tmp_path):
    write("data/<img src=absent.png>.csv", inventory({"power": [9, 8]}, "NL", "CO2").write_csv())
    write("data/x.csv", indicator("X", [1, 2, 3, 4] * 3, "NL").with_columns(unit=pl.lit(TAG)).write_csv())
    scheme = write("s.toml", f'clusters = [{{ gas = "CO2", sector = "power", indicator = "X", factor = "{TAG}" }}]')
    done = ghg("quarterly", "ipcc", "--data", tmp_path / "data", "--scheme", scheme, "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    page, errors, requests = visit(tmp_path / "out" / "report.html")
    assert_sound(page, errors, requests)
    assert TAG.upper() in page.text_content("body")
    assert "<img src=absent.png>.csv" in page.text_content("body")


def test_a_label_from_a_users_scheme_stays_text_in_a_chart(visit, write, tmp_path):
    label = "<b>bold</b></script><!--"
    series = 'series = [{ gas = "CO2", activity = "TOTAL" }, { gas = "CO2", activity = "HH" }]'
    scheme = write("s.toml", f'{series}\n[groups]\nTOTAL = "{label}"\nHH = "Homes"')
    years = accounts({"HH": [4, 5], "TOTAL": [9, 9]})
    quarterly.run(years, scheme=scheme, through="2020-Q4").write(tmp_path / "out")
    page, errors, requests = visit(tmp_path / "out" / "report.html")
    assert_sound(page, errors, requests)
    assert label in page.locator(".legendtext").all_text_contents()


def test_portugal_is_chosen_read_saved_and_linked(visit, demo, tmp_path):
    file = demo[0] / "quarterly" / "report.html"
    page, errors, requests = visit(file)
    for name, label in (("Country", "Portugal"), ("Gas", "CO₂"), ("Activity", "Households"), ("From", "2021-Q1")):
        page.get_by_label(name, exact=True).select_option(label=label)
    rows = read_key(file.with_name("results.csv")).filter(pl.col("period") > "2021", geo="PT", gas="CO2", activity="HH")
    shown = [float(text.replace(",", "")) for text in page.locator("#rows td:nth-child(2)").all_text_contents()]
    assert shown[::-1] == pytest.approx(rows["value"].to_list(), abs=0.051)
    assert drawn(page, "#series", "y")[-1] == rows["value"][-1] / 1e3
    page.locator("#series").scroll_into_view_if_needed()
    point = page.locator("#series .point").last.bounding_box()
    page.mouse.move(point["x"] + 1, point["y"] + 1)
    assert f"{shown[0]:,}" in page.text_content("#series .hovertext")
    for button, name in (("#save-rows", "rows.csv"), ("#save-chart", "chart.png")):
        with page.expect_download() as download:
            page.click(button)
        download.value.save_as(tmp_path / name)
    assert_frame_equal(pl.read_csv(tmp_path / "rows.csv", schema=rows.schema), rows, rel_tol=1e-6)
    assert read_key(tmp_path / "rows.csv")["value"].equals(rows["value"])
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")
    assert_sound(page, errors, requests)
    again = visit(file, "#" + urlsplit(page.url).fragment)[0]
    again.wait_for_selector("#rows td")
    assert again.text_content("#rows") == page.text_content("#rows")


@pytest.mark.slow
def test_a_waterfall_leads_to_the_change_and_a_cells_parts_add_up_to_it(visit, demo):
    page = visit(demo[0] / "nowcast" / "report.html", "#geo=PT")[0]
    page.wait_for_selector("#breakdowns svg")
    totals = [read_key(demo[0] / "nowcast" / name).filter(geo="PT") for name in ("inventory_totals.csv", "results.csv")]
    before, now = [*totals[0]["value"], *totals[1].filter(gas="GHG", activity="TOTAL")["value"]][-2:]
    assert drawn(page, "#breakdowns .chart", "x")[-1] == pytest.approx((now - before) / 1e3)
    page = visit(demo[0] / "figaro" / "report.html", "#geo=US&activity=TOTAL")[0]
    page.wait_for_selector("#breakdowns svg")
    cell = read_key(demo[0] / "figaro" / "results.csv").filter(geo="US", gas="GHG", activity="TOTAL")
    assert sum(drawn(page, "#breakdowns .chart", "x")) == pytest.approx(cell["value"][-1] / 1e3)
    assert "--geo US --activity TOTAL" in page.text_content("#command")
