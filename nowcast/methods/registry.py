"""The nowcast's methods. A new one is a module with a class `METHOD`, and its line here."""

from collections.abc import Mapping
from importlib import import_module

from nowcast.inputs.preset import Preset
from nowcast.methods.interface import Method, Sources
from shared.model.tables import EDGAR

METHODS: dict[str, type[Method]] = {
    "auto": import_module("nowcast.methods.anchoring").METHOD,
    "scaling": import_module("nowcast.methods.scaling.method").METHOD,
}


def anchored_on_edgar(sources: Sources, presets: Mapping[str, Preset]) -> set[str]:
    """The countries for which one of the methods takes EDGAR as the inventory."""
    able = [own for name, own in presets.items() if EDGAR.name in METHODS[name].further_tables]
    return {geo for preset in able for geo in sources.on_edgar(preset)}
