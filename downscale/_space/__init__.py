"""From a country to its cells."""
