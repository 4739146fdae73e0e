"""A command's way from its inputs to a run folder."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from shared.model.errors import GhgError
from shared.model.result import Result
from shared.model.tables import Tables
from shared.reporting.options import Inputs
from shared.reporting.page import Page
from shared.reporting.run_folder import Attachments, write_run
from shared.reporting.terminal import warnings
from shared.sources.reader import read


def run_command(
    command: str,
    inputs: Inputs,
    out: Path,
    estimate: Callable[[Tables], Result],
    describe: Callable[[Result], Page],
    attachments: Attachments | None = None,
) -> Result:
    """Read the inputs, estimate, write the run folder all or nothing, and print the headline."""

    def compute() -> Result:
        result = _estimated(read(*inputs.data, **inputs.options), estimate)
        return replace(result, options={**result.options, **inputs.options})

    return write_run(command, out, compute, describe, attachments)


def _estimated(tables: Tables, estimate: Callable[[Tables], Result]) -> Result:
    try:
        return estimate(tables)
    except GhgError:
        # A file that was not recognised is often why something is missing.
        warnings(tables.notes)
        raise
