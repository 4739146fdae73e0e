"""Time and memory of whole `ghg` processes on the real data, beside a process that only imports their libraries.

Usage: python benchmarks/commands.py [DATA_FOLDER]. Needs Linux.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROUNDS = 5
GHG = str(Path(sys.executable).with_name("ghg"))
PEER = "import polars, numpy"


def measure(command: list[str]) -> tuple[float, float, float]:
    """Seconds on the clock and on the processors, and the peak memory in MB of the largest process."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def cases(data: Path, out: str) -> dict[str, list[str]]:
    runs = (
        ("quarterly-eu27", "quarterly run"),
        ("quarterly-eu27", "quarterly run --method auto --through 2021-Q2"),
        ("quarterly-eu27", "quarterly backtest --method auto --years 2016-2021"),
        ("quarterly-fi46", "quarterly run"),
        ("ipcc-nl", "quarterly ipcc"),
        ("nowcast-at", "nowcast run"),
        ("nowcast-eu27", "nowcast run --method auto"),
        ("nowcast-eu27", "nowcast backtest --years 2019-2022"),
        ("nowcast-world,figaro/IEA_EDGAR_CO2_1970_2024.csv.gz", "nowcast run --method auto"),
        ("figaro", "figaro estimate"),
        ("figaro", "figaro estimate --method calibrated"),
    )
    return {
        PEER: [sys.executable, "-c", PEER],
        "ghg --help": [GHG, "--help"],
        **{
            f"`{words}`, {name}": [
                GHG,
                *words.split(),
                *(f"--data={data / own}" for own in name.split(",")),
                "--out",
                out,
            ]
            for name, words in runs
        },
    }


def main() -> None:
    default = os.environ.get("GHG_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data"
    with tempfile.TemporaryDirectory() as scratch:
        commands = cases(Path(sys.argv[1] if len(sys.argv) > 1 else default), f"{scratch}/out")
        # Round by round, so that a slow spell of the machine falls on all alike.
        rounds = [{name: measure(command) for name, command in commands.items()} for _ in range(ROUNDS)]
    print("| Process | Median, s | Slowest, s | CPU, as a multiple of the imports | Peak MB |\n|---|--:|--:|--:|--:|")
    for name in commands:
        seconds, _, memory = zip(*(each[name] for each in rounds), strict=True)
        ratio = statistics.median(each[name][1] / each[PEER][1] for each in rounds)
        print(f"| {name} | {statistics.median(seconds):.2f} | {max(seconds):.2f} | {ratio:.2f} | {max(memory):.0f} |")


if __name__ == "__main__":
    main()
