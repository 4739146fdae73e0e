"""How far long work has come. The library tells nobody; a command listens and draws bars."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Listener = Callable[[str, float, float | None], None]

_Item = TypeVar("_Item")
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def reported_to(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(label: str, done: float, total: float | None) -> None:
    if (listener := _listener.get()) is not None:
        listener(label, done, total)


def steps(label: str, items: Collection[_Item]) -> Iterator[_Item]:
    """The items, each reported as done when the next is asked for."""
    for done, item in enumerate(items):
        report(label, done, len(items))
        yield item
    report(label, len(items), len(items))
