"""Method `auto`, which docs/nowcast-auto.md states in full."""
