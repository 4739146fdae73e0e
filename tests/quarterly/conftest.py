import pytest


@pytest.fixture
def scheme(write):
    """A user's scheme with the one series given, and the rest of the economy without a predictor."""

    def make(extra='predictor = "X"', activity="D", gas="CO2"):
        own = f'{{ gas = "{gas}", activity = "{activity}", {extra} }}'
        rest = f'{{ gas = "{gas}", activity = "REST", sum = ["TOTAL_HH"], less = ["{activity}"] }}'
        return write("scheme.toml", f"series = [{own}, {rest}]")

    return make
