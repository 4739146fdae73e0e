"""Hours and grid cells from national totals."""
