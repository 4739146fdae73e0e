"""The publishers whose files are recognised. A new one is a module with a `PUBLISHER`, and its line here."""

from importlib import import_module

from shared.io.reading import Publisher

# In the order in which they are asked. Eurostat is the first to get a sheet, since only its reader takes the
# categorical cells of its large files.
PUBLISHERS: list[Publisher] = [
    import_module("shared.sources.figaro.layouts").PUBLISHER,
    import_module("shared.sources.eurostat.datasets").PUBLISHER,
    import_module("shared.sources.nasa_power").PUBLISHER,
    import_module("shared.sources.edgar").PUBLISHER,
    import_module("shared.sources.oecd.transport").PUBLISHER,
    import_module("shared.sources.oecd.accounts").PUBLISHER,
    import_module("shared.sources.eea").PUBLISHER,
    import_module("shared.sources.ons").PUBLISHER,
    import_module("shared.sources.ets").PUBLISHER,
    import_module("shared.sources.ember").PUBLISHER,
]
