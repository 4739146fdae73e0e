"""The command `ghg`."""

import sys

import typer

import figaro.commands
import nowcast.commands
import quarterly.commands
from shared import GhgError
from shared._command import command_group

_app = command_group("Timely greenhouse-gas accounts from public statistics.")
_app.add_typer(quarterly.commands.app, name="quarterly")
_app.add_typer(nowcast.commands.app, name="nowcast")
_app.add_typer(figaro.commands.app, name="figaro")


def main() -> None:
    """Exit with 0 when done, 2 for bad input or options, and 1 for anything else."""
    try:
        _app(prog_name="ghg")
    except GhgError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)


if __name__ == "__main__":
    main()
