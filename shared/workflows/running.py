"""A command's way from its options to a run folder. Nothing heavy is imported until one runs."""

import inspect
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shared.model.errors import GhgError
from shared.reporting.options import Inputs, OutOption, reads_data, signed

if TYPE_CHECKING:
    from shared.model.result import Result
    from shared.reporting.presentation import Presentation

_SMALL_BYTES = 2_000_000


@dataclass(frozen=True)
class Job:
    """A public function that takes tables, and how its result is shown.

    `reads` are its inputs other than the data.
    """

    estimate: "Callable[..., Result]"
    shown: "Presentation"
    export: str | None = None
    reads: Sequence[Path] = ()


def writes_run(command: Callable[..., Job]) -> Callable[..., None]:
    """A command with `--data` and `--out`. Its own options, but for `--export`, go to its job's function by name."""

    def run(inputs: Inputs, out: OutOption, **options: Any) -> None:
        _fit_threads_to(inputs.data)
        job = command(**options)
        export = options.pop("export", None)
        run_job(replace(job, estimate=partial(job.estimate, **options), export=export), inputs, out)

    inputs, out, _ = inspect.signature(run).parameters.values()
    return reads_data(signed(run, [inputs, out, *inspect.signature(command).parameters.values()], command.__doc__))


def _fit_threads_to(data: Sequence[Path]) -> None:
    """On small inputs, polars' threads cost more than they save. Their number is fixed when it is imported."""
    with suppress(OSError):
        files = (own for path in data for own in ([path] if path.is_file() else path.rglob("*")))
        if "polars" not in sys.modules and all(
            size < _SMALL_BYTES for size in accumulate(own.stat().st_size for own in files)
        ):
            os.environ.setdefault("POLARS_MAX_THREADS", "1")


def run_job(job: Job, inputs: Inputs, out: Path) -> None:
    """Read the inputs, estimate, write the run folder all or nothing, and print the headline."""
    from shared.reporting.run_folder import write_run
    from shared.reporting.terminal import warnings
    from shared.sources.reader import read_with_faults

    def compute() -> "Result":
        tables = read_with_faults(*inputs.data, **inputs.options)
        try:
            result = job.estimate(tables)
        except GhgError:
            # A file that was not recognised is often why something is missing.
            warnings(tables.notes)
            raise
        return replace(result, options={**result.options, **inputs.options})

    write_run(out, compute, job.shown, job.export, [*inputs.data, *job.reads])
