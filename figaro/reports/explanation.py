"""What the report and the terminal say about one figure."""

import polars as pl

from shared.model.result import Result
from shared.reporting import terminal
from shared.reporting.page import Chart, Listing, Page, Series, figure
from shared.reporting.presentation import Presentation

_UNIT = "thousand tonnes of CO₂ equivalent"
_SHOWN = 10


def describe(result: Result) -> Page:
    cell, terms = result.table.row(0, named=True), result.details["explanation"]
    bounds = "" if cell["lower"] is None else f"; 90 % interval {figure(cell['lower'])} to {figure(cell['upper'])}"
    gas = pl.col("gas") if terms["gas"].n_unique() > 1 else pl.lit(None)
    terms = terms.with_columns(term=pl.concat_str(gas, "category", "name", separator=" ", ignore_nulls=True))
    rows = [
        (term, "" if amount is None else figure(amount), "" if share is None else f"{share:.4f}", figure(value))
        for term, amount, share, value in terms.select("term", "amount", "share", "value").rows()
    ]
    rows.append(("The figure", "", "", figure(cell["value"])))
    return Page(
        title="How one figure comes about",
        headline=(
            f"{cell['geo']} {cell['activity']}, {cell['gas']} in {cell['period']}: {figure(cell['value'])} {_UNIT} "
            f"({cell['status'].replace('_', '-')}, {cell['method']} method{bounds})."
        ),
        summary=Listing(f"Its terms, {_UNIT}", ("Term", "Amount", "Share", "Value"), rows),
        charts=[_largest(terms)] if terms.height else [],
        listings=[Listing("Keys and rules", ("Term", "Rule"), terms.select("term", "rule").rows(), labels=2)],
    )


def show(result: Result) -> None:
    """The explanation on the terminal alone, with the fallbacks that lie behind it."""
    page, mark = describe(result), "[synthetic] " if result.synthetic else ""
    print(mark + page.headline)
    terminal.listing(page.summary, mark)
    for term, rule in page.listings[0].rows:
        print(f"{mark}{term}: {rule}")
    terminal.warnings(result.notes, mark)
    if rules := dict.fromkeys(note.rule.replace("_", " ") for note in result.notes if note.kind != "warning"):
        print(f"{mark}Fallbacks and gap fills in this estimate: {', '.join(rules)}. --out DIR writes them in full.")


def _largest(terms: pl.DataFrame) -> Chart:
    label = pl.coalesce("name", "category", "step").str.head(40)
    sums = terms.group_by(label.alias("label"), maintain_order=True).agg(pl.sum("value"))
    sums = sums.sort(-pl.col("value").abs(), maintain_order=True).head(_SHOWN)
    series = [Series("Value", list(range(sums.height)), (sums["value"] / 1e3).to_list())]
    caption = "Source: EDGAR, the OECD and reported accounts."
    return Chart("The largest terms", caption, series, sums["label"].to_list(), bars=True)


PRESENTATION = Presentation(describe)
