"""A synthetic input-output table in the layout of FIGARO's matrix, on which footprints can be tried."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import polars as pl

from shared._activities import INDUSTRIES
from shared._arrays import Floats
from shared._result import SYNTHETIC_PREFIX
from shared._synthetic._eurostat import LAST_ACCOUNTS
from shared._synthetic._world import YEARS, World

FINAL_USES = {"P3_S13": 0.18, "P3_S14": 0.54, "P3_S15": 0.02, "P51G": 0.25, "P5M": 0.01}
_AREAS = ("DE", "FR", "IT", "PL", "UK", "CN", "IN", "JP", "RU", "US")
# How much likelier a region is to buy at home than its size alone would make it.
_HOME_BIAS = 40


def write_matrix(folder: Path, world: World, random: np.random.Generator) -> None:
    """Ten countries and the rest of the world, by section, with the output of the last year of accounts."""
    output = world.output[..., YEARS.index(int(LAST_ACCOUNTS))]
    sections = sorted({code[0] for code in INDUSTRIES})
    output = output @ np.array([[code[0] == section for section in sections] for code in INDUSTRIES], dtype=float)
    by_area = {geo.replace("UK", "GB"): output[world.areas.index(geo)] for geo in _AREAS}
    by_area["FIGW1"] = output[~np.isin(world.areas, _AREAS)].sum(axis=0)
    name = f"{SYNTHETIC_PREFIX}matrix_ind-by-ind_{LAST_ACCOUNTS}.csv"
    matrix(by_area, sections, random).write_csv(folder / name, float_precision=3)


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
