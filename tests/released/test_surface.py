"""Every name, argument, command and flag of a release is still there. `surface.py` lists them from that commit."""

from pathlib import Path

import pytest

from tests.released.surface import surface


@pytest.mark.parametrize("listing", sorted(Path(__file__).parent.glob("surface_*.txt")), ids=lambda path: path.stem)
def test_the_released_surface_is_kept_and_nothing_new_is_required(listing):
    released, today = listing.read_text().splitlines(), set(surface())
    optional = {line.partition(", default")[0] for line in today if ", default" in line}
    assert [line for line in released if line not in today and line.removesuffix(", required") not in optional] == []

    def owner(line):
        """The function or command of an argument."""
        return line.partition("(")[0] + "()" if "(" in line else line.partition(":")[0].rpartition(" ")[0]

    assert [line for line in today - set(released) if line.endswith("required") and owner(line) in released] == []
