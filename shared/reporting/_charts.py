"""The process that draws a run's charts, started early so that it loads while the estimate is made."""

import json
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from shared.reporting.page import Chart, Heatmap


@contextmanager
def chart_drawer() -> Iterator[Callable[[Sequence[Chart | Heatmap]], Future[list[str]]]]:
    """A function, to be called once, that starts turning charts into SVG texts."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("_drawing.py"))]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as process, ThreadPoolExecutor(1) as waiter:

        def draw(charts: Sequence[Chart | Heatmap]) -> list[str]:
            pictures, complaints = process.communicate(
                json.dumps([vars(chart) for chart in charts], default=vars).encode()
            )
            if process.returncode:
                raise RuntimeError(f"the charts could not be drawn:\n{complaints.decode(errors='replace')}")
            return list(json.loads(pictures))

        try:
            yield lambda charts: waiter.submit(draw, charts)
        finally:
            process.kill()
