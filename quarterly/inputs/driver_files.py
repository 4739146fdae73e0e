"""The table of drivers from its TOML file."""

from quarterly.forecast.drivers import ELASTICITY, PREDICTOR, TREND, Blend, Drivers, Model
from quarterly.inputs.scheme_files import FOLDER
from shared.io.toml import load
from shared.model.gases import PARTS
from shared.model.settings import NameOrPath, Section


def load_drivers(given: NameOrPath) -> Drivers:
    file, sources = load("--drivers", given, FOLDER, ["drivers"])
    models, names = [], {TREND, PREDICTOR, ELASTICITY}
    for entry in file.only("models", "blends").sections("models", optional=True):
        name = entry.only("name", "gas", "activities", "drivers").text("name")
        if name in names:
            raise entry.error("name", f"{name} is taken", "Give each model a name of its own")
        names.add(name)
        model = Model(name, _numbers(entry.section("drivers")))
        models.append((entry.text("gas", among=tuple(PARTS)), entry.texts("activities"), model))
    table, blends = file.section("blends", optional=True), {}
    for name in table:
        entry = table.section(name).only("terms", "optional")
        optional = tuple(code.upper() for code in entry.texts("optional", ()))
        blends[name.upper()] = Blend(_numbers(entry.section("terms")), optional)
    return Drivers(models, blends, sources)


def _numbers(table: Section) -> dict[str, float]:
    return {code.upper(): table.number(code) for code in table}
