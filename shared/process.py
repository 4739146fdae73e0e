"""The life of the process: signals, standard streams, and one line for whatever ends it."""

import gc
import io
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress

from shared.model.errors import BalanceError, DownloadError, GhgError

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


def run_to_exit(command: Callable[[], object]) -> None:
    """Exit with 0 when done, 2 for bad input or options, 128 + n for signal n, and 1 for anything else."""
    # A run is short and makes little cyclic garbage; collecting it only slows the imports and the exit.
    gc.disable()
    # OpenBLAS's threads otherwise spin for a tenth of a second after each task, and after they start.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "12")
    received: list[int] = []

    def interrupt(number: int, _: object) -> None:
        """As an exception, so that hidden folders are removed on the way out."""
        received.append(number)
        raise KeyboardInterrupt

    for number in _SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, interrupt)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # A library's half-written file complains once more when it is let go.
    sys.unraisablehook = lambda _: None
    try:
        try:
            command()
        finally:
            if sys.stdout is not None:
                sys.stdout.flush()
    except BaseException as error:
        if received:
            # A library that is interrupted while it loads raises an error of its own.
            _leave("Interrupted.", 128 + received[0])
        if isinstance(error, SystemExit) or (os.environ.get("GHG_TRACEBACK") and not isinstance(error, GhgError)):
            raise
        _leave(*_explained(error))
    finally:
        gc.freeze()


def _explained(error: BaseException) -> tuple[str, int]:
    if isinstance(error, GhgError):
        return f"Error: {error}", 1 if isinstance(error, DownloadError | BalanceError) else 2
    if isinstance(error, MemoryError):
        return "Error: the memory is full. Ask for fewer countries, years or cells.", 1
    if isinstance(error, OSError) and error.strerror:
        return f"Error: {error.filename or 'the output cannot be written'}: {error.strerror}.", 1
    detail = next(iter(str(error).splitlines()), "")
    return f"Internal error: {type(error).__name__}: {detail}. Please report it, run with GHG_TRACEBACK=1.", 1


def _leave(message: str, status: int) -> None:
    with suppress(OSError):
        print(message, file=sys.stderr, flush=True)
    with suppress(OSError, ValueError):
        # What standard output could not take would be tried, and reported, again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    sys.exit(status)
