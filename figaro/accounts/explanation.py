"""One figure of the accounts as the sum of the categories, keys and rules that made it."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
import polars as pl

from figaro.accounts.by_gas import GasAccounts, gas_accounts
from figaro.accounts.model import Model
from figaro.accounts.official import with_official
from figaro.accounts.plan import Plan
from figaro.accounts.rows import account_rows
from figaro.calibration.uncertainty import LEVELS
from figaro.inputs.settings import AIR, HOUSEHOLDS, WATER
from shared.model.activities import ACTIVITIES, NODES, activity_code, leaves
from shared.model.arrays import Mask, labelled
from shared.model.errors import MissingDataError, OptionError, first_few, nearest_hint
from shared.model.gases import UNIT
from shared.model.geo import REST_OF_WORLD, geo_code, is_group
from shared.model.result import ESTIMATED, REPORTED, STATUSES, Result
from shared.model.tables import files_of, place

# Short names for EDGAR's categories, which are those of the IPCC's guidelines of 2006.
_NAMES = {
    **{"1.A.1.a": "Power and heat", "1.A.1.bc": "Refineries, other energy industries"},
    **{
        "1.A.2": "Fuel in manufacturing and building",
        "1.A.3.a": "Domestic aviation",
        "1.A.3.b_noRES": "Road transport",
    },
    **{"1.A.3.c": "Railways", "1.A.3.d": "Domestic shipping", "1.A.3.e": "Other transport"},
    **{"1.A.4": "Fuel in homes, services and farms", "1.A.5": "Other fuel", "1.B.1": "Fugitive, solid fuels"},
    **{"1.B.2": "Fugitive, oil and gas", "2.A.1": "Cement", "2.A.2": "Lime", "2.A.3": "Glass"},
    **{"2.A.4": "Other carbonates", "2.B": "Chemicals", "2.C": "Metals", "2.D": "Lubricants and solvents"},
    **{"2.E": "Electronics", "2.F": "Refrigerants and the like", "2.G": "Other products"},
    **{"3.A.1": "Enteric fermentation", "3.A.2": "Manure", "3.C.1": "Biomass burning", "3.C.2": "Liming"},
    **{"3.C.3": "Urea", "3.C.4": "Soils, direct", "3.C.5": "Soils, indirect", "3.C.6": "Manure, indirect"},
    **{"3.C.7": "Rice", "4.A": "Landfills", "4.B": "Composting", "4.C": "Waste burning", "4.D": "Wastewater"},
    **{"5.A": "Nitrogen deposition", "5.B": "Fossil fuel fires"},
}
_SHARED, _LEFT = ("reported_together", "what was reported as one"), ("top_down", "what the reported total leaves")
_SPELLINGS = {code.upper(): code for code in _NAMES}


@dataclass(frozen=True)
class _Term:
    """`value` is `share` times `amount`, where the step has those."""

    step: str
    name: str
    rule: str
    value: float
    category: str | None = None
    amount: float | None = None
    share: float | None = None


@dataclass(frozen=True, eq=False)
class _Figure:
    """The positions of the region, the cells and the year in a model."""

    region: int
    cells: Mask
    year: int


def explanation_result(run: Plan, geo: str, gas: str, code: str, cells: Mask, period: str) -> Result:
    region = _region(geo, run.settings.regions)
    geo, terms, accounts = run.settings.regions[region], [], {}
    for part, model in run.models.items():
        accounts[part] = gas_accounts(model, run.method)
        figure = _Figure(region, cells, list(model.years).index(int(period)))
        if np.isnan(accounts[part].cells.values[region, cells, figure.year]).any():
            cause = f"there is no {part} of {geo} in {period}"
            raise MissingDataError(files_of(run.tables.edgar), cause, "Add the region's rows, or choose another")
        found = (*_from_edgar(model, accounts[part], figure), *_from_accounts(model, accounts[part], figure))
        terms += [{"gas": part, **asdict(term)} for term in found]

    by_gas = {part: own.cells for part, own in with_official(run, accounts).items()}
    for part, own in by_gas.items():
        if change := (own.values - accounts[part].cells.values)[
            region, cells, list(own.years).index(int(period))
        ].sum():
            term = _Term("official", "Eurostat's own accounts", "their difference to ours, or that chained on", change)
            terms.append({"gas": part, **asdict(term)})
    rows = account_rows(by_gas, run.wanted, run.settings.regions, run.log, groups=False)
    rows = rows.filter(geo=geo, gas=gas if gas in accounts else "GHG")
    row = rows.filter(activity=code) if code in LEVELS else _summed(rows, cells)
    row, details = labelled(row, gas=gas, activity=code), {"explanation": _table(terms)}
    result = run.result("explain", row, details, geo=geo, activity=code)
    about = (note for note in result.notes if note.geo in ("", geo) and (note.rule != "gases_missing" or gas == "GHG"))
    return replace(result, notes=tuple(about))


def activity_option(text: str) -> tuple[str, Mask]:
    code = activity_code(text)
    cells = np.array([leaves(cell) <= leaves(code or "") for cell in ACTIVITIES])
    if code is None or not cells.any():
        cause = f"the accounts have no activity {text!r}{'' if code else nearest_hint(text, NODES)}"
        raise OptionError("--activity", cause, "Use one of the 64 industries, HH, a section or a total")
    return code, cells


def _region(text: str, regions: Sequence[str]) -> int:
    code = geo_code(text)
    if code not in regions:
        inside = f"; it is part of {REST_OF_WORLD}" if code and not is_group(code) else ""
        raise OptionError("--geo", f"{text!r} is not one of the regions{inside}", f"Use {first_few(regions, 60)}")
    return regions.index(code)


def _summed(rows: pl.DataFrame, cells: Mask) -> pl.DataFrame:
    """A section, which the accounts do not list."""
    parts = rows.filter(pl.col("activity").is_in(np.array(ACTIVITIES)[cells].tolist()))
    least_firm = pl.lit(max(parts["status"], key=STATUSES.index))
    return parts.select(pl.col("geo", "period").first(), pl.col("value").sum(), status=least_firm)


def _table(terms: Sequence[dict[str, object]]) -> pl.DataFrame:
    schema = dict.fromkeys(("gas", "step", "category", "name", "rule"), pl.String)
    figures = dict.fromkeys(("amount", "share", "value"), pl.Float64)
    return pl.DataFrame(terms, schema={**schema, **figures}).with_columns(unit=pl.lit(UNIT))


def _from_edgar(model: Model, accounts: GasAccounts, at: _Figure) -> Iterator[_Term]:
    edgar, transport = model.edgar, accounts.estimates.transport
    for index, category in enumerate(edgar.categories):
        amount, code = float(edgar.values[at.region, index, at.year]), _SPELLINGS.get(category, category)
        if value := float(accounts.estimates.allocation.flows[at.region, index, at.cells, at.year].sum()):
            rule = _key(model, accounts, index, at)
            yield _Term("edgar", _NAMES.get(code, "Not in the annex"), rule, value, code, amount, value / amount)
    for column, code, name, bunkers in (
        (WATER, "SEA", "The world's marine bunkers", edgar.sea_bunkers),
        (AIR, "AIR", "The world's aviation bunkers", edgar.air_bunkers),
    ):
        if at.cells[column] and (amount := float(bunkers[at.year])):
            share = float(transport.shares[column][at.region, at.year])
            rule = "the region's share of the OECD's world total, or else of output"
            yield _Term("bunkers", name, rule, share * amount, code, amount, share)
    removed, added = (float(own[at.region, at.year]) for own in (transport.edgar_air_removed, transport.oecd_air_added))
    if at.cells[AIR] and (removed or added):
        yield _Term("less_edgar_air", "Less EDGAR's H51", "the OECD's figure takes its place", -removed)
        carried = "carried from the nearest year with the change in what EDGAR allocates to H51"
        rule = "residents' flights, from AIR_CO2" if transport.air_given[at.region, at.year] else carried
        yield _Term("oecd_air", "The OECD's air transport", rule, added)


def _key(model: Model, accounts: GasAccounts, index: int, at: _Figure) -> str:
    """In words, how the figure's cells come by their share of a category."""
    allocation, learnt = accounts.estimates.allocation, accounts.estimates.is_calibrated
    rule, households = allocation.rules[index], allocation.households[index]
    flows = allocation.flows[at.region, index, :, at.year]
    if rule.industries.sum() == 1 and np.count_nonzero(flows) == 1:
        return f"all to {ACTIVITIES[int(np.abs(flows).argmax())]} by the annex"
    if not flows[~at.cells].any():
        return "all its activities are in the figure"
    share = flows[HOUSEHOLDS] / flows.sum()
    if not at.cells[:HOUSEHOLDS].any():
        source = {"residential": "1.A.4.b over 1.A.4 in the EU", "accounts": "the EU's accounts, or else the fallback"}
        start = source.get(str(rule.households), "the annex")
        if households.own[at.region]:
            return "households' share: 1.A.4.b over 1.A.4 in the region's inventory"
        return f"households' share: {'learnt from the reporters, starting from ' * learnt}{start}"
    basis = model.keys.road_basis if rule.by_road_fuel else model.keys.basis
    is_transport = not np.delete(at.cells, [WATER, AIR]).any()
    key = "the weight learnt from the reporters times size" if learnt and not is_transport else f"{basis} times output"
    first = f"households take {100 * share:.1f} %, then " if share else ""
    return f"{first}{np.count_nonzero(flows[:HOUSEHOLDS])} industries share by {key}"


def _from_accounts(model: Model, accounts: GasAccounts, at: _Figure) -> Iterator[_Term]:
    """What the country reports takes the place of the estimate, cell by cell."""
    imputed = accounts.imputed[at.region, :, at.year]
    replaced = np.flatnonzero(at.cells & ((accounts.cells.status[at.region, :, at.year] != ESTIMATED) | imputed))
    if not len(replaced):
        return
    estimates, filled = accounts.estimates.values[at.region], accounts.filled[at.region]
    estimate = float(np.nansum(estimates[replaced, at.year]))
    yield _Term("less_estimate", "Less our estimate", "the country's accounts take its place", 0.0 - estimate)
    given = model.tables.accounts.filter(
        geo=model.settings.regions[at.region], gas=model.gas, period=str(model.years[at.year])
    ).drop_nulls("value")
    for cell in replaced:
        code, value, base = ACTIVITIES[cell], float(filled.values[cell, at.year]), filled.base[cell, at.year]
        if filled.status[cell, at.year] == REPORTED:
            own = given.filter(activity=code)
            step = "imputed" if imputed[cell] else "reported"
            rule = place(own) if own.height else "follows exactly from the other cells"
            yield _Term(step, f"{code}, {step}", rule, value)
        elif base != at.year:
            start = float(filled.values[cell, base])
            rule = f"the figure of {model.years[base]}, carried at the estimates' rate of change"
            yield _Term("bottom_up", f"{code}, gap-filled", rule, value, None, start, value / start if start else None)
        else:
            step, whole = _SHARED if filled.pooled[cell, at.year] else _LEFT
            yield _Term(step, f"{code}, gap-filled", f"its part, as in the estimates, of {whole}", value)
