"""A small synthetic country for `ghg demo`. It borrows Austria's code, clocks and holidays, and nothing else."""

import json
import shutil
from pathlib import Path

import numpy as np
import polars as pl

from shared.model.arrays import Floats

_YEAR = 2023
_CENTRE = np.array([4_650_000.0, 2_700_000.0])
# Thousand tonnes of CO2 equivalent of CO2, CH4 and N2O.
_INVENTORY = {
    "1.A.1.a": (14000, 30, 80),
    "1.A.1.b": (2500, 2, 5),
    "1.A.2": (11000, 20, 90),
    "1.A.3.a": (300, 1, 3),
    "1.A.3.b": (18000, 20, 200),
    "1.A.4": (9000, 300, 80),
    "3.A": (0, 4000, 0),
    "3.B": (0, 700, 400),
    "5": (0, 1200, 200),
}


def write_demo(folder: Path, seed: int = 1) -> list[str]:
    """Write a configuration and its inputs. The arguments that come back need only `--out` for `ghg downscale run`."""
    random = np.random.default_rng(seed)
    folder.mkdir(parents=True, exist_ok=True)
    config = Path(
        shutil.copyfile(Path(__file__).with_name("data") / "demo" / "config.toml", folder / "synthetic_config.toml")
    )
    rows = [
        ("AT", gas, sector, _YEAR, value, "THS_T_CO2E")
        for sector, values in _INVENTORY.items()
        for gas, value in zip(("CO2", "CH4", "N2O"), values, strict=True)
    ]
    inventory = pl.DataFrame(rows, schema=["geo", "gas", "sector", "period", "value", "unit"], orient="row")
    inventory.write_csv(folder / "synthetic_inventory.csv")
    _hours(random).write_csv(folder / "synthetic_hours.csv", float_precision=1)
    _write_places(folder, random)
    return [f"--config={config}", f"--data={folder}", f"--period={_YEAR}-01-02/{_YEAR}-01-15"]


def _hours(random: np.random.Generator) -> pl.DataFrame:
    times = np.arange(np.datetime64(f"{_YEAR - 1}-12-28", "h"), np.datetime64(f"{_YEAR + 1}-01-02", "h"))
    hour = (times - np.datetime64(f"{_YEAR}", "h")).astype(float)
    summer, noon = -np.cos(2 * np.pi * (hour / 24 - 15) / 365), -np.cos(2 * np.pi * (hour + 0.5) / 24)

    def weather() -> Floats:
        return np.asarray(np.interp(hour, hour[::72], random.normal(size=len(hour[::72]))))

    workday = np.is_busday(times.astype("datetime64[D]"))
    return pl.DataFrame(
        {
            "time": np.datetime_as_string(times, unit="m", timezone="UTC"),
            "temperature": 9 + 10 * summer + 3 * noon + 4 * weather(),
            "load": 7000 - 600 * summer + 1100 * noon + 900 * workday,
            "wind": 900 * np.exp(0.6 * weather()),
            "solar": 1500 * np.maximum(noon + 0.35 * summer, 0),
        }
    )


def _write_places(folder: Path, random: np.random.Generator) -> None:
    angle = np.linspace(0, 2 * np.pi, 60)
    radius = 130_000 * (1 + 0.12 * np.sin(3 * angle) + 0.07 * np.cos(5 * angle))
    border = (_CENTRE + (radius * [1.3 * np.cos(angle), np.sin(angle)]).T).round()
    towns = (_CENTRE + random.uniform(-1, 1, (12, 2)) * [95_000, 70_000]).round()
    sizes = 300_000 / np.arange(1, len(towns) + 1)

    def write_features(name: str, features: list[tuple[str, object, dict[str, str]]]) -> None:
        listed = [
            {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}
            for kind, coordinates, properties in features
        ]
        crs = {"type": "name", "properties": {"name": "EPSG:3035"}}
        (folder / name).write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": listed}))

    write_features("synthetic_boundaries.geojson", [("Polygon", [border.tolist()], {"NUTS_ID": "AT"})])
    routes = [(0, at, "motorway") for at in range(1, 5)] + [(at, at + 1, "rural") for at in range(1, len(towns) - 1)]
    write_features(
        "synthetic_roads.geojson", [("LineString", towns[[a, b]].tolist(), {"class": kind}) for a, b, kind in routes]
    )
    cells = _CENTRE + 5000 * (np.indices((80, 64)).reshape(2, -1).T - [39.5, 31.5])
    offset = (cells - _CENTRE) / [1.3, 1]
    cells = cells[np.hypot(*offset.T) < np.interp(np.arctan2(offset[:, 1], offset[:, 0]) % (2 * np.pi), angle, radius)]
    nearness = np.exp(-np.linalg.norm(cells[:, None] - towns, axis=2) / 7000)
    people = (random.lognormal(6, 0.6, len(cells)) + nearness @ sizes).round()
    pl.DataFrame({"x": cells[:, 0], "y": cells[:, 1], "people": people}).write_csv(folder / "synthetic_population.csv")
    x, y = (towns[:9] + random.uniform(-12_000, 12_000, (9, 2))).round().T
    kinds = ["coal"] * 2 + ["gas"] * 3 + ["refinery", "airport", "works", "works"]
    plants = {"kind": kinds, "x": x, "y": y, "size": random.integers(200, 900, 9), "co2": [None] * 7 + [3000, 1800]}
    pl.DataFrame(plants).write_csv(folder / "synthetic_plants.csv")
