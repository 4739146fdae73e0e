"""A project file as a row of commands, all checked before the first one starts."""

from collections.abc import Sequence
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typer

from shared.io.toml import load
from shared.model.errors import GhgError, MissingDataError, OptionError
from shared.model.settings import Section
from shared.reporting.terminal import most_warnings
from shared.sources.downloads.batch import Session
from shared.sources.downloads.catalogue import TARGETS
from shared.sources.figaro.layouts import year_in_name
from shared.sources.files import is_passed_over
from shared.workflows._project_summary import close_run

# In the order in which they run.
_STEPS = {
    "quarterly": ("quarterly", "run"),
    "ipcc": ("quarterly", "ipcc"),
    "nowcast": ("nowcast", "run"),
    "figaro": ("figaro", "estimate"),
    "reconcile": ("reconcile",),
    "footprint": ("figaro", "footprint"),
    "downscale": ("downscale", "run"),
}
_ESTIMATORS = ("quarterly", "ipcc", "nowcast", "figaro")
# The steps that take only some of the keys at the top of the file.
_INHERITED = {"figaro": ("data",), "reconcile": (), "footprint": ()}
_GET_THE_DATA = "Download the data with `ghg run --fetch`, or set `data` to files of your own"


@dataclass(frozen=True)
class _Step:
    """A table of the project as options of its command. `fetch` is the command line that downloads its data."""

    name: str
    options: Section
    folders: tuple[str, ...]
    fetch: list[str]


def run_project(path: Path, fetch: bool | None, root: Any) -> None:
    """`root` is the command `ghg`, whose subcommands say which options there are.

    A download or a step that fails stops only the steps that cannot do without it.
    """
    if not path.is_file():
        raise OptionError(str(path), "there is no such project file", "Write one with `ghg init`")
    file, _ = load("PROJECT", path, path.parent, [])
    with chdir(path.resolve().parent):
        out, session = Path(file.text("out", "results")), Session()
        is_fetching = file.section("fetch", optional=True).flag("enabled") if fetch is None else fetch
        steps = _steps(file, out, root)
        most_warnings.set(max(most_warnings.get() // (len(steps) + is_fetching * len(steps)), 1))
        for step in steps if is_fetching else ():
            # The session has every failed download, and the closing lines name them.
            count = len(session.failures)
            if step.fetch and (error := _invoke(root, step.fetch, session)) and len(session.failures) == count:
                raise error
        absent = [step for step in steps if step.name in _ESTIMATORS and _has_no_data(step)]
        if not is_fetching and absent and len(absent) == sum(step.name in _ESTIMATORS for step in steps):
            folders = ", ".join(dict.fromkeys(folder for step in absent for folder in step.folders))
            raise MissingDataError(file.where, f"there is no {folders}", _GET_THE_DATA)
        outcomes: dict[str, GhgError | None] = {}
        for step in steps:
            made = [name for name, error in outcomes.items() if error is None]
            outcomes[step.name] = _run_step(step, steps, made, out, root, session)
        raise typer.Exit(close_run(path, out, outcomes, session.failures))


def _invoke(root: Any, words: list[str], session: Session) -> GhgError | None:
    typer.echo(f"\nghg {' '.join(words)}")
    try:
        # Called like this, an interrupted command returns its exit status and does not exit.
        if status := root.main(words, "ghg", standalone_mode=False, obj=session):
            raise typer.Exit(status)
    except GhgError as error:
        typer.echo(f"Error: {error}", err=True)
        return error
    return None


def _has_no_data(step: _Step) -> bool:
    paths = [Path(folder) for folder in step.folders]
    return bool(paths) and not any(
        path.is_file() or (path.is_dir() and not all(map(is_passed_over, path.iterdir()))) for path in paths
    )


def _run_step(
    step: _Step, steps: Sequence[_Step], made: Sequence[str], out: Path, root: Any, session: Session
) -> GhgError | None:
    """Only what this run has `made` is passed on. An earlier run's folder may be of other data."""
    options, arguments = dict(step.options.entries), []
    if step.name == "reconcile":
        arguments = [str(out / name) for name in made if name in _ESTIMATORS]
        if not arguments:
            return MissingDataError(step.name, "no estimator has a result", "")
        if _has_no_data(step):
            typer.echo(f"\nThere are no data in {', '.join(step.folders)}; reconciling without bridging items.")
            del options["data"]
    elif step.name == "footprint":
        world = next((each for each in steps if each.name == "figaro"), None)
        if "emissions" not in options and world and "figaro" not in made:
            return MissingDataError(step.name, "it needs the result of figaro", "")
        is_reconciled = {"reconcile", "figaro"} <= set(made)
        options.setdefault("emissions", str(out / ("reconcile/figaro.csv" if is_reconciled else "figaro/results.csv")))
        options.setdefault("table", _fetched_table(world.folders if world else (), options.get("year")))
        if not options["table"]:
            return MissingDataError(step.name, "there is no FIGARO table", "Set `table` to one")
    elif _has_no_data(step):
        return MissingDataError(step.name, f"there are no data in {', '.join(step.folders)}", _GET_THE_DATA)
    return _invoke(root, _call(root, _STEPS[step.name], arguments, Section(step.options.where, options)), session)


def _fetched_table(folders: Sequence[str], year: object) -> str:
    """The last table up to `year`, in its newest edition and by whichever route it came."""
    patterns = ("matrix_eu-ic-io_ind-by-ind_*ed_????.csv", "naio_10_fcp_ii?_????.csv.gz")
    found = [path for folder in folders for pattern in patterns for path in Path(folder).glob(pattern)]
    found = [path for path in found if str(year_in_name(path.name)) <= str(year or 9999)]
    return str(max(found, key=lambda path: (year_in_name(path.name), path.name), default=""))


def _steps(file: Section, out: Path, root: Any) -> list[_Step]:
    file.only("out", "data", "geo", "fetch", *_STEPS)
    names = [name for name in _STEPS if name in file]
    if not names:
        raise OptionError(file.where, "it has no step", f"Add one of the tables {', '.join(_STEPS)}")
    common = {key: file.texts(key) for key in ("data", "geo") if key in file}
    downloads, steps = file.section("fetch", optional=True), []
    for name in names:
        table = file.section(name)
        if "out" in table:
            raise table.error("out", "a step writes to a folder of its name", "Set `out` at the top of the file")
        inherited = {key: value for key, value in common.items() if key in _INHERITED.get(name, common)}
        options = Section(table.where, {**inherited, **table.entries, "out": str(out / name)})
        # What depends on the earlier steps is checked with stand-ins.
        later = {"emissions": "-", **({"table": "-"} if "figaro" in names else {})} if name == "footprint" else {}
        arguments = [each for each in names if each in _ESTIMATORS] if name == "reconcile" else []
        _call(root, _STEPS[name], arguments, Section(table.where, {**later, **options.entries}))
        folders, fetch = options.texts("data", ()), []
        if name in TARGETS and folders:
            own = {"data": folders[0], **({"geo": options.entries["geo"]} if "geo" in options else {})}
            own |= {"years": options.entries["year"]} if name == "downscale" and "year" in options else {}
            own |= {key: value for key, value in downloads.entries.items() if key != "enabled"}
            fetch = _call(root, ("fetch",), [name], Section(downloads.where, own))
        steps.append(_Step(name, options, folders, fetch))
    return steps


def _call(root: Any, words: Sequence[str], arguments: Sequence[str], table: Section) -> list[str]:
    command = root
    for word in words:
        command = command.commands[word]
    options = {each.opts[0][2:].replace("-", "_"): each for each in command.params if each.opts[0].startswith("--")}
    table.only(*options)
    line = list(arguments)
    for key, value in table.entries.items():
        option = options[key]
        if option.is_flag:
            line += [option.opts[0]] * table.flag(key)
            continue
        values = list(value) if isinstance(value, list | tuple) else [value]
        if not all(isinstance(each, str | int | float) and not isinstance(each, bool) for each in values):
            raise table.error(key, f"{value!r} does not fit", "Give text in quotes, a number, or a list of them")
        texts = [str(each) for each in values]
        line += [f"{option.opts[0]}={text}" for text in (texts if option.multiple else [",".join(texts)])]
    try:
        command.make_context(words[-1], list(line))
    except typer.BadParameter as error:
        raise OptionError(table.where, error.format_message().rstrip("."), "Correct the project file") from error
    return [*words, *line]
