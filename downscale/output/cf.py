"""The dataset as the CF conventions describe it, whichever library then holds or writes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from downscale.inputs.grid import Grid
from downscale.output.field import Field, Layer
from shared.model.gases import POTENTIALS
from shared.model.settings import Section
from shared.version import VERSION

FLUX, PER_CELL = "kg m-2 s-1", "kg h-1"
FORMATS = ("netcdf", "zarr")
_SPECIES = {"CO2": "carbon_dioxide", "CH4": "methane", "N2O": "nitrous_oxide"}
_BLOCK_VALUES = 2_000_000


@dataclass(frozen=True)
class Output:
    """The choices of `[output]`."""

    format: str
    unit: str
    compress: bool
    sum_sectors: bool


def output_of(section: Section) -> Output:
    section.only("format", "unit", "compress", "sum_sectors")
    return Output(
        section.text("format", "netcdf", among=FORMATS),
        section.text("unit", FLUX, among=(FLUX, PER_CELL)),
        section.flag("compress"),
        section.flag("sum_sectors"),
    )


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    dimensions: tuple[str, ...]
    values: np.ndarray
    attributes: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Cube:
    """`layers` are those of each gas and sector. `hours` are the hours of the year that the dataset holds."""

    grid: Grid
    year: int
    hours: slice
    layers: Mapping[tuple[str, str], Sequence[Layer]]
    output: Output
    gwp: str
    subject: str

    @cached_property
    def _mapping(self) -> dict[str, Any]:
        return dict(self.grid.crs.to_cf())

    @property
    def dimensions(self) -> tuple[str, str, str]:
        if self.grid.crs.is_projected:
            return ("time", "y", "x")
        return ("time", "rlat", "rlon") if self.grid.crs.is_derived else ("time", "lat", "lon")

    @property
    def shape(self) -> tuple[int, int, int]:
        return (self.hours.stop - self.hours.start, *self.grid.shape)

    @property
    def block_hours(self) -> int:
        """A week, or less on a large grid, so that memory does not grow with the year or much with the grid."""
        fitting = next((hours for hours in (168, 24, 6) if hours * self.grid.size <= _BLOCK_VALUES), 1)
        return min(fitting, self.shape[0])

    @property
    def blocks(self) -> list[tuple[int, int]]:
        """The first hour of each block and the one after its last, counted from the start of the year."""
        starts = range(self.hours.start, self.hours.stop, self.block_hours)
        return [(start, min(start + self.block_hours, self.hours.stop)) for start in starts]

    @property
    def attributes(self) -> dict[str, str]:
        maker = f"ghg-accounts {VERSION}"
        return {
            "Conventions": "CF-1.8",
            "title": f"Hourly gridded emissions of {self.subject}",
            "source": f"National totals, disaggregated in time and space by {maker}",
            "history": f"Made by {maker}",
            "comment": f"Each time is the start of an hour in UTC. Warming potentials: {self.gwp}.",
        }

    @cached_property
    def fields(self) -> list[Field]:
        grouped: dict[tuple[str, str], list[Layer]] = {}
        for (gas, sector), layers in self.layers.items():
            grouped.setdefault((gas, "" if self.output.sum_sectors else sector), []).extend(layers)
        per_hour = 1e6 / (self.grid.areas * 3600) if self.output.unit == FLUX else np.full(self.grid.shape, 1e6)
        scales = {gas: per_hour / POTENTIALS[self.gwp].get(gas, 1.0) for gas, _ in grouped}
        return [
            Field(f"{gas}_{sector}" if sector else gas, self._described(gas, sector), layers, scales[gas])
            for (gas, sector), layers in grouped.items()
        ]

    def _described(self, gas: str, sector: str) -> dict[str, str]:
        flux, name = self.output.unit == FLUX, gas if gas in _SPECIES else f"{gas} as CO2 equivalent"
        attributes = {
            "long_name": f"emissions of {name}" + (f" from {sector.replace('_', ' ')}" if sector else ""),
            "units": self.output.unit,
            "cell_methods": f"time: mean area: {'mean' if flux else 'sum'}",
            "cell_measures": "area: cell_area",
            **self._located,
            "gas": gas,
            **({"sector": sector} if sector else {}),
        }
        if flux and gas in _SPECIES:
            attributes["standard_name"] = f"tendency_of_atmosphere_mass_content_of_{_SPECIES[gas]}_due_to_emission"
        return attributes

    @property
    def _located(self) -> dict[str, str]:
        return {"grid_mapping": "crs", **({} if self.dimensions[1] == "lat" else {"coordinates": "lat lon"})}

    @cached_property
    def variables(self) -> list[Variable]:
        """All but the emissions."""
        grid, (_, y, x) = self.grid, self.dimensions
        edges = np.arange(self.hours.start, self.hours.stop + 1, dtype=np.int32)
        clock = {"units": f"hours since {self.year}-01-01 00:00:00", "calendar": "standard"}
        area = {"standard_name": "cell_area", "long_name": "area of the cell", "units": "m2", **self._located}
        variables = [
            *_axis("time", edges[:-1], edges, {"standard_name": "time", "long_name": "time", "axis": "T", **clock}),
            *_axis(y, grid.y, grid.y_edges, {**self._axis_names(y), "axis": "Y"}),
            *_axis(x, grid.x, grid.x_edges, {**self._axis_names(x), "axis": "X"}),
            Variable("crs", (), np.array(0, dtype=np.int32), self._mapping),
            Variable("cell_area", (y, x), grid.areas, area),
        ]
        if y != "lat":
            places = zip(("lon", "lat"), grid.degrees, strict=True)
            variables += [Variable(name, (y, x), values, self._axis_names(name)) for name, values in places]
        return variables

    def _axis_names(self, axis: str) -> dict[str, str]:
        metres = self.grid.crs.axis_info[0].unit_conversion_factor
        name, unit = {
            "lat": ("latitude", "degrees_north"),
            "lon": ("longitude", "degrees_east"),
            "rlat": ("grid_latitude", "degrees"),
            "rlon": ("grid_longitude", "degrees"),
        }.get(axis, (f"projection_{axis}_coordinate", {1.0: "m", 1000.0: "km"}.get(metres, f"{metres} m")))
        return {"standard_name": name, "long_name": name.replace("_", " "), "units": unit}


def _axis(name: str, values: np.ndarray, edges: np.ndarray, attributes: Mapping[str, str]) -> list[Variable]:
    return [
        Variable(name, (name,), values, {**attributes, "bounds": f"{name}_bounds"}),
        Variable(f"{name}_bounds", (name, "side"), np.column_stack([edges[:-1], edges[1:]]), {}),
    ]
