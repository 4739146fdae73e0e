"""How far an inventory moves from one submission to the next. `benchmarks/revisions.py` estimates these figures."""

from collections.abc import Mapping

import numpy as np

# The standard deviation of the revision of a country's last year, as a share: of CO2, and of the other gases together.
CO2_REVISION_SD, OTHER_REVISION_SD = 0.01, 0.04
# For an inventory that has only their sum, of which about four fifths are CO2.
_GHG_REVISION_SD = float(np.hypot(0.8 * CO2_REVISION_SD, 0.2 * OTHER_REVISION_SD))


def revision_variance(by_gas: Mapping[str, float], submissions: int) -> float:
    """Of the sum of disjoint gases. Each submission revises anew, and countries do so independently."""
    others = sum(value for gas, value in by_gas.items() if gas not in ("CO2", "GHG"))
    parts = CO2_REVISION_SD * by_gas.get("CO2", 0), OTHER_REVISION_SD * others, _GHG_REVISION_SD * by_gas.get("GHG", 0)
    return submissions * sum(part**2 for part in parts)
