"""The commands that stand over the estimators: `ghg fetch`, `reconcile`, `init`, `run` and `show`."""

import errno
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from shared.model.errors import OptionError
from shared.reporting.options import Inputs, OutOption, add_show, command_group, reads_data
from shared.workflows.running import Job, run_job

app = command_group("")

_ProjectArgument = Annotated[Path, typer.Argument(metavar="[PROJECT.toml]", show_default="ghg-project.toml")]


@app.command("fetch")
def _fetch(
    context: typer.Context,
    estimators: Annotated[
        list[str] | None, typer.Argument(metavar="quarterly|nowcast|figaro|reconcile|downscale|official...")
    ] = None,
    data: Annotated[Path | None, typer.Option("--data", metavar="DIR", help="The folder for the downloads.")] = None,
    geo: Annotated[str | None, typer.Option(metavar="AT,DE", help="Countries. Default: the 27 members.")] = None,
    years: Annotated[
        str | None, typer.Option(metavar="2018-2022", help="Of FIGARO's tables, and of hourly generation.")
    ] = None,
    refresh: Annotated[bool, typer.Option("--refresh", help="Download even what is less than a day old.")] = False,
    base: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=URL", help="The address of a publisher of `ghg show sources`. Repeatable."),
    ] = None,
    sources: Annotated[str, typer.Option(metavar="FILE", help="What to ask for, and where.")] = "sources",
    check: Annotated[bool, typer.Option("--check", help="Download nothing, and say which sources answer.")] = False,
) -> None:
    """Download everything that an estimator needs."""
    from shared.reporting.terminal import progress_shown
    from shared.sources.downloads.batch import Session, download_all
    from shared.sources.downloads.catalogue import ESTIMATORS, planned
    from shared.sources.downloads.check import check_sources
    from shared.workflows.fetching import show_answers, show_downloads

    bases = {name: url for name, _, url in (text.partition("=") for text in base or ())}
    if not all(bases.values()):
        raise OptionError("--base", "an address has no name, or a name no address", "Write it like oecd=https://...")
    plan = planned(estimators or ESTIMATORS, geo, years, sources, bases)
    if check:
        with progress_shown():
            answers = check_sources(plan)
        show_answers(answers)
        raise typer.Exit(int(any(answer.is_needed and not answer.is_good for answer in answers)))
    if not estimators or data is None:
        cause = "no folder is named" if estimators else "no estimator is named"
        raise OptionError("ghg fetch", cause, "Write it like `ghg fetch quarterly --data DIR`, or give --check")
    with progress_shown():
        done = download_all(plan, data, context.ensure_object(Session), refresh=refresh)
    show_downloads(done, data)


@app.command("reconcile")
@partial(reads_data, optional=True)
def _reconcile(
    inputs: Inputs,
    runs: Annotated[list[Path], typer.Argument(metavar="RUN_DIR...")],
    out: OutOption,
    correlation: Annotated[
        float, typer.Option(metavar="0..1", help="Of two estimators' errors, from the statistics that both use.")
    ] = 0.5,
) -> None:
    """Compare runs, and make of them one set that adds up."""
    from shared.workflows.reconciling.reconciler import reconcile
    from shared.workflows.reconciling.report import PRESENTATION

    run_job(Job(partial(reconcile, runs, correlation=correlation), PRESENTATION, reads=runs), inputs, out)


@app.command("init")
def _init(project: _ProjectArgument = Path("ghg-project.toml")) -> None:
    """Write a project file to start from."""
    from shared.reporting.staging import staged

    try:
        # An empty file is what a full disk leaves.
        if project.is_symlink() or (project.exists() and (project.stat().st_size or not project.is_file())):
            raise FileExistsError(errno.EEXIST, "File exists")
        with staged(project) as path:
            path.write_bytes((Path(__file__).with_name("data") / "project.toml").read_bytes())
    except OSError as error:
        raise OptionError(str(project), f"it cannot be written ({error.strerror})", "Name another file") from error
    typer.echo(f"Wrote {project}. Read it, and then: ghg run {project} --fetch")


@app.command("run")
def _run(
    context: typer.Context,
    project: _ProjectArgument = Path("ghg-project.toml"),
    fetch: Annotated[
        bool | None, typer.Option("--fetch/--no-fetch", help="Download first. Default: as the project says.")
    ] = None,
) -> None:
    """Fetch, estimate, reconcile and report from one file."""
    from shared.workflows.projects import run_project

    run_project(project, fetch, context.find_root().command)


add_show(app, __file__)
