"""The demo's synthetic world: its published files, and the truth that they only partly reveal."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from shared.model.activities import ROOT
from shared.model.arrays import long
from shared.model.errors import OptionError
from shared.model.gases import UNIT
from shared.model.periods import quarters
from shared.model.sectors import TOTAL
from shared.reporting import terminal
from shared.reporting.page import Listing, figure
from shared.workflows.synthetic import _edgar_oecd, _emissions, _eurostat, _registry, _weather, trade
from shared.workflows.synthetic._layouts import write_csv
from shared.workflows.synthetic.world import World, by_quarter, by_year, generate

_CELL = ["geo", "gas", "activity", "period", "basis"]
# The matrix must be of a past year, and the trends make no sense for ever.
_YEARS_OF_TODAY = range(2024, 2061)


def write_world(out: Path, seed: int, today: date) -> pl.DataFrame:
    """Write what is published by `today` to `out/data`, and beside it a matrix and the truth, which it returns."""
    if today.year not in _YEARS_OF_TODAY:
        remedy = f"Give a day from {_YEARS_OF_TODAY[0]} to {_YEARS_OF_TODAY[-1]}"
        raise OptionError("--today", f"the synthetic world cannot end on {today}", remedy)
    random = np.random.default_rng(seed)
    world, folder = generate(random, today), out / "data"
    truth = _truth(world)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _emissions.write_accounts(folder, world, random)
        _emissions.write_british_accounts(folder, world)
        _emissions.write_inventory(folder, world)
        _emissions.write_bridging_items(folder, world)
        _eurostat.write_road_fuel_by_industry(folder, world)
        _eurostat.write_economy(folder, world, random)
        _eurostat.write_energy(folder, world, random)
        _eurostat.write_electricity(folder, world, random)
        _eurostat.write_counts(folder, world)
        _edgar_oecd.write_edgar(folder, world, random)
        _edgar_oecd.write_oecd(folder, world, random)
        trade.write_output(folder, world)
        trade.write_matrix(out, world, random)
        _weather.write_degree_days(folder, world)
        _weather.write_temperatures(folder, world, random)
        _registry.write_verified_emissions(folder, world, random)
        write_csv(out, "truth", truth)
    except OSError as error:
        raise OptionError("--out", f"cannot write {folder} ({error.strerror})", "Name another folder") from error
    return truth


def errors_against(truth: pl.DataFrame, folder: Path) -> pl.Series:
    """The absolute errors, in per cent, of the national totals that rest on no reported figure of their year."""
    results = pl.read_csv(
        folder / "results.csv",
        schema_overrides={"period": pl.String, "value": pl.Float64},
        columns=[*_CELL, "value", "status"],
        glob=False,
    )
    unseen = results.filter(pl.col("status").is_in(["extrapolated", "nowcast", "estimated"]))
    both = unseen.join(truth, on=_CELL, suffix="_true")
    return (100 * (both["value"] / both["value_true"] - 1)).abs()


def show_errors(truth: pl.DataFrame, folders: Sequence[Path]) -> None:
    errors = {folder: errors_against(truth, folder) for folder in folders}
    rows = [(folder.name, str(len(own)), figure(float(own.to_numpy().mean()))) for folder, own in errors.items()]
    header = ("Estimator", "National totals", "Mean absolute error, %")
    terminal.listing(Listing("Estimates against the synthetic world's truth", header, rows), "[synthetic] ")


def _truth(world: World) -> pl.DataFrame:
    residence = world.by_region(world.emissions.sum(axis=(1, 2)))
    territory = world.by_region(_emissions.inventory(world)["TOTX4_MEMO"].sum(axis=1))
    parts = (
        (by_quarter(residence), ROOT, quarters(world.years)),
        (by_year(residence), ROOT, world.years),
        (territory, TOTAL, world.years),
    )
    tables = (
        long(values[:, None, None], geo=world.regions, gas=["GHG"], activity=[activity], period=periods)
        for values, activity, periods in parts
    )
    basis = pl.col("activity").replace({ROOT: "residence", TOTAL: "territory"})
    return pl.concat(tables).with_columns(unit=pl.lit(UNIT), basis=basis, data=pl.lit("synthetic"))
