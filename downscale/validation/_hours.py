"""National hours beside a measured series, and beside static factors."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from downscale.country import Country, Sector
from downscale.inputs.content.kinds import TIME_FACTORS, recognised
from downscale.inputs.series import Series
from downscale.temporal.profiles import profile, profile_sections
from downscale.validation.scores import Comparison
from shared.model.arrays import Floats
from shared.model.errors import InputError
from shared.model.notes import Log
from shared.model.settings import Section

# TNO's row for each sector, in the nomenclature GNFR.
_GNFR = {"power": "A", "industry": "B", "small_consumers": "C", "refineries": "D", "road": "F1"}
_GNFR |= {"other_mobile": "I", "waste": "J", "agriculture": "K"}
_KEY_BY_COLUMN = {"jan": "months", "mon": "days", "24": "hours"}


def with_series(series: Series, sectors: Sequence[Sector], country: Country) -> Iterator[Comparison]:
    """Over the periods of the year that the series has. Hours are summed to its days, months or quarters."""
    calendar = country.conditions.calendar
    periods, period = np.unique(series.periods(calendar.hours), return_inverse=True)
    reference = series.on(periods)
    if not (known := np.isfinite(reference)).any():
        return
    if not reference[known].std() or reference[known].mean() <= 0:
        raise InputError(series.where, "it does not vary, or its mean is not above zero", "Give another reference")
    tno = _tno_files(country)
    run = np.sum([each.layer.hours.sum(axis=0) for each in sectors], axis=0)
    is_tnos = len(tno) == len(_KEY_BY_COLUMN) and all(each.name in _GNFR for each in sectors)
    static = np.sum([_static(each, country, tno if is_tnos else {}) for each in sectors], axis=0)
    run, static = (np.bincount(period, hours)[known].astype(float) for hours in (run, static))
    names, labels = list(dict.fromkeys(each.name for each in sectors)), periods[known].astype(str).tolist()
    plain = "TNO's static factors" if is_tnos else "the built-in profiles, without measured inputs"
    yield Comparison(country.conditions.geo, "hour", names, labels, reference[known], run, plain, static)


def _tno_files(country: Country) -> dict[str, str]:
    files = country.conditions.files
    found = (recognised(path, files.dialect.encoding) for path in files.given if path.stat().st_size < 100_000)
    return {
        key: files.name_of(each.path)
        for each in found
        if each and each.kind == TIME_FACTORS
        for column, key in _KEY_BY_COLUMN.items()
        if column in each.header
    }


def _static(sector: Sector, country: Country, tno: Mapping[str, str]) -> Floats:
    """The sector's year by the calendar alone."""
    own = country.conditions
    conditions = replace(own, defined={}, indicators=own.indicators.clear(), log=Log(), fits=[], _read={})
    built_in, hours = profile_sections(Section("", {})), np.zeros(len(own.calendar.hours))
    for share in sector.shares:
        section = built_in.get(share.source.time, built_in["flat"])
        if tno:
            rows = {key: {"file": name, "row": _GNFR[sector.name]} for key, name in tno.items()}
            section = Section("TNO's factors", {"model": "curve", **rows})
        hours += share.months.sum() * np.sum(list(profile("static", section, conditions).values()), axis=0)
    return hours
