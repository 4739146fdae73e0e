"""How a result is shown and saved. Each public function hands its result over with one of these."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import polars as pl

from shared.model.errors import OptionError, first_few
from shared.model.geo import is_group
from shared.model.notes import Log
from shared.model.result import CONF_STATUS, FILLED_SHARE, Result
from shared.reporting.checks import ranked
from shared.reporting.folder import Content
from shared.reporting.page import Page

_Kind = TypeVar("_Kind", bound=Result)
# A file whose content is None is left out.
Attachments = Mapping[str, Callable[[Result], Content | None]]


def _no_exports(export: str | None) -> Attachments:
    if export is not None:
        raise OptionError("export", "this result has no further format", "Leave it out")
    return {}


@dataclass(frozen=True)
class Presentation:
    """`describe` gives the page, and `attachments` the further files for a value of `--export`.

    `stakes` gives the tonnes that rest on what notes name and no row has. `public` leaves out what is confidential.
    """

    describe: Callable[[Result], Page]
    attachments: Callable[[str | None], Attachments] = _no_exports
    stakes: Callable[[Result], pl.DataFrame | None] | None = None
    public: Callable[[Result], Result] | None = None

    def headline(self, result: Result) -> str:
        return self.describe(self.shown(result)).headline

    def checks(self, result: Result) -> pl.DataFrame:
        return ranked(result, self.stakes(result) if self.stakes else None)

    def shown(self, result: Result) -> Result:
        return self.public(result) if self.public else result

    def write(self, result: Result, folder: Path, export: str | None) -> None:
        from shared.reporting.run_folder import write_result

        write_result(result, folder, self, export)

    def of(self, result: _Kind, confidential: Collection[str] = ()) -> _Kind:
        """`confidential` are the countries with such inputs. All their rows are marked, and so are sums of areas."""
        table, log = result.table, Log.of(result.notes)
        if confidential:
            marked = [geo for geo in table["geo"].unique() if geo in confidential or is_group(geo)]
            table = table.with_columns(pl.when(pl.col("geo").is_in(marked)).then(pl.lit("C")).alias(CONF_STATUS))
            message = (
                f"the inputs of {first_few(sorted(confidential))} are partly confidential; do not publish this run"
            )
            log.warning("confidential_input", message)
        share = pl.col(FILLED_SHARE).clip(0, 1).round(6) if FILLED_SHARE in table else pl.lit(None, pl.Float64)
        table = table.select(pl.exclude(FILLED_SHARE), share.alias(FILLED_SHARE))
        return replace(result, table=table, notes=log.notes, _presenter=self)


def marked_areas(*tables: pl.DataFrame) -> set[str]:
    """The countries that have a confidential row in the tables of an earlier run."""
    marked = (rows.drop_nulls(CONF_STATUS) for rows in tables if CONF_STATUS in rows)
    return {geo for rows in marked for geo in rows["geo"].unique() if not is_group(geo)}
