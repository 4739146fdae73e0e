"""`ghg inspect`."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shared.model.errors import as_one
from shared.reporting.options import (
    DateOrderOption,
    DatesAsOption,
    DecimalOption,
    EncodingOption,
    GwpOption,
    Inputs,
    PreferOption,
    command_group,
)

if TYPE_CHECKING:
    from shared.model.result import Result
    from shared.model.tables import Tables


def inspect_app(estimators: Mapping[str, Callable[["Tables"], "Result"]]) -> typer.Typer:
    """`estimators` are the runs to try, by the name of their command."""
    app = command_group("")

    @app.command("inspect")
    def _inspect(
        paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Folders or files.")],
        out: Annotated[
            Path | None, typer.Option(metavar="FILE.csv", help="Write one file's table in its plain form.")
        ] = None,
        gwp: GwpOption = "AR5",
        decimal: DecimalOption = None,
        date_order: DateOrderOption = None,
        dates_as: DatesAsOption = None,
        encoding: EncodingOption = None,
        prefer: PreferOption = None,
        all_warnings: Annotated[bool, typer.Option("--all-warnings", help="Show more than the first eight.")] = False,
    ) -> None:
        """Show what the files hold, and what can be run on them."""
        from shared.reporting.file import write_table
        from shared.reporting.terminal import progress_shown
        from shared.workflows.inspecting._show import lines
        from shared.workflows.inspecting.inspection import inspect

        options = Inputs(paths, gwp, decimal, date_order, dates_as, encoding, prefer).options
        with progress_shown():
            inspection = inspect(*paths, estimators=None if out else estimators, **options)
        typer.echo("\n".join(lines(inspection, all_warnings=all_warnings)).rstrip())
        if inspection.errors:
            raise as_one(inspection.errors)
        if out is not None:
            write_table(table := inspection.plain_table(), out, [*paths, *inspection.files["file"]])
            typer.echo(f"\nWrote {table.height:,} rows to {out}")

    return app
