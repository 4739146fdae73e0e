"""Whether the extra `grid` is installed. Nothing of it is imported to find out."""

from importlib.util import find_spec

from shared.model.errors import OptionError

_MODULES = ("dask", "distributed", "holidays", "netCDF4", "pyproj", "shapely", "xarray", "zarr")


def _absent() -> list[str]:
    return [name for name in _MODULES if find_spec(name) is None]


def installed() -> bool:
    return not _absent()


def require() -> None:
    if absent := _absent():
        cause = f"it needs the extra grid, and Python finds no {', '.join(absent)}"
        raise OptionError(
            "downscale", cause, "Install ghg-accounts[grid]: in the project's folder, pip install '.[grid]'"
        )
