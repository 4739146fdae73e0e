"""What the commands have in common. Nothing heavy is imported until one runs."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

import typer

from shared.model.errors import OptionError, nearest_hint
from shared.version import VERSION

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


PreferOption = Annotated[
    str | None, typer.Option(metavar="newest|first", help="Where files disagree, take whole series from one of them.")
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
    prefer: PreferOption = None

    @property
    def options(self) -> dict[str, str]:
        """The keyword arguments of `shared.read` that are set, which is also what `run.json` records of them."""
        given = {field.name: getattr(self, field.name) for field in fields(Inputs) if field.name != "data"}
        return {name: word.lower() for name, word in given.items() if word is not None} | {"gwp": self.gwp.upper()}


def reads_data(command: Callable[..., None], *, optional: bool = False) -> Callable[..., None]:
    """Show a command's first parameter, an `Inputs`, as the options that it is made of."""
    data, *reading = inspect.signature(Inputs).parameters.values()
    own = list(inspect.signature(command).parameters.values())[1:]

    def with_options(**options: Any) -> None:
        command(Inputs(**{field.name: options.pop(field.name) for field in fields(Inputs)}), **options)

    return signed(with_options, [data.replace(default=[]) if optional else data, *own, *reading], command.__doc__)


def signed(command: Callable[..., None], own: Iterable[inspect.Parameter], doc: str | None) -> Callable[..., None]:
    """`command`, which takes any keywords, with the parameters and the help that the command line is to show."""
    parameters = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in own]
    command.__dict__["__signature__"], command.__doc__ = inspect.Signature(parameters), doc
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


def command_group(description: str) -> typer.Typer:
    # Plain help, because rich's takes longer to import than the whole of `ghg --help` may.
    return typer.Typer(
        help=description,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )


def add_show(app: typer.Typer, package: str) -> None:
    """The command `show`, for the tables in the folder `data` beside the file `package`."""
    tables = {path.stem: path for path in sorted(Path(package).with_name("data").glob("*.toml"))}

    def show(name: Annotated[str, typer.Argument(help=", ".join(tables))]) -> None:
        """Print a built-in table, to edit and pass back."""
        if name not in tables:
            raise OptionError("NAME", f"unknown table {name!r}{nearest_hint(name, tables)}", f"Use {', '.join(tables)}")
        typer.echo(tables[name].read_text(encoding="utf-8"), nl=False)

    app.command("show")(show)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"ghg-accounts {VERSION}")
        raise typer.Exit


def show_version(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass
