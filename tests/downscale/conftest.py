import socket

import pytest

import downscale
from tests.downscale.world import BOUNDARIES, GRID, LAND, emissions


@pytest.fixture(autouse=True)
def _only_loopback(monkeypatch):
    """Dask and the CF checker both have ways to reach out, which these tests must not take."""
    connect, refused = socket.socket.connect, []

    def guarded(self, address):
        if isinstance(address, tuple) and address[0] != "127.0.0.1":
            refused.append(address)
            raise OSError("only 127.0.0.1 is allowed")
        return connect(self, address)

    monkeypatch.setattr(socket.socket, "connect", guarded)
    yield
    assert not refused


@pytest.fixture
def run(write):
    """Run a configuration on the synthetic country, by default with 8760 kt of waste."""
    write("land.geojson", LAND)

    def configured(settings="", *data, grid=GRID, **options):
        config = write("config.toml", f"{settings}\n{BOUNDARIES}{grid}")
        return downscale.run(list(data) or [emissions({"5": 8760})], config, **options)

    return configured


@pytest.fixture
def timed(run):
    """Run one profile, `[time.own]`, on 8760 kt."""

    def configured(profile, *data, year=2019, **options):
        total = emissions({("5", year): 8760})
        return run(f'[source.waste]\ntime = "own"\n[time.own]\n{profile}', total, *data, **options)

    return configured


@pytest.fixture
def placed(run):
    """Run one space, `[space.own]`, on 100 kt."""

    def configured(space, *data, **options):
        return run(
            f'[source.waste]\nspace = "own"\n[space.own]\n{space}', *(data or [emissions({"5": 100})]), **options
        )

    return configured
