"""`ghg figaro`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from shared.reporting.options import (
    DecimalOption,
    GwpOption,
    Inputs,
    OutOption,
    add_show,
    command_group,
    reads_data,
)
from shared.workflows.running import Job, run_job, writes_run

app = command_group("Emission accounts for the whole world, by region and industry, and footprints.")

_Gases = Annotated[str | None, typer.Option(metavar="CO2,CH4", help="Default: every gas that the inputs have.")]
_Method = Annotated[
    str, typer.Option(metavar="published|calibrated", help="Eurostat's keys, or keys learnt from the reporters.")
]
_Regions = Annotated[str, typer.Option(metavar="FILE", help="The regions, and what they report as one.")]
_Annexes = Annotated[str, typer.Option(metavar="FILE", help="EDGAR's categories against activities.")]
_Keys = Annotated[str, typer.Option(metavar="FILE", help="The fallback keys.")]


@app.command("estimate")
@writes_run
def _estimate(
    years: Annotated[
        str | None, typer.Option(metavar="2010-2023", help="Default: from 2010, as far as the data go.")
    ] = None,
    gas: _Gases = None,
    method: _Method = "published",
    export: Annotated[
        str | None, typer.Option(metavar="xlsx,parquet", help="Also write wide matrices in FIGARO's codes.")
    ] = None,
    regions: _Regions = "regions",
    annexes: _Annexes = "annexes",
    keys: _Keys = "keys",
) -> Job:
    """Estimate 64 industries and households for every region."""
    from figaro.api import estimate
    from figaro.reports.accounts import PRESENTATION

    return Job(estimate, PRESENTATION)


@app.command("validate")
@writes_run
def _validate(
    years: Annotated[str | None, typer.Option(metavar="2015", help="Default: the reported years from 2010.")] = None,
    gas: _Gases = None,
    method: _Method = "published",
    regions: _Regions = "regions",
    annexes: _Annexes = "annexes",
    keys: _Keys = "keys",
) -> Job:
    """Estimate each reporting country as if it reported nothing, and compare."""
    from figaro.api import validate
    from figaro.reports.validation import PRESENTATION

    return Job(validate, PRESENTATION)


@app.command("explain")
@reads_data
def _explain(
    inputs: Inputs,
    geo: Annotated[str, typer.Option(metavar="US", help="One region.")],
    activity: Annotated[str, typer.Option(metavar="C24", help="An industry, HH, a section or a total.")],
    year: Annotated[str, typer.Option(metavar="2019", help="One year.")],
    gas: Annotated[str, typer.Option(metavar="CO2", help="One gas, or a sum. Default: all that are present.")] = "GHG",
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write a run folder.")] = None,
    method: _Method = "published",
    regions: _Regions = "regions",
    annexes: _Annexes = "annexes",
    keys: _Keys = "keys",
) -> None:
    """Show the categories, keys and rules that add up to one figure."""
    from figaro.api import explain
    from figaro.reports.explanation import PRESENTATION, show
    from shared.sources.reader import read_with_faults

    run = partial(explain, geo=geo, activity=activity, year=year, gas=gas, method=method)
    run = partial(run, regions=regions, annexes=annexes, keys=keys)
    if out is None:
        show(run(read_with_faults(*inputs.data, **inputs.options)))
    else:
        run_job(Job(run, PRESENTATION), inputs, out)


@app.command("footprint")
def _footprint(
    table: Annotated[Path, typer.Option(metavar="FILE", help="FIGARO's table ind-by-ind, as a matrix or flat file.")],
    emissions: Annotated[
        Path, typer.Option(metavar="DIR|FILE", help="An estimated or reconciled run, or other accounts.")
    ],
    out: OutOption,
    year: Annotated[str | None, typer.Option(metavar="2019", help="Default: the year in the table's name.")] = None,
    gas: _Gases = None,
    export: Annotated[
        str | None, typer.Option(metavar="pymrio,xlsx,parquet", help="Also write the emissions for other tools.")
    ] = None,
    gwp: GwpOption = "AR5",
    decimal: DecimalOption = None,
) -> None:
    """Assign the world's emissions to the final demand that they serve."""
    from figaro.api import footprint
    from figaro.reports.footprints import PRESENTATION
    from shared.reporting.run_folder import write_run

    compute = partial(footprint, table, emissions, year=year, gas=gas, gwp=gwp, decimal=decimal)
    write_run(out, compute, PRESENTATION, export, [table, emissions])


add_show(app, __file__)
