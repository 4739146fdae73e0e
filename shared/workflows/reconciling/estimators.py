"""The runs that are reconciled, by what they estimate and for which country."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from shared.model.errors import InputError, MissingDataError, first_few
from shared.model.geo import EU, REST_OF_WORLD, is_group
from shared.model.notes import Log
from shared.model.result import Run
from shared.reporting.runs import RunOrPath, open_run

QUARTERLY, FIGARO, NOWCAST, IPCC = "quarterly", "figaro", "nowcast", "ipcc"
TERRITORY = (NOWCAST, IPCC)

_ROLES = {"quarterly run": QUARTERLY, "figaro estimate": FIGARO, "nowcast run": NOWCAST, "quarterly ipcc": IPCC}
_DETAILS = (
    "groups",
    "series",
    "later_accounts",
    "inventory_gases",
    "inventory_totals",
    "inventory_sectors",
    "bunkers",
    "change_on_inventory",
    "sector_shares",
)


@dataclass(frozen=True, eq=False)
class Part:
    """One area's rows of a run."""

    run: Run
    rows: pl.DataFrame


@dataclass(frozen=True, eq=False)
class Estimators:
    """`parts` is by area and then by role. `countries` are those to reconcile."""

    runs: Sequence[Run]
    parts: Mapping[str, Mapping[str, Part]]
    countries: Sequence[str]

    def of_role(self, role: str) -> list[Run]:
        return [run for run in self.runs if _ROLES[run.command] == role]


def open_estimators(given: Sequence[RunOrPath], log: Log) -> Estimators:
    runs, parts = [], dict[str, dict[str, Part]]()
    for run in (open_run(each, _DETAILS) for each in given):
        if run.command not in _ROLES:
            log.warning("unused_run", f"{run.name} is a run of {run.command}, and was not used")
            continue
        runs.append(run)
        role = _ROLES[run.command]
        for (geo,), rows in run.table.partition_by("geo", as_dict=True).items():
            if role in parts.setdefault(str(geo), {}):
                where = f"{parts[str(geo)][role].run.name} and {run.name}"
                raise InputError(where, f"both are runs of {run.command} for {geo}", "Give one of them")
            parts[str(geo)][role] = Part(run, rows)
    if not runs:
        cause = f"there is no run of {first_few(_ROLES)}"
        raise MissingDataError("RUN_DIR", cause, "Give the folders that those commands wrote")
    _warn_of_mixtures(runs, log)
    if any(FIGARO in own for own in parts.values()):
        _leave_to_the_world(parts)
    areas = sorted(geo for geo in parts if not is_group(geo) and geo not in (EU, REST_OF_WORLD))
    return Estimators(runs, parts, [geo for geo in areas if set(parts[geo]) != {FIGARO}] or areas)


def _leave_to_the_world(parts: dict[str, dict[str, Part]]) -> None:
    """A nowcast on EDGAR carries FIGARO's cells on. It is an estimate of its own only beside quarters."""
    for geo, own in list(parts.items()):
        if NOWCAST in own and geo in own[NOWCAST].run.options.get("on_edgar", ()) and not {QUARTERLY, IPCC} & set(own):
            del own[NOWCAST]
            if not own:
                del parts[geo]


def _warn_of_mixtures(runs: Sequence[Run], log: Log) -> None:
    if len(potentials := {run.options["gwp"] for run in runs if "gwp" in run.options}) > 1:
        cause = f"the runs use different warming potentials ({', '.join(sorted(potentials))})"
        raise InputError(first_few(run.name for run in runs), cause, "Run them again with one --gwp")
    if len({run.synthetic for run in runs}) > 1:
        log.warning("synthetic_and_real", "some of the runs are on synthetic data and some are not")
