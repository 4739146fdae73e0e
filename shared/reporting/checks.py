"""`checks.csv`: every note of a run, ranked by the tonnes that rest on it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import polars as pl

from shared.model.activities import ROOT
from shared.model.geo import is_group
from shared.model.notes import Note
from shared.model.periods import IS_YEAR, frequency, ordinal, period_code
from shared.model.result import CHECKS, Result
from shared.reporting.page import figure

KIND_TITLES = {"warning": "Warnings", "fallback": "Fallbacks", "gap_fill": "Gap fills"}
# These say what was left aside, or concern a further figure. No tonne of the result rests on them.
_NO_TONNES = frozenset(
    {"accounts_cut", "calibration_years", "case_left_out", "fuel_not_used", "inventory_cut", "no_interval"}
    | {"no_outturn", "no_seasonal_adjustment", "no_sigma", "sectors_left_out", "unused_fuel", "unused_quarters"}
    | {"world_years", "year_left_out", "further_reporters", "not_validated", "assumed_correlation"}
    | {"edgar_blank", "edgar_no_source", "years_missing", "reference_year", "gases_left_out"}
)
_STAKE = ["geo", "series", "period", "value"]
_PER_YEAR = {"year": 1, "quarter": 4, "month": 12}


@dataclass(frozen=True)
class NoteGroup:
    kind: str
    rule: str
    notes: Sequence[Note]


def note_groups(notes: Sequence[Note]) -> list[NoteGroup]:
    """The notes by kind, the gravest first, and by rule."""
    rules = dict.fromkeys((note.kind, note.rule) for kind in KIND_TITLES for note in notes if note.kind == kind)
    return [NoteGroup(*rule, [note for note in notes if (note.kind, note.rule) == rule]) for rule in rules]


def ranked(result: Result, further: pl.DataFrame | None = None) -> pl.DataFrame:
    """A note's stake is the sum, over its periods, of the rows that it names, or else of the national total.

    `further` has the tonnes that rest on what is no row, such as a predictor or a rule, under `series`.
    """
    wanted = list({name for note in result.notes for name in (note.series, note.rule)})
    stakes: dict[str, dict[str, list[tuple[str, float]]]] = {}
    for rows in (_of_rows(result.table), further):
        own: dict[str, dict[str, list[tuple[str, float]]]] = defaultdict(lambda: defaultdict(list))
        if rows is not None:
            rows = rows.filter(pl.col("series").is_in(wanted)).drop_nulls("value").select(_STAKE)
            for geo, series, period, value in rows.iter_rows():
                own[series][geo].append((period, value))
        stakes |= own
    lines = [
        (note.geo, note.series, " ".join(note.periods), note.rule, note.message, _at_stake(note, stakes), note.kind)
        for note in result.notes
    ]
    table = pl.DataFrame(lines, CHECKS, orient="row").with_columns(pl.col("geo", "series", "periods").replace("", None))
    order = pl.col("at_stake"), pl.col("kind") == "warning"
    return table.sort(order, descending=True, nulls_last=True, maintain_order=True)


def _of_rows(table: pl.DataFrame) -> pl.DataFrame:
    """Each row under the names that notes give it. Where a year is there, its quarters are not counted again."""
    if table.select(IS_YEAR.any() & ~IS_YEAR.all()).item():
        table = table.filter(IS_YEAR | ~IS_YEAR.any().over("geo", pl.col("period").str.head(4)))
    table = table.select("geo", "gas", "activity", "period", "value")
    is_total = pl.col("activity") == (ROOT if ROOT in table["activity"] else "TOTAL")
    is_all = pl.col("gas") == "GHG" if "GHG" in table["gas"] else pl.lit(True)
    names = (
        (is_total & is_all, pl.lit("")),
        (is_total, pl.col("gas")),
        (is_all, pl.col("activity")),
        (pl.lit(True), pl.concat_str("gas", "activity", separator="_")),
    )
    return pl.concat(table.filter(which).with_columns(series=name).select(_STAKE) for which, name in names)


def _at_stake(note: Note, stakes: dict[str, dict[str, list[tuple[str, float]]]]) -> float | None:
    if note.rule in _NO_TONNES or not (note.geo or note.series or note.rule in stakes):
        return None
    by_area = stakes.get(note.rule) or stakes.get(note.series, {})
    areas = [note.geo] if note.geo else [geo for geo in by_area if not is_group(geo)]
    months = frozenset().union(*map(_months, note.periods))
    terms = [
        abs(value) * (len(months & own) / len(own) if months else 1)
        for geo in areas
        for period, value in by_area.get(geo, ())
        if (own := _months(period))
    ]
    return round(sum(terms), 6) if terms and (months or not note.periods) else None


@cache
def _months(period: str) -> frozenset[int]:
    """None for days and hours, whose tonnes no result has."""
    if period_code(period) != period or (count := _PER_YEAR.get(frequency(period))) is None:
        return frozenset()
    return frozenset(range(ordinal(period) * 12 // count, (ordinal(period) + 1) * 12 // count))


def as_note(check: dict[str, str]) -> Note:
    geo, series, periods = (check[name] or "" for name in ("geo", "series", "periods"))
    return Note(check["kind"], check["rule"], check["message"], geo, series, tuple(periods.split()))  # type: ignore[arg-type]


def leading(checks: pl.DataFrame, count: int) -> list[tuple[Note, str]]:
    """The largest check of each of the first few rules, and a line on it."""
    rows = checks.drop_nulls("at_stake").filter(pl.col("at_stake") > 0).with_columns(alike=pl.len().over("rule") - 1)
    return [
        (
            note := as_note(row),
            f"{note} ({figure(row['at_stake'] / 1e3, 1 if row['at_stake'] >= 100 else 4)} Mt at stake"
            + f"; {row['alike']} more like it" * (row["alike"] > 0)
            + ")",
        )
        for row in rows.unique("rule", keep="first", maintain_order=True).head(count).iter_rows(named=True)
    ]
