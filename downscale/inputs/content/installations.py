"""Installations of the EU's trading system, with their coordinates and verified emissions."""

import io
import zipfile
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from downscale.inputs.table import Table, headers, parse_table
from shared.io.categories import mapped
from shared.io.cells.dialect import Dialect
from shared.io.cells.limits import check_bytes
from shared.io.cells.unpack import ZIP, damage_named, only_member
from shared.model.arrays import Floats, Mask
from shared.model.errors import InputError
from shared.model.geo import geo_code
from shared.sources.energy.ets import ACTIVITIES, NO_FIGURE, YEAR_COLUMN

KINDS = ("power", "refineries", "industry")
_KIND = {"combustion": "power", "refining": "refineries", "aviation": "", "maritime": "", "": ""}
_KIND_OF_CODE = {code: _KIND.get(group, "industry") for code, group in ACTIVITIES.items() if code.isdigit()}
_KIND_OF_CODE |= {kind: kind for kind in KINDS}
_NAMES = {
    "geo": ("registry", "registry_code", "registry_id", "geo", "country"),
    "activity": ("activity", "activity_id", "activity_type_code", "main_activity_type_code"),
    "lon": ("lon", "longitude", "longitudegoogle"),
    "lat": ("lat", "latitude", "latitudegoogle"),
}
_OPTIONAL = {
    "id": ("id", "installation_identifier", "installation"),
    "nuts": ("nuts", "nuts_id", "nuts3", "nuts2", "region"),
    "year": ("year", "period"),
    "verified": ("verified", "verified_emissions"),
}
# The tables that are read of the archive of euets.info.
_SITES, _YEARS = "installation.csv", "compliance.csv"


@dataclass(frozen=True, eq=False)
class Installations:
    """`table` has `id`, `geo`, `kind` and `nuts`, with a null kind where the activity is unknown.

    `verified` are thousand tonnes by year, and NaN where there is no figure.
    """

    table: Table
    lon: Floats
    lat: Floats
    verified: Mapping[int, Floats]

    def of(self, geo: str, kind: str | None = None) -> Mask:
        rows = self.table.rows
        own = (rows["geo"] == geo) & (rows["kind"].is_not_null() if kind is None else rows["kind"] == kind)
        return own.fill_null(False).to_numpy()

    def last_year(self, geo: str, year: int) -> int | None:
        """The last year up to `year` that the country has reported: not one with less than half of the year before."""
        own = self.of(geo)
        sums = {each: np.nansum(values[own]) for each, values in self.verified.items() if each <= year}
        return max((each for each, total in sums.items() if total > sums.get(each - 1, 0) / 2), default=None)


def is_header(cells: Collection[str]) -> bool:
    is_long = all(_named(_OPTIONAL[key], cells) for key in ("id", "year", "verified"))
    return all(_named(names, cells) for names in _NAMES.values()) and (
        is_long or any(map(YEAR_COLUMN.fullmatch, cells))
    )


def is_archive(content: bytes) -> bool:
    if not (content.startswith(ZIP) and zipfile.is_zipfile(io.BytesIO(content))):
        return False
    with damage_named("the archive"):
        return {_SITES, _YEARS} <= {name.rpartition("/")[2] for name in zipfile.ZipFile(io.BytesIO(content)).namelist()}


def parse_installations(name: str, content: bytes, dialect: Dialect) -> Installations:
    """A row for each installation with a column for each year, a row for each year, or the archive of euets.info."""
    if is_archive(content):
        return _installations(_of_the_archive(name, content, dialect))
    content = only_member(name, content).content
    if (header := next(filter(is_header, headers(name, content, dialect.encoding)), None)) is None:
        remedy = "Give the columns registry, activity, lon and lat, and tonnes in columns like verified_2019"
        raise InputError(name, "it is no list of installations", remedy)
    wanted = (*(_named(names, header) for names in _NAMES.values()), *filter(YEAR_COLUMN.fullmatch, header))
    return _installations(replace(parse_table(name, content, wanted, dialect.encoding), dialect=dialect))


def _named(names: tuple[str, ...], cells: Collection[str]) -> str:
    return next((name for name in names if name in cells), "")


def _of_the_archive(name: str, content: bytes, dialect: Dialect) -> Table:
    def member(file: str, *wanted: str) -> Table:
        with damage_named(name):
            archive = zipfile.ZipFile(io.BytesIO(content))
            entry = next(each for each in archive.infolist() if each.filename.rpartition("/")[2] == file)
            check_bytes(name, "unpacks to", entry.file_size)
            return parse_table(f"{name}, {file}", archive.read(entry), wanted, dialect.encoding)

    sites = member(_SITES, "id", "registry_id", "activity_id", "longitudegoogle", "latitudegoogle")
    years = member(_YEARS, "installation_id", "year", "verified").rows
    if "reportedinsystem_id" in years:
        # The log also holds the countries' accounts under effort sharing.
        years = years.filter(pl.col("reportedinsystem_id").str.ends_with("ets"))
    years = years.drop_nulls("verified").select("year", "verified", id="installation_id")
    return replace(sites, rows=sites.rows.join(years, "id", maintain_order="left_right"))


def _installations(table: Table) -> Installations:
    column = {key: _named(names, table.columns) for key, names in (_NAMES | _OPTIONAL).items()}
    years = {int(found[1]): name for name in table.columns if (found := YEAR_COLUMN.fullmatch(name))}
    figures = pl.col(list(years.values()) or [column["verified"]])
    registry = table.texts(column["geo"]).replace("XI", "UK")
    rows = table.rows.with_columns(
        pl.when(~figures.str.to_uppercase().is_in(NO_FIGURE)).then(figures).name.keep(),
        id=pl.col(column["id"] or "line").cast(pl.String),
        geo=mapped(registry, geo_code),
        kind=table.texts(column["activity"])
        .str.to_lowercase()
        .str.strip_suffix(".0")
        .replace_strict(_KIND_OF_CODE, default=None),
        nuts=pl.col(column["nuts"]) if column["nuts"] else pl.lit(None, pl.String),
    )
    table = replace(table, rows=rows.filter(pl.col("kind").ne_missing("")))
    key = table.rows.select("geo", "id", *([] if years else [column["year"]]))
    if (twice := key.is_duplicated() & key["geo"].is_not_null() & key["id"].is_not_null()).any():
        row = twice.arg_true()[-1]
        raise InputError(table.place(row), f"{key['id'][row]} has several rows", "Keep one for each installation")
    if (unknown := table.rows["geo"].is_null()).any():
        row = unknown.arg_true()[0]
        text = registry.filter(rows["kind"].ne_missing(""))[row]
        cause = f"{text!r} is no country" if text else "the row has no country"
        raise InputError(table.place(row), cause, "Write it like AT")
    if years:
        verified = dict(zip(years, table.matrix(list(years.values())).T / 1e3, strict=True))
    else:
        table, verified = _by_year(table, column["year"], column["verified"])
    lon, lat = table.matrix([column["lon"], column["lat"]], signed=True).T
    return Installations(table, lon, lat, verified)


def _by_year(table: Table, year: str, value: str) -> tuple[Table, dict[int, Floats]]:
    """Each installation's first row, and its emissions from all of its rows."""
    years, values = table.numbers(year), table.numbers(value) / 1e3
    if (wrong := ~(years % 1 == 0)).any():
        raise InputError(table.place(wrong.argmax()), "it has no year", "Write it like 2019")
    first = table.rows.with_row_index("at").select(pl.col("at").min().over("geo", "id"))["at"].to_numpy()
    kept, position = np.unique(first, return_inverse=True)
    verified = {int(each): np.full(len(kept), np.nan) for each in np.unique(years)}
    for each, own in verified.items():
        own[position[years == each]] = values[years == each]
    return table.only(first == np.arange(len(first))), verified
