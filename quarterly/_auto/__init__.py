"""Method `auto`: forecasts of the years that the accounts have not reached, which then serve Denton as benchmarks."""
