"""A project file as a row of commands, all checked before the first one starts."""

from collections.abc import Mapping, Sequence
from contextlib import chdir
from pathlib import Path
from typing import Any

import typer

from shared._config import Section, load
from shared._errors import MissingDataError, OptionError

# In the order in which they run.
_STEPS = {
    "quarterly": ("quarterly", "run"),
    "ipcc": ("quarterly", "ipcc"),
    "nowcast": ("nowcast", "run"),
    "figaro": ("figaro", "estimate"),
    "reconcile": ("reconcile",),
    "footprint": ("figaro", "footprint"),
}
_ESTIMATORS = ("quarterly", "ipcc", "nowcast", "figaro")
_FETCHED = ("quarterly", "nowcast", "figaro", "reconcile")


def run_project(path: Path, fetch: bool | None, root: Any) -> None:
    """`root` is the command `ghg`, whose subcommands say which options there are."""
    if not path.is_file():
        raise OptionError(str(path), "there is no such project file", "Write one with `ghg init`")
    file, _ = load("PROJECT", path, path.parent, [])
    with chdir(path.resolve().parent):
        for words in _calls(file, fetch, root):
            typer.echo(f"\nghg {' '.join(words)}")
            # Called like this, an interrupted command returns its exit status and does not exit.
            if status := root.main(words, "ghg", standalone_mode=False):
                raise typer.Exit(status)


def _calls(file: Section, fetch: bool | None, root: Any) -> list[list[str]]:
    file.only("out", "data", "geo", "fetch", *_STEPS)
    names, out = [name for name in _STEPS if name in file], Path(file.text("out", "results"))
    if not names:
        raise OptionError(file.where, "it has no step", f"Add one of the tables {', '.join(_STEPS)}")
    common = {key: file.texts(key) for key in ("data", "geo") if key in file}
    downloads = file.section("fetch", optional=True)
    is_fetching = downloads.flag("enabled") if fetch is None else fetch
    fetches, runs = [], []
    absent: list[str] = []
    for name in names:
        table = file.section(name)
        options = {**_defaults(name, names, common, out), **table.entries}
        folders = Section(table.where, options).texts("data", ())
        is_absent = bool(folders) and not is_fetching and not any(Path(each).exists() for each in folders)
        if is_absent and name == "reconcile":
            # The bridging items are optional, so a project that was never fetched can do without their folder.
            typer.echo(f"There is no {', '.join(folders)}; reconciling without bridging items.", err=True)
            del options["data"]
        elif is_absent and name in _FETCHED:
            absent += folders
        arguments = [str(out / each) for each in names if each in _ESTIMATORS] if name == "reconcile" else []
        runs.append(_call(root, _STEPS[name], arguments, Section(table.where, {**options, "out": str(out / name)})))
        if "out" in table:
            raise table.error("out", "a step writes to a folder of its name", "Set `out` at the top of the file")
        if name in _FETCHED and folders:
            own = {"data": folders[0], **({"geo": options["geo"]} if "geo" in options else {})}
            own |= {key: value for key, value in downloads.entries.items() if key != "enabled"}
            fetches.append(_call(root, ("fetch",), [name], Section(downloads.where, own)))
    if absent:
        remedy = "Download the data with `ghg run --fetch`, or set `data` to files of your own"
        raise MissingDataError(file.where, f"there is no {', '.join(dict.fromkeys(absent))}", remedy)
    return [*(fetches if is_fetching else ()), *runs]


def _defaults(name: str, names: Sequence[str], common: Mapping[str, object], out: Path) -> dict[str, object]:
    if name == "footprint":
        reconciled = {"reconcile", "figaro"} <= set(names)
        return {"emissions": str(out / "reconcile" / "figaro.csv" if reconciled else out / "figaro" / "results.csv")}
    keys = ("data",) if name == "figaro" else () if name == "reconcile" else ("data", "geo")
    return {key: common[key] for key in keys if key in common}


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
