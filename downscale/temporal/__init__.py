"""From years to months and hours."""
