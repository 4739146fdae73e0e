import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real():
    """The folder of real data. Where GHG_REQUIRE_TEST_DATA is set, as in CI, its absence is a failure."""
    folder = Path(os.environ.get("GHG_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")
    if not (folder / "keys").is_dir():
        reason = f"no real data in {folder}; set GHG_TEST_DATA to their folder"
        (pytest.fail if os.environ.get("GHG_REQUIRE_TEST_DATA") else pytest.skip)(reason)
    return folder


@pytest.fixture
def write(tmp_path):
    def to_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return to_file
