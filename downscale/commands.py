"""`ghg downscale`."""

from shared._command import command_group

app = command_group("Hours and grid cells from national totals.")
