"""World emission accounts, from tables to the result."""

from collections.abc import Iterable, Sequence

import polars as pl

from figaro._accounts import gas_accounts
from figaro._calibration import learnt_rows
from figaro._plan import plan
from figaro._rows import account_rows, balance_rows
from figaro._settings import CALIBRATED
from shared._config import NameOrPath
from shared._progress import steps
from shared._readers import Data
from shared._result import Result


def estimate(
    data: Data,
    *,
    years: str | int | Iterable[int] | None = None,
    gas: str | Sequence[str] | None = None,
    method: str = "published",
    regions: NameOrPath = "regions",
    annexes: NameOrPath = "annexes",
    keys: NameOrPath = "keys",
) -> Result:
    """Emissions by region, 64 industries and households, by Eurostat's `published` method or the `calibrated` one.

    `data` is what `shared.read` takes or returns. `years` is like `"2010-2023"`, or numbers. A figure does not depend
    on which other years or gases are asked for. `regions`, `annexes` and `keys` are paths of edited built-in tables.
    """
    run = plan(data, years, gas, method, (regions, annexes, keys))
    accounts = {code: gas_accounts(run.models[code], method) for code in steps("Gases", run.models)}
    cells = {code: own.cells for code, own in accounts.items()}
    rows = account_rows(cells, run.wanted, run.settings.regions, run.log, groups=True)
    details = {"balance": balance_rows(accounts, run.wanted)}
    models = run.models.values() if method == CALIBRATED else ()
    if learnt := [learnt_rows(model.learnt, model.edgar) for model in models if model.learnt is not None]:
        details["learnt_keys"] = pl.concat(learnt)
    return run.result("estimate", rows, details)
