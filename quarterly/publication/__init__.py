"""A whole release by the chosen method, with its checks, revisions and backtest."""
