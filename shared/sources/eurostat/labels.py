"""Eurostat's labels turned into its codes, and its flags into two columns."""

import gettext
import re
import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import polars as pl

from shared.io.categories import mapped
from shared.io.validator import MISSING
from shared.model.errors import InputError
from shared.model.geo import geo_code, unaccented
from shared.model.tables import place

# Labels that carry a year or a number, as keys, and their codes.
_PATTERNS = {
    "unit": (
        (r"chain linked volumes 20(\d\d) million euro", r"CLV\1_MEUR"),
        (r"chain linked volumes 20(\d\d) million units of national currency", r"CLV\1_MNAC"),
        (r"chain linked volumes index 20(\d\d) 100", r"CLV_I\1"),
        (r"index 20(\d\d) 100", r"I\1"),
    ),
    "airpol": ((r"(greenhouse gases|treibhausgase|gaz a effet de serre)( co2 .*)?", "GHG"),),
    "age": (
        (r"from (\d+) to (\d+) years", r"Y\1-\2"),
        (r"less than (\d+) years?", r"Y_LT\1"),
        (r"(\d+) years or over", r"Y_GE\1"),
        (r"(\d+) years?", r"Y\1"),
    ),
    "geo": (
        (r"(european union|europaische union|union europeenne) 27 \w+ (2007 2013)", "EU27_2007"),
        (r"(european union|europaische union|union europeenne) 27 \w+ \D*2020", "EU27_2020"),
        (r"(?:european union|europaische union|union europeenne) (15|25|28) \w+( \d{4} \d{4})?", r"EU\1"),
        (
            r"(european union|europaische union|union europeenne) ((eu|ue)6 .*|(current|changing) composition)",
            "EU",
        ),
        (r"(?:euro area|euroraum|zone euro) (\d\d) .*", r"EA\1"),
        (r"(euro area|euroraum|zone euro) (ea|er|ze)11 .*", "EA"),
        (r"(germany until|deutschland bis|allemagne jusqu en) 1990 .*", "DE"),
        (r"kosovo .*", "XK"),
    ),
}


def _key(label: str) -> str:
    """A label without its case, accents and punctuation, which differ between Eurostat's products."""
    return " ".join(re.findall(r"[a-z\d]+|[<>]", unaccented(label).casefold()))


@cache
def _labels() -> dict[str, dict[str, str]]:
    tables = tomllib.loads((Path(__file__).parent / "labels.toml").read_text(encoding="utf-8"))
    return {
        name: {_key(label): code for code, own in table.items() for label in ([own] if isinstance(own, str) else own)}
        for name, table in tables.items()
    }


@cache
def _translated_countries() -> dict[str, str | None]:
    import pycountry

    languages = [
        gettext.translation("iso3166-1", pycountry.LOCALES_DIR, [code], fallback=True) for code in ("de", "fr")
    ]
    return {
        _key(language.gettext(name)): geo_code(country.alpha_2)
        for language in languages
        for country in pycountry.countries
        for field, name in country
        if field.endswith("name")
    }


def dimension_name(text: str) -> str:
    """Our name for a dimension, given by its code, its label, or `Label [CODE]`."""
    name = (found[1] if (found := re.search(r"\[(\w+)\]$", text)) else text).lower()
    if name in ("time", "time_period"):
        return "period"
    return _labels()["dimensions"].get(_key(name), _key(name).replace(" ", "_"))


def beside_label(text: str) -> str:
    """The code in `CODE:Label` or `Label [CODE]`, or else the text."""
    found = re.fullmatch(r".*\[(\S+)\]", text, re.DOTALL) or re.fullmatch(r"([^\s:]+)\s*:.*", text, re.DOTALL)
    return found[1] if found else text


def codes_of(dimension: str, texts: Iterable[str]) -> dict[str, str | None]:
    """The code for each text of a column; None for a label that is not known."""
    words = {text: beside_label(text) for text in texts}
    if all(word == word.upper() and not re.search(r"\s", word) for word in words.values()):
        return dict(words)
    labels = {text: _of_label(dimension, word) for text, word in words.items()}
    # A word in lower case is a code that was typed, unless it stands among labels.
    has_labels = any(code is not None and code != text.upper() for text, code in labels.items())
    unknown = {
        text
        for text, word in words.items()
        if not labels.get(text) and (re.search(r"\s", word) or (has_labels and word != word.upper()))
    }
    return {text: None if text in unknown else labels.get(text) or word.upper() for text, word in words.items()}


def _of_label(dimension: str, label: str) -> str | None:
    key = _key(label)
    if code := _labels().get(dimension, {}).get(key):
        return code
    if label.upper() in _labels().get(dimension, {}).values():
        return label.upper()
    for pattern, template in _PATTERNS.get(dimension, ()):
        if found := re.fullmatch(pattern, key):
            return found.expand(template)
    return (geo_code(label.rstrip("*")) or _translated_countries().get(key)) if dimension == "geo" else None


def with_flags(rows: pl.DataFrame) -> pl.DataFrame:
    """`flag` as letters, and `conf_status` as C, N or P. Older files say `c` among the flags, and JSON-stat `|C`."""
    if "flag" not in rows:
        rows = rows.with_columns(flag=pl.lit(None, pl.Categorical))
    if numbers := [text for text in rows["flag"].unique().drop_nulls() if re.fullmatch(r"[-\d.,]*\d", text)]:
        bad = rows.filter(pl.col("flag").is_in(numbers))
        cause = f"the flag {bad['flag'][0]!r} is a number"
        raise InputError(place(bad), cause, "Look for a decimal comma that has moved the cells of the row")
    status = mapped(rows["flag"], lambda text: _flag_and_status(text)[1])
    if "conf_status" in rows:
        status = mapped(rows["conf_status"], _status).cast(status.dtype).fill_null(status)
    return rows.with_columns(flag=mapped(rows["flag"], lambda text: _flag_and_status(text)[0]), conf_status=status)


def _flag_and_status(text: str) -> tuple[str | None, str | None]:
    if text in MISSING:
        return None, None
    found = re.fullmatch(r"([a-z]{0,6})\s*[@|,]?\s*([CNP])?", beside_label(text.strip(": ()")))
    if found is not None:
        return found[1] or None, found[2] or ("C" if "c" in found[1] else None)
    letters = [_labels()["flag"].get(_key(re.sub(r"\(.*?\)", "", label))) for label in text.split(",")]
    flag = "".join(filter(None, letters)) if all(letters) else text
    return flag, "C" if "c" in letters else None


def _status(text: str) -> str | None:
    code = text if len(text) == 1 else _labels()["conf_status"].get(_key(text), beside_label(text))
    code = code.upper()
    return None if code in ("F", "NA") else code
