"""`ghg nowcast`."""

from typing import Annotated

import typer

from shared.reporting.options import GeoOption, add_show, command_group
from shared.workflows.running import Job, writes_run

app = command_group("This year's emissions from monthly fuel statistics.")

_PresetOption = Annotated[
    str | None,
    typer.Option(
        metavar="published|tracker|ipcc|FILE",
        help="The fuels and factors. Default: published for scaling, ipcc for auto.",
    ),
]
_CalibrateOption = Annotated[
    str | None, typer.Option(metavar="2019-2023", help="The years of the emission scaling, for method scaling.")
]


@app.command("run")
@writes_run
def _run(
    geo: GeoOption = None,
    year: Annotated[
        int | None, typer.Option(metavar="2025", help="Default: the last year that the fuels reach.")
    ] = None,
    through: Annotated[str | None, typer.Option(metavar="2025-06", help="Use no month after this one.")] = None,
    method: Annotated[
        str, typer.Option(metavar="auto|scaling", help="scaling is the published method; auto is more accurate.")
    ] = "scaling",
    preset: _PresetOption = None,
    calibrate: _CalibrateOption = None,
    target: Annotated[
        str | None,
        typer.Option(metavar="64500|64.5Mt", help="Give the probability of staying under this many thousand tonnes."),
    ] = None,
) -> Job:
    """Estimate the years that the inventory has not reached."""
    from nowcast.api import run
    from nowcast.reports.estimates import PRESENTATION

    return Job(run, PRESENTATION)


@app.command("backtest")
@writes_run
def _backtest(
    years: Annotated[
        str | None, typer.Option(metavar="2015-2024", help="Default: the last five of the inventory.")
    ] = None,
    lag: Annotated[int, typer.Option(metavar="1|2", help="The years by which the inventory is behind.")] = 1,
    geo: GeoOption = None,
    method: Annotated[
        str | None, typer.Option(metavar="auto|scaling", help="The method to set beside last_year. Default: both.")
    ] = None,
    preset: _PresetOption = None,
    calibrate: _CalibrateOption = None,
) -> Job:
    """Estimate past years from 1 to 12 months of data, and compare with the inventory."""
    from nowcast.api import backtest
    from nowcast.reports.backtests import PRESENTATION

    return Job(backtest, PRESENTATION)


add_show(app, __file__)
