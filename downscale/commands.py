"""`ghg downscale`."""

from pathlib import Path
from typing import Annotated

import typer

from shared.model.errors import OptionError
from shared.reporting.options import GeoOption, Inputs, OutOption, command_group, print_table, reads_data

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
    from downscale.extra import require

    require()
    from dataclasses import replace
    from functools import partial

    from downscale.api import run
    from downscale.inputs.settings import load_settings
    from downscale.output.cf import FORMATS, output_of
    from downscale.output.stores import NAMES, write
    from downscale.reports.page import describe
    from shared.model.result import Result
    from shared.reporting.run_folder import write_run

    chosen = file_format or output_of(load_settings(config).file.section("output", optional=True)).format
    if chosen not in FORMATS:
        raise OptionError("--format", f"unknown format {chosen!r}", f"Use {' or '.join(FORMATS)}")

    def compute() -> Result:
        result = run(inputs, config, geo=geo, year=year, gas=gas, sector=sector, period=period)
        return replace(result, options={**result.options, **inputs.options, "format": chosen, "scheduler": scheduler})

    attachments = {NAMES[chosen]: lambda result: partial(write, result._cube, file_format=chosen, scheduler=scheduler)}
    write_run("downscale run", out, compute, describe, attachments)


@app.command("show")
def _show(name: Annotated[str, typer.Argument(help="sources or profiles")]) -> None:
    """Print a built-in table, to copy into a configuration and edit."""
    print_table(Path(__file__).with_name("data"), name)
