"""Where several files of one table are of different vintages: in a cell, in a sum, in their codes or by their dates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import polars as pl

from shared.io.gas_parts import PART
from shared.model.activities import CHILDREN
from shared.model.gases import PARTS
from shared.model.hierarchy import ROUNDING
from shared.model.sectors import TOTAL, is_crf, is_name, national_sectors, sector_tree
from shared.model.tables import ACCOUNTS, INVENTORY, OUTPUT, Schema
from shared.sources.eurostat.emissions import LAST_DIGIT

# Two files agree on a cell when they differ by no more than this share, which unit conversion can cause.
_AGREEMENT = 1e-9
# A sum may also miss its parts by these thousand tonnes.
_ROUNDED = 0.5
# The parts that make up these sectors to within `_MINOR`. Other sectors may have parts that are not given.
_MAIN_PARTS = {TOTAL: {"1", "2", "3", "5"}, "1": {"1.A", "1.B"}, "1.A": {f"1.A.{at}" for at in range(1, 6)}}
_MINOR = 0.02

_Row = Mapping[str, Any]


@dataclass(frozen=True)
class Disagreement:
    """Between two `origins`, which are positions among the files, on one `subject`: a country, or a series."""

    subject: tuple[str, ...]
    origins: tuple[int, int]
    where: str
    cause: str


def subject_keys(schema: Schema) -> list[str]:
    """The columns that name what must be of one vintage."""
    return ["geo"] if "gas" in schema.keys or schema == OUTPUT else [key for key in schema.keys if key != "period"]


def disagreements(schema: Schema, rows: pl.DataFrame, dates: Sequence[str]) -> list[Disagreement]:
    """The first for each subject and pair of files. `rows` have a value and an `origin`; `dates` are by origin."""
    found = list(_cells(schema, rows))
    if schema in (ACCOUNTS, INVENTORY):
        found += [*_sums(schema, rows, found), *_dates(schema, rows, dates)]
    if schema == INVENTORY:
        found += _code_systems(rows)
    return list({(own.subject, frozenset(own.origins)): own for own in reversed(found)}.values())[::-1]


def _between(subject: Sequence[str], first: _Row, second: _Row, cause: str) -> Disagreement:
    where = " and ".join(f"{row['file']}, line {row['line']}" for row in (first, second))
    return Disagreement(tuple(first[key] for key in subject), (first["origin"], second["origin"]), where, cause)


def _cells(schema: Schema, rows: pl.DataFrame) -> Iterator[Disagreement]:
    keys, subject = [*schema.keys, *([PART] if PART in rows else [])], subject_keys(schema)
    rows = rows.filter((pl.col("value").max() > pl.col("value").min()).over(keys))
    pairs = rows.join(rows, keys, suffix="_other").filter(pl.col("origin") < pl.col("origin_other"))
    allowed = _AGREEMENT * pl.max_horizontal(pl.col("value", "value_other").abs())
    if "given_unit" in rows:
        rounding = LAST_DIGIT * (pl.col("factor") + pl.col("factor_other"))
        allowed = pl.when(pl.col("given_unit") != pl.col("given_unit_other")).then(rounding).otherwise(allowed)
    pairs = pairs.filter((pl.col("value") - pl.col("value_other")).abs() > allowed)
    pairs = pairs.sort("origin", "origin_other", *(pl.col(key).cast(pl.String) for key in keys))
    for row in pairs.unique([*subject, "origin", "origin_other"], maintain_order=True).iter_rows(named=True):
        other = {name: row[f"{name}_other"] for name in ("file", "line", "origin", "value")}
        first, second = sorted((row, {**row, **other}), key=lambda own: own["value"])
        cell = " ".join(row[key] for key in schema.keys)
        cause = f"they disagree on {cell}: {first['value']:.12g} against {second['value']:.12g}"
        yield _between(subject, first, second, cause)


def _patched(schema: Schema, rows: pl.DataFrame) -> pl.DataFrame:
    """The rows of each country, gas and period whose codes no single file has all of."""
    cell, code = ["geo", "gas", "period", *([PART] if PART in rows else [])], schema.keys[2]
    if schema == INVENTORY:
        rows = rows.filter(
            pl.col(code).is_in([own for own in rows[code].unique() if own == TOTAL or national_sectors([own])])
        )
    rows = rows.with_columns(own=pl.len().over(*cell, "origin"), cell=pl.concat_str(cell, separator=" "))
    return rows.filter((pl.col(code).n_unique() > pl.col("own").max()).over("cell")).sort("cell", "origin", "line")


def _sums(schema: Schema, rows: pl.DataFrame, known: Sequence[Disagreement]) -> Iterator[Disagreement]:
    rows = rows.filter(~pl.col("geo").is_in([own.subject[0] for own in known]))
    for own in _patched(schema, rows).partition_by("cell"):
        cells: dict[str, list[_Row]] = {}
        for row in own.iter_rows(named=True):
            cells.setdefault(row[schema.keys[2]], []).append(row)
        tree = CHILDREN if schema == ACCOUNTS else sector_tree(sorted(set(cells) - {TOTAL}))
        for code in sorted(cells.keys() & tree.keys()):
            whole, (parts, is_complete) = cells[code][0], _given_parts(code, tree, cells, schema)
            origins = [{row["origin"] for row in cells[each]} for each in (code, *parts)]
            excess = sum(cells[part][0]["value"] for part in parts) - whole["value"]
            short = ROUNDING if schema == ACCOUNTS else _MINOR
            differs = excess > ROUNDING * whole["value"] or (is_complete and -excess > short * whole["value"])
            if differs and abs(excess) > _ROUNDED and not set.intersection(*origins):
                others = [
                    cells[part][0] for part, own in zip(parts, origins[1:], strict=True) if whole["origin"] not in own
                ]
                cause = (
                    f"they disagree on {' '.join(whole[key] for key in schema.keys)}: {whole['value']:.12g} against "
                    f"{whole['value'] + excess:.12g} as the sum of its parts"
                )
                yield from (_between(["geo"], whole, other, cause) for other in others)


def _given_parts(
    code: str, tree: Mapping[str, Sequence[str]], cells: Mapping[str, object], schema: Schema
) -> tuple[list[str], bool]:
    """The highest codes under `code` that are given, and whether they make up all of it."""
    below = {
        own: ([own], True) if own in cells else _given_parts(own, tree, cells, schema) for own in tree.get(code, ())
    }
    needed = CHILDREN.get(code, ()) if schema == ACCOUNTS else _MAIN_PARTS.get(code, ())
    is_complete = bool(needed) and all(own in below and below[own][1] for own in needed)
    return [part for parts, _ in below.values() for part in parts], is_complete


def _dates(schema: Schema, rows: pl.DataFrame, dates: Sequence[str]) -> Iterator[Disagreement]:
    """Downloads of different dates that complement one another within a year, with no cell to compare."""
    if len(set(filter(None, dates))) < 2:
        return
    rows = _patched(schema, rows)
    rows = rows.filter(~pl.col(schema.keys[2]).is_duplicated().any().over("cell"))
    for own in rows.unique(["cell", "origin"], maintain_order=True).partition_by("cell"):
        for first, second in combinations(own.rows(named=True), 2):
            if "" != (one := dates[first["origin"]]) != (other := dates[second["origin"]]) != "":
                cause = f"they hold parts of {first['geo']} {first['gas']} {first['period']} as of {one} and of {other}"
                yield _between(["geo"], first, second, cause)


def _code_systems(rows: pl.DataFrame) -> Iterator[Disagreement]:
    """An inventory by names in one file and by CRF codes in another holds the same tonnes twice."""
    sectors = [own for own in rows["sector"].unique() if national_sectors([own])]
    names, codes = (rows.filter(pl.col("sector").is_in([*filter(kind, sectors)])) for kind in (is_name, is_crf))
    names = names.filter(pl.col("sector").n_unique().over("geo", "origin") > 1)
    names, codes = (own.unique(["geo", "gas", "origin"], maintain_order=True) for own in (names, codes))
    for first in names.iter_rows(named=True):
        for second in codes.filter(pl.col("origin") != first["origin"], geo=first["geo"]).iter_rows(named=True):
            if set(PARTS[first["gas"]]) & set(PARTS[second["gas"]]):
                cause = f"they hold two inventories of {first['geo']}, one by names and one by CRF codes"
                yield _between(["geo"], first, second, cause)
