"""The one validator. Every reader hands it columns of text, and gets a checked table or an error."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from shared.io.categories import are_categories, as_text, distinct_texts, groups, mapped, ranks, recoded
from shared.model.activities import NODES, activity_code
from shared.model.errors import InputError, first_few, nearest_hint
from shared.model.gases import EMISSION_UNITS, PARTS, POTENTIALS, THOUSAND_TONNES, UNIT, mass_unit
from shared.model.geo import geo_code, unaccented
from shared.model.periods import FIRST_YEAR, LAST_YEAR, frequency, period_code
from shared.model.sectors import sector_code
from shared.model.tables import ACCOUNTS, FLAGS, FUELS, INDICATORS, OUTPUT, Schema, place

# The marks for a missing value of Eurostat, the OECD, R, pandas and databases, and as people type them.
MISSING = (":", "..", "...", "NA", "NaN", "nan", "NAN", "N/A", "n/a", "n.a.", "N.A.", "<NA>", "NULL", "null", "None")
# The indicators that are emissions.
_EMITTED = r"^(AIR_CO2|SEA_CO2|ETS_.+)$"
_FUEL_UNITS = (*THOUSAND_TONNES, "TJ", "TJ_GCV", "TJ_NCV", "MIO_M3", "GWH")
_MONEY = r"^((CP_)?(MIO|THS|BN)_[A-Z]{3}|CP_M[A-Z]{3}|EUR|USD)$"
# Two files agree on a cell when they differ by no more than this share, which unit conversion can cause.
_AGREEMENT = 1e-9


@dataclass(frozen=True)
class Codes:
    parse: Callable[[str], str | None]
    remedy: str
    valid: Sequence[str] = ()


def _gas_code(text: str) -> str | None:
    code = unaccented(text).upper()
    code = {"HFCS": "HFC", "PFCS": "PFC", "F-GASES": "FGAS", "F-GAS": "FGAS", "GHGS": "GHG"}.get(code, code)
    return code if code in PARTS else None


def _area_code(text: str) -> str | None:
    """Publishers also have codes for regions, groups and former countries."""
    return geo_code(text) or (text.upper() if re.fullmatch(r"[\w-]+", text, re.ASCII) else None)


CODES = {
    "geo": Codes(geo_code, "Use a Eurostat code, an ISO code or an English name"),
    "gas": Codes(_gas_code, f"Use one of {', '.join(PARTS)}", tuple(PARTS)),
    "activity": Codes(activity_code, "Use the codes of env_ac_ainah_r2, such as C10-C12, HH or TOTAL_HH", NODES),
    "sector": Codes(sector_code, "Use a CRF code such as 1.A.1, or a name"),
    "period": Codes(
        period_code, f"Write it like 2023, 2023-Q1, 2023-01 or 2023-01-31, in a year from {FIRST_YEAR} to {LAST_YEAR}"
    ),
    "fuel": Codes(str.lower, "Name the fuel"),
}
_ANY_CODE = Codes(str.upper, "Fill the cell in")
_ANY_GEO = Codes(_area_code, "Use the publisher's code")


def validate(schema: Schema, rows: pl.DataFrame, gwp: str = "AR5") -> pl.DataFrame:
    """Check text `rows` (the schema's keys, `value`, `unit`, `file`, `line`) and convert codes, numbers and units."""
    return as_text(own_columns(schema, checked(schema, rows, gwp)))


def checked(schema: Schema, rows: pl.DataFrame, gwp: str) -> pl.DataFrame:
    """`validate` for a reader that has more to do. Further columns stay, and so do categorical ones."""
    for column in schema.keys:
        codes = _ANY_GEO if column == "geo" and schema.own_codes else CODES.get(column, _ANY_CODE)
        rows = coded(rows, column, codes)
    _check_frequencies(schema, rows)
    unit = rows["unit"].cast(pl.String) if rows["unit"].dtype == pl.Null else rows["unit"]
    rows = _in_our_masses(schema, _numbers(schema, rows).with_columns(unit))
    rows = _converted(schema, rows.with_columns(mapped(rows["unit"], str.upper)), gwp)
    check_unique(schema, rows)
    return rows


def own_columns(schema: Schema, rows: pl.DataFrame, *further: str) -> pl.DataFrame:
    """The schema's columns, and the flags if there are any."""
    flags = (name for name in FLAGS if name in rows and rows[name].count())
    return rows.select(*schema.empty().columns, *flags, *further)


def merge(schema: Schema, parts: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Checked tables from several files as one. A value prevails over an empty cell."""
    rows = pl.concat(parts or [schema.empty()], how="diagonal")
    if schema == INDICATORS:
        _check_one_unit(rows, ("geo", "indicator"))
    if schema == OUTPUT:
        _check_one_unit(rows, ())
    repeated = _repeated(schema, rows) if len(parts) > 1 else None
    if repeated is None:
        return rows
    flags = [name for name in reversed(FLAGS) if name in rows]
    shared = rows.filter(repeated).sort(*schema.keys, "value", *flags, "file", nulls_last=True)
    low, high = pl.col("value").min().over(schema.keys), pl.col("value").max().over(schema.keys)
    clash = shared.filter(high - low > _AGREEMENT * high.abs(), pl.col("value").is_not_null())
    if clash.height:
        cell = _same_cell(schema, clash)
        raise InputError(
            f"{place(cell)} and {place(cell[-1])}",
            f"they disagree on {_cell_name(schema, cell)}: {cell['value'][0]:.12g} against {cell['value'][-1]:.12g}",
            "Keep the one that is right, and take the other out of the inputs",
        )
    return pl.concat([rows.filter(~repeated), shared.unique(schema.keys, keep="first", maintain_order=True)])


def _repeated(schema: Schema, rows: pl.DataFrame) -> pl.Series | None:
    """Which rows name the same cell as another; None when none does, which distinct hashes prove quickly."""
    keys = rows.select(schema.keys)
    if rows.height and are_categories(rows, schema.keys):
        cells = groups(map(ranks, keys))
        counts = np.bincount(cells)
        return pl.Series(counts[cells] > 1) if counts.max() > 1 else None
    return None if keys.hash_rows().n_unique() == rows.height else keys.is_duplicated()


def _refuse(rows: pl.DataFrame, column: str, cause: str, remedy: str) -> InputError:
    lines = rows["line"].unique(maintain_order=True)[1:]
    others = f"; the like on line {first_few(lines)}" if len(lines) else ""
    return InputError(f"{place(rows)}, column {column}", cause + others, remedy)


def coded(rows: pl.DataFrame, column: str, codes: Codes) -> pl.DataFrame:
    if rows[column].null_count():
        raise _refuse(rows.filter(pl.col(column).is_null()), column, f"the {column} is empty", codes.remedy)
    parsed = {text: codes.parse(text) for text in distinct_texts(rows[column])}
    if unknown := [text for text, code in parsed.items() if code is None]:
        bad = rows.filter(pl.col(column).is_in(unknown))
        text = bad[column][0]
        raise _refuse(bad, column, f"unknown {column} {text!r}{nearest_hint(text, codes.valid)}", codes.remedy)
    return rows.with_columns(recoded(rows[column], parsed))


def _check_frequencies(schema: Schema, rows: pl.DataFrame) -> None:
    if wrong := [period for period in rows["period"].unique() if frequency(period) not in schema.frequencies]:
        bad = rows.filter(pl.col("period").is_in(wrong))
        period = bad["period"][0]
        remedy = f"Give {schema.name} by {' or '.join(schema.frequencies)}, written like 2023, 2023-Q1 or 2023-01"
        if frequency(period) == "week":
            remedy += ". `ghg disaggregate` splits weeks into days"
        if frequency(period) == "day":
            remedy += ", or say with --dates-as what a date stands for"
        raise _refuse(bad, "period", f"{period} is a {frequency(period)}", remedy)


def _numbers(schema: Schema, rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows.with_columns(number=pl.col("value").cast(pl.Float64, strict=False))
    bad = rows.filter(~pl.col("value").is_in(MISSING), ~pl.col("number").is_finite().fill_null(False))
    if bad.height:
        cause = f"{bad['value'][0]!r} is not a number ({_cell_name(schema, bad)})"
        raise _refuse(bad, "value", cause, "Write it like 1234.5, or leave the cell empty if the value is missing")
    bad = rows.filter(pl.col("number") < 0)
    if bad.height and _refuses_negatives(schema, rows):
        cause = f"{bad['value'][0]} is negative ({_cell_name(schema, bad)})"
        raise _refuse(bad, "value", cause, "Correct it, or leave the cell empty if the value is missing")
    return rows.with_columns(value=pl.col("number").fill_nan(None)).drop("number")


def _refuses_negatives(schema: Schema, rows: pl.DataFrame) -> bool:
    """In Eurostat's accounts, or those of several countries, one cell must not cost the others.

    It is read as it is, and each method treats it as missing, with a warning.
    """
    if schema.signed:
        return False
    return not {"gas", "activity"} <= set(schema.keys) or (schema == ACCOUNTS and rows["geo"].n_unique() == 1)


def _in_our_masses(schema: Schema, rows: pl.DataFrame) -> pl.DataFrame:
    """With our codes for other spellings of masses. An ordinary indicator's unit is only a label, and stays."""
    masses = {text: mass_unit(text) for text in distinct_texts(rows["unit"]) if text.upper() not in EMISSION_UNITS}
    if not ("gas" in schema.keys or schema in (FUELS, INDICATORS)) or not any(masses.values()):
        return rows
    rows = rows.with_columns(pl.col("unit").cast(pl.String))
    for text, mass in ((text, mass) for text, mass in masses.items() if mass):
        own, code = pl.col("unit") == text, pl.lit(mass.code)
        if schema == INDICATORS:
            own &= pl.col("indicator").cast(pl.String).str.contains(_EMITTED)
        elif mass.gas:
            own &= (pl.col("gas") == mass.gas) if "gas" in schema.keys else pl.lit(False)
        elif "gas" in schema.keys and mass.code in THOUSAND_TONNES:
            # All gases together have no mass of their own.
            code = pl.when(pl.col("gas").is_in(["GHG", "NON_CO2"])).then(code + "_CO2E").otherwise(code)
        rows = rows.with_columns(
            value=pl.when(own).then(pl.col("value") * mass.multiple).otherwise("value"),
            unit=pl.when(own).then(code).otherwise("unit"),
        )
    return rows


def _converted(schema: Schema, rows: pl.DataFrame, gwp: str) -> pl.DataFrame:
    """Emissions to THS_T_CO2E, and other masses to THS_T."""
    unit = pl.col("unit")
    if "gas" in schema.keys:
        _check_units(rows, unit.is_in(EMISSION_UNITS), EMISSION_UNITS)
        scales = {name: THOUSAND_TONNES[name.removesuffix("_CO2E")] for name in EMISSION_UNITS}
        own_mass = pl.col("gas").replace_strict(POTENTIALS[gwp], default=None, return_dtype=pl.Float64)
        potential = pl.when(unit.is_in(list(THOUSAND_TONNES))).then(own_mass).otherwise(1.0)
        rows = rows.with_columns(factor=unit.replace_strict(scales, default=None, return_dtype=pl.Float64) * potential)
        bad = rows.filter(pl.col("factor").is_null(), pl.col("value").is_not_null())
        if bad.height:
            cause = f"{bad['gas'][0]} is a mixture of gases, so a mass in {bad['unit'][0]} has no warming potential"
            raise _refuse(bad, "unit", cause, f"Give it in CO2 equivalents, as {bad['unit'][0]}_CO2E")
        return rows.with_columns(pl.col("value") * pl.col("factor"), unit=pl.lit(UNIT))
    if schema.own_codes:
        return rows
    rows = rows.with_columns(unit.cast(pl.String))
    if schema == FUELS:
        _check_units(rows, unit.is_in(_FUEL_UNITS), _FUEL_UNITS)
    if schema == OUTPUT:
        _check_units(rows, unit.str.contains(_MONEY), ("MIO_EUR", "MIO_USD", "THS_EUR", "BN_EUR"))
    return rows.with_columns(
        pl.col("value") * unit.replace_strict(THOUSAND_TONNES, default=1.0, return_dtype=pl.Float64),
        unit.replace(dict.fromkeys(THOUSAND_TONNES, "THS_T")),
    )


def _check_units(rows: pl.DataFrame, is_known: pl.Expr, valid: Sequence[str]) -> None:
    bad = rows.filter(~is_known.fill_null(pl.col("value").is_null()))
    if bad.height:
        unit = bad["unit"][0]
        # The nearest spelling may be a thousand times as much, so none is suggested.
        cause = f"unknown unit {unit!r}" if unit else "the unit is empty"
        if unit and "gas" in bad and (mass := mass_unit(unit)) and mass.gas:
            cause = f"the unit {unit!r} does not fit {bad['gas'][0]}"
        raise _refuse(bad, "unit", cause, f"Use one of {', '.join(valid)}")


def check_unique(schema: Schema, rows: pl.DataFrame) -> None:
    repeated = _repeated(schema, rows)
    if repeated is not None and repeated.any():
        cell = _same_cell(schema, rows.filter(repeated))
        cause = f"duplicate cell: {_cell_name(schema, cell)} is also on line {first_few(cell['line'][1:])}"
        raise InputError(place(cell), cause, "Keep one row for each cell")


def _check_one_unit(rows: pl.DataFrame, series: tuple[str, ...]) -> None:
    given = rows.filter(pl.col("value").is_not_null(), pl.col("unit").is_not_null())
    first = pl.col("unit").first()
    given = given.with_columns(usual=first.over(series) if series else first)
    bad = given.filter(pl.col("unit") != pl.col("usual"))
    if bad.height:
        name = " ".join(bad[column][0] for column in series) or "output"
        cause = f"{name} is in {bad['unit'][0]} here and in {bad['usual'][0]} elsewhere"
        raise _refuse(bad, "unit", cause, "Give the whole series in one unit")


def _same_cell(schema: Schema, rows: pl.DataFrame) -> pl.DataFrame:
    return rows.filter(pl.col(key) == rows[key][0] for key in schema.keys)


def _cell_name(schema: Schema, rows: pl.DataFrame) -> str:
    return " ".join(rows[key][0] for key in schema.keys)
