"""FIGARO's view of the synthetic world: output, and a small matrix on which footprints can be tried."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import polars as pl

from shared.model.activities import INDUSTRIES
from shared.model.arrays import Floats
from shared.model.result import SYNTHETIC_PREFIX
from shared.workflows.synthetic._layouts import Axes, table_of, write_csv
from shared.workflows.synthetic.delays import is_published
from shared.workflows.synthetic.world import BALKANS, World

FINAL_USES = {"P3_S13": 0.18, "P3_S14": 0.54, "P3_S15": 0.02, "P51G": 0.25, "P5M": 0.01}
# The manual's examples name the matrix, so its year does not move with the date.
MATRIX_YEAR = 2022
_AREAS = ("DE", "EL", "FR", "PL", "UK", "CN", "IN", "US")
_SPELLINGS = {"EL": "GR", "UK": "GB", "D": "D35", "O": "O84", "P": "P85"}
# How much likelier a region is to buy at home than its size alone would make it.
_HOME_BIAS = 40


def write_output(folder: Path, world: World) -> None:
    """A plain table of FIGARO's 50 regions."""
    values, balkans = world.by_region(world.output), world.of(world.output, BALKANS)
    values[-1] -= balkans.sum(axis=0)
    axes: Axes = {"geo": [*world.regions, *BALKANS], "activity": INDUSTRIES, "period": world.years}
    table = table_of(np.concatenate([values, balkans]).round(2), {"unit": "MIO_EUR"}, **axes)
    write_csv(folder, "output", table.filter(is_published(world.today, "FIGARO")))


def write_matrix(folder: Path, world: World, random: np.random.Generator) -> None:
    """Eight countries and the rest of the world, spelt as in FIGARO's files: GB, GR, FIGW1, C10T12, C31_32, D35."""
    output = world.output[..., world.years.index(MATRIX_YEAR)]
    by_area = {_SPELLINGS.get(geo, geo): output[world.areas.index(geo)] for geo in _AREAS}
    by_area["FIGW1"] = output[~np.isin(world.areas, _AREAS)].sum(axis=0)
    codes = [_SPELLINGS.get(code, re.sub(r"([-_])[A-U]", r"\1", code).replace("-", "T")) for code in INDUSTRIES]
    name = f"{SYNTHETIC_PREFIX}matrix_ind-by-ind_{MATRIX_YEAR}.csv"
    matrix(by_area, codes, random).write_csv(folder / name, float_precision=3)


def matrix(output: Mapping[str, Floats], codes: Sequence[str], random: np.random.Generator) -> pl.DataFrame:
    """Each industry sells its `output` to industries and final users by their size, and mostly at home."""
    sizes = np.array(list(output.values()))
    home = np.repeat(np.arange(len(sizes)), len(codes))
    near = np.where(home[:, None] == np.arange(len(sizes)), _HOME_BIAS, 1.0)

    def shares(buyers: Floats) -> Floats:
        """`buyers` is by area and code."""
        weights = (near[..., None] * buyers).reshape(len(home), -1)
        weights *= random.lognormal(0, 0.7, weights.shape)
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    to_industries = np.tile(random.uniform(0.25, 0.65, len(codes)), len(sizes))[:, None]
    spending = np.outer(sizes.sum(axis=1), list(FINAL_USES.values()))
    flows = sizes.reshape(-1, 1) * np.hstack([to_industries * shares(sizes), (1 - to_industries) * shares(spending)])
    added = np.concatenate([sizes.ravel() - flows[:, : len(home)].sum(axis=0), np.zeros(spending.size)])
    industries, final_uses = ([f"{area}_{code}" for area in output for code in own] for own in (codes, FINAL_USES))
    table = pl.DataFrame(np.vstack([flows, added]), schema=[*industries, *final_uses], orient="row")
    return table.insert_column(0, pl.Series("rowLabels", [*industries, "W2_B2A3G"]))
