"""What the commands have in common. Nothing heavy is imported until one runs."""

from pathlib import Path
from typing import Annotated

import typer

from shared._errors import OptionError, nearest_hint

DataOption = Annotated[
    list[Path], typer.Option("--data", metavar="PATH", help="A folder or a file of inputs. May be repeated.")
]
OutOption = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.")]
GeoOption = Annotated[str | None, typer.Option(metavar="AT,DE", help="Countries. Default: all in the data.")]
GwpOption = Annotated[
    str, typer.Option(metavar="AR5|AR4", help="Warming potentials for CH4 and N2O that are given as their own mass.")
]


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
