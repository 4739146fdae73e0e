"""The note's tables and our fallback keys from their TOML files."""

from pathlib import Path

import numpy as np

from figaro.inputs.settings import ROAD, ReportedTogether, Rule, Settings
from shared.io.toml import load
from shared.model.activities import ACTIVITIES, INDUSTRIES, activity_code
from shared.model.arrays import Floats, Mask
from shared.model.errors import nearest_hint
from shared.model.gases import GASES
from shared.model.geo import REST_OF_WORLD, geo_code, is_group
from shared.model.periods import years_option
from shared.model.settings import NameOrPath, Section

_FOLDER = Path(__file__).parents[1] / "data"


def load_settings(
    regions: NameOrPath = "regions", annexes: NameOrPath = "annexes", keys: NameOrPath = "keys"
) -> Settings:
    areas, first = load("--regions", regions, _FOLDER, ["regions"])
    rules, second = load("--annexes", annexes, _FOLDER, ["annexes"])
    weights, third = load("--keys", keys, _FOLDER, ["keys"])
    names = [_region(areas, "regions", text) for text in areas.only("regions", "reported_together").texts("regions")]
    weights.only("household_share", ROAD, *GASES)
    return Settings(
        regions=(*dict.fromkeys(name for name in names if name != REST_OF_WORLD), REST_OF_WORLD),
        reported_together=tuple(
            _together(entry, names) for entry in areas.sections("reported_together", optional=True)
        ),
        annexes={
            gas: {code.upper(): _rule(annex.section(code)) for annex in [rules.section(gas)] for code in annex}
            for gas in rules.only(*GASES)
        },
        fallback_keys={
            name: _weights(weights.section(name)) for name in (ROAD, *GASES) if name in weights or name in (ROAD, "CO2")
        },
        fallback_household_share=weights.number("household_share", most=1),
        sources=first + second + third,
    )


def _region(section: Section, key: str, text: str) -> str:
    code = geo_code(text)
    if code is None or is_group(code):
        raise section.error(key, f"{text!r} is not a country", "Use a Eurostat or ISO code")
    return code


def _activity(section: Section, key: str, text: str, among: tuple[str, ...] = INDUSTRIES) -> str:
    code = activity_code(text)
    if code is None or code not in among:
        raise section.error(key, f"unknown industry {text!r}{nearest_hint(text, among)}", "Use the 64 codes, A01 to U")
    return code


def _industries(section: Section, key: str, *texts: str) -> Mask:
    chosen = np.zeros(len(INDUSTRIES), dtype=bool)
    for text in texts:
        ends = [INDUSTRIES.index(_activity(section, key, end)) for end in text.split("..", 1)]
        if ends[0] > ends[-1]:
            raise section.error(key, f"the range {text} runs backwards", "Put the earlier industry first")
        chosen[ends[0] : ends[-1] + 1] = True
    return chosen


def _rule(entry: Section) -> Rule:
    entry.only("to", "except", "households", "key", "also")
    industries = _industries(entry, "to", *entry.texts("to")) & ~_industries(
        entry, "except", *entry.texts("except", ())
    )
    if not industries.any():
        raise entry.error("to", "no industry is left", "Name at least one")
    named = isinstance(entry.entries.get("households"), str)
    return Rule(
        industries,
        entry.text("households", among=("residential", "accounts")) if named else entry.number("households", 0, most=1),
        entry.text("key", "", among=(ROAD,)) == ROAD,
        _industries(entry, "also", *entry.texts("also", ())),
    )


def _weights(table: Section) -> Floats:
    weights = np.full(len(INDUSTRIES), np.nan)
    for span in table:
        weights[_industries(table, span, span)] = table.number(span)
    if np.isnan(weights).any():
        raise table.error(
            INDUSTRIES[int(np.isnan(weights).argmax())], "it is missing", 'Start with a line "A01..U" = 1'
        )
    return weights


def _together(entry: Section, regions: list[str]) -> ReportedTogether:
    entry.only("geo", "activities", "gases", "years")
    geo = _region(entry, "geo", entry.text("geo"))
    activities = tuple(
        dict.fromkeys(_activity(entry, "activities", text, ACTIVITIES) for text in entry.texts("activities"))
    )
    if geo not in regions:
        raise entry.error("geo", f"{geo} is not one of the regions", "Add it to them, or drop this entry")
    if len(activities) < 2:
        raise entry.error("activities", "there are fewer than two", "Name the one that holds the sum, and those in it")
    if wrong := [gas for gas in entry.texts("gases", ()) if gas not in GASES]:
        raise entry.error("gases", f"unknown gas {wrong[0]!r}", f"Use {', '.join(GASES)}")
    years = years_option(f"{entry.where}, key years", entry.text("years")) if "years" in entry else ()
    return ReportedTogether(geo, activities, entry.texts("gases", GASES), years)
