"""`ghg quarterly`."""

from pathlib import Path
from typing import Annotated

import typer

from shared._command import GeoOption, Inputs, OutOption, command_group, print_table, reads_data

app = command_group("Quarterly accounts from annual ones and sub-annual predictors.")


@app.command("run")
@reads_data
def _run(
    inputs: Inputs,
    out: OutOption,
    geo: GeoOption = None,
    scheme: Annotated[
        str | None,
        typer.Option(metavar="eurostat46|sections|FILE", help="Default: the finest that the accounts support."),
    ] = None,
    method: Annotated[str, typer.Option(metavar="denton", help="Eurostat's method.")] = "denton",
    through: Annotated[
        str | None, typer.Option(metavar="2021-Q4", help="The last quarter. Default: the last with most predictors.")
    ] = None,
    start: Annotated[
        int | None, typer.Option(metavar="YEAR", help="The first year. Default: the accounts' first.")
    ] = None,
    predictors: Annotated[str, typer.Option(metavar="FILE", help="How predictors are built.")] = "predictors",
    similar: Annotated[str, typer.Option(metavar="FILE", help="The table of similar countries.")] = "similar",
) -> None:
    """Estimate every quarter and write the release."""
    from quarterly._report import describe
    from quarterly._run import run
    from quarterly._workbook import release_workbook
    from shared._writers import run_command

    run_command(
        "quarterly run",
        inputs,
        out,
        lambda tables: run(
            tables,
            geo=geo,
            scheme=scheme,
            method=method,
            through=through,
            start=start,
            predictors=predictors,
            similar=similar,
        ),
        describe,
        {"release.xlsx": release_workbook},
    )


@app.command("show")
def _show(name: Annotated[str, typer.Argument(help="eurostat46, sections, predictors or similar")]) -> None:
    """Print a built-in table, to edit and pass back."""
    print_table(Path(__file__).with_name("_data"), name)
