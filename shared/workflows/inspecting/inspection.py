"""Each input read by itself, so that one look shows every fault, and the estimators tried on the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from shared.io.categories import as_text
from shared.io.cells.dialect import Dialect
from shared.io.reading import Parts
from shared.model.errors import GhgError, InputError, OptionError, as_one, first_few, printable
from shared.model.notes import Log, Note
from shared.model.progress import steps
from shared.model.result import Result
from shared.model.tables import ACCOUNTS, BRIDGING, FLAGS, Fault, Schema, Tables
from shared.sources.files import Input, read_files
from shared.sources.reader import combined, merged, new_context, settled_parts
from shared.workflows.inspecting import _coverage

_FILES = dict.fromkeys(("file", "read_as", "error"), pl.String)
_ESTIMATORS = pl.Schema(
    {"estimator": pl.String(), "can_run": pl.Boolean(), "detail": pl.String(), "warnings": pl.List(pl.String)}
)


@dataclass(frozen=True, eq=False)
class Inspection:
    """What `inspect` found.

    Attributes
    ----------
    files, coverage, codes, gaps : polars.DataFrame
        What each file was taken for; its periods and counts; its codes; and the gaps in its series.
    estimators : polars.DataFrame
        Whether each can run, and what it gives or lacks.
    notes, errors : tuple
        The notes of reading, and the errors that would stop a run.
    """

    files: pl.DataFrame
    coverage: pl.DataFrame
    codes: pl.DataFrame
    gaps: pl.DataFrame
    estimators: pl.DataFrame
    notes: tuple[Note, ...]
    errors: tuple[GhgError, ...]
    _parts: Callable[[], tuple[Parts, list[Fault]]]

    def plain_table(self) -> pl.DataFrame:
        """The one table that the inputs hold, with codes, sorted, and with its flags if it has any."""
        parts, faults = self._parts()
        if errors := self.errors or [fault.error for fault in faults]:
            raise as_one(errors)
        # A dataset stands for what is made of it, and accounts for the bridging items that came with them.
        implied = [schema.becomes for schema in parts] + [BRIDGING.name] * (
            ACCOUNTS in parts and self.files.height == 1
        )
        schemas = [schema for schema, own in parts.items() if own and schema.name not in implied]
        if len(schemas) != 1:
            names = f"{len(schemas)} tables ({first_few(each.name for each in schemas)})" if schemas else "no table"
            raise OptionError("--out", f"the inputs hold {names}", "Name one file that holds one table")
        (schema,) = schemas
        rows = as_text(merged(schema, parts[schema]))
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
    prefer: str | None = None,
) -> Inspection:
    """Say what inputs hold, and what is wrong with them, without stopping at a fault.

    Parameters
    ----------
    *inputs : path or table
        Folders, files, and polars or pandas tables. Each is recognised by its content.
    estimators : mapping of str to function, optional
        Each is tried on the inputs, to say whether it runs.
    gwp : {"AR5", "AR4"}
        The warming potentials for CH4 and N2O that are given as their own mass.
    decimal : {"point", "comma"}, optional
        Settles a number like 1.234.
    date_order : {"dmy", "mdy"}, optional
        Settles a date like 01/02/2023.
    dates_as : {"year", "quarter", "month", "day"}, optional
        What a date stands for, where its series does not show it.
    encoding : str, optional
        The code page of text that is not Unicode.
    prefer : {"newest", "first"}, optional
        Where files disagree, whole series are taken from one of them.

    Returns
    -------
    Inspection
        Tables of the files, their coverage, codes and gaps.

    Examples
    --------
    >>> import shared
    >>> shared.inspect("ghg-demo/data/synthetic_env_ac_aibrid_r2.tsv.gz").errors
    ()
    """
    context = new_context(gwp, prefer)
    files = read_files(inputs, context, Dialect(decimal, date_order, dates_as, encoding).checked())
    tables = combined(files, inputs, context)
    tried = [_tried(name, run, tables) for name, run in steps("Trying", (estimators or {}).items())]
    listed = [
        (
            printable(file.source.name),
            *(("refused", printable(str(file.fault.error))) if file.fault else (file.source.read_as, None)),
        )
        for file in files
    ]
    parts = [
        (printable(file.source.name), own.schema, own.rows)
        for file in files
        for own in file.readings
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
        errors=tuple(fault.error for fault in tables._faults),
        _parts=lambda: settled_parts(files, replace(context, log=Log()), unused_too=True),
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
        if (
            tables._faults
            and isinstance(error, InputError)
            and error.where in [own.error.where for own in tables._faults]
        ):
            return name, False, "it needs an input that has a fault.", []
        # The inputs are listed already.
        return name, False, printable(f"{error.cause.partition('; the inputs are ')[0]}. {error.remedy}."), []
    geos, periods = result.table["geo"].unique().sort(), result.table["period"].unique().sort()
    span = periods[0] if len(periods) == 1 else f"{periods[0]} to {periods[-1]}"
    areas = first_few(geos) if len(geos) <= 5 else f"{len(geos)} areas"
    warnings = (note for note in result.notes if note.kind == "warning" and note.rule != "unreadable_file")
    own = [str(note) for note in warnings if note not in tables.notes]
    return name, True, f"{areas}, {span}", own
