"""Temporal disaggregation of many series at once. Inside, time is the first axis of an array and series the last."""
