"""Of files that disagree, one for each country and gas or for each series: as `--prefer` says, or else none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import polars as pl

from shared.io.gas_parts import PART, with_part_column
from shared.model.errors import InputError, first_few
from shared.model.gases import PARTS
from shared.model.notes import Log
from shared.model.tables import ACCOUNTS, Fault, Schema
from shared.sources.disagreements import Disagreement, disagreements, subject_keys
from shared.sources.files import InputFile

PREFERENCES = ("newest", "first")
_REMEDY = "Give --prefer newest or --prefer first to take whole series from one file, or take one out of the inputs"
# What makes a file the newer one, in the order in which it is asked.
_REASONS = ("its publisher updated it later", "it reaches a later period", "it was saved later", "it has more values")


@dataclass(frozen=True, eq=False)
class Vintages:
    """`files` is by the name that a file's rows have."""

    files: Mapping[str, InputFile]
    prefer: str | None
    log: Log

    def settled(self, schema: Schema, parts: Sequence[pl.DataFrame]) -> tuple[list[pl.DataFrame], list[Fault]]:
        """The parts without the rows that give way. With no preference, all rows of what they disagree on do."""
        parts = [part for part in parts if part.height] or parts
        if len(parts) < 2 or not (rows := _shared_rows(schema, parts)).height:
            return list(parts), []
        names = [part["file"][0] for part in parts]
        found = disagreements(schema, rows, [self.files[name].updated for name in names])
        if self.prefer is None:
            kept = [_without(part, schema, [own.subject for own in found]) for part in parts]
        else:
            kept = self._preferred(schema, parts, rows, found)
        if "gas" in schema.keys:
            self._note_patchwork(schema, _shared_rows(schema, kept) if found else rows, names)
        return kept, [] if self.prefer else _faults(schema, found, [self.files[name] for name in names])

    def _preferred(
        self, schema: Schema, parts: Sequence[pl.DataFrame], rows: pl.DataFrame, found: Sequence[Disagreement]
    ) -> list[pl.DataFrame]:
        kept, names, keys = list(parts), [part["file"][0] for part in parts], subject_keys(schema)
        lost: dict[tuple[int, int, str], list[tuple[str, ...]]] = {}
        by_subject = rows.partition_by(keys, as_dict=True) if found else {}
        for subject in dict.fromkeys(own.subject for own in found):
            pairs = {frozenset(own.origins) for own in found if own.subject == subject}
            own = {
                int(str(at)): each for (at,), each in by_subject[subject].partition_by("origin", as_dict=True).items()
            }
            ages = self._ages({at: (names[at], own[at]) for at in sorted(frozenset().union(*pairs))})
            order = sorted(ages, key=ages.__getitem__, reverse=True) if self.prefer == "newest" else list(ages)
            held = {at: set(own[at]["gas"].unique()) if "gas" in schema.keys else {""} for at in order}
            for winner, loser in (pair for pair in combinations(order, 2) if frozenset(pair) in pairs):
                covered = {part for gas in held[winner] for part in PARTS.get(gas, [gas])}
                for gas in sorted(gas for gas in held[loser] if covered.intersection(PARTS.get(gas, [gas]))):
                    held[loser].remove(gas)
                    lost.setdefault((winner, loser, self._reason(ages[winner], ages[loser])), []).append(
                        (*subject, gas) if gas else subject
                    )
        for (winner, loser, reason), series in lost.items():
            kept[loser] = _without(kept[loser], schema, series)
            what = first_few((" ".join(own) for own in series), 40)
            message = f"{names[winner]} was preferred to {names[loser]}, since {reason}. Left out of the latter: {what}"
            # The time of saving changes when a file is copied, so it is weak evidence.
            (self.log.warning if reason in _REASONS[2:] else self.log.fallback)("vintage_preferred", message)
        return kept

    def _ages(self, rivals: Mapping[int, tuple[str, pl.DataFrame]]) -> dict[int, tuple[str, str, int, int]]:
        """For each of `_REASONS`, what to compare. The publishers' dates count only if every file has one."""
        all_dated = all(self.files[name].updated for name, _ in rivals.values())
        return {
            at: (
                self.files[name].updated * all_dated,
                max(rows["period"].unique()),
                self.files[name].saved,
                rows.height,
            )
            for at, (name, rows) in rivals.items()
        }

    def _reason(self, winner: Sequence[object], loser: Sequence[object]) -> str:
        deciding = (reason for reason, one, other in zip(_REASONS, winner, loser, strict=True) if one != other)
        return next(deciding, "it comes first") if self.prefer == "newest" else "it comes first"

    def _note_patchwork(self, schema: Schema, rows: pl.DataFrame, names: Sequence[str]) -> None:
        """A country and gas that no single file has all of, although nothing shows a disagreement."""
        rows = rows.with_columns(own=pl.len().over("geo", "gas", "origin"))
        rows = rows.filter((pl.struct(schema.keys).n_unique() > pl.col("own").max()).over("geo", "gas"))
        series = rows.group_by("geo", "gas").agg(pl.col("origin").unique().sort())
        series = series.select("origin", name=pl.concat_str("geo", "gas", separator=" ")).sort("name")
        for origins, own in series.group_by("origin", maintain_order=True).agg("name").rows():
            dates = sorted({self.files[names[at]].updated for at in origins} - {""})
            message = f"{first_few(own)} put together from {first_few(names[at] for at in origins)}"
            if len(dates) > 1:
                self.log.warning("vintages_combined", f"{message}, which are of {' and '.join(dates)}")
            elif schema == ACCOUNTS and not dates:
                self.log.fallback("files_combined", f"{message}, which are taken to be of one vintage")


def _shared_rows(schema: Schema, parts: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """The values of the subjects that several files have, with the position of their file as `origin`."""
    if any(PART in part for part in parts):
        parts = [with_part_column(part) for part in parts]
    keys, wanted = subject_keys(schema), (*schema.keys, PART, "given_unit", "factor", "value", "file", "line")
    subjects = pl.concat(part.select(keys).unique().cast(pl.String) for part in parts)
    shared = subjects.filter(subjects.is_duplicated()).unique().cast(pl.Categorical)
    own = (part.select(name for name in wanted if name in part).cast({pl.String: pl.Categorical}) for part in parts)
    own = (part.drop_nulls("value").join(shared, keys, "semi", maintain_order="left") for part in own)
    return pl.concat((part.with_columns(origin=at) for at, part in enumerate(own)), how="diagonal")


def _without(part: pl.DataFrame, schema: Schema, series: Sequence[tuple[str, ...]]) -> pl.DataFrame:
    """`series` are subjects, or subjects with a gas."""
    if not series:
        return part
    keys = [*subject_keys(schema), "gas"][: len(series[0])]
    unwanted = pl.DataFrame(series, {key: part.schema[key] for key in keys}, orient="row")
    return part.join(unwanted, keys, "anti", maintain_order="left")


def _faults(schema: Schema, found: Sequence[Disagreement], files: Sequence[InputFile]) -> list[Fault]:
    """One for each pair of files and its countries."""
    by_pair: dict[frozenset[InputFile], list[Disagreement]] = {}
    for own in found:
        by_pair.setdefault(frozenset(files[at] for at in own.origins), []).append(own)
    return [
        Fault(
            InputError(first.where, first.cause + _likewise(first, others), _REMEDY),
            schema.tables,
            # Another country's predictor may stand in for a missing one, so only emissions are a country's own affair.
            frozenset(own.subject[0] for own in (first, *others)) if "gas" in schema.keys else None,
        )
        for first, *others in by_pair.values()
    ]


def _likewise(first: Disagreement, others: Sequence[Disagreement]) -> str:
    subjects = dict.fromkeys(" ".join(own.subject) for own in others if own.subject != first.subject)
    return f"; likewise for {first_few(subjects)}" if subjects else ""
