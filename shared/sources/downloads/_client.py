"""One request at a time, into a file, through whatever passes: outages, rate limits and cut connections."""

import hashlib
import ipaddress
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from pathlib import Path

import httpx

from shared.model.errors import DownloadError
from shared.model.progress import report
from shared.sources.downloads.catalogue import Network

# Says what is wrong with a body that came as a success; nothing if it is whole.
Check = Callable[[Path], str]

_MOST_REDIRECTS = 8
_LONGEST_BACK_OFF = 60
_PEEK = 1024
_AGAIN = "Run the same command again later; what has arrived is kept"


class ServiceError(DownloadError):
    """Every attempt at a request has failed."""


class UnreachableError(ServiceError):
    """The publisher does not answer or has asked us to stay away, so its other downloads need not be tried."""


@dataclass(frozen=True)
class Reply:
    """A final answer: with status 200 the body is in `path`, and otherwise its start is in `text`."""

    status: int
    path: Path
    text: str = ""


@dataclass(frozen=True)
class _Trouble:
    """A reason to try again, after `wait` seconds if the publisher says so."""

    cause: str
    of_the_host: bool = False
    wait: float = 0


class Client:
    """Bodies are kept in `scratch`, where a later fetch finds what an interrupted one left."""

    def __init__(self, network: Network, scratch: Path) -> None:
        self.network, self._scratch = network, scratch
        self._sessions: dict[bool, httpx.Client] = {}
        # The order of each dataset's dimensions, once the service has been asked for it.
        self.key_orders: dict[str, list[str]] = {}

    def close(self) -> None:
        """Only what a later fetch can go on from is left behind."""
        for body in (*self._scratch.glob("*.body"), *self._scratch.glob("*.whole")):
            if not body.with_suffix(".tag").exists():
                body.unlink()
        with suppress(OSError):
            self._scratch.rmdir()
        for session in self._sessions.values():
            session.close()

    def place(self, key: str, suffix: str) -> Path:
        return self._scratch / f"{hashlib.sha256(key.encode()).hexdigest()[:20]}.{suffix}"

    def waits(self) -> Iterator[float]:
        wait = self.network.first_wait
        while True:
            yield wait
            wait = min(2 * wait, _LONGEST_BACK_OFF)

    def get(self, url: str, label: str, check: Check, attempts: int | None = None) -> Reply:
        left, waits = attempts or max(int(self.network.attempts), 1), self.waits()
        while not isinstance(outcome := self._attempt(url, label, check), Reply):
            if outcome.wait > self.network.longest_wait:
                cause = f"{outcome.cause}, and asks to wait {outcome.wait / 60:.0f} minutes"
                raise UnreachableError(url, cause, _AGAIN)
            if not (left := left - 1):
                raise (UnreachableError if outcome.of_the_host else ServiceError)(url, outcome.cause, _AGAIN)
            time.sleep(max(next(waits), outcome.wait))
        return outcome

    def peek(self, url: str) -> tuple[int, bytes]:
        """The status and the first bytes of a reply, in one attempt. The rest is never read."""
        try:
            with self._opened(url, {"Range": f"bytes=0-{_PEEK - 1}"}) as response:
                return response.status_code, next(response.iter_bytes(_PEEK), b"")
        except (httpx.RequestError, httpx.InvalidURL) as error:
            raise UnreachableError(
                url, f"the connection failed ({str(error) or type(error).__name__})", _AGAIN
            ) from error

    def _attempt(self, url: str, label: str, check: Check) -> Reply | _Trouble:
        body, tag = self.place(url, "body"), self.place(url, "tag")
        headers = {}
        if body.exists() and tag.exists():
            # If the file has changed since, the server sends all of it.
            headers = {"Range": f"bytes={body.stat().st_size}-", "If-Range": tag.read_text()}
        try:
            with self._opened(url, headers) as response:
                if response.status_code not in (200, 206):
                    return _refusal(response, body, tag)
                if fault := _receive(response, body, tag, label):
                    return _Trouble(fault)
        except httpx.RequestError as error:
            silent = isinstance(error, httpx.ConnectError | httpx.TimeoutException | httpx.ProxyError)
            return _Trouble(f"the connection failed ({str(error) or type(error).__name__})", of_the_host=silent)
        except httpx.InvalidURL as error:
            raise DownloadError(url, f"it is no valid address ({error})", "Correct the setting") from error
        tag.unlink(missing_ok=True)
        return _Trouble(fault) if (fault := check(body)) else Reply(200, body)

    @contextmanager
    def _opened(self, url: str, headers: dict[str, str]) -> Iterator[httpx.Response]:
        """Redirects are followed, except to the page that Eurostat shows in an outage."""
        for remaining in reversed(range(_MOST_REDIRECTS)):
            with self._session(httpx.URL(url).host).stream("GET", url, headers=headers) as response:
                onward = response.next_request
                if onward is None or onward.url.host.startswith("sorry.") or not remaining:
                    yield response
                    return
            url = str(onward.url)

    def _session(self, host: str) -> httpx.Client:
        """The user's proxy is for other machines, and never for this one."""
        remote = host != "localhost"
        with suppress(ValueError):
            remote = not ipaddress.ip_address(host).is_loopback
        if remote not in self._sessions:
            headers = {"User-Agent": f"ghg-accounts/{version('ghg-accounts')}", "Accept-Encoding": "identity"}
            self._sessions[remote] = httpx.Client(headers=headers, timeout=self.network.timeout, trust_env=remote)
        return self._sessions[remote]


def _refusal(response: httpx.Response, body: Path, tag: Path) -> Reply | _Trouble:
    status = response.status_code
    if status == 416:
        tag.unlink(missing_ok=True)
        return _Trouble("the download could not be resumed")
    if status == 429:
        return _Trouble("the publisher limits the rate of requests (HTTP 429)", True, _retry_after(response))
    if response.is_redirect:
        return _Trouble("the publisher is out of service, and redirects to a notice", True)
    if status >= 500 or status == 408:
        return _Trouble(f"the publisher's service failed (HTTP {status})", status == 503, _retry_after(response))
    return Reply(status, body, response.read()[:4000].decode(errors="replace"))


def _retry_after(response: httpx.Response) -> float:
    text = response.headers.get("Retry-After", "").strip()
    with suppress(ValueError, TypeError):
        return float(text) if text.isdigit() else (parsedate_to_datetime(text) - datetime.now(UTC)).total_seconds()
    return 0


def _receive(response: httpx.Response, body: Path, tag: Path, label: str) -> str:
    """Write the body, after what is there if it is the rest of that. Returns what went wrong, if anything."""
    have = body.stat().st_size if response.status_code == 206 and body.exists() else 0
    tag.unlink(missing_ok=True)
    if response.status_code == 206 and not response.headers.get("Content-Range", "").startswith(f"bytes {have}-"):
        return "the server sent another part of the file than was asked for"
    length, strong = response.headers.get("Content-Length", ""), response.headers.get("ETag", "W/")
    validator = response.headers.get("Last-Modified") if strong.startswith("W/") else strong
    total = have + int(length) if length.isdigit() else None
    with body.open("ab" if have else "wb") as stream:
        if validator and "Content-Encoding" not in response.headers:
            tag.write_text(validator)
        for chunk in response.iter_bytes():
            have += stream.write(chunk)
            report(label, have, total)
    report(label, have, have)
    return ""
