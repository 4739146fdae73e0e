"""Eurostat's method, from annual series and predictors to quarters and their sums."""
