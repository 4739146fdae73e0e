"""Kinds of fuel: what is assumed of a series before its own history has been seen."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    """`weight` is the share of a change in the fuel's CO2 that is expected in the inventory, with its `prior_sd`."""

    # How readily the fuel is burnt in energy supply, industry, transport and buildings.
    uses: tuple[float, float, float, float]
    weight: float = 1.0
    prior_sd: float = 0.1
    # A year outside these multiples of the year before is a break in the series.
    plausible_growth: tuple[float, float] = (-math.inf, math.inf)
    # Whether a country that uses the fuel does so in every month.
    never_zero: bool = False


KINDS = {
    "gas": Kind((1, 1, 0.01, 1), plausible_growth=(0.4, 1.6), never_zero=True),
    "road": Kind((0, 0.01, 1, 0.01), plausible_growth=(0.7, 1.4), never_zero=True),
    "gas_oil": Kind((0.01, 0.05, 1, 0.2), plausible_growth=(0.7, 1.4), never_zero=True),
    "heating": Kind((0.02, 0.1, 0, 1)),
    "aviation": Kind((0, 0, 1, 0)),
    # Part of these two is feedstock or goes to ships without being reported as such.
    "fuel_oil": Kind((1, 0.5, 0.05, 0.05), weight=0.7, prior_sd=0.2),
    "lpg": Kind((0, 0.5, 0.3, 1), weight=0.7, prior_sd=0.2, plausible_growth=(0.7, 1.4)),
    # Deliveries of these also move with stocks that are poorly measured.
    "refinery": Kind((1, 0, 0, 0), weight=0.85, prior_sd=0.2),
    "industrial": Kind((0.05, 1, 0, 0.01), weight=0.85, prior_sd=0.2),
    "hard_coal": Kind((1, 0.5, 0, 0.05), weight=0.85, prior_sd=0.2),
    # The calorific values of these differ by a factor of two between countries.
    "lignite": Kind((1, 0.05, 0, 0.02), weight=0.85, prior_sd=0.3),
    "peat_or_shale": Kind((1, 0.05, 0, 0.05), weight=0.85, prior_sd=0.3),
    "other": Kind((1, 1, 1, 1), prior_sd=0.2),
}
# Electricity is no fuel: it has a weight only where it stands in for one.
GENERATION = Kind((1, 0, 0, 0), weight=0.0)
