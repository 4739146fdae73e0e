"""The publishers whose files are recognised. A new one is a module with a `PUBLISHER`, and its line here."""

from importlib import import_module

from shared.io.reading import Publisher

# In the order in which they are asked. JODI's files and our own releases look like Eurostat's. Only these three take
# the categorical cells of large files, so they are the first to get a sheet.
PUBLISHERS: list[Publisher] = [
    import_module("shared.sources.figaro.layouts").PUBLISHER,
    import_module("shared.sources.energy.jodi").PUBLISHER,
    import_module("shared.sources.releases").PUBLISHER,
    import_module("shared.sources.eurostat.datasets").PUBLISHER,
    import_module("shared.sources.nasa_power").PUBLISHER,
    import_module("shared.sources.edgar").PUBLISHER,
    import_module("shared.sources.oecd.transport").PUBLISHER,
    import_module("shared.sources.oecd.accounts").PUBLISHER,
    import_module("shared.sources.eea").PUBLISHER,
    import_module("shared.sources.ons").PUBLISHER,
    import_module("shared.sources.energy.ets").PUBLISHER,
    import_module("shared.sources.energy.ember").PUBLISHER,
]
