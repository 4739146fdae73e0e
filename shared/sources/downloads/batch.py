"""Each download in turn. One that fails stops no other, and leaves what was in the folder as it was."""

import gzip
import json
import shutil
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from shared.model.errors import DownloadError, GhgError, InputError, OptionError
from shared.model.notes import Log, Note
from shared.model.progress import steps
from shared.sources.downloads._bodies import fault_of_archive, fault_of_text, unpacked
from shared.sources.downloads._client import Client, ServiceError, UnreachableError
from shared.sources.downloads._eurostat import Extraction
from shared.sources.downloads._figaro import table_by_origin
from shared.sources.downloads.catalogue import Dataset, File, Network, Sources, filled_in
from shared.sources.downloads.store import SCRATCH, Download, earlier_record, fetch_date, keep, recent, users_own
from shared.sources.reader import read

# After so many downloads in a row that failed in every attempt, a publisher counts as out of service.
_MOST_FAILURES = 3
_BY_HAND = "Download it by hand into the folder, or correct its address in a copy of `ghg show sources`"


@dataclass(frozen=True)
class Fetched:
    """What `fetch` returns.

    Attributes
    ----------
    files : tuple
        Each has its `path`, `addresses`, `date`, `licence` and `sha256`, and whether it was `fetched` now.
    notes : tuple of Note
        What did not arrive, or came by another way.
    """

    files: tuple[Download, ...]
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class Failure:
    """A download that did not arrive. `earlier` is the day of the fetch whose file serves instead, if there is one."""

    item: Dataset | File
    folder: Path
    error: GhgError
    earlier: str


@dataclass
class Session:
    """What the fetches of one run have met, so that none of them waits for a publisher that is known to be down."""

    failures: list[Failure] = field(default_factory=list)
    outages: dict[str, DownloadError] = field(default_factory=dict)
    failures_in_a_row: Counter[str] = field(default_factory=Counter)


def download_all(sources: Sources, folder: Path, session: Session, *, refresh: bool) -> Fetched:
    network, log = replace(sources.network, keep_hours=0) if refresh else sources.network, Log.of(sources.notes)
    done, failures = [], []
    try:
        for item in steps("Downloads", sources.items):
            try:
                download = _by_either_route(item, folder, network, session, log)
                done.append(replace(download, _label=item.label))
            except GhgError as error:
                failures.append(
                    Failure(item, folder, error, max(fetch_date(folder / each.name) for each in item.routes))
                )
    except OSError as error:
        cause = f"cannot write {error.filename or folder} ({error.strerror})"
        raise OptionError("--data", cause, "Free some space, or name another folder") from error
    with suppress(OSError):
        (folder / SCRATCH).rmdir()
    session.failures += failures
    for name, own in by_label([failure for failure in failures if failure.item.optional]).items():
        count = f" {len(own)} of them" * (name != own[0].item.name)
        log.about(series=name).warning("not_fetched", f"optional, and{count} not fetched: {_explained(own[0])}")
    if needed := [failure for failure in failures if not failure.item.optional]:
        raise _error(needed, folder, f"{len(done)} of {len(sources.items)} files are up to date")
    return Fetched(tuple(done), log.notes)


def by_label(failures: Sequence[Failure]) -> dict[str, list[Failure]]:
    groups: dict[str, list[Failure]] = {}
    for failure in failures:
        groups.setdefault(failure.item.label, []).append(failure)
    return groups


def _explained(failure: Failure) -> str:
    return failure.error.cause + f"; the download of {failure.earlier} serves" * bool(failure.earlier)


def _error(failures: Sequence[Failure], folder: Path, count: str) -> GhgError:
    causes: dict[str, list[Failure]] = {}
    for first, *_ in by_label(failures).values():
        causes.setdefault(_explained(first), []).append(first)
    lines = "".join(
        f"\n  {', '.join(each.item.label for each in own)}: {cause}" + f" ({own[0].error.where})" * (len(own) == 1)
        for cause, own in causes.items()
    )
    remedies = ". ".join(dict.fromkeys(failure.error.remedy for failure in failures))
    kind = OptionError if all(isinstance(failure.error, OptionError) for failure in failures) else DownloadError
    return kind(str(folder), f"{count}, and these are not:{lines}", remedies)


def _by_either_route(item: Dataset | File, folder: Path, network: Network, session: Session, log: Log) -> Download:
    try:
        return _one(item, folder, network, session, log.about(series=item.name))
    except DownloadError as error:
        if not isinstance(item, File) or item.api is None:
            raise
        first = error
    try:
        download = _one(item.api, folder, network, session, log.about(series=item.api.name))
    except DownloadError as error:
        cause = f"{first.cause}, and Eurostat's API did not serve it either: {error.cause}"
        raise DownloadError(first.where, cause, first.remedy) from error
    log.about(series=item.name).fallback(
        "other_address", f"{first.cause}; taken from Eurostat's API, as {item.api.name}"
    )
    return download


def _one(item: Dataset | File, folder: Path, network: Network, session: Session, log: Log) -> Download:
    path, publisher = folder / item.name, item.publisher.name
    if (record := earlier_record(path)) is None:
        return _left_as_it_is(path, log)
    request: dict[str, object]
    if isinstance(item, Dataset):
        if "geo" in item.select:
            # A fetch for fewer countries does not take the others away.
            geos = {*item.select["geo"], *record.get("request", {}).get("select", {}).get("geo", ())}
            item = replace(item, select={**item.select, "geo": tuple(sorted(geos))})
        select = {name: list(codes) for name, codes in item.select.items()}
        request = {"base": item.publisher.base, "select": select, "start": item.start}
    else:
        request = {"addresses": list(item.addresses)}
    if kept := recent(path, record, request, network.keep_hours):
        return kept
    if publisher in session.outages:
        raise session.outages[publisher]
    try:
        download = _download(item, path, request, network, log)
    except ServiceError as error:
        session.failures_in_a_row[publisher] += 1
        if isinstance(error, UnreachableError) or session.failures_in_a_row[publisher] >= _MOST_FAILURES:
            session.outages[publisher] = error
        raise
    session.failures_in_a_row[publisher] = 0
    return download


def _left_as_it_is(path: Path, log: Log) -> Download:
    """A file that no fetch wrote, or that was edited since, is never overwritten. It serves if it can be read."""
    with suppress(InputError):
        if not any(note.rule == "unrecognised_file" for note in read(path).notes):
            log.warning("own_file", "no fetch wrote this file, so it is kept; move it away to have it downloaded")
            return users_own(path)
    raise OptionError(str(path), "it is not as a fetch wrote it, and would be overwritten", "Move it, or delete it")


def _download(item: Dataset | File, path: Path, request: object, network: Network, log: Log) -> Download:
    scratch = path.parent / SCRATCH / item.name
    # Parts that are too old to keep may be of another vintage than the rest.
    if scratch.exists() and any(
        time.time() - each.stat().st_mtime >= 3600 * network.keep_hours for each in scratch.iterdir()
    ):
        shutil.rmtree(scratch)
    scratch.mkdir(parents=True, exist_ok=True)
    with closing(Client(network, scratch)) as client:
        body, facts = _dataset(item, client, log) if isinstance(item, Dataset) else _file(item, client, log)
        terms = {"publisher": item.publisher.name, "licence": item.publisher.licence, "optional": item.optional}
        download = keep(body, path, {**terms, **facts, "request": request})
        shutil.rmtree(scratch)
    return download


def _dataset(dataset: Dataset, client: Client, log: Log) -> tuple[Path, dict[str, object]]:
    if "c_orig" in dataset.select and dataset.end:
        body, addresses = table_by_origin(dataset, client)
        return body, {"addresses": addresses}
    extraction, body = Extraction(client, dataset), client.place(dataset.code, "whole")
    body.write_bytes(gzip.compress(extraction.table(), compresslevel=6, mtime=0))
    unknown = sorted(f"{name}={code}" for name, code in extraction.unknown)
    if unknown:
        log.fallback("codes_not_served", f"Eurostat does not have {', '.join(unknown)} in this dataset")
    return body, {"addresses": list(extraction.parts), "codes_not_served": unknown}


def _with_index(file: File, client: Client) -> File:
    reply = client.get(file.index, file.name, fault_of_text)
    try:
        words = {name: value for name, value in json.loads(unpacked(reply.path)).items() if str(value).isalnum()}
    except (OSError, ValueError, AttributeError):
        words = {}
    addresses = tuple(filled_in(address, words) for address in file.addresses)
    if reply.status != 200 or any("{" in address for address in addresses):
        raise DownloadError(file.index, "the publisher does not say where the file is", _BY_HAND)
    return replace(file, addresses=addresses)


def _file(file: File, client: Client, log: Log) -> tuple[Path, dict[str, object]]:
    if not file.addresses:
        raise DownloadError(file.name, "the edition has no file of this year", _BY_HAND)
    file = _with_index(file, client) if file.index else file
    check = fault_of_archive if file.is_archive else partial(fault_of_text, header=file.header)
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
            raise DownloadError(address, f"the publisher refused the request (HTTP {reply.status})", _BY_HAND)
    raise DownloadError(file.addresses[0], "there is no such file (HTTP 404)", _BY_HAND)
