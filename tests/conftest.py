import os
import pickle
import re
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

from tests.publishers import Publishers
from tests.support import ghg

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def _required(path):
    """Where GHG_REQUIRE_TEST_DATA is set, as in CI, absent data are a failure."""
    if not path.exists():
        reason = f"there is no {path}; set GHG_TEST_DATA to the folder of real data"
        (pytest.fail if os.environ.get("GHG_REQUIRE_TEST_DATA") else pytest.skip)(reason)
    return path


@pytest.fixture(scope="session")
def real():
    folder = Path(os.environ.get("GHG_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")
    return _required(folder.resolve() / "keys").parent


@pytest.fixture
def document(real):
    return lambda name: _required(real.parent / "methods" / name).read_text(encoding="utf-8")


@pytest.fixture
def write(tmp_path):
    def to_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return to_file


@pytest.fixture
def publishers(monkeypatch):
    """Every publisher's address is this test's own server."""
    server = Publishers()
    for name, address in server.environment().items():
        monkeypatch.setenv(name, address)
    yield server
    server.close()


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The folder that `ghg demo` wrote, and its process. Parallel workers share one run."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "demo"
    folder.mkdir(exist_ok=True)
    with FileLock(folder / "lock"):
        if not (record := folder / "process").exists():
            record.write_bytes(pickle.dumps(ghg("demo", "--today=2026-12-20", cwd=folder)))
    done = pickle.loads(record.read_bytes())
    assert done.returncode == 0, done.stderr
    return folder / "ghg-demo", done


@pytest.fixture(scope="session")
def built_in_sources():
    return ghg("show", "sources").stdout.replace("first_wait = 2", "first_wait = 0")


@pytest.fixture
def only(built_in_sources, write):
    """The built-in table with only the entries whose heading has one of `words`."""

    def cut(*words):
        tables = re.split(r"(?m)^(?=\[)", built_in_sources)
        kept = (own for own in tables if any(word in own.split("\n")[0] for word in ("network", "publishers", *words)))
        return write("sources.toml", "".join(kept))

    return cut
