"""`disaggregate_many` beside statsmodels and tsdisagg on 1,242 synthetic series of 14 years, and how it scales.

Usage: python benchmarks/disaggregation.py. Needs the extra `peers`.
"""

import statistics
import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from statsmodels.tsa.interp.denton import dentonm
from tsdisagg import disaggregate_series

from quarterly import disaggregate_many

SERIES, YEARS, AHEAD, ROUNDS = 1242, 14, 6, 15
METHODS = ("denton-cholette", "chow-lin-maxlog")


def synthetic(series: int, years: int) -> tuple[np.ndarray, np.ndarray]:
    """Annual sums of a seasonal indicator times a drifting ratio, and that indicator, which is `AHEAD` longer."""
    random, shape = np.random.default_rng(1), (series, 4 * years + AHEAD)
    seasons = np.tile(random.uniform(0.8, 1.2, (series, 4)), years + 2)[:, : shape[1]]
    indicators = 100 * seasons * np.exp(random.normal(0, 0.02, shape).cumsum(axis=1))
    truth = indicators * np.exp(random.normal(0, 0.01, shape).cumsum(axis=1))
    return truth[:, :-AHEAD].reshape(series, years, 4).sum(axis=2), indicators


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def ours(method: str, series: int = SERIES, years: int = YEARS) -> Callable[[], object]:
    low, indicators = synthetic(series, years)
    return lambda: disaggregate_many(low, indicators, method=method).values


PAIRS = list(zip(*synthetic(SERIES, YEARS), strict=True))


def statsmodels_denton() -> np.ndarray:
    return np.array([dentonm(indicator, low, freq="aq") for low, indicator in PAIRS])


def tsdisagg_chow_lin() -> None:
    years = pd.date_range("2010", periods=YEARS, freq="YS")
    quarters = pd.date_range("2010", periods=4 * YEARS + AHEAD, freq="QS")
    for low, indicator in PAIRS:
        high = pd.DataFrame({"x": indicator, "intercept": 1.0}, quarters)
        disaggregate_series(pd.DataFrame({"y": low}, years), high, method="chow-lin", agg_func="sum", verbose=False)


def main() -> None:
    warnings.simplefilter("ignore")
    np.testing.assert_allclose(ours(METHODS[0])(), statsmodels_denton(), rtol=1e-7)
    print("| Method | Ours, ms | Peer | Peer, ms | Times as fast | 10 x length | 10 x number |")
    print("|---|--:|---|--:|--:|--:|--:|")
    peers = (("statsmodels `dentonm`", statsmodels_denton, ROUNDS), ("tsdisagg", tsdisagg_chow_lin, 1))
    for method, (name, peer, peer_rounds) in zip(METHODS, peers, strict=True):
        cases = (ours(method), ours(method, years=10 * YEARS), ours(method, series=10 * SERIES))
        rounds = [[seconds(case) for case in cases] for _ in range(ROUNDS)]
        base, longer, more = (statistics.median(times) for times in zip(*rounds, strict=True))
        theirs = statistics.median(seconds(peer) for _ in range(peer_rounds))
        cells = (f"{1e3 * base:.1f}", name, f"{1e3 * theirs:,.0f}", f"{theirs / base:,.0f}")
        print(f"| `{method}` | {' | '.join(cells)} | {longer / base:.1f} | {more / base:.1f} |")


if __name__ == "__main__":
    main()
