"""The public functions and classes of the core."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from shared.model.notes import Note
from shared.model.result import Result
from shared.model.settings import NameOrPath
from shared.model.tables import Tables
from shared.sources.downloads.batch import Fetched, Session, download_all
from shared.sources.downloads.catalogue import planned
from shared.sources.reader import read
from shared.workflows.inspecting.inspection import Inspection, inspect
from shared.workflows.reconciling.reconciler import reconcile

__all__ = ["Fetched", "Inspection", "Note", "Result", "Tables", "fetch", "inspect", "read", "reconcile"]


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
    """Download the inputs of `quarterly`, `nowcast`, `figaro` or `reconcile` into the folder `data`.

    `official` is Eurostat's own accounts of all regions, which `figaro` then starts from.

    `years` are those of FIGARO's tables, and `bases` the addresses of publishers by name. Recent downloads are kept
    unless `refresh`. Everything is tried before a `DownloadError` names what is needed and did not arrive.
    """
    return download_all(planned(estimators, geo, years, sources, bases), Path(data), Session(), refresh=refresh)
