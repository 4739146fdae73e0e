"""The configuration, and the totals, tables, series and shapes that it names."""
