"""One country: its totals, shared among sources, hours and cells."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import polars as pl

from downscale._sources import EmissionSource, takers
from downscale.inputs.codes import is_national
from downscale.inputs.totals import MONTHS, QUARTERS, YEAR, Total, totals_of
from downscale.output.field import Layer, layer
from downscale.spatial.spaces import GROUND, Spaces
from downscale.temporal.conditions import Conditions
from downscale.temporal.months import monthly
from downscale.temporal.profiles import WHOLE, profile
from shared.model.arrays import Floats, Ints, labels, ratio, where
from shared.model.errors import OptionError
from shared.model.notes import Log
from shared.model.periods import months
from shared.model.result import BENCHMARKED, ESTIMATED, EXTRAPOLATED
from shared.model.settings import Section
from shared.stats.ras import ras

# Each source with each total that it takes, and its share of that.
_Taken = Sequence[tuple[EmissionSource, Total, float]]


@dataclass(frozen=True, eq=False)
class Share:
    """What one source takes of one code: the `months` in thousand tonnes of CO2 equivalent, and their `status`."""

    source: EmissionSource
    total: Total
    share: float
    months: Floats
    status: Ints
    year_status: int


@dataclass(frozen=True, eq=False)
class Sector:
    """One gas of one sector in one country."""

    geo: str
    gas: str
    name: str
    shares: Sequence[Share]
    layer: Layer

    @property
    def months(self) -> Floats:
        return np.asarray(np.sum([share.months for share in self.shares], axis=0))

    @property
    def national(self) -> bool:
        return is_national(self.shares[0].total.code)


@dataclass(frozen=True, eq=False)
class Country:
    """`rows` are the emissions. `guide` are results under other codes, which lend the sectors their months."""

    rows: pl.DataFrame
    guide: pl.DataFrame
    sources: Sequence[EmissionSource]
    times: Mapping[str, Section]
    conditions: Conditions
    spaces: Spaces
    log: Log
    _profiles: dict[str, Mapping[str, Floats]] = field(default_factory=dict)

    def sectors(self, gas: str, wanted: Sequence[str]) -> list[Sector]:
        taken = self._taken(self.rows, gas, self.log)
        by_name = {name: self._shares(name, gas, taken) for name in wanted}
        return [
            Sector(self.conditions.geo, gas, name, own, self._layer(gas, own, taken))
            for name, own in by_name.items()
            if own
        ]

    def _shares(self, sector: str, gas: str, taken: _Taken) -> list[Share]:
        shares = [self._share(*each) for each in taken if each[0].sector == sector]
        if len({is_national(share.total.code) for share in shares}) > 1:
            cause = f"sector {sector} mixes land use or bunkers with parts of the national total"
            raise OptionError(shares[-1].source.section.where, cause, "Give them a sector of their own")
        return self._guided(sector, gas, shares) if shares else []

    def _taken(self, rows: pl.DataFrame, gas: str, log: Log) -> _Taken:
        named = {code for source in self.sources for code in source.codes if not is_national(code)}
        totals = totals_of(rows, gas, self.conditions.calendar.year, named, log) if gas in rows["gas"] else []
        return [
            (source, total, share)
            for total in totals
            if np.nan_to_num(total.values).any()
            for source, share in takers(total, self.sources, log).items()
        ]

    def _strands(self, source: EmissionSource, gas: str) -> Mapping[str, Floats]:
        """The source's profile, in as many strands as it has spaces."""
        hours = len(self.conditions.calendar.hours)
        if gas in source.flat_gases:
            return {WHOLE: np.full(hours, 1 / hours)}
        if source.time not in self._profiles:
            self._profiles[source.time] = profile(source.time, self.times[source.time], self.conditions)
        strands = self._profiles[source.time]
        return {WHOLE: np.sum(list(strands.values()), axis=0)} if WHOLE in source.spaces else strands

    def _share(self, source: EmissionSource, total: Total, share: float) -> Share:
        calendar = self.conditions.calendar
        shape = calendar.month_sums(np.sum(list(self._strands(source, total.gas).values()), axis=0))
        values, beyond = monthly(total, shape)
        message = "no total covers these months, so they continue the others along the profile"
        self.log.about(series=total.gas).warning("months_extrapolated", message, where(months([calendar.year]), beyond))
        firmest = max(total.status, ESTIMATED if share < 1 else 0)
        status = np.where(np.isfinite(total.values[MONTHS]), firmest, max(firmest, BENCHMARKED))
        status = np.where(beyond, max(firmest, EXTRAPOLATED), status)
        year_status = firmest if np.isfinite(total.values[YEAR]) else int(status.max())
        return Share(source, total, share, share * values, status, year_status)

    def _guided(self, sector: str, gas: str, shares: list[Share]) -> list[Share]:
        """The sector's year in the proportions of the guide's quarters or months, of this gas or else of GHG."""
        lender = next((each for each in (gas, "GHG") if each in labels(self.guide, "gas")), None)
        taken = self._taken(self.guide, lender, Log()) if lender else []
        lent = [each for each in taken if each[0].sector == sector]
        log = self.log.about(series=f"{gas} {sector}")
        if not lent:
            if self.guide.height:
                log.fallback("not_in_result", "the result has no periods of it, so its months follow the profile")
            return shares
        values = np.sum([share * total.values for _, total, share in lent], axis=0)
        own = np.sum([share.months for share in shares], axis=0)
        dated = any(np.isfinite(share.total.values[QUARTERS]).any() for share in shares)
        if dated or not (values[QUARTERS] > 0).all() or not (own > 0).all():
            reason = "the inventory has quarters of its own" if dated else "it takes four quarters above zero"
            log.warning("result_not_used", f"the periods of {lent[0][1].where} were not used: {reason}")
            return shares
        guided, _ = monthly(Total(gas, sector, values, 0, lent[0][1].where), own)
        message = f"the year is the inventory's, {own.sum():.6g}, in the proportions of {lender} in the result"
        log.fallback("periods_from_result", f"{message}, whose year is {guided.sum():.6g}")
        months = np.array([share.months for share in shares])
        table = ras(months.T, guided, months.sum(axis=1)).T
        return [replace(share, months=row) for share, row in zip(shares, table, strict=True)]

    def _hours(self, gas: str, shares: Sequence[Share]) -> dict[str, Floats]:
        """The hourly emissions that go to each space."""
        calendar = self.conditions.calendar
        by_space: defaultdict[str, Floats] = defaultdict(lambda: np.zeros(len(calendar.hours)))
        for source in dict.fromkeys(share.source for share in shares):
            strands = self._strands(source, gas)
            whole = np.sum(list(strands.values()), axis=0)
            hours = calendar.to_months(whole, np.sum([each.months for each in shares if each.source is source], axis=0))
            for key, strand in strands.items():
                by_space[source.spaces[key]] += hours * ratio(strand, whole, strand.sum())
            if GROUND in source.spaces.values() and "space" not in source.section:
                message = "it has no space, so it is spread evenly over the country"
                self.log.about(series=source.name).warning("no_space", message)
        return by_space

    def _layer(self, gas: str, shares: Sequence[Share], taken: _Taken) -> Layer:
        def in_space(space: str) -> float:
            """Of all sectors, whether they are written or not, since the points' own emissions come off them all."""
            names = dict.fromkeys(source.sector for source, _, _ in taken if space in source.spaces.values())
            return sum(float(self._hours(gas, self._shares(name, gas, taken))[space].sum()) for name in names)

        hours = self._hours(gas, shares)
        cells = [self.spaces.shares(space, gas, partial(in_space, space)) for space in hours]
        return layer(np.array(list(hours.values())), np.array(cells), self.spaces.territory.grid.shape)


@dataclass(frozen=True, eq=False)
class Workings:
    countries: Sequence[Country]
    sectors: Sequence[Sector]
