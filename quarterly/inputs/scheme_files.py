"""Schemes from their TOML files, checked to hold each tonne once."""

from collections import Counter
from pathlib import Path

from quarterly.release.scheme import Scheme, Target
from shared.io.toml import load
from shared.model.activities import INDEX, NODES, ROOT, activity_code, cover, leaves, leaves_of
from shared.model.errors import first_few, nearest_hint
from shared.model.gases import PARTS
from shared.model.settings import NameOrPath, Section

FOLDER = Path(__file__).parents[1] / "data"
# The finest first.
BUILT_IN = ("eurostat46", "sections", "sections_ghg")


def load_schemes(given: NameOrPath | None) -> list[Scheme]:
    """Those to try in turn. `sections` gives way to its form for all gases together."""
    return [
        load_scheme(name) for name in (BUILT_IN if given is None else BUILT_IN[1:] if given == BUILT_IN[1] else [given])
    ]


def load_scheme(given: NameOrPath) -> Scheme:
    file, sources = load("--scheme", given, FOLDER, BUILT_IN)
    targets = tuple(_target(entry) for entry in file.only("series", "groups").sections("series"))
    _check_partition(file, targets)
    if "groups" in file:
        groups = _groups(file.section("groups"), targets)
    else:
        groups = {code: label for code, label in load_scheme(BUILT_IN[0]).groups.items() if _is_sum(code, targets)}
    return Scheme(str(given), targets, groups, sources)


def _target(entry: Section) -> Target:
    entry.only("gas", "activity", "sum", "less", "predictor", "livestock", "equal_quarters_until", "heating_by_country")
    activity = entry.text("activity")
    added = _activities(entry, "sum" if "sum" in entry else "activity")
    removed = _activities(entry, "less")
    if _overlap(added) or not added:
        raise entry.error("sum", "it is empty, or adds a total to its parts", "Name each activity once")
    if _overlap(removed) or not leaves_of(removed) < leaves_of(added):
        raise entry.error("less", "it is not a part of `sum`", "Take off only what the sum holds, each activity once")
    target = Target(
        gas=entry.text("gas", among=tuple(PARTS)),
        activity=activity,
        added=added,
        removed=removed,
        predictors=_predictors(entry),
        livestock=entry.flag("livestock"),
        equal_quarters_until=entry.integer("equal_quarters_until", 0),
        heating_by_country=entry.flag("heating_by_country"),
    )
    if activity in INDEX and leaves(activity) != target.leaves:
        raise entry.error("activity", f"{activity} is the code of another sum", "Give the series a name of its own")
    if target.livestock and target.predictors:
        raise entry.error("livestock", "the rule is for series without a predictor", "Leave out one of the two")
    return target


def _overlap(activities: tuple[str, ...]) -> bool:
    return sum(len(leaves(code)) for code in activities) != len(leaves_of(activities))


def _activities(entry: Section, key: str) -> tuple[str, ...]:
    codes = []
    for text in entry.texts(key, ()):
        code = activity_code(text)
        if code is None or code not in INDEX:
            cause = f"unknown activity {text!r}{nearest_hint(text, NODES)}"
            raise entry.error(key, cause, "Use the accounts' codes; a series with a name of its own needs `sum`")
        codes.append(code)
    return tuple(codes)


def _predictors(entry: Section) -> tuple[tuple[str, float], ...]:
    if not isinstance(entry.entries.get("predictor", {}), dict):
        return ((entry.text("predictor").upper(), 1.0),)
    mix = entry.section("predictor", optional=True)
    return tuple((code.upper(), mix.number(code)) for code in mix if mix.number(code) > 0)


def _check_partition(file: Section, targets: tuple[Target, ...]) -> None:
    """A national total is the sum of the series, so none may overlap and none may be left out."""
    gases = list(dict.fromkeys(target.gas for target in targets))
    if twice := [gas for gas, count in Counter(part for gas in gases for part in PARTS[gas]).items() if count > 1]:
        raise file.error("series", f"{twice[0]} is in more than one of {', '.join(gases)}", "Count each gas once")
    if twice := [name for name, count in Counter(target.name for target in targets).items() if count > 1]:
        raise file.error("series", f"{twice[0]} is there twice", "Give each series of a gas its own name")
    for gas in gases:
        counts = Counter(leaf for target in targets if target.gas == gas for leaf in target.leaves)
        if overlap := frozenset(leaf for leaf, count in counts.items() if count > 1):
            cause = f"{gas} of {first_few(cover(overlap))} is in more than one series"
            raise file.error("series", cause, "Take it off one of them with `less`")
        if absent := leaves(ROOT) - set(counts):
            remedy = 'Add the rest as a series, such as sum = ["TOTAL_HH"], less = ["D"]'
            raise file.error("series", f"{gas} of {first_few(cover(absent))} is in no series", remedy)


def _is_sum(activity: str, targets: tuple[Target, ...]) -> bool:
    return all(target.leaves <= leaves(activity) or target.leaves.isdisjoint(leaves(activity)) for target in targets)


def _groups(table: Section, targets: tuple[Target, ...]) -> dict[str, str]:
    for code in table.only(*NODES[1:]):
        if not _is_sum(code, targets):
            raise table.error(code, "the group is not a sum of whole series", "Split the series, or drop the group")
    return {code: table.text(code) for code in table}
