"""The scores of a backtest."""

COUNTRIES = "countries"
