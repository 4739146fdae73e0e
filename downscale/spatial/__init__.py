"""From countries to grid cells."""
