"""One year's FIGARO table from Eurostat's API, an origin at a time, which keeps each request out of the queue."""

import gzip
from dataclasses import replace
from pathlib import Path

import polars as pl

from shared.model.errors import DownloadError
from shared.model.geo import is_group
from shared.model.progress import steps
from shared.sources.downloads._client import Client
from shared.sources.downloads._eurostat import Extraction
from shared.sources.downloads.catalogue import Dataset

# The columns that are the same in every row are left out. They would double the size of 11 million rows.
_KEPT = ("ind_use", "ind_ava", "c_dest", "unit", "c_orig", "TIME_PERIOD", "OBS_VALUE")


def table_by_origin(dataset: Dataset, client: Client) -> tuple[Path, list[str]]:
    """The joined table and its addresses. The first origin's destinations say which regions the edition has."""
    (first,), body = dataset.select["c_orig"], client.place(dataset.name, "whole")
    addresses: list[str] = []
    stamps: set[str] = set()

    def rows_of(origin: str) -> pl.DataFrame:
        extraction = Extraction(client, replace(dataset, select={**dataset.select, "c_orig": (origin,)}))
        try:
            rows = pl.read_csv(extraction.table(), infer_schema=False)
            stamps.update(rows["LAST UPDATE"].unique() if "LAST UPDATE" in rows else ())
            rows = rows.select(_KEPT)
        except pl.exceptions.PolarsError as error:
            extraction.discard()
            cause = f"the reply for {origin} is no table of flows ({str(error).splitlines()[0]})"
            raise DownloadError(dataset.code, cause, "Run the same command again later") from error
        addresses.extend(extraction.parts)
        return rows

    with gzip.GzipFile(body, "wb", compresslevel=3, mtime=0) as stream:
        rows = rows_of(first)
        stream.write(rows.write_csv().encode())
        others = [area for area in rows["c_dest"].unique().sort() if area not in (first, "DOM") and not is_group(area)]
        for origin in steps(dataset.name, others):
            stream.write(rows_of(origin).write_csv(include_header=False).encode())
    if len(stamps) > 1:
        for address in addresses:
            client.place(address, "done").unlink()
        raise DownloadError(dataset.code, "Eurostat updated it during the download", "Run the command again")
    return body, addresses
