"""`ghg quarterly` and `ghg disaggregate`."""

from pathlib import Path
from typing import Annotated

import typer

from shared.model.errors import OptionError
from shared.reporting.options import (
    DateOrderOption,
    DatesAsOption,
    DecimalOption,
    EncodingOption,
    GeoOption,
    add_show,
    command_group,
)
from shared.workflows.running import Job, writes_run

app = command_group("Quarterly figures from annual ones and sub-annual predictors.")

_Scheme = Annotated[
    str | None, typer.Option(metavar="eurostat46|sections|FILE", help="Default: the finest that the accounts support.")
]
_Method = Annotated[
    str,
    typer.Option(
        metavar="denton|auto|NAME",
        help="Eurostat's method (Denton-Cholette), ours with forecasts and intervals, or one of `ghg disaggregate`.",
    ),
]
_Through = Annotated[
    str | None, typer.Option(metavar="2021-Q4", help="The last quarter. Default: the last with most predictors.")
]
_Start = Annotated[int | None, typer.Option(metavar="YEAR", help="The first year. Default: the accounts' first.")]
_Predictors = Annotated[str, typer.Option(metavar="FILE", help="How predictors are built.")]
_Similar = Annotated[str, typer.Option(metavar="FILE", help="The table of similar countries.")]
_Drivers = Annotated[str, typer.Option(metavar="FILE", help="What method auto may forecast with.")]


@app.command("run")
@writes_run
def _run(
    geo: GeoOption = None,
    scheme: _Scheme = None,
    method: _Method = "denton",
    through: _Through = None,
    start: _Start = None,
    previous: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The last release, to list the revisions since.")
    ] = None,
    seasonal: Annotated[bool, typer.Option("--seasonal", help="Add seasonally adjusted totals.")] = False,
    overrides: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Predictors and results to fix, each with its reason.")
    ] = None,
    export: Annotated[str | None, typer.Option(metavar="sdmx", help="Also write the release as SDMX-CSV.")] = None,
    predictors: _Predictors = "predictors",
    similar: _Similar = "similar",
    drivers: _Drivers = "drivers",
) -> Job:
    """Estimate every quarter and write the release."""
    from quarterly.api import run
    from quarterly.reports.release import PRESENTATION

    return Job(run, PRESENTATION)


@app.command("backtest")
@writes_run
def _backtest(
    years: Annotated[str | None, typer.Option(metavar="2016-2021", help="Default: the last five.")] = None,
    lag: Annotated[int, typer.Option(metavar="1|2|3", help="The years from the last accounts to the estimate.")] = 1,
    geo: GeoOption = None,
    scheme: _Scheme = None,
    method: _Method = "denton",
    through: Annotated[
        str | None, typer.Option(metavar="2021-Q4", help="Test no year that ends after this quarter.")
    ] = None,
    start: _Start = None,
    predictors: _Predictors = "predictors",
    similar: _Similar = "similar",
    drivers: _Drivers = "drivers",
) -> Job:
    """Estimate past years without their accounts, and compare."""
    from quarterly.api import backtest
    from quarterly.reports.backtests import PRESENTATION

    return Job(backtest, PRESENTATION)


@app.command("ipcc")
@writes_run
def _ipcc(
    geo: GeoOption = None,
    scheme: Annotated[
        str, typer.Option(metavar="cbs|cbs_sectors|FILE", help="cbs gives way to cbs_sectors for a coarser inventory.")
    ] = "cbs",
    through: _Through = None,
    years: Annotated[str | None, typer.Option(metavar="2020-2024", help="The years to backtest. Default: all.")] = None,
) -> Job:
    """Estimate the inventory's climate sectors by quarter, by CBS's method."""
    from quarterly.api import ipcc
    from quarterly.reports.cbs import PRESENTATION

    return Job(ipcc, PRESENTATION)


add_show(app, __file__)


def disaggregate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The benchmarks: periods, and one or more series.")],
    indicator: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="Finer series. May be repeated.")] = None,
    to: Annotated[
        str | None, typer.Option(metavar="Q|M|D", help="Default: the indicator's frequency, or the next finer.")
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="A method of R's tempdisagg, such as chow-lin-maxlog or fernandez.")
    ] = "denton-cholette",
    conversion: Annotated[str, typer.Option(metavar="sum|average|first|last", help="What a benchmark is.")] = "sum",
    nonnegative: Annotated[bool, typer.Option("--nonnegative", help="Allow no negative value.")] = False,
    total: Annotated[
        Path | None, typer.Option(metavar="FILE", help="What the series add up to in each period.")
    ] = None,
    h: Annotated[int, typer.Option("--h", metavar="0|1|2", help="Denton's order of differences.")] = 1,
    criterion: Annotated[str, typer.Option(metavar="proportional|additive", help="Denton's gap.")] = "proportional",
    fixed_rho: Annotated[float, typer.Option(metavar="RHO", help="For the methods that end in -fixed.")] = 0.5,
    truncated_rho: Annotated[float, typer.Option(metavar="RHO", help="The lowest rho that is estimated.")] = 0.0,
    rho_search: Annotated[str, typer.Option(metavar="local|global", help="R's search, or a wider one.")] = "local",
    intercept: Annotated[bool, typer.Option(help="For regressions.")] = True,
    coefficients: Annotated[
        str | None,
        typer.Option(metavar="0,1.5", help="Hold a regression's coefficients fixed; leave one empty to estimate it."),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Default: standard output.")] = None,
    decimal: DecimalOption = None,
    date_order: DateOrderOption = None,
    dates_as: DatesAsOption = None,
    encoding: EncodingOption = None,
) -> None:
    """Split years, quarters or months into finer periods."""
    from quarterly._series_files import disaggregate_files
    from shared.io.cells.dialect import Dialect
    from shared.reporting.file import csv_bytes, write_table

    options = {"method": method, "conversion": conversion, "h": h, "criterion": criterion, "to": to and to.upper()}
    options |= {"fixed_rho": fixed_rho, "truncated_rho": truncated_rho, "rho_search": rho_search}
    options |= {"intercept": intercept, "nonnegative": nonnegative}
    try:
        fixed = None if coefficients is None else [float(word.strip() or "nan") for word in coefficients.split(",")]
    except ValueError as error:
        raise OptionError("--coefficients", f"{coefficients!r} is no list of numbers", "Write it like 0,1.5") from error
    dialect = Dialect(decimal, date_order, dates_as, encoding).checked()
    table, remarks = disaggregate_files(file, indicator or [], total, dialect, {**options, "coefficients": fixed})
    for remark in remarks:
        typer.echo(remark, err=True)
    if out is None:
        typer.echo(csv_bytes(table), nl=False)
    else:
        write_table(table, out, [file, *(indicator or []), *([total] if total else [])])
