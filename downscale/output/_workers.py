"""Doing a job for each block of a field, here or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

from downscale.output.field import Field
from shared.model.errors import OptionError, first_few

_Done = TypeVar("_Done")
_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Workers:
    """Without a `client`, this process."""

    client: Any = None

    def each_block(
        self, job: Callable[[Field, int, int], _Done], field: Field, blocks: Sequence[tuple[int, int]]
    ) -> Iterator[_Done]:
        """In order. Only a few blocks are under way at a time, so that none pile up in memory."""
        if self.client is None:
            yield from (job(field, *block) for block in blocks)
            return
        sent, waiting = self.client.scatter(field, hash=False), deque[Any]()
        ahead = 2 * sum(self.client.nthreads().values())
        for block in blocks:
            waiting.append(self.client.submit(job, sent, *block, pure=False))
            if len(waiting) > ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()

    def require_folder(self, folder: Path) -> None:
        """A worker that does not see the folder would write its blocks to a disk of its own."""
        seen = {} if self.client is None else self.client.run(Path.is_dir, folder)
        if blind := [worker for worker, sees in seen.items() if not sees]:
            cause = f"the workers {first_few(blind)} do not see {folder.parent}"
            raise OptionError("--scheduler", cause, "Write to a disk that they share, or write NetCDF")


@contextmanager
def workers_at(scheduler: str | None) -> Iterator[Workers]:
    if scheduler is None:
        yield Workers()
        return
    from distributed import Client

    connect: Any = Client
    try:
        client = connect(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = f"no Dask scheduler answers at {scheduler} ({error})"
        raise OptionError("--scheduler", cause, "Start one, and give its address like tcp://HOST:8786") from error
    with client:
        own = metadata.version("ghg-accounts")
        versions = client.run(metadata.version, "ghg-accounts", on_error="return")
        if not versions:
            raise OptionError("--scheduler", f"{scheduler} has no workers", "Start at least one")
        if others := [worker for worker, found in versions.items() if found != own]:
            cause = f"the workers {first_few(others)} do not have ghg-accounts {own}"
            raise OptionError("--scheduler", cause, "Install it there, with the extra grid")
        yield Workers(client)
