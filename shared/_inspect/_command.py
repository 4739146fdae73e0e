"""`ghg inspect`."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import typer

from shared._command import command_group

if TYPE_CHECKING:
    from shared import Result, Tables


def inspect_app(estimators: Mapping[str, Callable[["Tables"], "Result"]]) -> typer.Typer:
    """`estimators` are the runs to try, by the name of their command."""
    return command_group("")
