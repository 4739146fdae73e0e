"""Each input read by itself, so that one look shows every fault, and the estimators tried on the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from shared.io.categories import as_text
from shared.io.cells.dialect import Dialect
from shared.io.reading import Reading
from shared.model.errors import GhgError, InputError, OptionError, first_few
from shared.model.notes import Note
from shared.model.progress import steps
from shared.model.result import Result
from shared.model.tables import FLAGS, Schema, Source, Tables
from shared.sources.files import Input, each_input, read_file
from shared.sources.reader import combined, merged, new_context
from shared.workflows.inspecting import _coverage

_FILES = dict.fromkeys(("file", "read_as", "error"), pl.String)
_ESTIMATORS = pl.Schema(
    {"estimator": pl.String(), "can_run": pl.Boolean(), "detail": pl.String(), "warnings": pl.List(pl.String)}
)


@dataclass(frozen=True, eq=False)
class Inspection:
    """What `inspect` found. `errors` are those that would stop a run: of single files, and between files."""

    files: pl.DataFrame
    coverage: pl.DataFrame
    codes: pl.DataFrame
    gaps: pl.DataFrame
    estimators: pl.DataFrame
    notes: tuple[Note, ...]
    errors: tuple[GhgError, ...]
    _parts: Sequence[tuple[str, Schema, pl.DataFrame]]

    def plain_table(self) -> pl.DataFrame:
        """The one table that the inputs hold, with codes, sorted, and with its flags if it has any."""
        if self.errors:
            raise self.errors[0]
        schemas = list(dict.fromkeys(schema for _, schema, _ in self._parts))
        if len(schemas) != 1:
            names = f"{len(schemas)} tables ({first_few(each.name for each in schemas)})" if schemas else "no table"
            raise OptionError("--out", f"the inputs hold {names}", "Name one file that holds one table")
        (schema,) = schemas
        rows = as_text(merged(schema, [rows for _, _, rows in self._parts]))
        flags = [name for name in FLAGS if name in rows and rows[name].count()]
        # Where the unit is part of a series' name, only the publishers' datasets have it among the codes.
        keys = [key for key in schema.keys if key != "unit" or schema.own_codes]
        return rows.sort(schema.keys).select(*dict.fromkeys((*keys, "value", "unit", *flags)))


def inspect(
    *inputs: Input,
    estimators: Mapping[str, Callable[[Tables], Result]] | None = None,
    gwp: str = "AR5",
    decimal: str | None = None,
    date_order: str | None = None,
    dates_as: str | None = None,
    encoding: str | None = None,
) -> Inspection:
    """What each input is taken for, its coverage and gaps, and whether each of `estimators` runs on them.

    The inputs and the other arguments are those of `read`. A file that is refused is listed and left out.
    """
    context, dialect = new_context(gwp), Dialect(decimal, date_order, dates_as, encoding).checked()
    files: dict[Source, list[Reading]] = {}
    errors: list[GhgError] = []
    listed: list[tuple[str, str, str | None]] = []
    for name, given in steps("Reading", list(each_input(inputs))):
        try:
            source, readings = read_file(name, given, context, dialect)
            files[source] = readings
            listed.append((name, source.read_as, None))
        except InputError as error:
            errors.append(error)
            listed.append((name, "refused", str(error)))
    tried = []
    try:
        tables = combined(files, inputs, context)
    except InputError as error:
        errors.append(error)
    else:
        tried = [_tried(name, run, tables) for name, run in steps("Trying", (estimators or {}).items())]
    parts = [
        (source.name, own.schema, own.rows)
        for source, readings in files.items()
        for own in readings
        if own.schema is not None and own.rows is not None
    ]
    joined = _joined(parts)
    timed = [part for part in joined if "period" in part[1].keys]
    return Inspection(
        files=pl.DataFrame(listed, schema=_FILES, orient="row"),
        coverage=pl.concat([pl.DataFrame(schema=_coverage.COVERAGE), *(_coverage.coverage(*part) for part in timed)]),
        codes=pl.concat([pl.DataFrame(schema=_coverage.CODES), *(_coverage.codes(*part) for part in joined)]),
        gaps=pl.concat([pl.DataFrame(schema=_coverage.GAPS), *(_coverage.gaps(*part) for part in timed)]),
        estimators=pl.DataFrame(tried, schema=_ESTIMATORS, orient="row"),
        notes=context.log.notes,
        errors=tuple(errors),
        _parts=parts,
    )


def _joined(parts: Sequence[tuple[str, Schema, pl.DataFrame]]) -> list[tuple[str, Schema, pl.DataFrame]]:
    """Each file's rows of each table, whatever sheets they are on."""
    frames: dict[tuple[str, Schema], list[pl.DataFrame]] = {}
    for file, schema, rows in parts:
        frames.setdefault((file, schema), []).append(rows)
    return [
        (*key, own[0] if len(own) == 1 else pl.concat(map(as_text, own), how="diagonal")) for key, own in frames.items()
    ]


def _tried(name: str, run: Callable[[Tables], Result], tables: Tables) -> tuple[str, bool, str, list[str]]:
    """Only a run tells for certain whether the inputs are enough."""
    try:
        result = run(tables)
    except GhgError as error:
        # The inputs are listed already.
        return name, False, f"{error.cause.partition('; the inputs are ')[0]}. {error.remedy}.", []
    geos, periods = result.table["geo"].unique().sort(), result.table["period"].unique().sort()
    span = periods[0] if len(periods) == 1 else f"{periods[0]} to {periods[-1]}"
    areas = first_few(geos) if len(geos) <= 5 else f"{len(geos)} areas"
    own = [str(note) for note in result.notes if note.kind == "warning" and note not in tables.notes]
    return name, True, f"{areas}, {span}", own
