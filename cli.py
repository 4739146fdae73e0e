"""The command `ghg`: the packages' commands, and the demo that runs them all."""

import gc
import io
import sys
from pathlib import Path
from typing import Annotated

import typer

import downscale.commands
import figaro.commands
import nowcast.commands
import quarterly.commands
from shared import GhgError
from shared._command import command_group
from shared._inspect._command import inspect_app

_app = command_group("Timely greenhouse-gas accounts from public statistics.")
_app.add_typer(quarterly.commands.app, name="quarterly")
_app.add_typer(nowcast.commands.app, name="nowcast")
_app.add_typer(figaro.commands.app, name="figaro")
_app.add_typer(downscale.commands.app, name="downscale")
_app.add_typer(
    inspect_app(
        {
            "quarterly run": lambda tables: quarterly.run(tables),
            "nowcast run": lambda tables: nowcast.run(tables),
            "figaro estimate": lambda tables: figaro.estimate(tables),
        }
    )
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"ghg-accounts {version('ghg-accounts')}")
        raise typer.Exit


@_app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@_app.command("demo")
def _demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the inputs and the results.")] = Path(
        "ghg-demo"
    ),
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Another seed gives another world.")] = 1,
) -> None:
    """Run all three estimators on a synthetic world."""
    from shared._synthetic import show_errors, write_world

    typer.echo(f"[synthetic] Writing a generated world to {out / 'data'}. None of its figures is real.")
    truth = write_world(out, seed)
    folders = []
    for package, command in (("quarterly", "run"), ("nowcast", "run"), ("figaro", "estimate")):
        typer.echo(f"\n[synthetic] ghg {package} {command} --data {out / 'data'} --out {out / package}")
        # Called like this, an interrupted command returns its exit status and does not exit.
        if status := _app(
            [package, command, f"--data={out / 'data'}", f"--out={out / package}"], standalone_mode=False
        ):
            raise typer.Exit(status)
        folders.append(out / package)
    show_errors(truth, folders)
    for folder in folders:
        typer.echo(f"[synthetic] Open {folder / 'report.html'}")


def main() -> None:
    """Exit with 0 when done, 2 for bad input or options, and 1 for anything else."""
    # A run is short and makes little cyclic garbage; collecting it only slows the imports and the exit.
    gc.disable()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        _app(prog_name="ghg")
    except GhgError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
