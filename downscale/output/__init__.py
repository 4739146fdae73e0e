"""The cube of hours and cells, and its files."""
