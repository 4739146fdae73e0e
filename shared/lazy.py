"""Front doors that import on first use, so that `ghg --help` loads no numerical library."""

from collections.abc import Callable, Sequence
from importlib import import_module


def lazy_names(package: str, names: Sequence[str]) -> Callable[[str], object]:
    """A module `__getattr__` that finds the public `names` in the package's `api`."""

    def find(name: str) -> object:
        if name not in names:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.api"), name)

    return find
