"""Downloads of everything that an estimator needs."""

import os
import shutil
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from shared._config import NameOrPath
from shared._errors import DownloadError, OptionError, check_choice
from shared._fetch._bodies import fault_of_archive, fault_of_text
from shared._fetch._client import Client, UnreachableError
from shared._fetch._eurostat import Extraction
from shared._fetch._sources import ESTIMATORS, Dataset, File, Network, load_sources
from shared._fetch._store import SCRATCH, Download, earlier_record, keep, recent
from shared._geo import EU, MEMBERS, chosen_countries
from shared._notes import Log, Note
from shared._periods import years_option
from shared._progress import steps


@dataclass(frozen=True)
class Fetched:
    files: tuple[Download, ...]
    notes: tuple[Note, ...]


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
    names, log = [estimators] if isinstance(estimators, str) else list(estimators), Log()
    for name in names:
        check_choice("ESTIMATOR", name, ESTIMATORS)
    geos = MEMBERS if geo is None else chosen_countries(geo)
    if "figaro" in names and not set(MEMBERS) <= set(geos):
        log.warning("all_members", "every member is fetched, since FIGARO's keys are made from all of them")
        geos = (*geos, *MEMBERS)
    asked = None if years is None else years_option("--years", years)
    plan = load_sources(sources, names, (*geos, EU), asked, bases or {})
    network, folder = replace(plan.network, keep_hours=0) if refresh else plan.network, Path(data)
    try:
        return Fetched(tuple(_all(plan.items, folder, network, log)), log.notes)
    except OSError as error:
        cause = f"cannot write {error.filename or folder} ({error.strerror})"
        raise OptionError("--data", cause, "Free some space, or name another folder") from error


def _all(items: Sequence[Dataset | File], folder: Path, network: Network, log: Log) -> list[Download]:
    for item in items:
        earlier_record(folder / item.name)
    done, failures, away = [], {}, dict[str, DownloadError]()
    for item in steps("Downloads", items):
        try:
            done.append(_one(item, folder, network, away.get(item.publisher.name), log.about(series=item.name)))
        except DownloadError as error:
            if isinstance(error, UnreachableError):
                away[item.publisher.name] = error
            if item.optional:
                log.about(series=item.name).warning("not_fetched", f"optional, and not fetched: {error.cause}")
            else:
                failures[item.name] = error
    with suppress(OSError):
        (folder / SCRATCH).rmdir()
    if failures:
        causes = {error: [name for name in failures if failures[name] is error] for error in failures.values()}
        lines = "".join(f"\n  {', '.join(names)}: {error.cause} ({error.where})" for error, names in causes.items())
        remedies = ". ".join(dict.fromkeys(error.remedy for error in causes))
        raise DownloadError(
            str(folder), f"{len(done)} of {len(items)} files are there, and these are not:{lines}", remedies
        )
    return done


def _one(item: Dataset | File, folder: Path, network: Network, trouble: DownloadError | None, log: Log) -> Download:
    path, scratch = folder / item.name, folder / SCRATCH / item.name
    record = earlier_record(path)
    request: dict[str, object]
    if isinstance(item, Dataset):
        # A fetch for fewer countries does not take the others away.
        geos = {*item.select["geo"], *record.get("request", {}).get("select", {}).get("geo", ())}
        item = replace(item, select={**item.select, "geo": tuple(sorted(geos))})
        select = {name: list(codes) for name, codes in item.select.items()}
        request = {"base": item.publisher.base, "select": select, "start": item.start}
    else:
        request = {"addresses": list(item.addresses)}
    if kept := recent(path, record, request, network.keep_hours):
        return kept
    if trouble:
        raise trouble
    # Parts that are too old to keep may be of another vintage than the rest.
    if scratch.exists() and any(
        time.time() - each.stat().st_mtime >= 3600 * network.keep_hours for each in scratch.iterdir()
    ):
        shutil.rmtree(scratch)
    scratch.mkdir(parents=True, exist_ok=True)
    with closing(Client(network, scratch)) as client:
        body, facts = _dataset(item, client, log) if isinstance(item, Dataset) else _file(item, client, log)
        publisher = {"publisher": item.publisher.name, "licence": item.publisher.licence}
        download = keep(body, path, {**publisher, **facts, "request": request})
        shutil.rmtree(scratch)
    return download


def _dataset(dataset: Dataset, client: Client, log: Log) -> tuple[Path, dict[str, object]]:
    extraction, body = Extraction(client, dataset), client.place(dataset.code, "whole")
    body.write_bytes(extraction.content())
    unknown = sorted(f"{name}={code}" for name, code in extraction.unknown)
    if unknown:
        log.fallback("codes_not_served", f"Eurostat does not have {', '.join(unknown)} in this dataset")
    return body, {"addresses": list(extraction.parts), "codes_not_served": unknown}


def _file(file: File, client: Client, log: Log) -> tuple[Path, dict[str, object]]:
    check = fault_of_archive if file.name.endswith((".zip", ".xlsx")) else partial(fault_of_text, header=file.header)
    remedy = "Download it by hand into the folder, or correct its address in a copy of `ghg show sources`"
    for address in file.addresses:
        reply = client.get(address, file.name, check)
        if reply.status == 200:
            if address != file.addresses[0]:
                log.fallback("other_address", f"the first address has no file; taken from {address}")
            return reply.path, {"addresses": [address]}
        if reply.status in (401, 403):
            cause = f"access is refused (HTTP {reply.status}); the publisher may block a VPN, or too many downloads"
            raise UnreachableError(address, cause, "Try again in an hour, or from another network")
        if reply.status not in (404, 410):
            raise DownloadError(address, f"the publisher refused the request (HTTP {reply.status})", remedy)
    raise DownloadError(", ".join(file.addresses), "there is no such file (HTTP 404)", remedy)
