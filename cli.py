"""The command `ghg`: the packages' commands, and the demo that runs them all.

They are imported only once `main` runs, so that an interruption while they load is handled like any other.
"""

from collections.abc import Callable
from datetime import date, datetime
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from shared.process import run_to_exit

if TYPE_CHECKING:
    import typer

_say = partial(print, flush=True)


@cache
def _app() -> "typer.Typer":
    import typer

    import downscale.commands
    import figaro.commands
    import nowcast.commands
    import quarterly.commands
    import shared.commands
    from shared.reporting.options import command_group, show_version
    from shared.workflows.inspecting.command import inspect_app

    app = command_group("Timely greenhouse-gas accounts from public statistics.")
    app.callback()(show_version)
    for package in (quarterly, nowcast, figaro, downscale):
        app.add_typer(package.commands.app, name=package.__name__)
    app.add_typer(shared.commands.app)
    app.command("disaggregate")(quarterly.commands.disaggregate)
    estimators: dict[str, Callable[..., shared.Result]] = {
        "quarterly run": lambda tables: quarterly.run(tables),
        "quarterly ipcc": lambda tables: quarterly.ipcc(tables),
        "nowcast run": lambda tables: nowcast.run(tables),
        "figaro estimate": lambda tables: figaro.estimate(tables),
    }
    app.add_typer(inspect_app(estimators))

    @app.command("demo")
    def demo(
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
        _demo(out, seed, date.today() if today is None else today.date())

    return app


def _demo(out: Path, seed: int, day: date) -> None:
    from downscale.extra import installed
    from shared.workflows.synthetic.demo import show_errors, write_world

    _say(f"[synthetic] Writing a generated world, as published on {day}, to {out / 'data'}. No figure is real.")
    truth = write_world(out, seed, day)
    runs = {"quarterly": "run", "nowcast": "run", "figaro": "estimate"}
    folders = [_demo_step([name, verb, f"--data={out / 'data'}"], out / name) for name, verb in runs.items()]
    others = []
    if installed():
        from downscale.demo import write_demo

        others.append(_demo_step(["downscale", "run", *write_demo(out / "downscale-data", seed)], out / "downscale"))
    else:
        _say("\n[synthetic] With the extra grid, the demo also shows ghg downscale.")
    bridging = out / "data" / "synthetic_env_ac_aibrid_r2.tsv.gz"
    reconciled = _demo_step(["reconcile", *map(str, folders), f"--data={bridging}"], out / "reconcile")
    show_errors(truth, [*folders, reconciled])
    for folder in (*folders, *others, reconciled):
        _say(f"[synthetic] Open {folder / 'report.html'}")


def _demo_step(words: list[str], out: Path) -> Path:
    _say(f"\n[synthetic] ghg {' '.join(words)} --out={out}")
    # Called like this, an interrupted command returns its exit status and does not exit.
    if status := _app()([*words, f"--out={out}"], standalone_mode=False):
        raise SystemExit(status)
    return out


def main() -> None:
    run_to_exit(lambda: _app()(prog_name="ghg"))


if __name__ == "__main__":
    main()
