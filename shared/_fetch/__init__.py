"""Downloads of everything that an estimator needs."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from shared._config import NameOrPath
from shared._fetch._downloads import Fetched, Session, download_all
from shared._fetch._sources import planned

__all__ = ["Fetched", "fetch"]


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

    `years` are those of FIGARO's tables, and `bases` the addresses of publishers by name. Recent downloads are kept
    unless `refresh`. Everything is tried before a `DownloadError` names what is needed and did not arrive.
    """
    return download_all(planned(estimators, geo, years, sources, bases), Path(data), Session(), refresh=refresh)
