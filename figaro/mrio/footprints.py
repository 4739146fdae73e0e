"""Consumption footprints: the world's emissions, assigned to the final demand that they serve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import sparse

from figaro.inputs.settings import LEONTIEF
from figaro.mrio.extension import Extension, YearOfEmissions, extension
from figaro.mrio.leontief import Solution, UnsolvableError, solve
from figaro.mrio.propagation import Errors, errors_of, filled_cells, sigma_of
from shared.model.activities import ROOT, activity_code
from shared.model.arrays import Floats, long, ratio, where
from shared.model.errors import InputError, first_few
from shared.model.gases import UNIT
from shared.model.geo import EU, MEMBERS, WORLD
from shared.model.notes import Log
from shared.model.progress import report
from shared.model.result import EMBODIED, ESTIMATED, FILLED_SHARE, REMAINDER, Result, cells, result_table
from shared.model.tables import InputOutputTable, Source
from shared.stats.balance import check_adds_up

# The final uses on which an extension puts households' own emissions, the best first.
_CONSUMPTION = ("P3_S14", "HFCE", "P3")


@dataclass(frozen=True, eq=False)
class Flows:
    """By gas. `embodied` and `remainder` are by origin and destination, and `by_product` by product and final use.

    `own_remainder` is by region: the part of the remainder that industries without output emit themselves.
    """

    embodied: Floats
    remainder: Floats
    own_remainder: Floats
    by_product: Floats
    idle: Floats
    solution: Solution


def footprint_result(
    system: InputOutputTable, source: Source, given: YearOfEmissions, gases: Sequence[str] | None, gwp: str, log: Log
) -> Result:
    report("Footprints", 2, 3)
    laid = extension(system, given, gases, log)
    flows = calculate(system, laid, log)
    emitted = laid.industries.sum(axis=1) + laid.outside.sum(axis=1) + np.nansum(laid.households, axis=1)
    check_adds_up("the world's footprint", _all_flows(flows, laid).sum(axis=(1, 2)), emitted)
    report("Footprints", 3, 3)

    def dated(rows: pl.DataFrame, *figures: str) -> pl.DataFrame:
        """The year before the figures, and the unit after them."""
        figures = figures or ("value",)
        return rows.select(pl.exclude(figures), pl.lit(str(given.year)).alias("period"), *figures, unit=pl.lit(UNIT))

    balance, errors = _trade_balance(flows, laid), errors_of(system, given, laid, log)
    rows = _footprints(flows, laid, given.year, errors, filled_cells(system, given, laid))
    table = result_table(rows, basis="residence", method=LEONTIEF)
    return Result(
        table=table.with_columns(pl.col("lower").clip(pl.min_horizontal(0, "value"))),
        details={
            "origin_destination": dated(_origin_destination(flows, laid)),
            "products": dated(_parts("product", *_by_product(flows, system, laid), flows, laid)),
            "final_uses": dated(_parts("final_use", *_by_final_use(flows, system, laid), flows, laid)),
            "trade_balance": dated(balance, *balance.columns[2:]),
            "extension": dated(_extension_rows(flows, system, laid, log)),
        },
        options={
            "year": given.year,
            "table_year": system.year,
            "gas": list(laid.gases),
            "gwp": gwp,
            "regions": list(laid.regions),
        },
        notes=log.notes,
        _sources=(source, *given.sources),
        _command="figaro footprint",
    )


def _adder(labels: Sequence[str], among: Sequence[str]) -> sparse.csr_array:
    """The matrix that adds rows up by their `labels`, in the order of `among`."""
    position = {name: at for at, name in enumerate(among)}
    places = [position[label] for label in labels], range(len(labels))
    return sparse.csr_array((np.ones(len(labels)), places), shape=(len(among), len(labels)))


def _products(table: InputOutputTable) -> dict[str, str]:
    """The accounts' code for each of the table's."""
    return {code: activity_code(code) or code for code in dict.fromkeys(label.code for label in table.industries)}


def calculate(table: InputOutputTable, laid: Extension, log: Log) -> Flows:
    home, buyer = (_adder([each.geo for each in own], laid.regions) for own in (table.industries, table.final_uses))
    try:
        solution = solve(table.intermediate, table.final @ buyer.T, home.T.toarray(), laid.industries)
    except UnsolvableError as error:
        names = first_few(where(table.industries, error.suspects)) or "some industries"
        cause = f"the output of {names} does not follow from final demand, so the Leontief model has no solution"
        raise InputError(table.name, cause, "Look for industries that deliver only to themselves") from error
    _name_the_remainder(table, laid, solution, log)
    idle = np.where(solution.idle, laid.industries, 0.0)
    own = idle @ home.T + laid.outside
    codes = _products(table)
    product = _adder([codes[label.code] for label in table.industries], list(dict.fromkeys(codes.values())))

    def summed(adder: sparse.csr_array, by_gas: Floats, values: Floats) -> Floats:
        return np.array([adder.multiply(weights) @ values for weights in by_gas])

    return Flows(
        embodied=summed(home, laid.industries, solution.serving),
        remainder=summed(home, laid.industries, solution.stranded) + own[:, None] * np.eye(len(laid.regions)),
        own_remainder=own,
        by_product=summed(product, solution.multipliers, np.ascontiguousarray(table.final)),
        idle=idle,
        solution=solution,
    )


def _name_the_remainder(table: InputOutputTable, laid: Extension, solution: Solution, log: Log) -> None:
    emits, buys = laid.industries.any(axis=0), np.zeros_like(solution.idle)
    buys[solution.idle] = table.intermediate[:, solution.idle].any(axis=0)
    for label, own in zip(table.industries, solution.idle & (emits | buys), strict=True):
        if own:
            message = f"{label} has no output; what it emits, and what its inputs hold, is the region's {REMAINDER}"
            log.about(label.geo).warning("no_output", message)
    if geos := where(laid.regions, laid.outside.any(axis=0)):
        message = f"emissions of industries that the table lacks are the {REMAINDER} of {first_few(geos)}"
        log.warning("not_in_table", message)


def _with_groups(values: Floats, regions: Sequence[str]) -> tuple[Floats, list[str]]:
    """The sums for the EU, where all its members are regions, and for the world. Regions are on the first axis."""
    groups = {name: values[own] for name, own in _groups(regions).items()}
    sums = [np.where(np.isnan(own).all(axis=0), np.nan, np.nansum(own, axis=0)) for own in groups.values()]
    return np.concatenate([values, sums]), [*regions, *groups]


def _groups(regions: Sequence[str]) -> Mapping[str, list[int]]:
    union = {EU: [regions.index(member) for member in MEMBERS]} if set(MEMBERS) <= set(regions) else {}
    return {**union, WORLD: list(range(len(regions)))}


def _direct_and_remainder(flows: Flows, laid: Extension) -> Floats:
    """By region, gas and those two. The remainder has rows only in a run that has one."""
    remainder = flows.remainder.sum(axis=1) if flows.remainder.any() else np.nan * laid.outside
    return np.array([laid.households, remainder]).T


def _footprints(flows: Flows, laid: Extension, year: int, errors: Errors | None, filled: Floats | None) -> pl.DataFrame:
    embodied, (direct, remainder) = flows.embodied.sum(axis=1), _direct_and_remainder(flows, laid).T
    industries = embodied + np.nan_to_num(remainder)
    rows = {EMBODIED: embodied, REMAINDER: remainder, "TOTAL": industries, "HH": direct}
    rows[ROOT] = industries + np.nan_to_num(direct)
    values, geos = _with_groups(np.array(list(rows.values())).T, laid.regions)
    table = cells(values[..., None], np.array(ESTIMATED), geo=geos, gas=laid.gases, activity=list(rows), period=[year])
    by_row = _weights(flows.solution, laid)
    weights, further = [_with_groups(by_row[name].T, laid.regions)[0].T for name in rows], {}
    if errors is not None:
        further["sigma"] = np.array([sigma_of(errors, own) for own in weights]).T
    if filled is not None:
        further[FILLED_SHARE] = ratio(np.array([filled @ own for own in weights]).T, values, 0.0)
    return table.with_columns(
        pl.Series(name, own[~np.isnan(values)], nan_to_null=True) for name, own in further.items()
    )


def _weights(solution: Solution, laid: Extension) -> dict[str, Floats]:
    """For each row of a footprint, by cell of `Errors` and by region: the share of the cell that it holds."""
    own = np.eye(len(laid.regions))
    embodied = np.vstack([solution.serving, 0 * own, 0 * own])
    remainder = np.vstack([solution.stranded + solution.idle[:, None] * own[laid.home], 0 * own, own])
    direct, industries = np.vstack([0 * solution.serving, own, 0 * own]), embodied + remainder
    return {EMBODIED: embodied, REMAINDER: remainder, "TOTAL": industries, "HH": direct, ROOT: industries + direct}


def _all_flows(flows: Flows, laid: Extension) -> Floats:
    """By gas, origin and destination, with households' own emissions at home."""
    return flows.embodied + flows.remainder + np.nan_to_num(laid.households)[:, None] * np.eye(len(laid.regions))


def _origin_destination(flows: Flows, laid: Extension) -> pl.DataFrame:
    rows = long(_all_flows(flows, laid), gas=laid.gases, origin=laid.regions, destination=laid.regions)
    return rows.select("origin", "destination", "gas", "value")


def _by_product(flows: Flows, table: InputOutputTable, laid: Extension) -> tuple[Floats, list[str]]:
    buyer = _adder([label.geo for label in table.final_uses], laid.regions)
    values = np.stack([buyer @ own.T for own in flows.by_product], axis=1)
    return values, list(dict.fromkeys(_products(table).values()))


def _by_final_use(flows: Flows, table: InputOutputTable, laid: Extension) -> tuple[Floats, list[str]]:
    codes = list(dict.fromkeys(label.code.upper() for label in table.final_uses))
    values = np.full((len(laid.regions), len(laid.gases), len(codes)), np.nan)
    for label, own in zip(table.final_uses, flows.by_product.sum(axis=1).T, strict=True):
        values[laid.regions.index(label.geo), :, codes.index(label.code.upper())] = own
    return values, codes


def _parts(name: str, values: Floats, codes: Sequence[str], flows: Flows, laid: Extension) -> pl.DataFrame:
    """`values` by region, gas and code, with the further rows that make them add up to each footprint."""
    values = np.concatenate([values, _direct_and_remainder(flows, laid)], axis=2)
    return long(values, geo=laid.regions, gas=laid.gases, **{name: [*codes, "HH", REMAINDER]}).drop_nulls("value")


def _trade_balance(flows: Flows, laid: Extension) -> pl.DataFrame:
    """Trade between the members of a group is none of its exports or imports."""
    between, count = _all_flows(flows, laid), len(laid.regions)
    areas = {**{geo: [at] for at, geo in enumerate(laid.regions)}, **_groups(laid.regions)}
    inside = np.array([np.isin(range(count), own) for own in areas.values()], dtype=float)

    def flow(origins: Floats, destinations: Floats) -> pl.Series:
        return pl.Series((origins @ between * destinations).sum(axis=2).T.ravel())

    everywhere = np.ones_like(inside)
    return (
        long(np.zeros((len(areas), len(laid.gases))), geo=list(areas), gas=laid.gases)
        .select("geo", "gas", production=flow(inside, everywhere), exports=flow(inside, 1 - inside))
        .with_columns(imports=flow(1 - inside, inside), footprint=flow(everywhere, inside))
        .with_columns(net_exports=pl.col("exports") - pl.col("imports"))
    )


def _extension_rows(flows: Flows, table: InputOutputTable, laid: Extension, log: Log) -> pl.DataFrame:
    """The emissions under the table's own labels and in its order.

    Other tools drop the emissions of an industry without output, so these go on the region's last final use.
    """
    direct = np.zeros((len(laid.gases), len(table.final_uses)))
    for region, geo in enumerate(laid.regions):
        own = {label.code.upper(): at for at, label in enumerate(table.final_uses) if label.geo == geo}
        if own:
            homes = next((own[code] for code in _CONSUMPTION if code in own), min(own.values()))
            direct[:, homes] += np.nan_to_num(laid.households[:, region])
            direct[:, max(own.values())] += flows.own_remainder[:, region]
        elif np.nan_to_num(laid.households[:, region]).any() or flows.own_remainder[:, region].any():
            message = f"the table has no final use of {geo}, so the extension lacks its households and its remainder"
            log.warning("no_final_use", message)
    kinds = {"industry": table.industries, "final_use": table.final_uses}
    labels = [(label.area, label.code, kind) for kind, own in kinds.items() for label in own]
    columns = pl.DataFrame(labels, ["region", "code", "kind"], orient="row")
    values = np.hstack([laid.industries - flows.idle, direct])
    return pl.concat(
        columns.select(pl.lit(gas).alias("gas"), pl.all(), value=pl.Series(own))
        for gas, own in zip(laid.gases, values, strict=True)
    )
