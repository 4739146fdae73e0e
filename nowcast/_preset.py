"""Presets: the fuels, their factors, and the choices on which the text and the tracker differ."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from shared._config import NameOrPath, Section, load
from shared._sectors import crf_code, sector_code
from shared._tables import Source

_FOLDER = Path(__file__).with_name("_data")
_BUILT_IN = ("published", "tracker")


@dataclass(frozen=True)
class Flow:
    """A monthly series: its name in a plain table, and its codes in Eurostat's balances."""

    name: str
    nrg_bal: str
    siec: str
    unit: str


@dataclass(frozen=True)
class Fuel:
    flow: Flow
    biofuel: Flow | None
    dataset: str
    # NCV times emission factor: thousand tonnes of CO2 per unit of the flow.
    co2_per_unit: float


@dataclass(frozen=True)
class Preset:
    name: str
    first_year: int
    calibration_years: int
    sigma_of_scaled: bool
    fuel_sectors: tuple[str, ...]
    fuel_categories: tuple[str, ...]
    fuels: tuple[Fuel, ...]
    sources: tuple[Source, ...]


def load_preset(given: NameOrPath) -> Preset:
    file, sources = load("--preset", given, _FOLDER, _BUILT_IN)
    file = _with_base(file)
    file.only(
        "based_on", "first_year", "calibration_years", "scaling_sigma", "fuel_sectors", "fuel_categories", "fuels"
    )
    fuels = file.section("fuels")
    if not fuels.entries:
        raise file.error("fuels", "there is no fuel", "Add a table such as [fuels.natural_gas]")
    if wrong := [text for text in file.texts("fuel_categories", ()) if crf_code(text) is None]:
        raise file.error("fuel_categories", f"{wrong[0]!r} is no CRF code", "Write it like 1.A")
    return Preset(
        name=str(given),
        first_year=file.integer("first_year", least=1900),
        calibration_years=file.integer("calibration_years", 0),
        sigma_of_scaled=file.text("scaling_sigma", among=("unscaled", "scaled")) == "scaled",
        fuel_sectors=tuple(sector_code(text) or text for text in file.texts("fuel_sectors")),
        fuel_categories=tuple(crf_code(text) or text for text in file.texts("fuel_categories", ())),
        fuels=tuple(_fuel(name.lower(), fuels.section(name)) for name in fuels),
        sources=sources,
    )


def _with_base(file: Section) -> Section:
    if "based_on" not in file:
        return file
    base = _with_base(load("--preset", file.text("based_on", among=_BUILT_IN), _FOLDER, _BUILT_IN)[0])
    return Section(file.where, _overlaid(base.entries, file.entries))


def _overlaid(base: Mapping[str, object], changes: Mapping[str, object]) -> dict[str, object]:
    merged = dict(base)
    for key, value in changes.items():
        below = base.get(key)
        merged[key] = _overlaid(below, value) if isinstance(below, dict) and isinstance(value, dict) else value
    return merged


def _fuel(name: str, entry: Section) -> Fuel:
    entry.only("dataset", "nrg_bal", "siec", "less", "gcv", "ncv", "factor")
    is_gas = "gcv" in entry
    if is_gas and entry.number("gcv") == 0:
        raise entry.error("gcv", "it is zero", "Give the gross calorific value in TJ per 1000 m3")
    flow = Flow(name, entry.text("nrg_bal", ""), entry.text("siec", ""), "TJ_GCV" if is_gas else "THS_T")
    biofuel = None
    if "less" in entry:
        less = entry.section("less").only("name", "siec")
        biofuel = Flow(less.text("name").lower(), flow.nrg_bal, less.text("siec", ""), flow.unit)
    terajoules = entry.number("ncv", most=1) * (1 / entry.number("gcv") if is_gas else 1e3)
    return Fuel(flow, biofuel, entry.text("dataset", name), terajoules * entry.number("factor") / 1e3)
