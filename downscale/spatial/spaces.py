"""A `[space.NAME]` as the share of the emissions that falls in each cell."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from downscale.inputs.settings import chosen, named
from downscale.spatial import _areas, _points, lines
from downscale.spatial.placement import Placement, Territory
from shared.model.arrays import Floats
from shared.model.errors import InputError
from shared.model.settings import Section

# The space of a source for which none is given.
GROUND = "land"
_KINDS = {
    "points": (_points.KEYS, _points.points),
    "lines": (lines.KEYS, lines.lines),
    "area": (_areas.KEYS, _areas.area),
}


def space_sections(settings: Section) -> dict[str, Section]:
    sections = named(settings, "space", {GROUND: {"kind": "area"}})
    for section in sections.values():
        section.only(*_KINDS[section.text("kind", among=list(_KINDS))][0])
    for section in sections.values():
        rest = chosen(section, "rest", section.text("rest"), sections, "space") if "rest" in section else None
        if rest and {"emissions", "rest"} & set(sections[rest]):
            raise section.error("rest", f"{rest} has emissions or a rest of its own", "Name a space of weights only")
        if rest and "emissions" not in section:
            raise section.error("rest", "the points have no emissions that could leave a rest", "Give `emissions`")
        if "emissions" in section and not rest and "weight" not in section:
            raise section.error("rest", "it is missing", "Name the space for what the points leave, or give `weight`")
    return sections


@dataclass(frozen=True, eq=False)
class Spaces:
    sections: Mapping[str, Section]
    territory: Territory
    _placements: dict[str, Placement] = field(default_factory=dict)

    def shares(self, name: str, gas: str, total: Callable[[], float]) -> Floats:
        """By cell, with the outside of the grid last. The points' own emissions come off `total()` first."""
        section, placement = self.sections[name], self._placement(name)
        if gas not in placement.own:
            return self._rest(name, placement.weights)
        own, whole = placement.own[gas], total()
        if own.sum() > whole * (1 + 1e-9) or whole <= 0:
            cause = (
                f"the points in {self.territory.land.geo} emit {own.sum():,.1f} kt CO2 equivalent of {gas}, and the"
                f" sources that use them only {whole:,.1f}"
            )
            raise InputError(section.where, cause, "Check `unit` and `where`, or give the column as `weight`")
        left = 1 - float(own.sum()) / whole
        return own / whole + left * self._rest(name, placement.others[gas]) if left > 1e-12 else own / float(own.sum())

    def _rest(self, name: str, weights: Floats) -> Floats:
        if "rest" in self.sections[name]:
            name = self.sections[name].text("rest")
            weights = self._placement(name).weights
        if not weights.sum() > 0:
            cause = f"nothing with a weight lies in {self.territory.land.geo} to take the emissions"
            remedy = "Check `crs`, `where` and that x and y are not swapped, or give points a `rest`"
            raise InputError(self.sections[name].where, cause, remedy)
        return weights / float(weights.sum())

    def _placement(self, name: str) -> Placement:
        if name not in self._placements:
            section = self.sections[name]
            self._placements[name] = _KINDS[section.text("kind")][1](name, section, self.territory)
        return self._placements[name]
