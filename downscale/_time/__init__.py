"""From a year to its hours."""
