"""`ghg downscale`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from downscale.extra import require
from shared.model.errors import check_choice
from shared.reporting.options import GeoOption, Inputs, OutOption, add_show, command_group, reads_data

app = command_group("Hours and grid cells from national totals.")


@app.command("run")
@reads_data
def _run(
    inputs: Inputs,
    config: Annotated[Path, typer.Option(metavar="FILE", help="The TOML file of sources, profiles and places.")],
    out: OutOption,
    geo: GeoOption = None,
    year: Annotated[int | None, typer.Option(metavar="2019", help="Default: the last whole year.")] = None,
    gas: Annotated[str | None, typer.Option(metavar="CO2,CH4", help="Default: all in the data.")] = None,
    sector: Annotated[str | None, typer.Option(metavar="power,road", help="Default: all.")] = None,
    period: Annotated[
        str | None, typer.Option(metavar="2019-01", help="The hours to write: a quarter, month, day or FIRST/LAST.")
    ] = None,
    file_format: Annotated[str | None, typer.Option("--format", metavar="netcdf|zarr", help="Default: netcdf.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask cluster to write with.")] = None,
) -> None:
    """Share a year's national emissions out among hours and grid cells.

    An option goes before the configuration's key of the same name.
    """
    require()
    from downscale._assembly import downscale
    from downscale._choices import Choices
    from downscale.inputs.settings import load_settings
    from downscale.output.cf import FORMATS, output_of
    from downscale.reports.page import PRESENTATION
    from shared.io.cells.dialect import Dialect
    from shared.model.result import Result
    from shared.reporting.run_folder import write_run
    from shared.sources.reader import read_with_faults

    settings, choices = load_settings(config), Choices(geo, year, gas, sector, period)
    chosen = file_format or output_of(settings.file.section("output", optional=True)).format
    check_choice("--format", chosen, FORMATS)

    def compute() -> Result:
        reader, dialect = (
            partial(read_with_faults, **inputs.options),
            Dialect(inputs.decimal, encoding=inputs.encoding).checked(),
        )
        result = downscale(inputs.data, settings, choices, reader, inputs.gwp, dialect)
        return replace(result, options={**result.options, **inputs.options, "format": chosen, "scheduler": scheduler})

    write_run(out, compute, PRESENTATION, chosen, inputs.data)


add_show(app, __file__)
