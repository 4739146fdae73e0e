"""Method `auto`: the last inventory plus the change in every fuel, fitted on all countries at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from nowcast.inputs.fuels import Consumption, consumption, no_fuels, report_unused, require_fuels
from nowcast.inputs.inventory import Inventory
from nowcast.inputs.preset import Preset
from nowcast.methods.auto._findings import findings
from nowcast.methods.auto._rows import tables_of
from nowcast.methods.auto.model import Estimate, Model, fit, predict
from nowcast.methods.auto.panel import Country, by_year, make_panel
from nowcast.methods.auto.priors import FEWEST_MONTHS
from nowcast.methods.auto.sectors import split
from nowcast.methods.interface import Cut, Outcome, Sources, Total
from nowcast.methods.verification import Verification, verification
from shared.model.arrays import where
from shared.model.errors import GhgError, MissingDataError
from shared.model.gases import PARTS
from shared.model.geo import EU, MEMBERS
from shared.model.notes import Log, Note
from shared.stats.evidence.revisions import revision_variance
from shared.stats.evidence.verified import Verified, verified_changes
from shared.stats.intervals import variance_of_sum

_FEWEST_YEARS = 2
_FURTHEST_AHEAD = 5


@dataclass(frozen=True, eq=False)
class _Fitted:
    """The model of all countries that have the data, with their notes, and why each of the others has not."""

    model: Model | None
    notes: dict[str, tuple[Note, ...]]
    failures: dict[str, GhgError]
    verified: dict[str, Verified]


class Auto:
    """For the countries that have an inventory."""

    def __init__(self, sources: Sources, preset: Preset) -> None:
        self._sources, self._preset = sources, preset
        self._fitted: dict[tuple[int, int], _Fitted] = {}

    def countries(self, log: Log) -> list[str]:
        report_unused(self._sources.tables, [self._preset], log)
        if geos := list(self._sources.monthly(self._preset)):
            return geos
        raise no_fuels(self._sources.tables, self._preset)

    def latest_year(self, geo: str, log: Log) -> int:
        """The last year in which any fuel has a month."""
        fuels = self._consumption(geo, None, Log())
        if reached := [year for year in fuels.years if fuels.last_month(year)]:
            return reached[-1]
        raise no_fuels(self._sources.tables, self._preset)

    def estimate(self, geos: Sequence[str], cut: Cut) -> Outcome:
        if (cut.year, cut.lag) not in self._fitted:
            # A backtest asks for one year after the other, so one model is all that is worth keeping.
            self._fitted = {(cut.year, cut.lag): self._fit(cut)}
        fitted = self._fitted[cut.year, cut.lag]
        months = cut.months
        estimate = None if fitted.model is None else predict(fitted.model, months)
        failures = {geo: error for geo in geos if (error := self._failure(geo, fitted, estimate, cut)) is not None}
        done = [geo for geo in geos if geo not in failures]
        if estimate is None or not done:
            return Outcome([], {}, failures, dict, list)
        panel = estimate.model.panel
        verified = {geo: own.through(cut.year - (months < 12)) for geo, own in fitted.verified.items() if geo in done}
        checks = _verifications(estimate, verified)
        totals = _totals(estimate, done, checks, is_revised=cut.is_revised)
        used = estimate.model.regression.fitted[[panel.geos.index(geo) for geo in done]].any(axis=0)
        return Outcome(
            totals,
            {geo: panel.countries[geo].inventory for geo in done},
            failures,
            lambda: tables_of(estimate, totals, checks),
            lambda: [*(note for geo in done for note in fitted.notes[geo]), *findings(estimate, done, verified)],
            frozenset(map(int, where(panel.years[1:], used))),
        )

    def _consumption(self, geo: str, year: int | None, log: Log) -> Consumption:
        monthly = self._sources.monthly(self._preset).get(geo)
        monthly = require_fuels(geo, monthly, self._preset, self._sources.tables, every_dataset=False)
        return consumption(monthly, self._preset, year, log)

    def _fit(self, cut: Cut) -> _Fitted:
        """Every country of the inputs is in the pool, so that an estimate does not depend on which are asked for."""
        countries, notes, failures = {}, {}, dict[str, GhgError]()
        for geo in self._sources.monthly(self._preset):
            log = Log(geo)
            try:
                countries[geo], notes[geo] = self._country(geo, cut, log), log.notes
            except GhgError as error:
                failures[geo] = error
        if not countries:
            return _Fitted(None, notes, failures, {})
        panel = make_panel(countries, cut.year, self._preset, self._sources.tables, self._sources.through)
        ahead = range(panel.years[int(panel.anchors.min())] + 1, cut.year + 1)
        return _Fitted(fit(panel), notes, failures, verified_changes(self._sources.tables.verified, ahead))

    def _country(self, geo: str, cut: Cut, log: Log) -> Country:
        fuels = self._consumption(geo, cut.year, log)
        inventory = self._sources.inventory(geo, cut.first_unreported, self._preset, log)
        last = inventory.years[-1]
        if cut.year - last > _FURTHEST_AHEAD:
            cause = f"the inventory ends in {last}, more than {_FURTHEST_AHEAD} years before {cut.year}"
            raise MissingDataError(geo, cause, "Add a later inventory, or choose an earlier --year")
        if (count := int(np.isfinite(inventory.totals).sum())) < _FEWEST_YEARS:
            cause = f"method auto needs {_FEWEST_YEARS} years of inventory before {cut.year}, and there is {count}"
            raise MissingDataError(geo, cause, f"Add the inventory of {last - 1}")
        if inventory.fuel_sectors[-1] <= 0:
            raise MissingDataError(
                geo, f"the fuel sectors of {last} emit nothing", "Add their emissions to the inventory"
            )
        needed = range(min(last, cut.year - _FEWEST_YEARS), cut.year)
        whole = [np.isfinite(fuels.of_year(year)).sum(axis=1).max(initial=0) >= FEWEST_MONTHS for year in needed]
        if lacking := [str(year) for year, is_whole in zip(needed, whole, strict=True) if not is_whole]:
            cause = (
                f"estimating {cut.year} needs monthly fuels for the {len(needed)} years from {needed[0]}, "
                f"and no fuel has {FEWEST_MONTHS} months of {', '.join(lacking)}"
            )
            raise MissingDataError(geo, cause, "Add those years of monthly data, or choose another --year")
        monthly = self._sources.monthly(self._preset)[geo]
        if monthly.from_jodi:
            log.fallback("jodi_fuels", "the fuels are JODI's, which include biofuels and bunkers")
        plain = any(not monthly.flows[fuel.name][0].from_balances for fuel in fuels.fuels if fuel.kind == "fuel_oil")
        return Country(fuels, inventory, plain)

    def _failure(self, geo: str, fitted: _Fitted, estimate: Estimate | None, cut: Cut) -> MissingDataError | None:
        error = fitted.failures.get(geo)
        if geo not in self._sources.monthly(self._preset):
            try:
                self._consumption(geo, cut.year, Log())
            except MissingDataError as absent:
                return absent
        if error is not None and not isinstance(error, MissingDataError):
            raise error
        if error is None and estimate is not None and not _last_month(estimate, geo, cut.year):
            return cut.no_month(geo, "the fuels", cut.year, "one")
        return error


def _last_month(estimate: Estimate, geo: str, year: int) -> int:
    panel = estimate.model.panel
    own = by_year(estimate.given[panel.geos.index(geo)])[panel.is_fuel, panel.years.index(year)]
    return int((np.isfinite(own) * np.arange(1, 13)).max())


def _verifications(estimate: Estimate, verified: Mapping[str, Verified]) -> dict[str, Verification]:
    panel = estimate.model.panel

    def of(geo: str) -> Verification:
        inventory, row = panel.countries[geo].inventory, panel.geos.index(geo)
        return verification(inventory, verified[geo], panel.years[-1], lambda year: split(estimate, row, year).values)

    return {geo: of(geo) for geo, own in verified.items() if own.known.any() and _has_co2(panel.countries[geo])}


def _revision_variance(inventory: Inventory, year: int) -> float:
    by_gas = dict(zip(inventory.gases, inventory.by_gas[..., -1].sum(axis=0), strict=True))
    return revision_variance(by_gas, max(year - inventory.years[-1], 0))


def _has_co2(country: Country) -> bool:
    return "CO2" in PARTS[country.inventory.gases[0]]


def _totals(
    estimate: Estimate, geos: Sequence[str], checks: Mapping[str, Verification], *, is_revised: bool
) -> list[Total]:
    """Each country's years after its inventory, and the EU's where all members are among `geos`."""
    model, panel = estimate.model, estimate.model.panel
    values, fuel = estimate.fuel_sectors + model.others, estimate.fuel_variance
    rest, unverified = estimate.regression_variance + model.others_variance, np.ones(values.shape)
    for geo, check in checks.items():
        row, ahead = panel.geos.index(geo), slice(-len(check.added), None)
        values[row, ahead] += check.added.sum(axis=1)
        shares = check.covered.sum(axis=1) / panel.countries[geo].inventory.totals[-1]
        unverified[row, ahead] = 1 - shares
        rest[row, ahead] *= 1 - np.cumsum(shares) / np.arange(1, len(shares) + 1)
    fuel = fuel * unverified

    def total(geo: str, members: Sequence[str], year: int) -> Total:
        """A member whose inventory has reached `year` enters with that, and without error."""
        column, inventories = year - panel.years[-1] - 1, [panel.countries[each].inventory for each in members]
        rows = [panel.geos.index(each) for each, own in zip(members, inventories, strict=True) if own.years[-1] < year]
        value = values[rows, column].sum() + sum(
            own.totals[own.years.index(year)] for own in inventories if year in own.years
        )
        weather = ((np.sqrt(unverified[rows, column]) @ estimate.weather_errors[rows, :, column]) ** 2).mean()
        first = (
            variance_of_sum(fuel[rows, column], model.correlation)
            + weather
            + estimate.common_shock[rows, column].sum() ** 2
        )
        second = variance_of_sum(rest[rows, column], model.regression.correlation)
        months = max(_last_month(estimate, each, year) for each in members)
        third = is_revised * sum(_revision_variance(own, year) for own in inventories)
        return Total(
            geo, year, months, float(value), *np.sqrt(np.array([first + second + third, first, second, third])).tolist()
        )

    groups = {geo: [geo] for geo in geos} | ({EU: list(MEMBERS)} if set(MEMBERS) <= set(geos) else {})
    return [
        total(geo, members, year)
        for geo, members in groups.items()
        for year in range(min(panel.countries[each].inventory.years[-1] for each in members) + 1, panel.years[-1] + 1)
    ]
