"""The files of a run: where they are, and what they hold."""
