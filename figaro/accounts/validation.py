"""Each reporting country estimated as if it reported nothing, against what it reports."""

from dataclasses import replace

import numpy as np
import polars as pl

from figaro.accounts.by_gas import Cells
from figaro.accounts.model import PUBLISHED, Model
from figaro.accounts.plan import Plan
from figaro.accounts.rows import account_rows
from figaro.calibration.uncertainty import ON_LAND, error_margins, errors_of
from shared.model.activities import ACTIVITIES
from shared.model.arrays import Floats, Mask, long, ratio, where
from shared.model.errors import first_few
from shared.model.progress import steps
from shared.model.result import ESTIMATED, Result
from shared.model.tables import missing


def validation_result(run: Plan) -> Result:
    run, method = _where_reported(run), run.method
    cells, compared, scores = {}, [], []
    for code in steps("Gases", run.wanted):
        model, asked = run.models[code], pl.col("period").cast(int).is_in(list(run.wanted[code]))
        # This records the fallbacks, which are also those of the estimates that leave a country out.
        model.estimates(method)
        tried = {name: _held_out(model, name) for name in dict.fromkeys([method, PUBLISHED])}
        cells[code] = tried[method]
        compared.append(_compared(model, tried[method], method).filter(asked))
        scores += [_scores(model, own, name).filter(asked) for name, own in tried.items()]
    rows = account_rows(cells, run.wanted, run.settings.regions, run.log, groups=False)
    return run.result("validate", rows, {"validation": pl.concat(compared), "scores": pl.concat(scores)})


def _reports(model: Model) -> Mask:
    """By region and year, whether a cell is reported that EDGAR can be held against."""
    return np.asarray(~np.isnan(model.actual[:, : len(ACTIVITIES)]).all(axis=1) & model.edgar.covered)


def _where_reported(run: Plan) -> Plan:
    reported = {
        gas: [int(year) for year in where(model.years, _reports(model).any(axis=0))]
        for gas, model in run.models.items()
    }
    wanted = {gas: own for gas in run.wanted if (own := [year for year in run.wanted[gas] if year in reported[gas]])}
    if not wanted:
        years = sorted({year for own in reported.values() for year in own})
        remedy = f"Choose --years among {first_few(years, 20)}" if years else "Add env_ac_ainah_r2 to --data"
        raise missing(run.tables, f"no region reports {', '.join(run.wanted)} by activity in these years", remedy)
    if others := [gas for gas in run.wanted if gas not in wanted]:
        run.log.warning("not_validated", f"no region reports {', '.join(others)} in these years, so GHG lacks them")
    return replace(run, wanted=wanted)


def _held_out(model: Model, method: str) -> Cells:
    """A country's interval rests on the errors of the others only."""
    values = np.where(_reports(model)[:, None], model.held_out(method), np.nan)
    errors, margins = errors_of(values, model.actual), np.full((3, *model.actual.shape), np.nan)
    for at in model.reporters:
        margins[:, [at]] = error_margins(errors.without(at), values[[at]])
    return Cells(model.years, values, np.full(values.shape, ESTIMATED), margins)


def _compared(model: Model, cells: Cells, method: str) -> pl.DataFrame:
    rows = long(
        cells.values[:, None], geo=model.settings.regions, gas=[model.gas], activity=ACTIVITIES, period=model.years
    )
    actual = pl.Series("actual", model.actual[:, : len(ACTIVITIES)].ravel(), nan_to_null=True)
    return rows.select(
        pl.exclude("value"), pl.lit(method).alias("method"), estimate="value", actual=actual
    ).drop_nulls()


def _scores(model: Model, cells: Cells, method: str) -> pl.DataFrame:
    """Over households and the industries other than H50 and H51, as far as they are reported."""
    actual = model.actual[:, : len(ACTIVITIES)][:, ON_LAND]
    error = cells.values[:, ON_LAND] - actual
    _, down, up = cells.margins[:, :, : len(ACTIVITIES)][:, :, ON_LAND]
    total = np.where(np.isnan(error), 0, actual).sum(axis=1)

    def percent(amounts: Floats | Mask, of: Floats) -> pl.Series:
        return pl.Series(100 * ratio(np.nansum(amounts, axis=1), of).ravel(), nan_to_null=True)

    # A cell that is zero in every country is always inside its interval, and proves nothing.
    has_interval = ~np.isnan(error) & (down + up > 0)
    # A reported zero lies on a lower bound of zero, whichever way that was rounded.
    is_inside = (error <= down * (1 + 1e-9)) & (-error <= up)
    rows = long(total[:, None], geo=model.settings.regions, gas=[model.gas], period=model.years)
    return rows.select(
        pl.exclude("value"),
        method=pl.lit(method),
        cells=pl.Series((~np.isnan(error)).sum(axis=1).ravel()),
        actual="value",
        misplaced_percent=percent(np.abs(error), total),
        total_error_percent=percent(error, total),
        covered_percent=percent(has_interval & is_inside, 1.0 * has_interval.sum(axis=1)),
    ).filter(pl.col("cells") > 0)
