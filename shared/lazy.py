"""Front doors that import on first use, so that `ghg --help` loads no numerical library."""

from collections.abc import Callable, Sequence
from importlib import import_module

from shared.version import VERSION


def lazy_names(package: str, names: Sequence[str]) -> tuple[Callable[[str], object], Callable[[], list[str]], str]:
    """A module's `__getattr__`, which finds the public `names` in the package's `api`; its `__dir__`; the version."""

    def find(name: str) -> object:
        if name not in names:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.api"), name)

    return find, lambda: [*names, "__version__"], VERSION
