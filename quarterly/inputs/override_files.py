"""The table of `--overrides`."""

import hashlib
import math
import os
from pathlib import Path

from quarterly.release.overrides import Override
from shared.io.cells.dialect import Dialect
from shared.io.cells.sheets import sheets_of
from shared.io.cells.unpack import members
from shared.io.numbers import decimal_points
from shared.io.rows import named, table_rows
from shared.model.activities import activity_code
from shared.model.errors import InputError
from shared.model.gases import UNIT, to_co2e
from shared.model.geo import geo_code
from shared.model.notes import Log
from shared.model.periods import period_code
from shared.model.tables import Source
from shared.sources.files import content_of

_NEEDED, _OPTIONAL = ("geo", "period", "value", "reason"), ("indicator", "gas", "activity", "unit")


def read_overrides(file: str | os.PathLike[str], log: Log) -> tuple[tuple[Override, ...], Source]:
    content = content_of(Path(file))
    sheets = [sheet for member in members(str(file), content) for sheet in sheets_of(member, Dialect())]
    found = [(sheet, at) for sheet in sheets if (at := sheet.find_header(set(_NEEDED).issubset)) is not None]
    if len(found) != 1:
        cause = f"it has {'several tables' if found else 'no table'} with the columns {', '.join(_NEEDED)}"
        raise InputError(str(file), cause, "Give one with those, and with gas and activity, or indicator")
    sheet, header = found[0]
    columns = {name: own for name, own in sheet.columns(header).items() if name in (*_NEEDED, *_OPTIONAL)}
    rows = decimal_points(sheet, named(table_rows(sheet, header, log), columns), log)
    overrides: dict[tuple[str, str, str], Override] = {}
    for row in rows.iter_rows(named=True):
        own = _override(
            {name: str(row.get(name) or "").strip() for name in (*_NEEDED, *_OPTIONAL)},
            f"{row['file']}, line {row['line']}",
        )
        if (first := overrides.setdefault((own.geo, own.series, own.period), own)) is not own:
            raise InputError(own.place, f"the same figure is fixed in {first.place}", "Keep one of the two")
    return tuple(overrides.values()), Source(str(file), hashlib.sha256(content).hexdigest(), "--overrides")


def _override(cells: dict[str, str], place: str) -> Override:
    geo, period, predictor = geo_code(cells["geo"]), period_code(cells["period"]), cells["indicator"].upper()
    key = cells["gas"].upper(), activity_code(cells["activity"]) or cells["activity"]
    try:
        value = float(cells["value"])
    except ValueError:
        value = math.nan
    # A gas's own mass would need the run's warming potentials, and a predictor has its own unit.
    unit = cells["unit"].upper() or UNIT
    factor = 1.0 if predictor else to_co2e("CO2" if key[0] == "CO2" else "GHG", unit, "AR5")
    faults = (
        (geo is None, f"{cells['geo']!r} is no country", "Give its code, such as PT"),
        ("Q" not in (period or ""), f"{cells['period']!r} is no quarter", "Write it like 2021-Q4"),
        (not 0 <= value < math.inf, f"{cells['value']!r} is no figure from 0 up", "Give the value that is to hold"),
        (not cells["reason"], "it states no reason", "Say why, since the report lists it"),
        (any(key) if predictor else not all(key), "it names no one series", "Give gas and activity, or indicator"),
        (factor is None, f"{unit!r} is no unit of CO2 equivalents", f"Use {UNIT}"),
    )
    for is_wrong, cause, remedy in faults:
        if is_wrong:
            raise InputError(place, cause, remedy)
    return Override(geo or "", predictor, key, period or "", value * (factor or 1), cells["reason"], place)
