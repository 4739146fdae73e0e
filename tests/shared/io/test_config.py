import pytest

from shared import OptionError
from shared.io.toml import load


def section(write, content):
    path = write("own.toml", content)
    return load("--preset", path, path.parent, ["published"])[0]


@pytest.mark.parametrize(
    ("text", "use", "message"),
    [
        ("frist_year = 1", lambda it: it.only("first_year"), r"key frist_year: unknown key \(did you mean first_year"),
        ("[a]\nNCV = 1", lambda it: it.section("a").only("ncv"), r"\[a\], key NCV: unknown key \(did you mean ncv"),
        ("factr = 1", lambda it: it.number("factor"), r"key factor: it is missing \(is factr meant"),
        ('a = "scald"', lambda it: it.text("a", among=["scaled"]), r"did you mean scaled"),
        ('a = "2013"', lambda it: it.integer("a"), r"the text '2013' does not fit \(did you mean 2013\?\)"),
        ('a = "0,5"', lambda it: it.number("a"), r"did you mean 0\.5\?"),
        ('a = "yes"', lambda it: it.flag("a"), r"did you mean true\?"),
        ("a = 3", lambda it: it.text("a"), r'the number 3 does not fit \(did you mean "3"\?\)'),
        ("a = nan", lambda it: it.number("a"), "the number nan does not fit. Give a number"),
        ("[a]\nb = 1", lambda it: it.sections("a"), "the table .* double brackets"),
    ],
)
def test_a_wrong_key_or_type_is_named_with_the_nearest_valid_one(write, text, use, message):
    with pytest.raises(OptionError, match=f"own.toml.*{message}"):
        use(section(write, text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_settings_may_be_saved_by_any_editor(write, encoding, end):
    assert section(write, f'a = "é"{end}b = 1{end}'.encode(encoding)).entries == {"a": "é", "b": 1}


@pytest.mark.parametrize(
    ("content", "message"),
    [("a = 1\nb = 0,5\n", "line 2.*'b = 0,5'"), (b'a = "\xe9"', "UTF-8"), ("a = " + "[" * 5000, "not valid TOML")],
    ids=["comma", "code page", "nesting"],
)
def test_broken_toml_is_shown(write, content, message):
    with pytest.raises(OptionError, match=message):
        section(write, content)
