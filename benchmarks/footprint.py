"""Footprints on a synthetic table of 50 regions x 64 industries beside pymrio, and the estimate on the demo's world.

Usage: python benchmarks/footprint.py. Needs Linux, and pymrio from the extra `dev`.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from datetime import date
from pathlib import Path

from commands import GHG, measure

ROUNDS = 3
YEAR = "2022"
# The demo's files that the estimate uses, besides EDGAR's.
INPUTS = ("env_a", "accounts_uk", "oecd", "output")


def prepare(folder: Path) -> None:
    """The demo's inputs with 14 years of EDGAR, their estimate, and a whole table of the 46 regions and four more."""
    import numpy as np

    from figaro.inputs.settings import LATER_REGIONS
    from figaro.reports.exports import figaro_code
    from shared.model.activities import INDUSTRIES
    from shared.workflows.synthetic import demo as _synthetic
    from shared.workflows.synthetic import trade
    from shared.workflows.synthetic import world as _world

    today = date(_world.FIRST_YEAR + 14, 10, 1)
    _synthetic.write_world(folder, 1, today)
    for path in list((folder / "data").iterdir()):
        if not any(name in path.name for name in INPUTS):
            path.unlink()
    random = np.random.default_rng(1)
    world = _world.generate(random, today)
    output = dict(zip(world.regions, world.by_region(world.output)[..., -1] + 1, strict=True))
    output |= dict.fromkeys(LATER_REGIONS, output["CY"])
    table = trade.matrix(output, [figaro_code(code) for code in INDUSTRIES], random)
    table.write_csv(folder / f"synthetic_full_{YEAR}.csv", float_precision=2)
    subprocess.run(estimate(folder, "published"), check=True, capture_output=True)


def estimate(folder: Path, method: str) -> list[str]:
    return [GHG, "figaro", "estimate", f"--data={folder}/data", f"--out={folder}/{method}", f"--method={method}"]


def calculation(folder: Path, tool: str) -> None:
    """Print the seconds, the further memory at the peak, and the footprints, of one tool with its inputs in memory."""
    import numpy as np
    import pandas as pd
    import pymrio

    from figaro.inputs.footprint_files import read_emissions, read_table
    from figaro.mrio.extension import extension
    from figaro.mrio.footprints import calculate
    from shared.io.cells.dialect import NO_OPTIONS
    from shared.model.gases import GASES
    from shared.model.notes import Log

    table, _ = read_table(folder / f"synthetic_full_{YEAR}.csv", Log())
    laid = extension(table, read_emissions(folder / "published", int(YEAR), "AR5", NO_OPTIONS, Log()), GASES, Log())
    rows, uses = (
        pd.MultiIndex.from_tuples([(label.geo, label.code) for label in labels], names=["region", level])
        for labels, level in ((table.industries, "sector"), (table.final_uses, "category"))
    )

    def ready() -> Callable[[], np.ndarray]:
        if tool != "pymrio":
            return lambda: calculate(table, laid, Log()).embodied.sum(axis=1)
        peer = pymrio.IOSystem(Z=pd.DataFrame(table.intermediate, rows, rows), Y=pd.DataFrame(table.final, rows, uses))
        peer.ghg = pymrio.Extension("ghg", F=pd.DataFrame(laid.industries, list(GASES), rows))
        return lambda: peer.calc_all().ghg.D_cba_reg[laid.regions].to_numpy()

    work, start = ready(), time.perf_counter()
    footprints, seconds = work(), time.perf_counter() - start
    # Tracing slows the work, so memory has a run of its own. The process's size would hide arrays in freed pages.
    work = ready()
    tracemalloc.start()
    work()
    print(json.dumps([seconds, tracemalloc.get_traced_memory()[1] / 1024**2, np.ravel(footprints).tolist()]))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        subprocess.run([sys.executable, __file__, scratch, "prepare"], check=True)
        table = folder / f"synthetic_full_{YEAR}.csv"
        commands = {
            f"`ghg figaro footprint`, a matrix of {table.stat().st_size / 1e6:.0f} MB": [
                *(GHG, "figaro", "footprint", f"--table={table}", f"--emissions={folder}/published"),
                f"--out={folder}/footprint",
            ],
            "`ghg figaro estimate`, six gases, 14 years": estimate(folder, "published"),
            "the same, `--method calibrated`": estimate(folder, "calibrated"),
        }
        # Round by round, so that a slow spell of the machine falls on all alike.
        rounds = [
            {
                tool: json.loads(subprocess.check_output([sys.executable, __file__, scratch, tool]))
                for tool in ("pymrio", "ours")
            }
            | {name: measure(command) for name, command in commands.items()}
            for _ in range(ROUNDS)
        ]
    seconds, memory = (
        {name: statistics.median(each[name][at] for each in rounds) for name in rounds[0]} for at in (0, 1)
    )
    names = {"pymrio": "pymrio's `calc_all`", "ours": "Our calculation"}
    print("| Work | Median, s | Peak MB |\n|---|--:|--:|")
    for name in seconds:
        print(f"| {names.get(name, name)} | {seconds[name]:.2f} | {memory[name]:.0f} |")
    gap = max(abs(ours / theirs - 1) for ours, theirs in zip(rounds[0]["ours"][2], rounds[0]["pymrio"][2], strict=True))
    print(
        f"\nOur calculation is {seconds['pymrio'] / seconds['ours']:.1f} times as fast, in "
        f"{100 * memory['ours'] / memory['pymrio']:.0f} % of the memory. The footprints differ by {gap:.0e} at most."
    )


if __name__ == "__main__":
    match sys.argv[1:]:
        case [scratch, "prepare"]:
            prepare(Path(scratch))
        case [scratch, tool]:
            calculation(Path(scratch), tool)
        case _:
            main()
