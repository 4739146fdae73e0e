"""A `[space.NAME]` as the share of the emissions that falls in each cell."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from downscale.inputs.files import Files
from downscale.inputs.projection import transform
from downscale.inputs.settings import chosen, named
from downscale.spatial import _areas, _points, lines, plants
from downscale.spatial._proxies import read_proxy
from downscale.spatial.land import Land
from downscale.spatial.placement import Placement, Territory
from shared.model.arrays import Floats
from shared.model.errors import InputError, OptionError
from shared.model.notes import Log
from shared.model.settings import Section

# The space of a source for which none is given.
GROUND = "land"
_KEYS = {"points": _points.KEYS, "lines": lines.KEYS, "area": _areas.KEYS, "installations": plants.KEYS}
# A country's interior is this far from its border, as a share of the root of its area.
_INTERIOR = 0.1


def space_sections(settings: Section) -> dict[str, Section]:
    sections = named(settings, "space", {GROUND: {"kind": "area"}})
    for section in sections.values():
        section.only(*_KEYS[section.text("kind", among=list(_KEYS))])
    for section in sections.values():
        _check_rest(section, sections)
        if "traffic" in section:
            people = chosen(section, "traffic", section.text("traffic"), sections, "space")
            if sections[people].text("kind") != "area":
                raise section.error("traffic", f"{people} is no area", "Name the space of the people who drive")
    activities = [each.text("activity") for each in sections.values() if each.text("kind") == "installations"]
    if len(set(activities)) < len(activities):
        raise OptionError(settings.where, "two spaces have the installations of one activity", "Use one for both")
    return sections


def _check_rest(section: Section, sections: Mapping[str, Section]) -> None:
    needs_one = section.text("kind") == "installations" or "large" in section
    rest = chosen(section, "rest", section.text("rest"), sections, "space") if "rest" in section or needs_one else None
    if rest and {"emissions", "rest"} & set(sections[rest]):
        raise section.error("rest", f"{rest} has emissions or a rest of its own", "Name a space of weights only")
    if rest and "emissions" not in section and not needs_one:
        raise section.error("rest", "the points have no emissions that could leave a rest", "Give `emissions`")
    if "emissions" in section and not rest and "weight" not in section:
        raise section.error("rest", "it is missing", "Name the space for what the points leave, or give `weight`")


def covers(section: Section, land: Land, files: Files) -> bool:
    """Whether a proxy or a file of lines is of this country, and not only of a neighbour whose edge reaches into it."""
    if section.text("kind", "area") == "lines":
        _, shapes, crs = lines.read_lines(section, files)
        x, y = shapely.get_coordinates(shapes).T
    else:
        proxy = read_proxy(section, files, Log())
        x, y, crs = proxy.x[proxy.weight > 0], proxy.y[proxy.weight > 0], proxy.crs
    interior = land.mainland.buffer(-_INTERIOR * np.sqrt(land.mainland.area))
    shapely.prepare(interior)
    return bool(shapely.intersects_xy(interior, *transform(land.beside(x, crs), y, crs, land.crs)).any())


@dataclass(frozen=True, eq=False)
class Spaces:
    """`co2` gives the thousand tonnes that go to each space in a year, such as the run's own `year`."""

    sections: Mapping[str, Section]
    territory: Territory
    year: int
    co2: Callable[[int], Mapping[str, float]]
    _placements: dict[str, Placement] = field(default_factory=dict)

    def shares(self, name: str, gas: str, total: Callable[[], float]) -> Floats:
        """By cell, with the outside of the grid last. The points' own emissions come off `total()` first."""
        section = self.sections[name]
        if section.text("kind") == "installations":
            # Industry's other gases are largely refrigerants, which leak where they are used.
            if gas not in ("CO2", "GHG") and section.text("activity") == "industry":
                return self._rest(name)
            own = self._plants[name]
            left = 1 - float(own.sum())
            return own + left * self._rest(name) if left > 1e-12 else own / float(own.sum())
        placement = self.placement(name)
        if gas not in placement.own:
            if (
                "large" in section
                and "emissions" not in section
                and (whole := placement.weights.sum() + placement.diffuse)
            ):
                return np.asarray((placement.weights + placement.diffuse * self._rest(name)) / whole)
            return self._rest(name)
        own, whole = placement.own[gas], total()
        if own.sum() > whole * (1 + 1e-9) or whole <= 0:
            cause = (
                f"the points in {self.territory.land.geo} emit {own.sum():,.1f} kt CO2 equivalent of {gas}, and the"
                f" sources that use them only {whole:,.1f}"
            )
            raise InputError(section.where, cause, "Check `unit` and `where`, or give the column as `weight`")
        left = 1 - float(own.sum()) / whole
        return own / whole + left * self._rest(name, placement.others[gas]) if left > 1e-12 else own / float(own.sum())

    def placement(self, name: str) -> Placement:
        if name not in self._placements:
            section = self.sections[name]
            if section.text("kind") == "lines":
                people = self.placement(section.text("traffic")).pieces if "traffic" in section else None
                self._placements[name] = lines.lines(name, section, self.territory, people)
            else:
                place = _areas.area if section.text("kind") == "area" else _points.points
                self._placements[name] = place(name, section, self.territory)
        return self._placements[name]

    @cached_property
    def _plants(self) -> Mapping[str, Floats]:
        own = {name: each for name, each in self.sections.items() if each.text("kind") == "installations"}
        return plants.plant_shares(own, self.territory, self.year, self.co2)

    def _rest(self, name: str, weights: Floats | None = None) -> Floats:
        """The shares of the space `rest`, or else of `weights`, which are by default the space's own."""
        if weights is None or "rest" in self.sections[name]:
            name = self.sections[name].text("rest", name)
            weights = self.placement(name).weights
        if not weights.sum() > 0:
            cause = f"nothing with a weight lies in {self.territory.land.geo} to take the emissions"
            remedy = "Check `crs`, `where` and that x and y are not swapped, or give points a `rest`"
            raise InputError(self.sections[name].where, cause, remedy)
        return weights / float(weights.sum())
