"""Presets: the fuels, their factors, and the choices on which the text and the tracker differ."""

from collections.abc import Mapping
from dataclasses import dataclass

from shared.model.tables import Source


@dataclass(frozen=True)
class Flow:
    """A monthly series: its name in a plain table, and its codes in Eurostat's balances, the preferred first."""

    name: str
    nrg_bal: tuple[str, ...]
    siec: str
    unit: str
    required: bool = False


@dataclass(frozen=True)
class Fuel:
    flow: Flow
    biofuel: Flow | None
    dataset: str
    # NCV times emission factor: thousand tonnes of CO2 per unit of the flow.
    co2_per_unit: float
    kind: str
    without: tuple[Flow, ...]
    parts: tuple[str, ...]
    # Another fuel, and the share of this one's carbon that is counted there.
    becomes: tuple[str, float] | None

    @property
    def name(self) -> str:
        return self.flow.name


@dataclass(frozen=True, eq=False)
class Preset:
    name: str
    first_year: int
    calibration_years: int
    sigma_of_scaled: bool
    fuel_sectors: tuple[str, ...]
    fuel_categories: tuple[str, ...]
    optional_fuels: bool
    non_energy: tuple[str, ...]
    fuels: tuple[Fuel, ...]
    # The same fuels with a country's own factors.
    countries: Mapping[str, tuple[Fuel, ...]]
    otherwise: "Preset | None"
    sources: tuple[Source, ...]

    @property
    def datasets(self) -> list[str]:
        return list(dict.fromkeys(fuel.dataset for fuel in self.fuels))

    @property
    def flows(self) -> list[Flow]:
        """Each flow once."""
        subtracted = [flow for fuel in self.fuels for flow in (fuel.biofuel, *fuel.without) if flow]
        return list({flow.name: flow for flow in (*subtracted, *(fuel.flow for fuel in self.fuels))}.values())
