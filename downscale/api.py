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
    """National emissions by hour and grid cell, as the TOML file `config` describes.

    `data` is what `shared.read` takes or returns, the result of another estimator, or a list of those. Files that the
    configuration names are looked for in it, and then beside the configuration. The keywords go before the
    configuration's keys of the same names. `gwp` gives the warming potentials between CO2 equivalents and masses.
    `decimal` is as for `shared.read`.
    """
    extra.require()
    from downscale._assembly import downscale
    from downscale._choices import Choices
    from downscale.inputs.settings import load_settings

    choices, dialect = Choices(geo, year, gas, sector, period), Dialect(decimal).checked()
    return downscale(
        data, load_settings(config), choices, partial(read_with_faults, gwp=gwp, decimal=decimal), gwp, dialect
    )
