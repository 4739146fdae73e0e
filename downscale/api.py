"""The public function. It can be imported, and says what to install, without the extra `grid`."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from downscale import extra
from downscale.downscaled import Downscaled
from shared.io.cells.dialect import Dialect
from shared.model.errors import OptionError
from shared.model.result import Result
from shared.model.settings import NameOrPath
from shared.sources.reader import Data, read_with_faults

__all__ = ["Downscaled", "run", "validate"]


def run(
    data: Data | Result | Sequence[Data | Result],
    config: NameOrPath | None = None,
    *,
    geo: str | Sequence[str] | None = None,
    year: int | None = None,
    gas: str | Sequence[str] | None = None,
    sector: str | Sequence[str] | None = None,
    period: str | None = None,
    gwp: str = "AR5",
    decimal: str | None = None,
) -> Downscaled:
    """National emissions by hour and grid cell.

    Parameters
    ----------
    data : path, table, Tables, Result, or a list of those
        What `shared.read` takes or returns, or the result of another estimator.
    config : str or path, optional
        A TOML file. The files that it names are looked for in `data`, and then beside it. Without one, or with one
        that names no boundaries, maps, installations and hourly series are recognised in `data`.
    geo, gas, sector : str or list of str, optional
        By default all. These keywords go before the configuration's keys of the same names.
    year : int, optional
        By default the last whole one.
    period : str, optional
        The hours to give: a quarter, month, day or `"FIRST/LAST"`.
    gwp, decimal : str
        As for `shared.read`. `gwp` also turns CO2 equivalents back into masses.

    Returns
    -------
    Downscaled
        A result whose `dataset()` has the hours and cells.

    Examples
    --------
    >>> import downscale
    >>> result = downscale.run("ghg-demo/downscale-data", "ghg-demo/downscale-data/synthetic_config.toml")
    >>> result.dataset()["CO2_road"].dims
    ('time', 'y', 'x')
    """
    extra.require()
    from downscale._assembly import downscale
    from downscale._choices import Choices
    from downscale.inputs.settings import load_settings

    choices, dialect = Choices(geo, year, gas, sector, period), Dialect(decimal).checked()
    return downscale(
        data, load_settings(config), choices, partial(read_with_faults, gwp=gwp, decimal=decimal), gwp, dialect
    )


def validate(result: Downscaled, reference: NameOrPath) -> Result:
    """Compare a run's CO2 with a reference by point, region or hour, beside population alone or static factors.

    Parameters
    ----------
    result : Downscaled
        What `run` returned. A reference that names no sectors is compared with all that the run has.
    reference : str or path
        A table of `lon`, `lat` and `value`, of `region` and `value`, or of `time` and `value`; or a list of
        installations; or generation by fuel.

    Returns
    -------
    Result
        Its details are `validation`, with the scores, and `comparison`, with the shares behind them.

    Examples
    --------
    >>> import pathlib, downscale
    >>> result = downscale.run("ghg-demo/downscale-data", "ghg-demo/downscale-data/synthetic_config.toml")
    >>> _ = pathlib.Path("reference.csv").write_text("lon,lat,value\\n14.4,47.3,5\\n")
    >>> downscale.validate(result, "reference.csv").details["validation"]["measure"].item()
    'misplaced'
    """
    extra.require()
    from downscale.validation.comparing import validated

    if not isinstance(result, Downscaled):
        raise OptionError("result", "it is not what `downscale.run` returns", "Run that first")
    return validated(result, Path(reference))
