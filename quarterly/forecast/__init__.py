"""Method `auto`: forecasts of the years that the accounts lack, which then serve Denton as benchmarks."""
