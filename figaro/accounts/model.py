"""One gas of every region as if none reported (3.3.2), by either method, with or without a reporter's own evidence."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from figaro.allocation.categories import Allocation, allocate
from figaro.allocation.households import Households, household_share, residential_share
from figaro.allocation.keys import KeyInputs, Keys, distribution_keys, with_own_rows
from figaro.allocation.transport import Transport, with_transport
from figaro.calibration.learning import Learnt, calibrated, learn, training_set
from figaro.calibration.priors import FEWEST_REPORTERS
from figaro.calibration.trust import misplaced, trust_in
from figaro.calibration.uncertainty import LEVELS, Errors, errors_of
from figaro.inputs.edgar import Edgar, edgar_by_region
from figaro.inputs.reported import CELLS, as_given
from figaro.inputs.settings import Rule, Settings
from shared.model.activities import ACTIVITIES, INDEX
from shared.model.arrays import Floats, Ints, Mask
from shared.model.geo import MEMBERS
from shared.model.hierarchy import complete
from shared.model.notes import Log
from shared.model.tables import Tables
from shared.stats.imputed import imputed_cells


@dataclass(frozen=True, eq=False)
class Estimates:
    """`values` is by region, activity and year, and NaN where the inputs do not speak for a region."""

    values: Floats
    allocation: Allocation
    transport: Transport
    is_calibrated: bool


@dataclass(frozen=True, eq=False)
class Model:
    """Each step is worked out when it is first asked for."""

    tables: Tables
    gas: str
    years: Sequence[int]
    inputs: KeyInputs
    settings: Settings
    log: Log
    # The same with the reporters that are no regions, from which this one learns.
    wider: "Model | None" = None

    @cached_property
    def edgar(self) -> Edgar:
        rows = self.tables.edgar.filter(gas=self.gas)
        return edgar_by_region(rows, self.gas, self.settings.regions, self.years, self.log)

    @cached_property
    def keys(self) -> Keys:
        return distribution_keys(self.inputs, self.gas, self.settings, self.log)

    @cached_property
    def given(self) -> Floats:
        """The reported accounts by activity (every level), region and year."""
        return as_given(self.tables.accounts, self.gas, self.settings.regions, self.years)

    @cached_property
    def exact(self) -> Floats:
        """All that follows from `given`, without the figures of activities that were reported as one."""
        exact = complete(self.given)
        for group in self.settings.reported_together:
            wrong, at = group.tainted, self.settings.regions.index(group.geo)
            applies = np.isin(self.years, group.years or self.years) & (self.gas in group.gases)
            exact[wrong, at] = np.where(applies, np.nan, exact[wrong, at])
        return exact

    @cached_property
    def imputed(self) -> Mask:
        """The cells of `exact` that rest on a figure flagged as imputed or estimated."""
        return imputed_cells(self.tables.accounts.filter(gas=self.gas), geo=self.settings.regions, period=self.years)

    @cached_property
    def reported(self) -> Floats:
        """`exact` without the imputed cells, which are no evidence and no outturn."""
        return np.where(self.imputed, np.nan, self.exact)

    @cached_property
    def actual(self) -> Floats:
        """`reported` by region, the cells and their two totals, and year."""
        return self.reported[[INDEX[code] for code in LEVELS]].transpose(1, 0, 2)

    @cached_property
    def reporters(self) -> Ints:
        """The regions that report some cell."""
        return np.flatnonzero(~np.isnan(self.exact[CELLS]).all(axis=(0, 2)))

    def estimates(self, method: str) -> Estimates:
        if (learnt := METHODS[method](self)) is None:
            return self._finished(self._published, False, self.log)
        fits = np.zeros(len(self.settings.regions), dtype=np.int64)
        return self._finished(calibrated(self._published, self.edgar, learnt, fits), True, self.log)

    def held_out(self, method: str) -> Floats:
        """Each reporter's estimates from keys that know nothing of its accounts; NaN for the other regions."""
        if len(self.reporters):
            self.log.extend(note for note in self._keys_without[1].notes if note.rule == "still_in_eu")
        return self._held_out(METHODS[method](self) if len(self.reporters) else None)

    def errors(self, method: str) -> Errors:
        """Of every reporter, left out."""
        return self.wider.errors(method) if self.wider else errors_of(self.held_out(method), self.actual)

    def _held_out(self, learnt: Learnt | None) -> Floats:
        values = np.full((len(self.settings.regions), len(ACTIVITIES), len(self.years)), np.nan)
        if not len(self.reporters):
            return values
        allocation = self._published_without
        if learnt is not None:
            fits = np.zeros(len(values), dtype=np.int64)
            fits[self.reporters] = 1 + np.arange(len(self.reporters))
            allocation = calibrated(allocation, self.edgar, learnt, fits)
        values[self.reporters] = self._finished(allocation, learnt is not None, Log()).values[self.reporters]
        return values

    @cached_property
    def _published_without(self) -> Allocation:
        return self._allocate(with_own_rows(self.keys, self._keys_without[0]), Log())

    @cached_property
    def _residential(self) -> Households:
        return residential_share(self.tables, self.gas, self.settings.regions, self.years, self.log)

    @cached_property
    def _published(self) -> Allocation:
        return self._allocate(self.keys, self.log)

    @cached_property
    def _keys_without(self) -> tuple[dict[int, Keys], Log]:
        """For each reporter, the keys of an EU without it."""
        log, regions = Log().about(series=self.gas), self.settings.regions
        return {
            int(at): distribution_keys(self.inputs, self.gas, self.settings, log, regions[at])
            if regions[at] in MEMBERS
            else self.keys
            for at in self.reporters
        }, log

    @cached_property
    def learnt(self) -> Learnt | None:
        """The fit to all reporters, and then one without each of them."""
        found = self._of_the_wider(self.wider) if self.wider else self._fitted()
        if found is None:
            message = f"fewer than {FEWEST_REPORTERS} countries report the gas by activity; the published key is used"
            self.log.warning("not_calibrated", message)
        elif found.trust[0] < 1:
            message = f"learnt keys count for {found.trust[0]:.0%}, since more does not help the reporters left out"
            self.log.fallback("partly_calibrated", message)
        return found

    def _fitted(self) -> Learnt | None:
        training = training_set(self.reported, self.edgar, self._published)
        if len(training.regions) < FEWEST_REPORTERS:
            return None
        left_out = np.array([-1, *self.reporters])[:, None]
        keys = [self.keys, *self._keys_without[0].values()]
        found = learn(training, self.edgar, self._published, keys, training.regions != left_out)
        shares = misplaced(self._held_out(None), self._held_out(found), self.actual[:, : len(ACTIVITIES)])
        others = np.arange(len(self.settings.regions)) != left_out
        return replace(found, trust=np.array([trust_in(shares[:, own]) for own in others]))

    def _of_the_wider(self, wider: "Model") -> Learnt | None:
        """Its further regions stand before the rest of the world."""
        if (found := wider.learnt) is None:
            return None
        own = [*range(len(self.settings.regions) - 1), -1]
        return Learnt(found.weights[:1], found.odds[:1], found.sizes[:1, own], found.mining[:1, own], found.trust[:1])

    def _allocate(self, keys: Keys, log: Log) -> Allocation:
        def households(rule: Rule, eu_share: Floats) -> Households:
            return household_share(rule, eu_share, lambda: self._residential, len(self.years), self.settings, log)

        return allocate(self.edgar, keys, households, self.settings, log)

    def _finished(self, allocation: Allocation, is_calibrated: bool, log: Log) -> Estimates:
        transport = with_transport(allocation.values, self.edgar, self.keys.output, self.tables, log)
        speaks_for = self.edgar.covered | (transport.values != 0).any(axis=1)
        return Estimates(np.where(speaks_for[:, None], transport.values, np.nan), allocation, transport, is_calibrated)


PUBLISHED = "published"
# What each method learns from the reporting countries.
METHODS: dict[str, Callable[[Model], Learnt | None]] = {
    PUBLISHED: lambda _: None,
    "calibrated": lambda model: model.learnt,
}
