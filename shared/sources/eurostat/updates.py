"""The date on which Eurostat last updated a dataset, where a download states it."""

import re
from collections.abc import Sequence

from shared.io.cells.sheet import Sheet

_IN_TEXT = (
    r"LAST UPDATE[^\n]*\n[^\n]*?,(?P<day>\d\d)/(?P<month>\d\d)/(?P<year>\d\d) \d\d:\d\d:\d\d",
    r'"updated"\s*:\s*"20(?P<year>\d\d)-(?P<month>\d\d)-(?P<day>\d\d)',
)
_IN_SHEET = (
    r"last update 20(?P<year>\d\d)-(?P<month>\d\d)-(?P<day>\d\d)",
    r"last updated: (?P<day>\d\d)/(?P<month>\d\d)/20(?P<year>\d\d)",
)


def last_update(content: bytes, book: Sequence[Sheet]) -> str:
    """Like 2023-04-28, or empty. A date that a spreadsheet has rewritten does not count."""
    titles = "\n".join(" ".join(filter(None, row)) for sheet in book[:3] if sheet.title for row in sheet.top[:8])
    for patterns, text in ((_IN_TEXT, content[:4096].decode(errors="replace")), (_IN_SHEET, titles)):
        if found := next(filter(None, (re.search(pattern, text) for pattern in patterns)), None):
            return found.expand(r"20\g<year>-\g<month>-\g<day>")
    return ""
