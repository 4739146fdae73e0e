"""What each file of `--data` is, by its first lines."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from downscale.inputs.content import hours, installations, people
from downscale.inputs.raster import is_raster
from downscale.inputs.table import headers
from shared.io.cells.unpack import only_member
from shared.model.errors import InputError
from shared.sources.files import content_of

BOUNDARIES, ROADS, INSTALLATIONS, SERIES = "boundaries", "roads", "installations", "series"
POPULATION_GRID, POPULATION_TABLE, TIME_FACTORS = "population grid", "population by region", "time factors"
# Only a configuration can say what these are for.
OTHER = "map, list of sites or traffic counts"
_PLACES = ({"lon", "lat"}, {"longitude", "latitude"}, {"geom"}, {"geometry"})
_FACTORS = ({"jan", "dec"}, {"mon", "sun"}, {"1", "24"})


@dataclass(frozen=True)
class Recognised:
    """`header` has a table's columns, in lower case."""

    path: Path
    kind: str
    header: Sequence[str] = ()


def recognised(path: Path, encoding: str | None) -> Recognised | None:
    """None for what is left to the readers of emissions and indicators, which also tell what is wrong with a file."""
    if is_raster(path.name):
        is_people = "pop" in path.name.lower() and ".tif" in path.name.lower()
        return Recognised(path, POPULATION_GRID if is_people else OTHER)
    with suppress(InputError):
        if installations.is_archive(content := content_of(path)):
            return Recognised(path, INSTALLATIONS)
        content = only_member(str(path), content).content
        if re.match(rb"\W*\{", content[:100]) and b'"Feature' in content:
            is_areas = b'Polygon"' in content and re.search(rb'(?i)"(NUTS|CNTR)_ID"', content)
            return Recognised(path, BOUNDARIES if is_areas else ROADS if b'LineString"' in content else OTHER)
        for header in headers(str(path), content, encoding):
            if kind := _kind_of_table(header):
                return Recognised(path, kind, header)
    return None


def _kind_of_table(header: Collection[str]) -> str:
    cells = set(header)
    tests = {
        INSTALLATIONS: installations.is_header(cells),
        POPULATION_GRID: people.is_grid(cells),
        POPULATION_TABLE: people.is_table(cells),
        SERIES: hours.is_header(cells),
        TIME_FACTORS: any("gnfr" in cell for cell in cells) and any(columns <= cells for columns in _FACTORS),
        OTHER: {"day", "hour", "count"} <= cells or any(columns <= cells for columns in _PLACES),
    }
    return next((kind for kind, fits in tests.items() if fits), "")
