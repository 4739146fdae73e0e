"""The sources of the configuration, and which of them take each code."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from downscale.inputs.codes import TOTALS, code_of, is_national, lineage
from downscale.inputs.settings import built_in, chosen, named
from downscale.inputs.totals import Total
from downscale.spatial.spaces import GROUND
from downscale.temporal.power import emitting_categories
from downscale.temporal.profiles import WHOLE
from shared.model.errors import OptionError
from shared.model.gases import PARTS
from shared.model.notes import Log
from shared.model.sectors import INDIRECT_CO2
from shared.model.settings import Section

# Indirect CO2 forms largely from their vapours.
_SOLVENTS = "2.D"


@dataclass(frozen=True, eq=False)
class EmissionSource:
    """`spaces` has one space for the `WHOLE`, or one for each category of plants. `own` is what the user gave."""

    name: str
    sector: str
    codes: tuple[str, ...]
    time: str
    spaces: Mapping[str, str]
    flat_gases: tuple[str, ...]
    section: Section
    own: frozenset[str]


def sources_of(settings: Section, times: Mapping[str, Section], spaces: Mapping[str, Section]) -> list[EmissionSource]:
    default = chosen(settings, "default_space", settings.text("default_space", GROUND), spaces, "space")
    own, sources = settings.section("source", optional=True), []
    for name, section in named(settings, "source", built_in("sources", "source")).items():
        section.only("codes", "weight", "sector", "time", "space", "flat_gases")
        sector = section.text("sector", name)
        if not re.fullmatch(r"[a-z][a-z0-9_]*", sector) or sector == "total":
            raise section.error("sector", f"{sector!r} cannot name a variable", "Use a to z, digits and underscores")
        if "codes" not in section:
            raise section.error(
                "codes", f"{name} is not built in", "Give its codes, or see `ghg downscale show sources`"
            )
        if unknown := set(section.texts("flat_gases", ())) - set(PARTS):
            raise section.error("flat_gases", f"unknown gas {min(unknown)!r}", f"Use {', '.join(PARTS)}")
        time = chosen(section, "time", section.text("time"), times, "time")
        codes, flat = tuple(code_of(text) for text in section.texts("codes") if text), section.texts("flat_gases", ())
        places = _spaces(section, times[time], default)
        places = {key: chosen(section, "space", each, spaces, "space") for key, each in places.items()}
        written = frozenset(own.section(name, optional=True))
        sources.append(EmissionSource(name, sector, codes, time, places, flat, section, written))
    return sources


def _spaces(section: Section, time: Section, default: str) -> dict[str, str]:
    if not isinstance(section.entries.get("space"), dict):
        return {WHOLE: section.text("space", default)}
    if time.text("model") != "power" or "flat_gases" in section:
        raise section.error("space", "only a merit order has categories, and no flat gases", "Name one space")
    emitting = emitting_categories(time)
    table = section.section("space").only(*emitting)
    return {name: table.text(name) for name in emitting}


def takers(total: Total, sources: Sequence[EmissionSource], log: Log) -> dict[EmissionSource, float]:
    """The sources that take a code, with their shares. The user's codes go first, and then the closest."""
    found = _naming(total.code, sources)
    if not found and total.code == INDIRECT_CO2 and (found := _naming(_SOLVENTS, sources)):
        log.about(series=total.code).fallback("indirect_co2", f"placed like {_SOLVENTS}, the use of solvents")
    if not found:
        remedy = "Add it to the `codes` of one or more [source.NAME]"
        if total.code in TOTALS:
            remedy = f"Give the emissions by sector, or add {total.code} to the `codes` of a [source.NAME]"
        raise OptionError(total.where, f"no source takes {total.gas} {total.code}", remedy)
    # What is left of a code after its parts does not belong to the sources of those parts, if there are others.
    served = {source for part in total.without for source in _naming(part, sources)}
    found = [source for source in found if source not in served] or found
    weights = [source.section.number("weight") for source in found] if len(found) > 1 else [1.0]
    if not sum(weights):
        raise found[0].section.error("weight", f"all sources of {total.code} weigh nothing", "Give one a weight")
    shares = {source: weight / sum(weights) for source, weight in zip(found, weights, strict=True) if weight}
    if len(shares) > 1 and not all("weight" in source.own for source in shares):
        split = ", ".join(f"{source.name} {100 * share:.0f} %" for source, share in shares.items())
        log.about(series=total.code).fallback("code_split", f"split by built-in weights: {split}")
    return shares


def _naming(code: str, sources: Sequence[EmissionSource]) -> list[EmissionSource]:
    # A bunker is no part of the code above it.
    wider = [each for each in lineage(code) if is_national(each) == is_national(code)]
    for mine in (True, False):
        for each in wider:
            if found := [source for source in sources if ("codes" in source.own) == mine and each in source.codes]:
                return found
    return []
