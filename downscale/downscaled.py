"""What `run` returns."""

import errno
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from shared.model.errors import OptionError
from shared.model.result import Result

if TYPE_CHECKING:
    import xarray as xr

    from downscale.output.cf import Cube
    from shared.model.arrays import Floats


@dataclass(frozen=True, eq=False, repr=False)
class Downscaled(Result):
    """A result whose emissions can also be had by hour and cell. Those are computed only when they are asked for."""

    _cube: "Cube" = field(kw_only=True)
    # The x and y of the countries' outlines, for maps.
    _outlines: Sequence["Floats"] = field(kw_only=True)
    _synthetic: bool = field(kw_only=True)
    # What the recognised inputs made, as TOML.
    _configuration: str = field(kw_only=True, default="")
    # The countries and sectors as they were worked out, which `validate` needs and reports must not import.
    _workings: object = field(kw_only=True, default=None)

    @property
    def synthetic(self) -> bool:
        """Whether any input is a generated file."""
        return self._synthetic

    def dataset(self) -> "xr.Dataset":
        """A lazy CF dataset on Dask, in double precision, with a variable like `CO2_power` for each gas and sector."""
        from downscale.output.lazy import dataset

        return dataset(self._cube)

    def write_folder(self, folder: str | os.PathLike[str], *, export: str | None = None) -> None:
        """Write the run folder as the command does.

        Parameters
        ----------
        folder : str or path
            An earlier run in it is replaced.
        export : {"netcdf", "zarr"}, optional
            The format of the cells.
        """
        super().write(folder, export=export)

    def write(self, path: str | os.PathLike[str], *, scheduler: str | None = None) -> None:  # type: ignore[override]
        """Write the dataset alone, in single precision. The path appears only when it is whole.

        Parameters
        ----------
        path : str or path
            It is Zarr if the name ends in `.zarr`, and otherwise NetCDF.
        scheduler : str, optional
            The address of a Dask cluster that is to do the work.
        """
        from downscale.output.stores import write
        from shared.reporting.staging import staged

        target = Path(path)
        if target.exists():
            raise OptionError(str(target), "it exists already", "Remove it, or name another path")
        try:
            with staged(target) as partial:
                # Workers may run as another user of the group.
                partial.parent.chmod(target.parent.stat().st_mode)
                write(self._cube, partial, "zarr" if target.suffix == ".zarr" else "netcdf", scheduler)
                if target.exists():
                    raise FileExistsError(errno.EEXIST, "it has appeared in the meantime")
        except OSError as error:
            cause = f"it cannot be written ({error.strerror})"
            raise OptionError(str(target), cause, "Check the folder, its rights and its free space") from error
