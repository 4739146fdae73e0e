"""What a download leaves behind when it fails, named for what it is."""

import re

_AGAIN = "Download the dataset again"
_REPLIES = (
    (r"^\s*$", "an empty file", "Download or save it again"),
    (
        r"^\s*<.*(syncResponse|<(\w+:)?queued)|^\s*\{.*ASYNCHRONOUS_RESPONSE",
        "Eurostat's ticket for a request that was still in the queue",
        "Download the dataset again with ghg fetch, which waits for it",
    ),
    (r"^\s*<.*?faultstring>(?P<detail>[^<]*)", "a server's error message", _AGAIN),
    (r'^\s*\{\s*"(error|warning)"\s*:(.*?"label"\s*:\s*"(?P<detail>[^"]*))?', "a server's error message", _AGAIN),
    (r"^\s*(<[?!][^>]*>\s*)*<(!doctype html|html|head|body)(.*?<title>(?P<detail>[^<]*))?", "a web page", _AGAIN),
    (r"^\s*<.*sdmx\.org", "SDMX-ML", "Download the dataset as SDMX-CSV, TSV or JSON-stat"),
    (r"^version https://git-lfs", "a Git LFS pointer", "Fetch the file itself with git lfs pull"),
)


def not_data(content: bytes) -> tuple[str, str] | None:
    """What the file is and the remedy, if it is one of the known replies."""
    start = content[:8192].decode("utf-8-sig", "replace")
    if len(content) > 8192 and not start.strip():
        return None
    for pattern, what, remedy in _REPLIES:
        if found := re.match(pattern, start, re.IGNORECASE | re.DOTALL):
            detail = " ".join((found.groupdict().get("detail") or "").split())[:120]
            return (f"{what} ({detail!r})" if detail else what), remedy
    return None
