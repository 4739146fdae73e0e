"""`ghg downscale`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from downscale.extra import require
from shared.model.errors import check_choice
from shared.reporting.options import GeoOption, Inputs, OutOption, add_show, command_group, reads_data

if TYPE_CHECKING:
    from downscale._choices import Choices
    from downscale.downscaled import Downscaled
    from downscale.inputs.settings import Settings

app = command_group("Hours and grid cells from national totals.")

_ConfigOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Sources, profiles and places. Default: recognised in --data.")
]
_YearOption = Annotated[int | None, typer.Option(metavar="2019", help="Default: the last whole year.")]
_GasOption = Annotated[str | None, typer.Option(metavar="CO2,CH4", help="Default: all in the data.")]
_SectorOption = Annotated[str | None, typer.Option(metavar="power,road", help="Default: all.")]


@app.command("run")
@reads_data
def _run(
    inputs: Inputs,
    out: OutOption,
    config: _ConfigOption = None,
    geo: GeoOption = None,
    year: _YearOption = None,
    gas: _GasOption = None,
    sector: _SectorOption = None,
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
    from downscale._choices import Choices
    from downscale.inputs.settings import load_settings
    from downscale.output.cf import FORMATS, output_of
    from downscale.output.size import described
    from downscale.reports.page import PRESENTATION, wanting
    from shared.reporting import terminal
    from shared.reporting.run_folder import write_run

    settings, choices = load_settings(config), Choices(geo, year, gas, sector, period)
    chosen = file_format or output_of(settings.file.section("output", optional=True)).format
    check_choice("--format", chosen, FORMATS)

    def compute() -> "Downscaled":
        result = _downscaled(inputs, settings, choices)
        mark = "[synthetic] " * result.synthetic
        for listing in wanting(result):
            terminal.listing(listing, mark)
        terminal.new_console().print(f"{mark}To write: {described(result._cube, chosen)}.")
        return replace(result, options={**result.options, "format": chosen, "scheduler": scheduler})

    write_run(out, compute, PRESENTATION, chosen, [*inputs.data, *filter(None, [config])])


@app.command("validate")
@reads_data
def _validate(
    inputs: Inputs,
    reference: Annotated[Path, typer.Option(metavar="FILE", help="Emissions by point, by region or by hour.")],
    out: OutOption,
    config: _ConfigOption = None,
    geo: GeoOption = None,
    year: _YearOption = None,
    gas: _GasOption = None,
    sector: _SectorOption = None,
) -> None:
    """Compare the run of these options with a reference, beside population alone or static factors.

    No hours and cells are written.
    """
    require()
    from downscale._choices import Choices
    from downscale.inputs.settings import load_settings
    from downscale.reports.validation import PRESENTATION
    from downscale.validation.comparing import validated
    from shared.reporting.run_folder import write_run

    settings, choices = load_settings(config), Choices(geo, year, gas, sector, None)
    kept = [*inputs.data, reference, *filter(None, [config])]
    write_run(out, lambda: validated(_downscaled(inputs, settings, choices), reference), PRESENTATION, None, kept)


def _downscaled(inputs: Inputs, settings: "Settings", choices: "Choices") -> "Downscaled":
    from downscale._assembly import downscale
    from shared.io.cells.dialect import Dialect
    from shared.sources.reader import read_with_faults

    dialect = Dialect(inputs.decimal, encoding=inputs.encoding).checked()
    result = downscale(inputs.data, settings, choices, partial(read_with_faults, **inputs.options), inputs.gwp, dialect)
    return replace(result, options={**result.options, **inputs.options})


add_show(app, __file__)
