"""The public functions. Each checks its options, reads its inputs and calls a method."""

from collections.abc import Iterable, Sequence

from nowcast.inputs.flows import BALANCES, monthly_flows
from nowcast.inputs.preset import Preset
from nowcast.inputs.preset_files import load_preset
from nowcast.methods.backtesting import backtest_result
from nowcast.methods.interface import Sources
from nowcast.methods.outcomes import nowcast_result
from nowcast.methods.registry import METHODS
from nowcast.methods.target import target_option
from shared.model.errors import OptionError, check_choice, first_few
from shared.model.geo import chosen_countries
from shared.model.periods import period_option, years_option
from shared.model.result import Result
from shared.model.settings import NameOrPath
from shared.model.tables import FUELS, INVENTORY, Tables
from shared.sources.reader import Data, as_tables


def run(
    data: Data,
    *,
    geo: str | Sequence[str] | None = None,
    year: int | None = None,
    through: str | None = None,
    method: str = "scaling",
    preset: NameOrPath | None = None,
    calibrate: str | Iterable[int] | None = None,
    target: float | str | None = None,
) -> Result:
    """National emissions for `year`, and for every year between the last inventory and it.

    `data` is what `shared.read` takes or returns. Months after `through`, and inventories from `year` on, are not used.
    `preset` is `published` for method `scaling` and `ipcc` for `auto`, unless it is given.
    `calibrate` gives the years of the emission scaling, as `"2019-2023"` or as numbers.
    `target` is in thousand tonnes, or a text such as `"64.5Mt"`; `details["target"]` has the chance to stay under it.
    """
    presets = _presets(method, preset)
    calibration = _calibration(calibrate, presets)
    asked = None if year is None else years_option("--year", year)[0]
    through = None if through is None else period_option("--through", through, "2025-06")
    limit = None if target is None else target_option(target)
    named = None if geo is None else chosen_countries(geo)
    sources = Sources(_tables(data, presets, named), through, monthly_flows)
    return nowcast_result(sources, method, presets[method], calibration, named, asked, limit, load_preset("ipcc"))


def backtest(
    data: Data,
    *,
    years: str | int | Iterable[int] | None = None,
    lag: int = 1,
    geo: str | Sequence[str] | None = None,
    method: str | None = None,
    preset: NameOrPath | None = None,
    calibrate: str | Iterable[int] | None = None,
) -> Result:
    """What `run` gives for each of `years` from 1 to 12 months of data, and an inventory that is `lag` years behind.

    `details["backtest"]` holds `method`, or both methods if none is given, and `last_year`.
    `details["backtest_summary"]` has their error, bias, coverage and width by month.
    """
    presets = _presets(method, preset)
    calibration = _calibration(calibrate, presets)
    if lag not in (1, 2):
        raise OptionError("--lag", f"{lag!r} is not 1 or 2", "Give the years by which the inventory is behind")
    asked = None if years is None else years_option("--years", years)
    named = None if geo is None else chosen_countries(geo)
    return backtest_result(
        Sources(_tables(data, presets, named), None, monthly_flows), presets, calibration, named, asked, lag
    )


def _tables(data: Data, methods: Iterable[str], named: Sequence[str] | None) -> Tables:
    further = (name for method in methods for name in METHODS[method].further_tables)
    return as_tables(data, {INVENTORY.name, FUELS.name, BALANCES, *further}, named)


def _presets(method: str | None, preset: NameOrPath | None) -> dict[str, Preset]:
    """The preset of `method`, or of every method."""
    if method is not None:
        check_choice("--method", method, tuple(METHODS))
    return {
        name: load_preset(own.preset if preset is None else preset)
        for name, own in METHODS.items()
        if method in (None, name)
    }


def _calibration(calibrate: str | Iterable[int] | None, methods: Iterable[str]) -> tuple[int, ...] | None:
    calibrated = [name for name, own in METHODS.items() if own.is_calibrated]
    if calibrate is not None and set(calibrated).isdisjoint(methods):
        remedy = f"Leave it out, or use --method {' or '.join(calibrated)}"
        raise OptionError("--calibrate", f"method {first_few(methods)} weighs the years itself", remedy)
    return None if calibrate is None else years_option("--calibrate", calibrate)
