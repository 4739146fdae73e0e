"""The nowcast's methods. A new one is a module with a class `METHOD`, and its line here."""

from importlib import import_module

from nowcast.methods.interface import Method

METHODS: dict[str, type[Method]] = {
    "auto": import_module("nowcast.methods.auto.method").METHOD,
    "scaling": import_module("nowcast.methods.scaling.method").METHOD,
}
