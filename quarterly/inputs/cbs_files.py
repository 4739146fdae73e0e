"""Schemes of clusters from their TOML files."""

from collections import defaultdict

from quarterly.cbs.scheme import CONSTANT_GROUP, Cluster, Derived, Scheme
from quarterly.inputs.scheme_files import FOLDER
from shared.io.toml import load
from shared.model.gases import PARTS
from shared.model.sectors import sector_code
from shared.model.settings import NameOrPath, Section

# The finest first.
BUILT_IN = ("cbs", "cbs_sectors")


def load_scheme(given: NameOrPath) -> Scheme:
    file, sources = load("--scheme", given, FOLDER, BUILT_IN)
    clusters = [_cluster(entry) for entry in file.only("clusters", "indicators").sections("clusters")]
    split, lines = {(own.gas, own.sector) for own in clusters if own.is_sized}, defaultdict(list)
    for own in clusters:
        lines[own.gas, own.sector if (own.gas, own.sector) in split else own.name].append(own)
    for (gas, name), members in lines.items():
        if sum(not own.is_sized for own in members) != 1 or len({own.name for own in members}) < len(members):
            remedy = "Name each cluster once, and leave exactly one of a split sector without `per_unit` or `share`"
            raise file.error("clusters", f"{gas} of {name} is counted twice, or has no rest", remedy)
    table, derived = file.section("indicators", optional=True), {}
    for code in table:
        entry = table.section(code).only("of", "less", "part")
        less = tuple(term.upper() for term in entry.texts("less", ()))
        derived[code.upper()] = Derived(
            entry.text("of").upper(), less, entry.text("part", "", among=("heating", "base"))
        )
        if {derived[code.upper()].of, *less} & {name.upper() for name in list(table)[len(derived) - 1 :]}:
            raise table.error(code, "it is made of itself, or of one below it", "Define each before its first use")
    return Scheme(str(given), {line: tuple(members) for line, members in lines.items()}, derived, sources)


def _cluster(entry: Section) -> Cluster:
    entry.only("gas", "sector", "carrier", "indicator", "trend", "factor", "group", "per_unit", "unit", "share")
    sector = sector_code(entry.text("sector"))
    if sector is None:
        raise entry.error("sector", f"{entry.text('sector')!r} is no sector", "Give a name or a CRF code")
    cluster = Cluster(
        gas=entry.text("gas", among=tuple(PARTS)),
        sector=sector,
        carrier="_".join(entry.text("carrier", "").lower().split()),
        indicator=entry.text("indicator", "").upper(),
        trend=entry.flag("trend"),
        factor=entry.text("factor", "").upper(),
        group=entry.integer("group", 3 if "indicator" in entry or entry.flag("trend") else CONSTANT_GROUP, least=1),
        per_unit=entry.number("per_unit", 0),
        unit=entry.text("unit", None if "per_unit" in entry else "").upper(),
        share=entry.number("share", 0, most=1),
    )
    if cluster.group > CONSTANT_GROUP:
        raise entry.error("group", f"there is no group {cluster.group}", "Use 1, 2, 3 or 4")
    if cluster.trend and cluster.indicator:
        raise entry.error("trend", "it is for clusters without an indicator", "Leave out one of the two")
    if cluster.per_unit and (cluster.share or not cluster.indicator):
        raise entry.error("per_unit", "it needs an indicator, and no share", "Give `indicator`, and leave out `share`")
    return cluster
