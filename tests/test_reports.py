"""Every kind of report in headless Chromium."""

import os
import shutil

import polars as pl
import pytest
from playwright.sync_api import sync_playwright

from tests.support import ghg, indicator, inventory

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

        def opened(file):
            page, errors, requests = browser.new_page(viewport=PHONE), [], []
            page.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
            page.on("pageerror", lambda error: errors.append(error))
            page.on("request", lambda request: request.url != file.as_uri() and requests.append(request.url))
            page.route(lambda url: url != file.as_uri(), lambda route: route.abort())
            page.goto(file.as_uri())
            return page, errors, [url for url in requests if not url.startswith("data:")]

        yield opened
        browser.close()


def assert_sound(page, errors, requests):
    assert (errors, requests) == ([], [])
    widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert min(widths) > 0
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.locator("h1 + .headline").count() == 1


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
