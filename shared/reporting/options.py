"""What the commands have in common. Nothing heavy is imported until one runs."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated

import typer

from shared.model.errors import OptionError, nearest_hint

DataOption = Annotated[
    list[Path], typer.Option("--data", metavar="PATH", help="A folder or a file of inputs. May be repeated.")
]
OutOption = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.")]
GeoOption = Annotated[str | None, typer.Option(metavar="AT,DE", help="Countries. Default: all in the data.")]
GwpOption = Annotated[
    str, typer.Option(metavar="AR5|AR4", help="Warming potentials for CH4 and N2O that are given as their own mass.")
]
DecimalOption = Annotated[
    str | None, typer.Option(metavar="point|comma", help="The decimal mark, where a number like 1.234 leaves it open.")
]
DateOrderOption = Annotated[
    str | None, typer.Option(metavar="dmy|mdy", help="Day or month first, where a date like 01/02/2023 leaves it open.")
]
DatesAsOption = Annotated[
    str | None,
    typer.Option(metavar="year|quarter|month|day", help="What a date stands for, where its series does not show it."),
]
EncodingOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The code page of text that is not Unicode. Default: cp1252.")
]


@dataclass(frozen=True)
class Inputs:
    """The options that say what to read and how. Each field is an option of every command that `reads_data`."""

    data: DataOption
    gwp: GwpOption = "AR5"
    decimal: DecimalOption = None
    date_order: DateOrderOption = None
    dates_as: DatesAsOption = None
    encoding: EncodingOption = None

    @property
    def options(self) -> dict[str, str]:
        """The keyword arguments of `shared.read` that are set, which is also what `run.json` records of them."""
        given = {field.name: getattr(self, field.name) for field in fields(Inputs) if field.name != "data"}
        return {name: word.lower() for name, word in given.items() if word is not None} | {"gwp": self.gwp.upper()}


def reads_data(command: Callable[..., None], *, optional: bool = False) -> Callable[..., None]:
    """Show a command's first parameter, an `Inputs`, as the options that it is made of."""
    data, *reading = inspect.signature(Inputs).parameters.values()
    data = data.replace(default=[]) if optional else data
    own = list(inspect.signature(command).parameters.values())[1:]

    def with_options(**options: object) -> None:
        given = inspect.signature(Inputs).bind(**{field.name: options.pop(field.name) for field in fields(Inputs)})
        command(Inputs(*given.args), **options)

    parameters = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in (data, *own, *reading)]
    with_options.__dict__["__signature__"] = inspect.Signature(parameters)
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    with_options.__doc__ = command.__doc__
    return with_options


def may_read_data(command: Callable[..., None]) -> Callable[..., None]:
    """The same for a command that can do without `--data`."""
    return reads_data(command, optional=True)


def command_group(description: str) -> typer.Typer:
    # Plain help, because rich's takes longer to import than the whole of `ghg --help` may.
    return typer.Typer(
        help=description,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )


def print_table(folder: Path, name: str) -> None:
    """Print one of a package's built-in tables, for a user to edit and pass back."""
    names = sorted(path.stem for path in folder.glob("*.toml"))
    if name not in names:
        raise OptionError("NAME", f"unknown table {name!r}{nearest_hint(name, names)}", f"Use {', '.join(names)}")
    typer.echo((folder / f"{name}.toml").read_text(encoding="utf-8"), nl=False)
