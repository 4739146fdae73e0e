"""Method `auto`, which docs/methods/nowcast-auto.md states in full."""
