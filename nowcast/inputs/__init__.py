"""From presets and tables to each country's inventory and monthly fuels."""
