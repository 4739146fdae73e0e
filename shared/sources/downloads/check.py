"""`ghg fetch --check`: the smallest request that shows whether each address still answers. Nothing is kept."""

import tempfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from shared.model.errors import DownloadError
from shared.model.progress import steps
from shared.sources.downloads._bodies import fault_of_start
from shared.sources.downloads._client import Client, UnreachableError
from shared.sources.downloads._eurostat import Extraction
from shared.sources.downloads.catalogue import Dataset, File, Sources

_TIMEOUT = 15


@dataclass(frozen=True)
class Answer:
    """`is_needed` is false for an optional download, and for one of which the other route answers."""

    name: str
    is_good: bool
    is_needed: bool
    detail: str


def check_sources(sources: Sources) -> list[Answer]:
    network = replace(sources.network, attempts=1, queue_wait=0, timeout=min(sources.network.timeout, _TIMEOUT))
    # One place stands for all the places of an entry.
    items = list({item.label: item for item in sources.items}.values())
    silent: dict[str, str] = {}
    with tempfile.TemporaryDirectory() as folder, closing(Client(network, Path(folder))) as client:
        return [answer for item in steps("Asking", items) for answer in _answers(item, client, silent)]


def _answers(item: Dataset | File, client: Client, silent: dict[str, str]) -> Iterator[Answer]:
    answers = [_answer(route, client, silent) for route in item.routes]
    for answer in answers:
        yield replace(answer, is_needed=answer.is_needed and (answer.is_good or not any(a.is_good for a in answers)))


def _answer(item: Dataset | File, client: Client, silent: dict[str, str]) -> Answer:
    name, publisher = item.label, item.publisher.name
    try:
        if publisher in silent:
            return Answer(name, False, not item.optional, f"not asked, since {silent[publisher]}")
        detail = _latest(item, client) if isinstance(item, Dataset) else _start(item, client)
    except DownloadError as error:
        if isinstance(error, UnreachableError):
            silent[publisher] = error.cause
        return Answer(name, False, not item.optional, f"{error.cause} ({error.where})")
    return Answer(name, True, not item.optional, detail)


def _latest(dataset: Dataset, client: Client) -> str:
    """One country's last observations, or one cell of an input-output table."""
    if "geo" in dataset.select:
        narrow = {"geo": dataset.select["geo"][:1]}
    elif "nace_r2" in dataset.select:
        narrow = {"nace_r2": ("A01",)}
    else:
        narrow = {"c_dest": dataset.select["c_orig"], "ind_ava": ("A01",), "ind_use": ("A01",)}
    extraction = Extraction(client, replace(dataset, select={**dataset.select, **narrow}), only_latest=True)
    header, *rows = extraction.table().decode(errors="replace").splitlines()
    at = header.upper().split(",").index("TIME_PERIOD")
    gone = ", ".join(sorted(code for _, code in extraction.unknown))
    return f"to {max(row.split(',')[at] for row in rows)}" + (f"; it has no {gone}" if gone else "")


def _start(file: File, client: Client) -> str:
    fault = "the edition has no file of this year"
    file = replace(file, probes=(file.index,), name="", header="{") if file.index else file
    for address in file.probes:
        status, start = client.peek(address)
        fault = (
            fault_of_start(start, file.header, is_archive=file.is_archive) if status in (200, 206) else f"HTTP {status}"
        )
        if not fault:
            return "" if address == file.probes[0] else f"not at its first address, but at {address}"
    raise DownloadError(file.probes[0] if file.probes else file.name, fault, "Correct its address")
