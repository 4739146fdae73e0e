"""The public functions and classes of the core."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from shared.model.notes import Note
from shared.model.result import Result
from shared.model.settings import NameOrPath
from shared.model.tables import Tables
from shared.reporting.stored import open_run
from shared.sources.downloads.batch import Fetched, Session, download_all
from shared.sources.downloads.catalogue import planned
from shared.sources.reader import read
from shared.workflows.inspecting.inspection import Inspection, inspect
from shared.workflows.reconciling.reconciler import reconcile

__all__ = ["Fetched", "Inspection", "Note", "Result", "Tables", "fetch", "inspect", "open_run", "read", "reconcile"]


def fetch(
    estimators: str | Sequence[str],
    data: str | os.PathLike[str],
    *,
    geo: str | Sequence[str] | None = None,
    years: str | int | Iterable[int] | None = None,
    refresh: bool = False,
    sources: NameOrPath = "sources",
    bases: Mapping[str, str] | None = None,
) -> Fetched:
    """Download what estimators need.

    Everything is tried before a `DownloadError` names what is needed and did not arrive.

    Parameters
    ----------
    estimators : str or list of str
        `"quarterly"`, `"nowcast"`, `"figaro"`, `"reconcile"`, `"downscale"`, or `"official"` for Eurostat's own
        accounts of all regions.
    data : path
        The folder for the downloads.
    geo : str or list of str, optional
        By default the 27 members.
    years : str, int or list of int, optional
        Those of FIGARO's tables, and of hourly generation.
    refresh : bool
        Whether to download even what is less than a day old.
    sources : str or path
        An edited copy of `ghg show sources`.
    bases : mapping, optional
        The addresses of publishers, by name.

    Returns
    -------
    Fetched
        The files, and notes on what did not arrive.

    Examples
    --------
    >>> import shared
    >>> [file.path.name for file in shared.fetch("reconcile", "downloads", geo="PT").files][:1]
    ['env_ac_aibrid_r2.csv.gz']
    """
    return download_all(planned(estimators, geo, years, sources, bases), Path(data), Session(), refresh=refresh)
