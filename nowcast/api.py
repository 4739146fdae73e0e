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
from nowcast.reports import backtests, estimates
from shared.model.errors import OptionError, check_choice, first_few
from shared.model.geo import chosen_countries
from shared.model.periods import period_option, years_option
from shared.model.result import Result
from shared.model.settings import NameOrPath
from shared.model.tables import FUELS, INVENTORY, confidential_areas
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
    """National emissions for the years that the inventory has not reached.

    Parameters
    ----------
    data : path, table, Tables, or a list of those
        What `shared.read` takes or returns.
    geo : str or list of str, optional
        Countries, such as `"AT,DE"`. By default all that the data have.
    year : int, optional
        The last year to estimate. Its own inventory is never used. By default the last that the fuels reach.
    through : str, optional
        The last month to use, such as `"2025-06"`.
    method : {"scaling", "auto"}
        The published method, or ours.
    preset : str or path, optional
        The fuels and factors: `"published"` for `scaling` and `"ipcc"` for `auto`, or `"tracker"`, or a TOML file.
    calibrate : str or list of int, optional
        The years of the emission scaling, such as `"2019-2023"`. For `scaling` only.
    target : float or str, optional
        Thousand tonnes, or a text such as `"64.5Mt"`. `details["target"]` has the chance to stay under it.

    Returns
    -------
    Result
        By sector and gas, on the territory basis.

    Examples
    --------
    >>> import nowcast
    >>> result = nowcast.run("ghg-demo/data", geo="PT", through="2025-06")
    >>> total = result.table.filter(gas="GHG", activity="TOTAL").row(-1, named=True)
    >>> total["period"], total["lower"] < total["value"] < total["upper"]
    ('2025', True)
    """
    presets = _presets(method, preset)
    calibration = _calibration(calibrate, presets)
    asked = None if year is None else years_option("--year", year)[0]
    through = None if through is None else period_option("--through", through, "2025-06")
    limit = None if target is None else target_option(target)
    named = None if geo is None else chosen_countries(geo)
    sources = Sources(as_tables(data, _uses(presets), named), through, monthly_flows)
    result = nowcast_result(sources, method, presets[method], calibration, named, asked, limit, load_preset("ipcc"))
    return estimates.PRESENTATION.of(result, _confidential(sources, presets, result))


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
    """What `run` gives for past years from 1 to 12 months of data, beside the inventory.

    Parameters
    ----------
    data : path, table, Tables, or a list of those
        What `shared.read` takes or returns.
    years : str, int or list of int, optional
        By default the inventory's last five.
    lag : {1, 2}
        The years by which the inventory is behind.
    geo : str or list of str, optional
        Countries, such as `"AT,DE"`. By default all that the data have.
    method : {"scaling", "auto"}, optional
        By default both.
    preset : str or path, optional
        The fuels and factors: `"published"` for `scaling` and `"ipcc"` for `auto`, or `"tracker"`, or a TOML file.
    calibrate : str or list of int, optional
        The years of the emission scaling, such as `"2019-2023"`. For `scaling` only.

    Returns
    -------
    Result
        `details["backtest"]` has every case, and `details["backtest_summary"]` the error, bias, coverage and width.

    Examples
    --------
    >>> import nowcast
    >>> nowcast.backtest("ghg-demo/data", geo="PT", years=2022, method="scaling").details["backtest"].height
    24
    """
    presets = _presets(method, preset)
    calibration = _calibration(calibrate, presets)
    if lag not in (1, 2):
        raise OptionError("--lag", f"{lag!r} is not 1 or 2", "Give the years by which the inventory is behind")
    asked = None if years is None else years_option("--years", years)
    named = None if geo is None else chosen_countries(geo)
    sources = Sources(as_tables(data, _uses(presets), named), None, monthly_flows)
    result = backtest_result(sources, presets, calibration, named, asked, lag)
    return backtests.PRESENTATION.of(result, _confidential(sources, presets, result))


def _uses(methods: Iterable[str]) -> set[str]:
    return {INVENTORY.name, FUELS.name, BALANCES, *(name for own in methods for name in METHODS[own].further_tables)}


def _confidential(sources: Sources, methods: Iterable[str], result: Result) -> set[str]:
    return confidential_areas(sources.tables, _uses(methods)) & set(result.table["geo"].unique())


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
