"""The public function. It can be imported, and says what to install, without the extra `grid`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from downscale import _extra
from downscale._downscaled import Downscaled
from shared._command import Inputs
from shared._config import NameOrPath
from shared._readers import Data, read
from shared._readers._dialect import Dialect
from shared._result import Result


def run(
    data: Data | Result | Sequence[Data | Result] | Inputs,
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
    _extra.require()
    from downscale._choices import Choices
    from downscale._run import downscale

    choices = Choices(geo, year, gas, sector, period)
    if isinstance(data, Inputs):
        inputs, dialect = data, Dialect(data.decimal).checked()
        return downscale(
            data.data, config, choices, lambda *paths: replace(inputs, data=list(paths)).read(), data.gwp, dialect
        )
    return downscale(data, config, choices, partial(read, gwp=gwp, decimal=decimal), gwp, Dialect(decimal).checked())
