"""Eurostat's SDMX service: keys, its queue, requests that are too large, and codes that it no longer has."""

import re
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from pathlib import Path

from shared.model.errors import DownloadError
from shared.sources.downloads._bodies import fault_of_text, is_markup, unpacked
from shared.sources.downloads._client import Client, Reply, UnreachableError
from shared.sources.downloads.catalogue import Dataset

_EARLIEST = 1990
_EDIT = "The dataset may have changed: correct it in a copy of `ghg show sources`, and pass that as --sources"
_check_table = partial(fault_of_text, header="OBS_VALUE", or_xml=True)
_check_xml = partial(fault_of_text, or_xml=True)


@dataclass(frozen=True)
class _Request:
    """`select` is in the order of the key. A year of zero is open."""

    select: Mapping[str, tuple[str, ...]]
    start: int
    end: int = 0


@dataclass
class Extraction:
    """A dataset's `parts`, each with its address, and the codes that it turned out not to have."""

    client: Client
    dataset: Dataset
    # Ask for the last observation of each series alone.
    only_latest: bool = False
    parts: dict[str, Path] = field(default_factory=dict)
    unknown: set[tuple[str, str]] = field(default_factory=set)

    def table(self) -> bytes:
        """The whole selection as one SDMX-CSV table."""
        if self.dataset.code not in self.client.key_orders:
            self.client.key_orders[self.dataset.code] = self._stated_order()
        order = self.client.key_orders[self.dataset.code] or list(self.dataset.select)
        select = {name: self.dataset.select.get(name, ()) for name in order}
        self._collect(_Request(select, self.dataset.start, self.dataset.end))
        tables = [unpacked(path).partition(b"\n") for path in self.parts.values()]
        if not any(rows.strip() for _, _, rows in tables):
            raise DownloadError(self.dataset.code, "Eurostat has no data for the selection", _EDIT)
        if len({header.strip() for header, _, _ in tables}) > 1:
            self.discard()
            raise DownloadError(self.dataset.code, "its layout changed during the download", "Run the command again")
        rows = (rows.rstrip(b"\r\n") + b"\n" for _, _, rows in tables if rows.strip())
        return b"".join([tables[0][0], b"\n", *rows])

    def discard(self) -> None:
        """Forget the parts, so that a later fetch asks for them again."""
        for path in self.parts.values():
            path.unlink()

    def _stated_order(self) -> list[str]:
        """The dimensions as the service lists them. Without that, the reply's header checks the assumed order."""
        url = f"{self.dataset.publisher.base}/sdmx/2.1/datastructure/ESTAT/{self.dataset.code}"
        try:
            reply = self.client.get(url, self.dataset.code, _check_xml, attempts=1)
        except DownloadError:
            return []
        text = unpacked(reply.path).decode(errors="replace") if reply.status == 200 else ""
        tags = [dict(re.findall(r'(\w+)="([^"]*)"', tag)) for tag in re.findall(r"<(?:\w+:)?Dimension\s[^>]*>", text)]
        order = [tag["id"].lower() for tag in sorted(tags, key=lambda tag: int(tag.get("position", 0))) if "id" in tag]
        return order if set(self.dataset.select) <= set(order) else []

    def _url(self, request: _Request) -> str:
        key = ".".join("+".join(codes) for codes in request.select.values())
        years = "".join(
            f"&{name}Period={year}" for name, year in (("start", request.start), ("end", request.end)) if year
        )
        query = f"format=SDMX-CSV{years}{'&lastNObservations=1' * self.only_latest}&compressed=true"
        return f"{self.dataset.publisher.base}/sdmx/2.1/data/{self.dataset.code}/{key}?{query}"

    def _collect(self, request: _Request) -> None:
        select = {
            name: tuple(code for code in codes if (name, code) not in self.unknown)
            for name, codes in request.select.items()
        }
        if gone := [name for name, codes in select.items() if request.select[name] and not codes]:
            if not any((name, code) not in self.unknown for name in gone for code in self.dataset.select[name]):
                codes = ", ".join(self.dataset.select[gone[0]])
                raise DownloadError(self.dataset.code, f"Eurostat knows none of the codes {codes} of {gone[0]}", _EDIT)
            return
        request = replace(request, select=select)
        url = self._url(request)
        done, too_big = self.client.place(url, "done"), self.client.place(url, "too_big")
        reply = (
            Reply(200, done) if done.exists() else Reply(413, done) if too_big.exists() else self._through_queue(url)
        )
        if reply.status == 200:
            self._accept(request, url, reply.path.replace(done))
        elif reply.status == 413 or "EXTRACTION_TOO_BIG" in reply.text:
            too_big.touch()
            for half in _halves(request, url):
                self._collect(half)
        elif "NO_RESULTS" not in reply.text:
            self._collect(self._mended(request, url, reply))

    def _accept(self, request: _Request, url: str, path: Path) -> None:
        header = unpacked(path).partition(b"\n")[0].decode("utf-8-sig", errors="replace").lower().strip().split(",")
        order = [name for name in header if name in request.select]
        if order == list(request.select):
            self.parts[url] = path
        elif sorted(order) == sorted(request.select) and not self.client.place(url, "reordered").exists():
            self.client.place(url, "reordered").touch()
            self._collect(replace(request, select={name: request.select[name] for name in order}))
        else:
            raise DownloadError(url, f"the reply has the columns {', '.join(header)}, which do not fit the key", _EDIT)

    def _mended(self, request: _Request, url: str, reply: Reply) -> _Request:
        """The request again, now that the codes which the fault names are known to be gone, or without its years."""
        fault = _element(reply.text, "faultstring") or reply.text[:200].strip()
        if "INVALID_QUERY_DIMENSION_VALUE" in fault:
            named = {
                (name.lower(), code)
                for name, codes in re.findall(r"(\w+)=([\w+,-]+)", fault)
                for code in re.split("[+,]", codes)
            }
            if found := {(name, code) for name, code in named if code in request.select.get(name, ())}:
                self.unknown |= found
                return request
            if request.start and not request.end and request.start == self.dataset.start:
                return replace(request, start=0)
        error = UnreachableError if reply.status == 403 else DownloadError
        raise error(url, f"Eurostat refused the request (HTTP {reply.status}, {fault})", _EDIT)

    def _through_queue(self, url: str) -> Reply:
        """The reply, once any ticket for it is served. A ticket is kept, so that an interrupted fetch takes it up."""
        kept, deadline = self.client.place(url, "ticket"), time.monotonic() + self.client.network.queue_wait
        queue, label = f"{self.dataset.publisher.base}/1.0/async", self.dataset.code
        submitted = 0
        for wait in self.client.waits():
            if not kept.exists():
                submitted += 1
                reply = _with_faults(self.client.get(url, label, _check_table))
                ticket = _element(reply.text, "id")
                if "queued" not in reply.text or not re.fullmatch(r"[\w-]+", ticket):
                    return reply
                kept.write_text(ticket)
            ticket = kept.read_text()
            status = _with_faults(self.client.get(f"{queue}/status/{ticket}", f"{label}, queued", _check_xml))
            state = _element(status.text, "status")
            if state == "AVAILABLE":
                reply = _with_faults(self.client.get(f"{queue}/data/{ticket}", label, _check_table))
                if reply.status == 200 or not re.search("DATA_NOT_YET_AVAILABLE|UNKNOWN_REQUEST", reply.text):
                    kept.unlink()
                    return reply
                state = "PROCESSING" if "NOT_YET" in reply.text else "EXPIRED"
            if state not in ("SUBMITTED", "PROCESSING"):
                kept.unlink()
            given_up = not kept.exists() and (state == "ERROR" or submitted >= self.client.network.attempts)
            if given_up or time.monotonic() + wait > deadline:
                break
            time.sleep(wait)
        cause = f"the request is {state or 'lost'} in Eurostat's queue"
        raise DownloadError(url, cause, "Run the same command again later; a waiting request is then taken up")


def _with_faults(reply: Reply) -> Reply:
    """XML that came as a success is a ticket or a fault, and never data."""
    if reply.status == 200 and is_markup(content := unpacked(reply.path)):
        return Reply(202, reply.path, content[:4000].decode(errors="replace"))
    return reply


def _element(text: str, name: str) -> str:
    """The text of the first innermost element with that local name. Some replies are not well-formed XML."""
    found = re.search(rf"<(?:\w+:)?{name}(?:\s[^>]*)?>\s*([^<\s][^<]*?)\s*</", text)
    return found[1] if found else ""


def _halves(request: _Request, url: str) -> list[_Request]:
    """Split by the dimension with the most codes, and at last by years."""
    name, codes = max(request.select.items(), key=lambda item: len(item[1]))
    if len(codes) > 1:
        parts = codes[: len(codes) // 2], codes[len(codes) // 2 :]
        return [replace(request, select={**request.select, name: part}) for part in parts]
    first, last = request.start or _EARLIEST, request.end or date.today().year
    if first >= last:
        raise DownloadError(url, "Eurostat finds even one series of one year too large (HTTP 413)", _EDIT)
    return [replace(request, end=(first + last) // 2), replace(request, start=(first + last) // 2 + 1)]
