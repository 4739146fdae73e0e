"""`ghg figaro`."""

from pathlib import Path
from typing import Annotated

import typer

from shared._command import Inputs, OutOption, command_group, print_table, reads_data

app = command_group("Emission accounts for the whole world, by region and industry.")


@app.command("estimate")
@reads_data
def _estimate(
    inputs: Inputs,
    out: OutOption,
    years: Annotated[
        str | None, typer.Option(metavar="2010-2023", help="Default: from 2010, as far as the data go.")
    ] = None,
    gas: Annotated[
        str | None, typer.Option(metavar="CO2,CH4", help="Default: every gas that EDGAR's files have.")
    ] = None,
    method: Annotated[str, typer.Option(metavar="published", help="Eurostat's method.")] = "published",
    regions: Annotated[str, typer.Option(metavar="FILE", help="The regions, and what they report as one.")] = "regions",
    annexes: Annotated[str, typer.Option(metavar="FILE", help="EDGAR's categories against activities.")] = "annexes",
    keys: Annotated[str, typer.Option(metavar="FILE", help="The fallback keys.")] = "keys",
) -> None:
    """Estimate 64 industries and households for every region."""
    from figaro._estimate import estimate
    from figaro._report import describe
    from shared._writers import run_command

    run_command(
        "figaro estimate",
        inputs,
        out,
        lambda tables: estimate(
            tables, years=years, gas=gas, method=method, regions=regions, annexes=annexes, keys=keys
        ),
        describe,
    )


@app.command("show")
def _show(name: Annotated[str, typer.Argument(help="regions, annexes or keys")]) -> None:
    """Print a built-in table, to edit and pass back."""
    print_table(Path(__file__).with_name("_data"), name)
