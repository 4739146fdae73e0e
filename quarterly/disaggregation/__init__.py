"""Temporal disaggregation: the Denton and the regression families."""
