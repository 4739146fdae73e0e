"""What a release covers when the options leave it open: the countries, the scheme and the last quarter."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from quarterly.inputs.observations import Observed, quarterly_series
from quarterly.release.recipes import Recipes
from quarterly.release.scheme import Scheme
from quarterly.release.targets import Accounts, Annual, annual_targets
from shared.model.activities import NODES, leaves
from shared.model.arrays import dense, labels, where
from shared.model.errors import InputError, MissingDataError, first_few
from shared.model.geo import MEMBERS, is_group
from shared.model.hierarchy import complete
from shared.model.notes import Log
from shared.model.tables import Tables, missing
from shared.stats.faults import FAULTY_CELL, without_faults
from shared.stats.imputed import imputed_cells

Observations = Mapping[str, Mapping[str, Observed]]


def completed_accounts(rows: pl.DataFrame, geos: Sequence[str], years: range, log: Log) -> dict[str, Accounts]:
    gases, sound = labels(rows, "gas"), without_faults(rows.filter(pl.col("geo").is_in(list(geos))), log)
    given = dense(sound, activity=NODES, geo=geos, gas=gases, period=years)
    listed = ~np.isnan(dense(rows, activity=NODES, geo=geos, gas=gases, period=years))
    layers: list[Any] = [complete(given), imputed_cells(sound, geo=geos, gas=gases, period=years), listed]
    faulty, countries = (listed & np.isnan(given)).sum(axis=(0, 2)) > 0, {}
    for row, geo in enumerate(geos):
        own = {gas: column for column, gas in enumerate(gases) if listed[:, row, column].any()}
        values, imputed, has = ({gas: each[:, row, column] for gas, column in own.items()} for each in layers)
        countries[geo] = Accounts(years, values, imputed, has, faulty[row])
    return countries


def default_countries(rows: pl.DataFrame, observed: Observations, log: Log) -> list[str]:
    """The members that have accounts, and the other countries that also have most predictors of their own."""
    candidates = [geo for geo in labels(rows, "geo") if not is_group(geo)]
    national = [series for series in observed.values() if any(geo in series for geo in candidates)]
    chosen = [
        geo for geo in candidates if geo in MEMBERS or 2 * sum(geo in series for series in national) > len(national)
    ]
    if chosen and (others := [geo for geo in candidates if geo not in chosen]):
        message = f"{', '.join(others)} left out for lack of predictors; name them in --geo to use similar countries'"
        log.warning("country_left_out", message)
    return chosen or candidates


def finest_with_predictors(
    schemes: Sequence[Scheme],
    accounts: Mapping[str, Accounts],
    files: str,
    lacking: Callable[[Mapping[str, Annual]], MissingDataError | None],
    log: Log,
) -> tuple[Scheme, dict[str, Annual]]:
    """The finest scheme that the accounts support, or a coarser one if only that has its predictors."""
    notes = Log.of(log.notes)
    scheme, annual = _finest_supported(schemes, accounts, files, notes)
    if (error := lacking(annual)) is not None:
        coarser, notes = schemes[schemes.index(scheme) + 1 :], Log.of(log.notes)
        if not coarser or lacking((found := _finest_supported(coarser, accounts, files, notes))[1]):
            raise error
        cause = error.cause.partition("; the inputs are ")[0]
        message = f"scheme {found[0].name} is used, because {scheme.name} has {cause}"
        log.warning("coarser_scheme", f"{message}. With --scheme {scheme.name}, the error says where to get them")
        scheme, annual = found
    log.extend(notes.notes)
    return scheme, annual


def _finest_supported(
    schemes: Sequence[Scheme], accounts: Mapping[str, Accounts], files: str, log: Log
) -> tuple[Scheme, dict[str, Annual]]:
    """The first scheme whose every series the accounts give for every country, with those series."""
    reason, partly = "", False
    for scheme in schemes:
        trial = Log()
        annual = {geo: annual_targets(own, scheme, trial.about(geo)) for geo, own in accounts.items()}
        lacking = {geo: own.unsupported for geo, own in annual.items() if own.unsupported}
        if all(_only_faults_prevent(scheme, accounts[geo]) for geo in lacking):
            if len(lacking) == len(annual):
                cause = next(note.message for note in log.notes if note.rule == FAULTY_CELL)
                raise InputError(files, f"no release can be made. {cause}", "Correct it, and check the units")
            for geo, names in lacking.items():
                message = f"left out, since no year gives {first_few(names)} without a faulty cell"
                log.about(geo).warning("country_left_out", message)
            if reason:
                # It is a surprise, and so a warning, when a few countries cost the others their detail.
                note = log.warning if partly else log.fallback
                note("coarser_scheme", f"scheme {scheme.name} is used, because {reason}")
            log.extend(trial.notes)
            return scheme, {geo: own for geo, own in annual.items() if geo not in lacking}
        partly = len(lacking) < len(annual)
        geo, names = next(iter(lacking.items()))
        others = f" (and likewise for {first_few(list(lacking)[1:])})" if len(lacking) > 1 else ""
        reason = f"the accounts do not give {first_few(names)} of scheme {scheme.name} for {geo}{others}"
    remedy = "Add those activities, leave the country out with --geo, or give a coarser --scheme of your own"
    raise MissingDataError(files, reason, remedy)


def _only_faults_prevent(scheme: Scheme, accounts: Accounts) -> bool:
    """Whether the country's cells would give every series if their values were consistent."""
    if not accounts.faulty.any():
        return False
    sizes = np.array([len(leaves(code)) for code in NODES], dtype=float)[:, None]
    consistent = {gas: complete(np.where(own, sizes, np.nan)) for gas, own in accounts.listed.items()}
    return not annual_targets(replace(accounts, values=consistent), scheme, Log()).unsupported


def lacking_predictors(
    tables: Tables, codes: Sequence[str], observed: Observations, recipes: Recipes, span: range
) -> MissingDataError | None:
    """A gap can be filled, but a predictor that no country has in any year of `span` is a forgotten dataset."""
    absent = [recipes[code] for code in codes if not observed[code]]
    absent = [recipe for recipe in absent if not quarterly_series(tables, recipe, span, 4 * len(span))]
    if absent:
        remedies = (
            f"for {recipe.code} ({recipe.label}), add "
            + (f"Eurostat's {recipe.selections[0]}, or " if recipe.selections else "")
            + f"a monthly or quarterly plain indicator {recipe.code}"
            + (f" of {recipe.geo}" if recipe.geo else "")
            for recipe in absent
        )
        what = f"no data for the predictors {', '.join(recipe.code for recipe in absent)}"
        return missing(tables, what, "To --data: " + "; ".join(remedies))
    return None


def latest_quarter(
    schemes: Sequence[Scheme],
    geos: Sequence[str],
    observed: Observations,
    recipes: Recipes,
    periods: list[str],
    account_years: list[str],
) -> str:
    """The last quarter in which most series have their predictor, of those that ever have it.

    Where no predictor reaches the end of the first year of accounts, the end of their last year.
    """
    seen = [
        ~np.isnan(observed[code][area].values)
        for scheme in schemes
        for target in scheme.targets
        for code, _ in target.predictors
        for geo in geos
        if (area := recipes[code].area_for(geo, observed[code])) in observed[code]
    ]
    latest = max(where(periods, np.mean(seen, axis=0) > 0.5), default="") if seen else ""
    return latest if latest >= f"{account_years[0]}-Q4" else f"{account_years[-1]}-Q4"
