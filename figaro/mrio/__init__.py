"""Footprints in a multi-regional input-output table."""
