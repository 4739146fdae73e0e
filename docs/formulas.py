"""A hook of MkDocs that turns the pages' formulas into MathML, so that the site needs no script from elsewhere."""

import re

from latex2mathml.converter import convert


def on_page_markdown(markdown, **_):
    return re.sub(r"\$\$(.+?)\$\$", lambda found: f"<div>{convert(found[1], display='block')}</div>", markdown)
