"""Decimal commas, thousands separators and notation keys. A file's numbers are judged together, not guessed at."""

import re

import polars as pl

from shared.io.cells.sheet import Sheet
from shared.io.validator import MISSING
from shared.model.errors import InputError
from shared.model.notes import Log
from shared.model.tables import place

_VALUE = pl.col("value")
_GAP = r"[ \u00a0\u202f\u2009'\u2019]"
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_OPTIONS = "Give --decimal point or --decimal comma"


def _written_with(decimal: str, thousands: str) -> str:
    return rf"^[-+]?(\d*|[1-9]\d{{0,2}}([{thousands}]\d{{3}})+)([{decimal}]\d*)?([eE][-+]?\d+)?$"


_FORMS = {"point": _written_with(".", ","), "comma": _written_with(",", ".")}


def decimal_points(sheet: Sheet, rows: pl.DataFrame, log: Log | None = None, *, usual: bool = True) -> pl.DataFrame:
    """`value` written like 1234.5, or an error where the file does not show whether 1.234 is over a thousand.

    Unless semicolons part the cells, a file with no comma in any number has decimal points. That is not presumed of a
    layout that is not `usual`. What is no number is left for the validator to name.
    """
    presumed = usual and sheet.separator != ";"
    values = rows["value"]
    odd = values.filter(values.cast(pl.Float64, strict=False).is_null() & values.is_not_null())
    if presumed and odd.is_in(MISSING).all() and (sheet.dialect.decimal != "comma" or sheet.separator in ("", ",")):
        if log is not None and (sheet.separator, sheet.dialect.decimal) in (("\t", None), ("|", None), (",", "comma")):
            _warn_of_points(sheet, rows, log)
        return rows
    text = _VALUE.str.replace("^[\u2212\u2013]", "-", n=1)
    is_spaced = text.str.contains(rf"^[-+]?[1-9]\d{{0,2}}({_GAP}\d{{3}})+([.,]\d*)?$")
    signed = pl.when(_VALUE.str.len_chars() > 1).then(text).otherwise(_VALUE)
    rows = rows.with_columns(value=pl.when(is_spaced).then(text.str.replace_all(_GAP, "")).otherwise(signed))
    file = pl.col("file") if "file" in rows else pl.lit(sheet.name)
    mark = _decimal_mark(sheet, rows.select("value", "line", file=file).filter(_VALUE.str.contains("[.,]")), presumed)
    plain = _VALUE.str.replace_all("," if mark == "point" else ".", "", literal=True).str.replace(",", ".")
    return rows.with_columns(value=pl.when(_VALUE.str.contains(_FORMS[mark])).then(plain).otherwise(_VALUE))


def with_notation_keys(rows: pl.DataFrame, log: Log, *, is_unfccc: bool = False) -> pl.DataFrame:
    """The UNFCCC's NO (not occurring) and IE (included elsewhere) as 0; NE (not estimated) and C (confidential) empty.

    NA is "not applicable", and so 0, in a file that has such keys. In any other it is R's missing value.
    """
    words = rows["value"].filter(rows["value"].cast(pl.Float64, strict=False).is_null()).drop_nulls().unique()
    keys = {text: set(re.split(r"\s*[,;/]\s*", text.upper())) for text in words.sort()}
    keys = {text: own for text, own in keys.items() if own <= {"NO", "IE", "NA", "NE", "C"}}
    if not keys or not (is_unfccc or any(own != {"NA"} for own in keys.values())):
        return rows
    meanings = {text: None if own & {"NE", "C"} else "0" for text, own in keys.items()}
    rules = ", ".join(f"{text} as {meaning or 'missing'}" for text, meaning in meanings.items())
    note = log.warning if "NA" in keys and not is_unfccc else log.fallback
    note("notation_keys", f"{place(rows.filter(_VALUE.is_in(list(keys))))}: notation keys were read, {rules}")
    return rows.with_columns(_VALUE.replace(meanings))


def _decimal_mark(sheet: Sheet, marked: pl.DataFrame, presumed: bool) -> str:
    is_open = _VALUE.str.contains(_EITHER)
    undecided = marked.filter(is_open)
    proofs = {mark: marked.filter(~is_open, _VALUE.str.contains(form)) for mark, form in _FORMS.items()}
    if proofs["point"].height and proofs["comma"].height:
        point, comma = proofs["point"], proofs["comma"]
        raise InputError(
            f"{place(comma)}, column value",
            f"{comma['value'][0]!r} is written for a decimal comma, and {point['value'][0]!r} on line "
            f"{point['line'][0]} for a decimal point",
            "Write all numbers one way. If a spreadsheet has changed them, use the file as it was downloaded",
        )
    mark = next((mark for mark, found in proofs.items() if found.height), None)
    if mark is not None:
        # What would be a thousands separator is doubted where other large numbers have none, and in a workbook,
        # whose true numbers have points whatever its text has.
        undecided = undecided.filter(_VALUE.str.contains("," if mark == "point" else ".", literal=True))
        proof = proofs[mark]["value"]
        is_grouped = proof.str.contains(r"^[-+]?\d+[.,]\d{3}[.,]").any() and (sheet.separator or mark == "point")
        if is_grouped or (sheet.separator and not proof.str.contains(r"^[-+]?\d{4}").any()):
            return mark
    if not undecided.height:
        return mark or "point"
    if sheet.dialect.decimal is not None and mark in (None, sheet.dialect.decimal):
        return sheet.dialect.decimal
    if mark is None and presumed and sheet.separator in ("", ",") and not undecided["value"].str.contains(",").any():
        return "point"
    raise InputError(
        f"{place(undecided)}, column value",
        f"{undecided['value'][0]!r} could have a decimal mark or a thousands separator",
        _OPTIONS if mark is None else f"Write all numbers one way, or give --decimal {mark} if it is over a thousand",
    )


def _warn_of_points(sheet: Sheet, rows: pl.DataFrame, log: Log) -> None:
    """Spreadsheets of every language save with tabs, so 1.234 is only probably a decimal there."""
    marked = rows.filter(_VALUE.str.contains(".", literal=True))
    if marked.height and marked["value"].str.contains(_EITHER).all():
        message = f"{marked['value'][0]!r} was read with a decimal point, but could have a thousands separator"
        remedy = _OPTIONS if sheet.separator != "," else "For --decimal comma to apply, save it with semicolons"
        log.warning("ambiguous_number", f"{place(marked)}: {message}. {remedy}")
