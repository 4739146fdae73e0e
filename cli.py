"""The command `ghg`: the packages' commands, and the demo that runs them all."""

import gc
import io
import sys
from datetime import date, datetime
from pathlib import Path
from typing import Annotated

import typer

import downscale.commands
import figaro.commands
import nowcast.commands
import quarterly.commands
import shared.commands
from shared import DownloadError, GhgError
from shared.reporting.options import command_group
from shared.workflows.inspecting.command import inspect_app

_app = command_group("Timely greenhouse-gas accounts from public statistics.")
_app.add_typer(quarterly.commands.app, name="quarterly")
_app.add_typer(nowcast.commands.app, name="nowcast")
_app.add_typer(figaro.commands.app, name="figaro")
_app.add_typer(downscale.commands.app, name="downscale")
_app.add_typer(shared.commands.app)
_app.command("disaggregate")(quarterly.commands.disaggregate)
_app.add_typer(
    inspect_app(
        {
            "quarterly run": lambda tables: quarterly.run(tables),
            "quarterly ipcc": lambda tables: quarterly.ipcc(tables),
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
    today: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The day on which the world ends. Default: today."
        ),
    ] = None,
) -> None:
    """Run every estimator on a synthetic world, and reconcile them."""
    from downscale.extra import installed
    from shared.workflows.synthetic.demo import show_errors, write_world

    day = date.today() if today is None else today.date()
    typer.echo(f"[synthetic] Writing a generated world, as published on {day}, to {out / 'data'}. No figure is real.")
    truth = write_world(out, seed, day)
    runs = {"quarterly": "run", "nowcast": "run", "figaro": "estimate"}
    folders = [_demo_step([name, verb, f"--data={out / 'data'}"], out / name) for name, verb in runs.items()]
    others = []
    if installed():
        from downscale.demo import write_demo

        others.append(_demo_step(["downscale", "run", *write_demo(out / "downscale-data", seed)], out / "downscale"))
    else:
        typer.echo("\n[synthetic] With the extra grid, the demo also shows ghg downscale.")
    bridging = out / "data" / "synthetic_env_ac_aibrid_r2.tsv.gz"
    reconciled = _demo_step(["reconcile", *map(str, folders), f"--data={bridging}"], out / "reconcile")
    show_errors(truth, [*folders, reconciled])
    for folder in (*folders, *others, reconciled):
        typer.echo(f"[synthetic] Open {folder / 'report.html'}")


def _demo_step(words: list[str], out: Path) -> Path:
    typer.echo(f"\n[synthetic] ghg {' '.join(words)} --out={out}")
    # Called like this, an interrupted command returns its exit status and does not exit.
    if status := _app([*words, f"--out={out}"], standalone_mode=False):
        raise typer.Exit(status)
    return out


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
        sys.exit(1 if isinstance(error, DownloadError) else 2)
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
