"""`ghg nowcast`."""

from pathlib import Path
from typing import Annotated

import typer

from shared._command import GeoOption, Inputs, OutOption, command_group, print_table, reads_data

app = command_group("This year's emissions from monthly fuel statistics.")


@app.command("run")
@reads_data
def _run(
    inputs: Inputs,
    out: OutOption,
    geo: GeoOption = None,
    year: Annotated[
        int | None, typer.Option(metavar="2025", help="Default: the last year with a month of every fuel.")
    ] = None,
    through: Annotated[str | None, typer.Option(metavar="2025-06", help="Use no month after this one.")] = None,
    method: Annotated[str, typer.Option(metavar="scaling", help="The published method.")] = "scaling",
    preset: Annotated[str, typer.Option(metavar="published|tracker|FILE", help="The fuels and factors.")] = "published",
    calibrate: Annotated[
        str | None, typer.Option(metavar="2019-2023", help="The years of the emission scaling.")
    ] = None,
) -> None:
    """Estimate the years that the inventory has not reached."""
    from nowcast._report import describe
    from nowcast._run import run
    from shared._writers import run_command

    run_command(
        "nowcast run",
        inputs,
        out,
        lambda tables: run(
            tables, geo=geo, year=year, through=through, method=method, preset=preset, calibrate=calibrate
        ),
        describe,
    )


@app.command("show")
def _show(name: Annotated[str, typer.Argument(help="published or tracker")]) -> None:
    """Print a built-in preset, to edit and pass back."""
    print_table(Path(__file__).with_name("_data"), name)
