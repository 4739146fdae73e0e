"""The United Kingdom's accounts in the ONS workbook of greenhouse gases: a sheet for each gas, by SIC group."""

import re
from collections.abc import Sequence

import polars as pl

from shared.io.cells.sheet import Sheet
from shared.io.numbers import decimal_points
from shared.io.reading import Context, Parts, Publisher, Reading
from shared.io.validator import merge, validate
from shared.model.activities import INDUSTRIES, divisions
from shared.model.errors import InputError, first_few
from shared.model.notes import Log
from shared.model.tables import ACCOUNTS, Schema, files_of

READ_AS = "ONS emissions by industry"

_CORNER = r"(?i)^SIC\s*\(07\)\s*group$"
_GASES = "CO2|CH4|N2O|HFC|PFC|NF3|SF6"
_MOST_CELLS = 200_000
_YEAR = re.compile(r"((?:19|20)\d\d)(?:\.0)?(?:\s*[\[(].*)?")
_NO_FIGURE = ("", ":", "..", "[x]", "[c]", "[z]")
_TRAVEL = 101

Grid = Sequence[Sequence[str]]


# 100 and 101 are households, and not groups of division 10.
_ACTIVITIES = {division: code for code in INDUSTRIES for division in divisions(code)} | {100: "HH", _TRAVEL: "HH"}
# NF3 and SF6 have a sheet each, and are one gas in the accounts: their rows wait here to be added up.
NF3_AND_SF6 = Schema(
    "ons_nf3_and_sf6", ("geo", "gas", "substance", "activity", "period"), ("year",), signed=False, becomes=ACCOUNTS.name
)


def read_ons(sheet: Sheet, context: Context) -> Reading | None:
    if not 0 < sheet.cells.height * sheet.cells.width <= _MOST_CELLS:
        return None
    words = " ".join(word for row in sheet.top for cell in row for word in cell.split())
    corners = pl.concat(sheet.cells.get_columns()).str.contains(_CORNER).arg_true()
    if not len(corners):
        is_cover = re.search(r"sheet (contents|cover|notes)[^,]*$", sheet.name, re.IGNORECASE)
        return Reading(READ_AS) if is_cover and re.search(r"ons\.gov\.uk|office for national stat", words) else None
    substance = _substance(sheet.name, words)
    if substance is None or "intensity" in words:
        return None
    if substance == "GHG":
        return Reading(READ_AS)
    left, top = divmod(corners[0], sheet.cells.height)
    grid = [[cell or "" for cell in row] for row in sheet.cells.rows()]
    groups = _years_down(grid, top, left) or _years_across(grid, top, left)
    if not groups:
        cause = "no years and groups stand beside and below 'SIC(07) group'"
        raise InputError(f"{sheet.name}, line {top + 1}", cause, "Use the workbook as the ONS serves it")
    rows = pl.DataFrame(groups, ["group", "period", "value", "line"], orient="row").with_columns(
        # The ONS writes [low] for a figure that rounds to zero.
        pl.col("value").replace(_NO_FIGURE, None).replace("[low]", "0"),
        geo=pl.lit("UK"),
        gas=pl.lit("NF3_SF6" if substance in ("NF3", "SF6") else substance),
        unit=pl.lit(_unit(words)),
        file=pl.lit(sheet.name),
    )
    schema = Schema("ONS", ("geo", "gas", "group", "period"), ("year",), signed=False)
    industries = _by_industry(validate(schema, decimal_points(sheet, rows), context.gwp), sheet.name)
    kept = NF3_AND_SF6 if substance in ("NF3", "SF6") else ACCOUNTS
    return Reading(READ_AS, kept, validate(kept, industries.with_columns(substance=pl.lit(substance))))


def _substance(name: str, words: str) -> str | None:
    """The sheet's name says it or, where one sheet of residents' emissions was saved alone, its title."""
    if named := re.search(rf"sheet ({_GASES}|GHG)s?( total)?\s*$", name, re.IGNORECASE):
        return named[1].upper()
    titled = re.search(rf"\(({_GASES})s?\) emissions|total greenhouse gas", words, re.IGNORECASE)
    return (titled[1] or "GHG").upper() if titled and "residen" in words else None


def _unit(words: str) -> str:
    """Thousand tonnes of CO2 equivalent, unless the sheet says otherwise."""
    stated = re.search(r"(thousand|million) tonnes", words)
    if stated is None:
        return "THS_T_CO2E"
    return ("THS_T" if stated[1] == "thousand" else "MIO_T") + (
        "_CO2E" * bool(re.search(r"equivalent|co2 ?e\b", words))
    )


def _years(cells: Sequence[str], start: int) -> dict[int, str]:
    """The first unbroken run of years from `start` on, by position."""
    years: dict[int, str] = {}
    for at in range(start, len(cells)):
        if found := _YEAR.fullmatch(cells[at]):
            years[at] = found[1]
        elif years:
            break
    return years


def _is_group(cell: str) -> bool:
    """Notes under the table start with a number too, as in `1. Greenhouse gases`."""
    return re.match(r"\d{1,3}(?!\d|\.\s)", cell) is not None


def _years_down(grid: Grid, top: int, left: int) -> list[tuple[str, str, str, int]]:
    years = _years([row[left] for row in grid], top + 1)
    groups = [at for at in range(left + 1, len(grid[top])) if _is_group(grid[top][at])]
    return [(grid[top][at], year, grid[row][at], row + 1) for at in groups for row, year in years.items()]


def _years_across(grid: Grid, top: int, left: int) -> list[tuple[str, str, str, int]]:
    """The years may head the table of sections only, which stands above that of the groups."""
    heads = [_years(row, left + 1) for row in grid[: top + 1] if not row[left] or row is grid[top]]
    years = max(reversed(heads), key=len)
    groups = [row for row in range(top + 1, len(grid)) if _is_group(grid[row][left])]
    return [(grid[row][left], year, grid[row][at], row + 1) for row in groups for at, year in years.items()]


def _by_industry(rows: pl.DataFrame, name: str) -> pl.DataFrame:
    """Groups added up, as text for the validator. An industry is missing where one of its groups is."""
    division = pl.col("group").str.extract(r"^(\d+)").cast(pl.Int64)
    rows = rows.with_columns(activity=division.replace_strict(_ACTIVITIES, default=None))
    if (unknown := rows.filter(pl.col("activity").is_null())).height:
        cause = f"the group {unknown['group'][0]!r} is in no division of the SIC"
        raise InputError(f"{name}, line {unknown['line'][0]}", cause, "Use the workbook as the ONS serves it")
    found = set(rows["activity"])
    if lacking := [code for code in (*INDUSTRIES[:-1], "HH") if code not in found]:
        raise InputError(name, f"there is no group of {first_few(lacking)}", "Download or save it again")
    parts = [rows, rows.filter(division == _TRAVEL).with_columns(activity=pl.lit("HH_TRA"))]
    if "U" not in found:
        # The groups make up the ONS's total, so nothing is left for extraterritorial bodies.
        parts.append(rows.unique("period", maintain_order=True).with_columns(activity=pl.lit("U"), value=0.0))
    total = pl.when(pl.col("value").null_count() == 0).then(pl.col("value").sum().round(9))
    return (
        pl.concat(parts)
        .group_by("geo", "gas", "activity", "period", maintain_order=True)
        .agg(total.cast(pl.String), pl.col("unit", "file", "line").first())
    )


def _nf3_and_sf6_as_one(parts: Parts, log: Log) -> None:
    if not (sheets := [own for own in parts.pop(NF3_AND_SF6, ()) if own.height]):
        return
    rows = merge(NF3_AND_SF6, sheets)
    whole = rows.drop_nulls("value").filter(pl.len().over(ACCOUNTS.keys) == 2)
    if not whole.height:
        log.warning("accounts_unused", f"{files_of(rows)} gives only one of NF3 and SF6, and was not used")
    sums = whole.group_by(ACCOUNTS.keys, maintain_order=True).agg(pl.sum("value"), pl.exclude("value").first())
    parts[ACCOUNTS].append(sums.select(ACCOUNTS.empty().columns))


PUBLISHER = Publisher(read_sheet=read_ons, convert=_nf3_and_sf6_as_one, tables=[ACCOUNTS])
