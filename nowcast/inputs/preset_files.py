"""Presets from their TOML files."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from nowcast.inputs.kinds import KINDS
from nowcast.inputs.preset import Flow, Fuel, Preset
from shared.io.toml import load
from shared.model.geo import geo_code
from shared.model.sectors import crf_code, sector_code
from shared.model.settings import NameOrPath, Section

_FOLDER = Path(__file__).parents[1] / "data"
_BUILT_IN = ("published", "tracker", "ipcc")
_KEYS = (
    *("based_on", "first_year", "calibration_years", "scaling_sigma", "otherwise", "fuel_sectors", "fuel_categories"),
    *("optional_fuels", "non_energy", "fuels", "countries"),
)


def load_preset(given: NameOrPath) -> Preset:
    file, sources = load("--preset", given, _FOLDER, _BUILT_IN)
    file = _with_base(file).only(*_KEYS)
    if not file.section("fuels").entries:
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
        optional_fuels=file.flag("optional_fuels"),
        non_energy=tuple(name.lower() for name in file.texts("non_energy", ())),
        fuels=_fuels(file.section("fuels")),
        countries=_countries(file),
        otherwise=load_preset(file.text("otherwise", among=("ipcc",))) if "otherwise" in file else None,
        sources=sources,
    )


def _with_base(file: Section) -> Section:
    if "based_on" not in file:
        return file
    base = _with_base(load("--preset", file.text("based_on", among=_BUILT_IN), _FOLDER, _BUILT_IN)[0])
    # Changing to another preset would drop the factors that the file was written for.
    inherited = {key: value for key, value in base.entries.items() if key != "otherwise"}
    return Section(file.where, _overlaid(inherited, file.entries))


def _overlaid(base: Mapping[str, object], changes: Mapping[str, object]) -> dict[str, object]:
    merged = dict(base)
    for key, value in changes.items():
        below = base.get(key)
        merged[key] = _overlaid(below, value) if isinstance(below, dict) and isinstance(value, dict) else value
    return merged


def _countries(file: Section) -> dict[str, tuple[Fuel, ...]]:
    countries, fuels, found = file.section("countries", optional=True), file.section("fuels"), {}
    for name in countries:
        if (geo := geo_code(name)) is None or geo in found:
            cause = "it is not a country" if geo is None else f"{geo} is there twice"
            raise countries.error(name, cause, "Give each country one table, such as [countries.DE.fuels.lignite]")
        own = countries.section(name).only("fuels").section("fuels").only(*fuels)
        for fuel in own:
            own.section(fuel).only("ncv", "factor", *(["gcv"] if "gcv" in fuels.section(fuel) else []))
        found[geo] = _fuels(Section(own.where, _overlaid(fuels.entries, own.entries)))
    return found


def _fuels(table: Section) -> tuple[Fuel, ...]:
    names = [name.lower() for name in table]
    return tuple(_fuel(name.lower(), table.section(name), names) for name in table)


def _fuel(name: str, entry: Section, names: list[str]) -> Fuel:
    entry.only("kind", "dataset", "nrg_bal", "siec", "less", "without", "parts", "becomes", "gcv", "ncv", "factor")
    is_gas = "gcv" in entry
    if is_gas and entry.number("gcv") == 0:
        raise entry.error("gcv", "it is zero", "Give the gross calorific value in TJ per 1000 m3")
    flow = Flow(name, entry.texts("nrg_bal", "") or ("",), entry.text("siec", ""), "TJ_GCV" if is_gas else "THS_T")
    biofuel = becomes = None
    if "less" in entry:
        less = entry.section("less").only("name", "siec")
        biofuel = Flow(less.text("name").lower(), flow.nrg_bal, less.text("siec", ""), flow.unit)
    if "becomes" in entry:
        product = entry.section("becomes").only("fuel", "share")
        becomes = product.text("fuel", among=names), product.number("share", most=1)
    if unknown := [part for part in entry.texts("parts", ()) if part not in names or part == name]:
        raise entry.error("parts", f"{unknown[0]!r} is no other fuel of the preset", "Add it, or take it out here")
    terajoules = entry.number("ncv", most=1) * (1 / entry.number("gcv") if is_gas else 1e3)
    return Fuel(
        flow=flow,
        biofuel=biofuel,
        dataset=entry.text("dataset", name),
        co2_per_unit=terajoules * entry.number("factor") / 1e3,
        kind=entry.text("kind", among=tuple(KINDS)) if "kind" in entry else _usual_kinds().get(name, "other"),
        without=tuple(_subtracted(each, flow) for each in entry.sections("without", optional=True)),
        parts=entry.texts("parts", ()),
        becomes=becomes,
    )


def _subtracted(entry: Section, whole: Flow) -> Flow:
    entry.only("name", "nrg_bal", "siec", "required")
    balances = entry.texts("nrg_bal", "") or ("",)
    return Flow(
        entry.text("name").lower(), balances, entry.text("siec", whole.siec), whole.unit, entry.flag("required")
    )


@cache
def _usual_kinds() -> dict[str, str]:
    fuels = load("--preset", "ipcc", _FOLDER, _BUILT_IN)[0].section("fuels")
    return {name: fuels.section(name).text("kind") for name in fuels}
