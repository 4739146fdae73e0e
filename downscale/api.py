"""The public function. It can be imported, and says what to install, without the extra `grid`."""

from collections.abc import Sequence
from functools import partial

from downscale import extra
from downscale.downscaled import Downscaled
from shared.io.cells.dialect import Dialect
from shared.model.result import Result
from shared.model.settings import NameOrPath
from shared.sources.reader import Data, read_with_faults

__all__ = ["Downscaled", "run"]


def run(
    data: Data | Result | Sequence[Data | Result],
    config: NameOrPath,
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
    config : str or path
        A TOML file. The files that it names are looked for in `data`, and then beside it.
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
